// What bounds at a cell's corners prove of a convex distance inside it.
//
// Let wₖ be the multilinear weights of the corners. Then Σ wₖ upperₖ is above the distance, by convexity, and the same
// blend of the corners' planes is below it. The second blend is Σ wₖ lowerₖ − Σₐ tₐ (1 − tₐ) bendₐ, where tₐ is the place
// along axis a, from 0 to 1, and bendₐ is the rise in slope along that axis's edges times their length. The estimate
// is midway between the two, which is exact for a quadratic.
import { estimate } from "../batch/jobs.js";
import type { Planes } from "../method/convex-parts.js";

/** Covers the rounding of a float32 slope, relative to the change that it predicts. */
const SLOPE_ROUNDING = 1e-6;

/** One part's bounds over a cell. Corner k is at the far end of axis a if bit a of k is set. */
export class CellBounds {
  target = 0;
  clearance = 1;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  private readonly middle: Float64Array;
  /** For each corner and axis, of the edge from that corner along that axis. */
  private readonly bend: Float64Array;
  /** For each axis, the most that its bends add to the error. */
  readonly bulge: Float64Array;
  /** The most by which the estimate can be out, and the part of that which the bends cause. */
  error = 0;
  bulges = 0;
  /** The distance is nowhere in the cell below this. */
  least = 0;
  /** The estimate along the row last chosen is start + t (rise − (1 − t) sag). */
  start = 0;
  rise = 0;
  sag = 0;

  constructor(private readonly dimensions: number) {
    const corners = 2 ** dimensions;
    [this.lower, this.upper, this.middle] = [0, 1, 2].map(() => new Float64Array(corners));
    this.bend = new Float64Array(corners * dimensions);
    this.bulge = new Float64Array(dimensions);
  }

  /**
   * @param rows Each corner's row in `planes`.
   * @param lengths The cell's signed length along each axis; 0 where it has no nodes between its corners.
   */
  measure(planes: Planes, rows: Int32Array, lengths: Float64Array): void {
    const { dimensions, lower, upper, middle, bend, bulge } = this;
    const { slope } = planes;
    let error = 0;
    let least = Infinity;
    for (let k = 0; k < rows.length; k++) {
      lower[k] = planes.lower[rows[k]];
      upper[k] = planes.upper[rows[k]];
      middle[k] = estimate(Math.max(0, lower[k]), upper[k]);
      error = Math.max(error, Math.abs(upper[k] - middle[k]), Math.abs(middle[k] - lower[k]));
      least = Math.min(least, lower[k]);
    }
    let bulges = 0;
    for (let a = 0; a < dimensions; a++) {
      let most = 0;
      for (let k = 0; k < rows.length; k++) {
        if (k & (1 << a)) continue;
        const far = k | (1 << a);
        const before = slope[rows[k] * dimensions + a] * lengths[a];
        const after = slope[rows[far] * dimensions + a] * lengths[a];
        const rise = Math.max(0, after - before);
        bend[k * dimensions + a] = rise;
        bend[far * dimensions + a] = rise;
        most = Math.max(most, rise / 8 + SLOPE_ROUNDING * Math.abs(before));
      }
      bulge[a] = most;
      bulges += most;
    }
    this.target = planes.target;
    this.clearance = planes.clearance ?? 1;
    this.bulges = bulges;
    this.error = error + bulges;
    this.least = least - 2 * bulges;
  }

  /** Whether this part is above another throughout the cell. */
  isAbove(other: CellBounds): boolean {
    for (let k = 0; k < this.lower.length; k++) if (!(this.lower[k] - 2 * this.bulges > other.upper[k])) return false;
    return true;
  }

  /** Chooses a row along the last axis, by its place on the others. */
  chooseRow(places: Float64Array): void {
    const { dimensions, middle, bend } = this;
    const last = dimensions - 1;
    const far = 1 << last;
    let start = 0;
    let end = 0;
    let sag = 0;
    for (let k = 0; k < far; k++) {
      let weight = 1;
      let near = middle[k];
      let beyond = middle[k + far];
      for (let a = 0; a < last; a++) {
        const t = places[a];
        weight *= k & (1 << a) ? t : 1 - t;
        near -= 0.5 * t * (1 - t) * bend[k * dimensions + a];
        beyond -= 0.5 * t * (1 - t) * bend[(k + far) * dimensions + a];
      }
      start += weight * near;
      end += weight * beyond;
      sag += 0.5 * weight * bend[k * dimensions + last];
    }
    this.start = start;
    this.rise = end - start;
    this.sag = sag;
  }
}
