// `npm run bench [-- --quick] [section ...]`: the suite through Dawn, with the peers and whole processes.
import { mkdir, writeFile } from "node:fs/promises";
import { parseArgs } from "node:util";
import { createSolver, requestAdapter } from "hopf-reach/node";
import { feedbackWidths, gameMaps } from "./games.js";
import { otherPeers, scattered } from "./peers/compare.js";
import { GRID, grid } from "./peers/grid.js";
import { plot } from "./plot.js";
import { memory, startUp, wholeProcess } from "./process.js";
import { python } from "./python.js";
import { largeRange, range } from "./range.js";
import { obstacles, within } from "./safety.js";
import { runSuite, type Sections } from "./suite.js";
import { claimLines, rowLine } from "./table.js";

/** The sections that need Node. Those that also run in a browser are listed in suite.ts. */
const SECTIONS: Sections = {
  scattered,
  peers: otherPeers,
  process: wholeProcess,
  "start-up": startUp,
  grid,
  memory,
  "game-maps": gameMaps,
  "feedback-widths": feedbackWidths,
  within,
  obstacles,
  python,
  range,
  "large-range": largeRange,
};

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
  SECTIONS,
);
console.log(claimLines(report.claims));
await mkdir("out", { recursive: true });
await writeFile("out/bench.json", `${JSON.stringify(report, null, 2)}\n`);
await writeFile("out/bench.svg", plot(report));
console.log("\nWrote out/bench.json and out/bench.svg");
if (report.rows.some(({ section, solver, accurate }) => section !== "peers" && solver !== GRID && !accurate))
  process.exitCode = 1;
