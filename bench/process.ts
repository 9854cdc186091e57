// Whole `hopf` processes, for their time and their peak memory, and a count of GPU buffers.
import { execFile } from "node:child_process";
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { requestAdapter } from "hopf-reach/node";
import { mapError } from "./maps.js";
import { claim, time } from "./measure.js";
import type { Session } from "./session.js";
import { DOUBLE_INTEGRATOR, problemOf, sliceOf } from "./workloads.js";

const WHOLE_PROCESS = "whole process";
const REPORT_PEAK = `process.on("exit", () => console.error("peak", process.resourceUsage().maxRSS))`;

interface Run {
  adapter: string | null;
  refined: number;
  unconverged: number;
  peakMegabytes: number;
}

export async function inFolder<Result>(action: (folder: string) => Promise<Result>): Promise<Result> {
  const folder = await mkdtemp(join(tmpdir(), "hopf-bench-"));
  return action(folder).finally(() => rm(folder, { recursive: true, force: true }));
}

/** Maps the double integrator. Run it from the project's root, after a build. */
async function hopfMap(side: number, flags: string[]): Promise<Run> {
  const { stdout, stderr } = await promisify(execFile)(process.execPath, [
    ...["--import", `data:text/javascript,${encodeURIComponent(REPORT_PEAK)}`],
    ...["dist/cli.js", "map", "examples/double-integrator.json", "--backend", "gpu", "--json"],
    ...["--x", `x=-3:3:${side}`, "--y", `v=-3:3:${side}`, ...flags],
  ]);
  return { ...JSON.parse(stdout), peakMegabytes: (1024 * Number(/^peak (\d+)$/m.exec(stderr)?.[1])) / 1e6 };
}

export async function wholeProcess(session: Session): Promise<void> {
  const side = session.options.quick ? 64 : 2048;
  await inFolder(async (folder) => {
    for (const format of ["npy", "png"]) {
      const file = join(folder, `map.${format}`);
      const timing = await time(() => hopfMap(side, ["--out", file]), session.options.quick);
      const values = new Float64Array(
        new Uint8Array((await readFile(join(folder, "map.npy"))).subarray(-8 * side * side)).buffer,
      );
      const slice = { ...sliceOf(DOUBLE_INTEGRATOR, side), at: {}, times: [], quantity: "value" } as const;
      const error = await mapError(problemOf(DOUBLE_INTEGRATOR), { slice, values });
      session.record(
        {
          section: WHOLE_PROCESS,
          workload: DOUBLE_INTEGRATOR.name,
          solver: `hopf map to .${format}`,
          batch: side * side,
          error,
        },
        timing,
      );
    }
  });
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
      const run = await hopfMap(
        session.options.quick ? 64 : side,
        checkpoint ? [...flags, "--checkpoint", join(folder, "tiles")] : flags,
      );
      return run.peakMegabytes;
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
