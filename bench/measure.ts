// Timing, errors, and the report that they go into.
import { createSolver, type Problem } from "hopf-reach";
import { problemOf, valuePoints, type Workload } from "./workloads.js";

export const TOLERANCE = 1e-3;

export interface Row {
  section: string;
  workload: string;
  /** The back end and method, or the peer. */
  solver: string;
  /** The adapter's name, or "CPU". */
  adapter: string;
  /** Points, nodes or steps in one run. */
  batch: number;
  /** The median over `runs`, for each point. */
  microseconds: number;
  runs: number;
  /** The worst error in distance, relative above 1, or in time as a share of the horizon; null where none applies. */
  error: number | null;
  /** Whether that error meets the tolerance. */
  accurate: boolean;
  note: string;
}

/** A ratio or a size that the project holds itself to. */
export interface Claim {
  claim: string;
  measured: number;
  bound: "at least" | "at most";
  target: number;
  holds: boolean;
}

export interface BenchmarkReport {
  adapter: string;
  tolerance: number;
  rows: Row[];
  claims: Claim[];
}

export function claim(text: string, measured: number, bound: Claim["bound"], target: number): Claim {
  return {
    claim: text,
    measured,
    bound,
    target,
    holds: bound === "at least" ? measured >= target : measured <= target,
  };
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

export interface Timing<Result> {
  milliseconds: number;
  runs: number;
  result: Result;
}

/** A browser's clock ticks every 0.1 ms, so quicker actions are repeated within a run until it lasts this long. */
const SHORTEST_RUN = 2;

/** The median of the runs, after an untimed one: at least three, for a quarter of a second, and up to seven within one. */
export async function time<Result>(action: () => Result | Promise<Result>, once = false): Promise<Timing<Result>> {
  if (!once) await action();
  const times: number[] = [];
  for (let total = 0; ; ) {
    const began = performance.now();
    let result = await action();
    let repeats = 1;
    for (; performance.now() - began < SHORTEST_RUN; repeats++) result = await action();
    const elapsed = performance.now() - began;
    times.push(elapsed / repeats);
    total += elapsed;
    const enough = times.length >= 3 && total >= 250 && (total >= 1000 || times.length >= 7);
    if (once || enough) return { milliseconds: median(times), runs: times.length, result };
  }
}

export function distanceOf(value: number): number {
  return Math.sqrt(Math.max(0, value + 1));
}

/** The worst error of distances against reference ones, which repeat if there are fewer. NaN is the worst of all. */
export function worstError(distances: ArrayLike<number>, reference: ArrayLike<number>): number {
  let worst = 0;
  for (let i = 0; i < distances.length; i++) {
    const wanted = reference[i % reference.length];
    const error = Math.abs(distances[i] - wanted) / Math.max(1, wanted);
    worst = Number.isNaN(error) ? Infinity : Math.max(worst, error);
  }
  return worst;
}

/** Distances from the float64 back end at a hundredth of the tolerance. */
export async function referenceDistances(problem: Problem, points: Float64Array): Promise<Float64Array> {
  const { value } = await createSolver({ backend: "cpu", tolerance: TOLERANCE / 100 }).values(problem, points);
  return value.map(distanceOf);
}

export interface Case {
  workload: Workload;
  problem: Problem;
  points: Float64Array;
  reference: Float64Array;
}

export async function prepare(workload: Workload, quick = false): Promise<Case> {
  const problem = problemOf(workload);
  const points = await valuePoints(workload, problem, quick ? 100 : (workload.distinct ?? 2000));
  return { workload, problem, points, reference: await referenceDistances(problem, points) };
}
