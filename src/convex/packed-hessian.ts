// A Hessian as the back ends give it: its lower triangle, row by row, from the place `hessian` in a list of terms.

/** Solves (Hessian + diagonal) step = step in place. Rounding, of relative size `noise`, is not allowed to shrink a pivot. */
export function solveStep(
  terms: Float64Array,
  hessian: number,
  diagonal: Float64Array,
  noise: number,
  factor: Float64Array,
  step: Float64Array,
): void {
  const rank = step.length;
  for (let i = 0, row = 0; i < rank; row += ++i) {
    let pivot = terms[hessian + row + i];
    let rest = step[i];
    for (let j = 0, other = 0; j < i; other += ++j) {
      let entry = terms[hessian + row + j];
      for (let k = 0; k < j; k++) entry -= factor[row + k] * factor[other + k];
      entry *= factor[other + j];
      factor[row + j] = entry;
      pivot -= entry * entry;
      rest -= entry * step[j];
    }
    // The factor's diagonal is kept inverted.
    factor[row + i] = 1 / Math.sqrt(diagonal[i] + Math.max(pivot, noise * terms[hessian + row + i]));
    step[i] = rest * factor[row + i];
  }
  for (let i = rank - 1, row = factor.length - rank; i >= 0; row -= i--) {
    step[i] *= factor[row + i];
    for (let k = 0; k < i; k++) step[k] -= factor[row + k] * step[i];
  }
}

/** into += factor · Hessian · vector. */
export function addCurvature(
  into: Float64Array,
  factor: number,
  terms: Float64Array,
  hessian: number,
  vector: Float64Array,
): void {
  for (let i = 0, at = hessian; i < into.length; i++) {
    for (let j = 0; j < i; j++, at++) {
      into[i] += factor * terms[at] * vector[j];
      into[j] += factor * terms[at] * vector[i];
    }
    into[i] += factor * terms[at++] * vector[i];
  }
}
