// WebGPU while it works, and the CPU when it does not.
import { createSolver, InputError, type Problem, type ReachMap, type Slice } from "hopf-reach";
import type { EngineStatus } from "../protocol.js";

/** Also serves single points, trajectories and control steps, which are not worth a dispatch. */
export const cpu = createSolver({ backend: "cpu" });

let notice = "";
let gpuFailed = false;
const gpu = createSolver({
  backend: "gpu",
  specialize: false,
  onWarning(message) {
    notice = `${message[0].toUpperCase()}${message.slice(1)}.`;
  },
});

async function mapOnEither(problem: Problem, slice: Slice, useGpu: boolean, signal?: AbortSignal): Promise<ReachMap> {
  if (useGpu && !gpuFailed) {
    try {
      return await gpu.map(problem, slice, { signal });
    } catch (error) {
      if (signal?.aborted || error instanceof InputError) throw error;
      const adapter = await navigator.gpu?.requestAdapter().catch(() => null);
      const cause = adapter ? `WebGPU stopped working (${(error as Error).message})` : "WebGPU is not available here";
      notice = `${cause}, so the CPU does the work: the same answers, more slowly.`;
      gpuFailed = true;
    }
  }
  return cpu.map(problem, slice, { signal });
}

export interface Solved {
  map: ReachMap;
  milliseconds: number;
  status: EngineStatus;
}

export async function solveMap(problem: Problem, slice: Slice, useGpu: boolean, signal?: AbortSignal): Promise<Solved> {
  const started = performance.now();
  const map = await mapOnEither(problem, slice, useGpu, signal);
  const milliseconds = Math.max(0.1, performance.now() - started);
  const { backend, adapter, refined, unconverged } = map;
  const counts = [slice.x, slice.y, slice.z].flatMap((axis) => (axis ? [axis.count] : []));
  const size = `${counts.join(" × ")} nodes`;
  const rate = (1000 * map.solves) / milliseconds;
  return {
    map,
    milliseconds,
    status: { backend, adapter, refined, unconverged, size, rate, notice: useGpu ? notice : "" },
  };
}
