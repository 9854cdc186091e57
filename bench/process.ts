// Whole `hopf` processes, for their time and their peak memory, and a count of GPU buffers.
import { execFile } from "node:child_process";
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { type Axis, type ProblemSpec, requestAdapter } from "hopf-reach/node";
import { mapError } from "./maps.js";
import { claim, type Row, time } from "./measure.js";
import { highsRow } from "./peers/compare.js";
import type { Session } from "./session.js";
import { CHAIN, DOUBLE_INTEGRATOR, problemOf, QUADROTOR, sliceOf, type Workload } from "./workloads.js";

const WHOLE_PROCESS = "whole process";
/** The speed over HiGHS that a node of a dense map aims at. */
const LEADS: [Workload, number][] = [
  [DOUBLE_INTEGRATOR, 5000],
  [CHAIN, 20_000],
  [QUADROTOR, 100_000],
];
/** On Linux a child's maxRSS starts at its parent's, so the kernel's own mark is read there. Both are in KiB. */
const REPORT_PEAK = `import { existsSync, readFileSync } from "node:fs";
const status = "/proc/self/status";
const own = () => existsSync(status) && /VmHWM:\\s*(\\d+)/.exec(readFileSync(status, "utf8"))?.[1];
process.on("exit", () => console.error("peak", own() || process.resourceUsage().maxRSS));`;

export interface Run {
  adapter: string | null;
  refined: number;
  unconverged: number;
  solves: number;
}

export async function inFolder<Result>(action: (folder: string) => Promise<Result>): Promise<Result> {
  const folder = await mkdtemp(join(tmpdir(), "hopf-bench-"));
  return action(folder).finally(() => rm(folder, { recursive: true, force: true }));
}

const node = (...args: string[]): Promise<{ stdout: string; stderr: string }> =>
  promisify(execFile)(process.execPath, args);

/** The JSON that a whole `hopf` process prints, with its peak memory. */
export async function measured<Printed>(...args: string[]): Promise<Printed & { megabytes: number }> {
  const probe = `data:text/javascript,${encodeURIComponent(REPORT_PEAK)}`;
  const { stdout, stderr } = await node("--import", probe, "dist/cli.js", ...args, "--json");
  return { ...JSON.parse(stdout), megabytes: (1024 * Number(/^peak (\d+)$/m.exec(stderr)?.[1])) / 1e6 };
}

/** The arguments that map a workload, whose problem is written into the folder. Run them from the project's root, after a build. */
async function mapArguments(folder: string, workload: Workload, side: number): Promise<string[]> {
  const problem = join(folder, "problem.json");
  await writeFile(problem, JSON.stringify(workload.spec));
  const { x, y } = sliceOf(workload, side);
  const axis = ({ state, from, to, count }: Axis): string => `${state}=${from}:${to}:${count}`;
  return ["map", problem, "--x", axis(x), "--y", axis(y)];
}

/** A whole `hopf map` of a problem, with its peak memory. */
export async function wholeMap(
  folder: string,
  spec: ProblemSpec,
  flags: readonly string[],
): Promise<Run & { verdicts: { unknown: number }; megabytes: number }> {
  const problem = join(folder, "problem.json");
  await writeFile(problem, JSON.stringify(spec));
  return measured("map", problem, ...flags);
}

/** Times a whole process that writes the map as .npy or .png, and checks the .npy file that is in the folder by then. */
async function timeProcess(
  session: Session,
  folder: string,
  { workload, side, format, backend }: { workload: Workload; side: number; format: string; backend: string },
): Promise<Row & { solves: number }> {
  const args = await mapArguments(folder, workload, side);
  const flags = ["--backend", backend, "--out", join(folder, `map.${format}`)];
  const timing = await time(
    async (): Promise<Run> => JSON.parse((await node("dist/cli.js", ...args, ...flags, "--json")).stdout),
    session.options.quick,
  );
  const bytes = (await readFile(join(folder, "map.npy"))).subarray(-8 * side * side);
  const slice = { ...sliceOf(workload, side), at: {}, times: [], quantity: "value" } as const;
  const error = await mapError(problemOf(workload), { slice, values: new Float64Array(new Uint8Array(bytes).buffer) });
  const { solves } = timing.result;
  const row = { section: WHOLE_PROCESS, workload: workload.name, solver: `hopf map to .${format}`, error };
  return { ...session.record({ ...row, batch: side * side, note: `${solves} solves` }, timing), solves };
}

