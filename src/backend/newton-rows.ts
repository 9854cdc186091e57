// What Newton's method and a back end hand each other in a round. shaders/newton.wgsl says what the numbers are.
import type { Table } from "../quadrature/table.js";

/** The lengths of a step that one round tries, each half the last. */
export const TRIALS = 4;

/**
 * Where each thing is in a step's row. At a share `back` of the step before its end, the objective's slope is
 * rise − back · curvature − step · (the displacement there), and that length will do if this is at most 0.
 */
export function stepLayout(rank: number) {
  const rise = 2 * rank;
  return {
    end: 0,
    step: rank,
    rise,
    curvature: rise + 1,
    samples: rise + 2,
    table: rise + 3,
    size: rise + 4,
    stride: rise + 5,
  };
}

export interface StepBatch {
  /** All of one rank. */
  readonly tables: readonly Table[];
  readonly count: number;
  /** Begins with a row for each job. */
  readonly steps: Float64Array;
  /** No row has more samples. */
  readonly mostSamples: number;
  /** Whether rows may have a size, or another table than the first. */
  readonly varied: boolean;
}

/** Where each thing is in a row of terms. A negative `rounding` marks a job that failed. */
export function termsLayout(rank: number) {
  const hessian = 4 + rank;
  return {
    rounding: 0,
    back: 1,
    beyond: 2,
    shortfall: 3,
    displacement: 4,
    hessian,
    stride: hessian + (rank * (rank + 1)) / 2,
  };
}
