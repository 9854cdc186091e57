// The matrix exponential, and the steps that carry rows of the flow back in time.
import { Matrix } from "ml-matrix";
import { InputError } from "../errors.js";
import type { SparseMatrix } from "../problem/model.js";
import { compress } from "../problem/sparse.js";

const TAYLOR_NORM = 1 / 8;
const TAYLOR_ORDER = 10;

export function overflow(): InputError {
  return new InputError(
    "system.A",
    "makes the flow overflow float64 within the time asked for; shorten it or rescale A",
  );
}

export function rowSumNorm(matrix: Matrix): number {
  return Math.max(0, ...Matrix.abs(matrix).sum("row"));
}

/** e^(2M) − I from e^M − I. */
function doubled(change: Matrix): Matrix {
  return change.mmul(change).add(change).add(change);
}

/** e^M − I by scaling and squaring. Leaving the identity out keeps the digits of a stiff system's slow modes. */
export function exponentialChange(matrix: Matrix): Matrix {
  const norm = rowSumNorm(matrix);
  if (!Number.isFinite(norm)) throw overflow();
  const halvings = Math.max(0, Math.ceil(Math.log2(norm / TAYLOR_NORM)));
  const small = Matrix.mul(matrix, 2 ** -halvings);
  // Each term is less than the norm times the last, but an entry's first term may come as late as the matrix is wide.
  const terms = Math.min(TAYLOR_ORDER, matrix.rows + Math.ceil(-15 / Math.log10(Math.min(norm, TAYLOR_NORM))));
  let change = Matrix.div(small, terms);
  for (let order = terms - 1; order >= 1; order--) change = small.mmul(change).add(small).div(order);
  for (let i = 0; i < halvings; i++) change = doubled(change);
  return change;
}

export function exponential(matrix: Matrix): Matrix {
  return exponentialChange(matrix).add(Matrix.eye(matrix.rows));
}

/** ‖A⁸‖^(1/8): a bound on the fastest rate that, unlike ‖A‖, is 0 for a short chain of integrators. */
export function fastestRate(rows: readonly (readonly number[])[]): number {
  const matrix = new Matrix(rows as number[][]);
  const norm = rowSumNorm(matrix);
  if (!Number.isFinite(norm)) throw overflow();
  if (norm === 0) return 0;
  let power = matrix.div(norm);
  for (let i = 0; i < 3; i++) power = power.mmul(power);
  return norm * rowSumNorm(power) ** (1 / 8);
}

/** Φ − I for one step, by columns and without its zeros, which are most of a block-structured flow. */
export type Step = SparseMatrix;

/** rows · Φ, for row-major `rows`. */
export function advance(rows: Float64Array, step: Step): Float64Array {
  const states = step.starts.length - 1;
  const result = new Float64Array(rows.length);
  for (let row = 0; row < rows.length; row += states) {
    for (let j = 0; j < states; j++) {
      let sum = 0;
      for (let k = step.starts[j]; k < step.starts[j + 1]; k++) sum += rows[row + step.rows[k]] * step.entries[k];
      result[row + j] = rows[row + j] + sum;
    }
  }
  return result;
}

/** Gives Φ(clock, clock − length). */
export type Stepper = (clock: number, length: number) => Step;

export function constantStepper(A: Matrix): Stepper {
  const known = new Map<number, { change: Matrix; step: Step }>();
  return (_clock, length) => {
    let entry = known.get(length);
    if (!entry) {
      const half = known.get(length / 2);
      const change = half ? doubled(half.change) : exponentialChange(Matrix.mul(A, length));
      entry = { change, step: compress(change.to2DArray()) };
      known.set(length, entry);
    }
    return entry.step;
  };
}
