// Where Newton's method starts: at the answer for an ellipsoid that stands in for the table's set.
import { headerLength, type Table } from "../quadrature/table.js";
import { remember } from "../remember.js";

/** The ellipsoid holds what inputs of this root mean square can do. */
const ELLIPSOID_INPUT = 0.75;
/** Outside the ellipsoid, its input is amplified so much before it is clamped. */
const FIRST_SHARPNESS = 4;

const diagonals = new WeakMap<Table, Float64Array>();

/**
 * The diagonal of the Gramian ∫ g gᵀ dt, then the part of it that grows with the square of a job's size. The diagonal is
 * enough, since a set that is large enough to matter is on its principal axes.
 */
export function gramianDiagonal(table: Table): Float64Array {
  return remember(diagonals, table, () => {
    const { rank, data } = table;
    const diagonal = new Float64Array(2 * rank);
    for (let at = headerLength(rank); at < data.length; at += 4 + 4 * rank * data[at + 1]) {
      for (let entry = 0, k = at + 4; entry < rank * data[at + 1]; entry++, k += 4) {
        const even = data[k] ** 2 + (2 * data[k] * data[k + 2]) / 3 + data[k + 2] ** 2 / 5;
        const odd = data[k + 1] ** 2 / 3 + (2 * data[k + 1] * data[k + 3]) / 5 + data[k + 3] ** 2 / 7;
        diagonal[(entry % rank) + (data[at + 3] > 0 ? rank : 0)] += (4 * (even + odd)) / data[at + 2];
      }
    }
    return diagonal;
  });
}

/** Writes the first costate for the point at `at`, and returns its smoothing. */
export function firstCostate(
  points: Float64Array,
  at: number,
  gramian: Float64Array,
  duration: number,
  tolerance: number,
  costate: Float64Array,
): number {
  const rank = costate.length;
  const allowed = ELLIPSOID_INPUT ** 2 * duration;
  let smoothing = 1e-30;
  // Smoothing costs less than duration / |λ|, so a longer costate would only lose digits.
  for (let i = 0; i < rank; i++)
    smoothing = Math.max(smoothing, (Math.abs(points[at + i]) * tolerance) / (duration || 1) - gramian[i]);
  let sharpness = 1;
  // Newton's method on the inverse root of the input's energy, which is nearly linear in the smoothing.
  for (let lap = 0; lap < 4; lap++) {
    let energy = 0;
    let fall = 0;
    for (let i = 0; i < rank; i++) {
      const inverse = 1 / (smoothing + gramian[i]);
      const entry = points[at + i] * inverse;
      energy += gramian[i] * entry * entry;
      fall += gramian[i] * entry * entry * inverse;
    }
    if (!(energy > 1.1 * allowed)) break;
    smoothing += (energy / fall) * (Math.sqrt(energy / allowed) - 1);
    sharpness = FIRST_SHARPNESS;
  }
  for (let i = 0; i < rank; i++) costate[i] = (sharpness * points[at + i]) / (smoothing + gramian[i]);
  return smoothing / sharpness;
}
