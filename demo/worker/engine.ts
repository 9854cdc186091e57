// WebGPU while it works, and the CPU when it does not.
import {
  createSolver,
  InputError,
  type Problem,
  placeOutlines,
  type ReachMap,
  type Sketch,
  type Slice,
  sketchMap,
} from "hopf-reach";
import type { EngineStatus } from "../protocol.js";

/** Serves single points, trajectories and control steps, which are not worth a dispatch. */
export const cpu = createSolver({ backend: "cpu" });

let notice = "";
/** A notice lasts while its problem does, unless WebGPU has been given up. */
let lastSolved: Problem | undefined;
let gpuFailed = false;
const onWarning = (message: string): void => {
  notice = `${message[0].toUpperCase()}${message.slice(1)}.`;
};
/**
 * Obstacles and feedback games cost far more at a tolerance that no eye could tell in a picture. Their verdicts rest on
 * the bounds, so they are as sure at any.
 */
const [fine, coarse] = [undefined, 0.02].map((tolerance) => ({
  cpu: createSolver({ backend: "cpu", tolerance }),
  gpu: createSolver({ backend: "gpu", specialize: false, tolerance, onWarning }),
}));

function solversFor({ spec }: Problem, feedback?: boolean): typeof fine {
  return feedback || spec.obstacles?.length ? coarse : fine;
}

interface Settings {
  useGpu: boolean;
  feedback?: boolean;
  signal?: AbortSignal;
}

async function mapOnEither(problem: Problem, slice: Slice, { useGpu, feedback, signal }: Settings): Promise<ReachMap> {
  const solvers = solversFor(problem, feedback);
  if (useGpu && !gpuFailed) {
    try {
      return await solvers.gpu.map(problem, slice, { feedback, signal });
    } catch (error) {
      if (signal?.aborted || error instanceof InputError) throw error;
      const adapter = await navigator.gpu?.requestAdapter().catch(() => null);
      const cause = adapter ? `WebGPU stopped working (${(error as Error).message})` : "WebGPU is not available here";
      notice = `${cause}, so the CPU does the work: the same answers, more slowly.`;
      gpuFailed = true;
    }
  }
  return solvers.cpu.map(problem, slice, { feedback, signal });
}

export interface Solved {
  map: ReachMap;
  milliseconds: number;
  status: EngineStatus;
}

export async function solveMap(problem: Problem, slice: Slice, settings: Settings): Promise<Solved> {
  const started = performance.now();
  if (!gpuFailed && problem !== lastSolved) notice = "";
  lastSolved = problem;
  const map = await mapOnEither(problem, slice, settings);
  const milliseconds = Math.max(0.1, performance.now() - started);
  const { backend, adapter, refined, unconverged } = map;
  const counts = [slice.x, slice.y, slice.z].flatMap((axis) => (axis ? [axis.count] : []));
  const size = `${counts.join(" × ")} nodes`;
  const rate = (1000 * map.solves) / milliseconds;
  return {
    map,
    milliseconds,
    status: { backend, adapter, refined, unconverged, size, rate, notice: settings.useGpu || gpuFailed ? notice : "" },
  };
}

/** A time map's sketch with its outlines placed between the nodes, on the engine that solved it. */
export function withOutlines(problem: Problem, map: ReachMap, { feedback, signal }: Settings): Promise<Sketch> {
  return placeOutlines(solversFor(problem, feedback)[map.backend], problem, sketchMap(map), { feedback, signal });
}
