// A zonotope has far more facets than dimensions, and a solve's cost follows its rows. So the Hopf value takes it in a
// compact form, with a row per dimension and the generators in those coordinates.
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import type { Rows, Target } from "../model.js";

/** Each round about halves the distance from the balanced position. */
const ROUNDS = 12;

/** By identity, so that a target that is derived from another does not inherit a form that no longer fits. */
const forms = new WeakMap<Target, Target>();

export function withCompactForm(target: Target, compact: Target): Target {
  forms.set(target, compact);
  return target;
}

/** The same set with the fewest rows. */
export function compactFormOf(target: Target): Target {
  return forms.get(target) ?? target;
}

/** The eigensystem of Σ g gᵀ / |g| over the rows g. */
function spreadOf(generators: Matrix): EigenvalueDecomposition {
  const lengths = generators.to2DArray().map((row) => Math.hypot(...row));
  const spread = generators.transpose().mmul(generators.clone().divColumnVector(lengths));
  return new EigenvalueDecomposition(spread, { assumeSymmetric: true });
}

/**
 * Coordinates in which the zonotope lies between the unit ball and √dimension times it, as the unit box does. That holds
 * where Σ g gᵀ / |g| is the identity (Lewis's position), which is reached by iteration. `widths` are the axes' rough sizes.
 */
export function balance(given: Rows, widths: readonly number[]): { rows: Rows; generators: Rows } {
  const original = new Matrix(given as number[][]);
  let map = Matrix.diag(widths.map((width) => 1 / width));
  for (let round = 0; round < ROUNDS; round++) {
    const { eigenvectorMatrix, realEigenvalues } = spreadOf(original.mmul(map));
    const floor = 1e-14 * Math.max(...realEigenvalues);
    map = map.mmul(eigenvectorMatrix.divRowVector(realEigenvalues.map((value) => Math.sqrt(Math.max(floor, value)))));
  }
  // The support along a unit vector is at least the least eigenvalue.
  map.div(Math.min(...spreadOf(original.mmul(map)).realEigenvalues));
  return { rows: map.transpose().to2DArray(), generators: original.mmul(map).to2DArray() };
}
