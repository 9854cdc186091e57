// What the solving code is given: back ends, and batches of (end state, quadrature) jobs.
import { type Backends, pickIndices, pickRows } from "../backend/backend.js";

import type { Quadrature } from "../quadrature/quadrature.js";

export interface Engine extends Backends {
  readonly method: "auto" | "newton" | "fused";
}

/** The gap between bounds that a solve works toward, and the gap above which it is done again in float64. */
export interface Accuracy {
  aim: number;
  accept: number;
}

export function scaled({ aim, accept }: Accuracy, factor: number): Accuracy {
  return { aim: factor * aim, accept: factor * accept };
}

export interface Jobs {
  /** All of one subsystem. */
  readonly quadratures: readonly Quadrature[];
  readonly count: number;
  /** A row per job: where the state ends with centred inputs. */
  readonly ends: Float64Array;
  /** Each job's quadrature; the first if absent. */
  readonly quadrature?: Uint32Array;
  /** A row per job: a direction to start from, or zeros. */
  readonly guess?: Float64Array;
}

export interface Solution {
  /** Bounds on the distance ρ, before the quadrature's slack. In a game `upper` holds only for the best input found. */
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** A row per job: the gradient of ρ in the end state; zeros where ρ is 0. */
  readonly direction: Float64Array;
  readonly refined: Uint8Array;
  /** For each factor, the rows of its last solve, from which the minimiser's input follows. */
  readonly mixtures: readonly (Float64Array | undefined)[];
  /** In a game: a row per job, the direction in which the maximiser pushes, and whether the search came to rest. */
  readonly search?: { push: Float64Array; settled: Uint8Array };
}

export function someJobs(jobs: Jobs, chosen: readonly number[]): Jobs {
  const { rank } = jobs.quadratures[0].subsystem;
  return {
    quadratures: jobs.quadratures,
    count: chosen.length,
    ends: pickRows(jobs.ends, rank, chosen),
    quadrature: jobs.quadrature && pickIndices(jobs.quadrature, chosen),
    guess: jobs.guess && pickRows(jobs.guess, rank, chosen),
  };
}

export function range(count: number): number[] {
  const indices: number[] = [];
  for (let i = 0; i < count; i++) indices.push(i);
  return indices;
}

/** The gap between bounds, as a multiple of what a tolerance of 1 allows. Bounds that make no sense have an infinite gap. */
export function relativeGap(lower: number, upper: number, unit: number): number {
  const gap = (upper - lower) / Math.max(unit, lower);
  return gap > -1e-5 ? gap : Infinity;
}

export const CUT_SHORT =
  "the GPU gave up on some points (its driver cut a loop short, or they are beyond float32); the CPU finished them";

/** The best guess at a distance. Deep inside the set it is exactly 0, so that members that tie there do so cleanly. */
export function estimate(lower: number, upper: number): number {
  return upper === Infinity || (lower === 0 && upper < 1e-3) ? lower : (lower + upper) / 2;
}
