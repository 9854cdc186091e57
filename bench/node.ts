// `npm run bench [-- --quick] [section ...]`: the suite through Dawn, with the peers and whole processes.
import { mkdir, writeFile } from "node:fs/promises";
import { parseArgs } from "node:util";
import { createSolver, requestAdapter } from "hopf-reach/node";
import { type BenchmarkReport, type Claim, claim } from "./measure.js";
import { comparePeers, PAPER } from "./peers/compare.js";
import { plot } from "./plot.js";
import { memory, WHOLE_PROCESS, wholeProcess } from "./process.js";
import { runSuite } from "./suite.js";
import { claimLines, rowLine } from "./table.js";
import { DEFAULT_PATH } from "./values.js";

const LEADS: Record<string, number> = { "double integrator": 1000, pursuit: 1000, "4-chain": 500, quadrotor: 100 };
const LEAD_OVER_PAPER = 50;

/** Where no general solver met the tolerance, the fastest wrong one stands in, which can only understate the lead. */
function leads({ rows }: BenchmarkReport): Claim[] {
  return Object.entries(LEADS).flatMap(([workload, target]) => {
    const own = rows.filter((row) => row.workload === workload);
    const peers = own.filter(({ section }) => section === "peers").sort((a, b) => a.microseconds - b.microseconds);
    const general = peers.filter(({ solver }) => solver !== PAPER);
    const [best, paper] = [
      general.find(({ accurate }) => accurate) ?? general[0],
      peers.find(({ solver }) => solver === PAPER),
    ];
    const values = own.find(({ section, solver }) => section === "values" && solver === DEFAULT_PATH);
    if (!best || !paper || !values) return [];
    const over = `speed over ${best.solver}${best.accurate ? "" : " (wrong)"}`;
    return [
      ...[values, ...own.filter(({ section }) => section === WHOLE_PROCESS)].map((row) =>
        claim(
          `${workload}${row === values ? "" : `, whole ${row.solver}`}: ${over}`,
          best.microseconds / row.microseconds,
          "at least",
          target,
        ),
      ),
      claim(`${workload}: speed over ${PAPER}`, paper.microseconds / values.microseconds, "at least", LEAD_OVER_PAPER),
    ];
  });
}

const { values: flags, positionals } = parseArgs({ allowPositionals: true, options: { quick: { type: "boolean" } } });
console.log(rowLine());
const report = await runSuite(
  {
    createSolver,
    requestAdapter: () => requestAdapter(),
    quick: flags.quick,
    sections: positionals.length ? positionals : undefined,
    onRow: (row) => console.log(rowLine(row)),
  },
  { process: wholeProcess, memory, peers: comparePeers },
);
if (!flags.quick) report.claims.unshift(...leads(report));
console.log(claimLines(report.claims));
await mkdir("out", { recursive: true });
await writeFile("out/bench.json", `${JSON.stringify(report, null, 2)}\n`);
await writeFile("out/bench.svg", plot(report));
console.log("\nWrote out/bench.json and out/bench.svg");
if (report.rows.some(({ section, accurate }) => section !== "peers" && !accurate)) process.exitCode = 1;