export async function wholeProcess(session: Session): Promise<void> {
  const side = session.options.quick ? 64 : 2048;
  for (const [workload, aim] of LEADS.slice(0, session.options.quick ? 1 : undefined)) {
    await inFolder(async (folder) => {
      const highs = await highsRow(session, workload);
      const job = { workload, side, backend: "gpu" };
      const { microseconds, solves, batch } = await timeProcess(session, folder, { ...job, format: "npy" });
      const name = `${workload.name}, 2048² map`;
      session.claim(`${name}: solves as a percentage of nodes`, (100 * solves) / batch, "at most", 2);
      session.claim(`${name} to .npy: a node's speed over HiGHS`, highs.microseconds / microseconds, "at least", aim);
      if (workload === DOUBLE_INTEGRATOR) await timeProcess(session, folder, { ...job, format: "png" });
    });
  }
}

export async function startUp(session: Session): Promise<void> {
  const [bare, version] = [
    await time(() => node("-e", "0"), session.options.quick),
    await time(() => node("dist/cli.js", "--version"), session.options.quick),
  ];
  const job = { workload: DOUBLE_INTEGRATOR, side: 201, format: "npy", backend: "auto" };
  const { microseconds, batch } = await inFolder((folder) => timeProcess(session, folder, job));
  session.claim("201² map to .npy over a bare Node", (microseconds * batch) / 1000 / bare.milliseconds, "at most", 2.5);
  session.claim("hopf --version over a bare Node", version.milliseconds / bare.milliseconds, "at most", 1.5);
}

/** How many more GPU buffers and textures are alive after 1,000 solves than after the first. */
async function leakedBuffers(session: Session): Promise<number> {
  const live = new Set<object>();
  const adapter = (await requestAdapter()) as GPUAdapter;
  const device = await adapter.requestDevice();
  for (const method of ["createBuffer", "createTexture"] as const) {
    const create = device[method].bind(device) as (descriptor: object) => GPUBuffer | GPUTexture;
    const value = (descriptor: object): object => {
      const memory = create(descriptor);
      const destroy = memory.destroy.bind(memory);
      live.add(memory);
      return Object.defineProperty(memory, "destroy", { value: () => live.delete(memory) && destroy() });
    };
    Object.defineProperty(device, method, { value });
  }
  const counted = { info: adapter.info, features: adapter.features, requestDevice: async () => device };
  const solver = session.options.createSolver({ backend: "gpu", requestAdapter: async () => counted });
  const { problem, points } = await session.case(DOUBLE_INTEGRATOR);
  await solver.values(problem, points);
  const first = live.size;
  for (let solve = 1; solve <= session.size(1000); solve++) await solver.values(problem, points, { time: solve / 500 });
  const leaked = live.size - first;
  solver.dispose();
  return leaked;
}

export async function memory(session: Session): Promise<void> {
  const peak = (side: number, checkpoint: boolean): Promise<number> =>
    inFolder(async (folder) => {
      const flags = ["--out", join(folder, "map.npy"), "--out", join(folder, "levels.json")];
      const args = await mapArguments(folder, DOUBLE_INTEGRATOR, session.options.quick ? 64 : side);
      if (checkpoint) flags.push("--checkpoint", join(folder, "tiles"));
      return (await measured(...args, "--backend", "gpu", ...flags)).megabytes;
    });
  session.report.claims.push(
    claim("4096² dense map: peak memory in MB", await peak(4096, false), "at most", 350),
    claim(
      "checkpointed map: peak memory at 10⁷ nodes over that at 10⁶",
      (await peak(3163, true)) / (await peak(1000, true)),
      "at most",
      1.5,
    ),
    claim("GPU buffers and textures left behind by 1,000 solves", await leakedBuffers(session), "at most", 0),
  );
}
