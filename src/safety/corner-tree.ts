// Bounds on one convex part at many starts, from solves at the corners of boxes round them. A blend of the corners'
// paths is a path, so the blend of their upper bounds is one too; and each corner's costate gives a plane below the
// distance. A box is halved while enough of its starts are in doubt to pay for the new corners.
import type { Ladder } from "../transcription/mesh.js";
import type { Witness } from "./branch-and-bound.js";
import { slackAt } from "./lower-bound.js";

/** What a solve has shown at one state of the part. */
export interface Corner {
  readonly state: Float64Array;
  upper: number;
  /** The plane's height there, and its slope in the part's states. */
  lower: number;
  slope: ArrayLike<number>;
  /** What the path's first inputs add to the centres of both players' sets. */
  inputs: Float64Array;
  witness?: Witness;
  /** A corner nearby, solved earlier. */
  readonly parent?: Corner;
}

export interface Box {
  /** Whole numbers, in which the root box runs from 0 to `CornerTree.side`. */
  readonly low: readonly number[];
  readonly high: readonly number[];
  /** Corner k is at the far end of axis a if bit a of k is set. */
  readonly corners: readonly Corner[];
  /** The starts in it that are in doubt. */
  points: Uint32Array;
}

/** In more dimensions a box has too many corners. */
export const MOST_AXES = 4;

export class CornerTree {
  /** The part's states in which the starts differ, by their places in the part. */
  readonly axes: number[] = [];
  private readonly least: number[] = [];
  private readonly units: number[] = [];
  private readonly side: number;
  private readonly corners = new Map<number, Corner>();
  private readonly weights: Float64Array;
  /** Corners that have yet to be solved. */
  readonly fresh: Corner[] = [];
  /** What `measure` found last: the upper bound, and the highest plane with its corner. */
  upper = 0;
  lower = 0;
  highest = 0;

  /** @param starts A row of the part's states for each start. */
  constructor(
    readonly ladder: Ladder,
    readonly starts: Float64Array,
  ) {
    const width = ladder.part.states.length;
    const lengths: number[] = [];
    for (let j = 0; j < width; j++) {
      let [low, high] = [Infinity, -Infinity];
      for (let at = j; at < starts.length; at += width) {
        if (starts[at] < low) low = starts[at];
        if (starts[at] > high) high = starts[at];
      }
      if (!(high > low)) continue;
      this.axes.push(j);
      this.least.push(low);
      lengths.push(high - low);
    }
    this.side = 2 ** Math.min(24, Math.floor(52 / this.axes.length) - 1);
    this.units = lengths.map((length) => length / this.side);
    this.weights = new Float64Array(2 ** Math.min(MOST_AXES, this.axes.length));
  }

  /** The box round all of these starts, if they are enough for one. */
  root(points: Uint32Array): Box | undefined {
    const { axes, side } = this;
    if (axes.length > MOST_AXES || points.length < 4 * 4 ** axes.length) return undefined;
    return this.box(
      axes.map(() => 0),
      axes.map(() => side),
      points,
    );
  }

  private box(low: readonly number[], high: readonly number[], points: Uint32Array, outer?: Box): Box {
    const { axes, side, least, units } = this;
    const corners: Corner[] = [];
    for (let k = 0; k < this.weights.length; k++) {
      let key = 0;
      for (let a = 0; a < axes.length; a++) key = key * (side + 1) + (k & (1 << a) ? high : low)[a];
      let corner = this.corners.get(key);
      if (!corner) {
        const state = this.starts.slice(0, this.ladder.part.states.length);
        for (let a = 0; a < axes.length; a++) state[axes[a]] = least[a] + units[a] * (k & (1 << a) ? high : low)[a];
        corner = { state, upper: Infinity, lower: 0, slope: [], inputs: state, parent: outer?.corners[k] };
        this.corners.set(key, corner);
        this.fresh.push(corner);
      }
      corners.push(corner);
    }
    return { low, high, corners, points };
  }

  /** Bounds the distance at a start in a box. */
  measure({ corners }: Box, point: number): void {
    const { axes, starts, weights } = this;
    const [near, far] = [corners[0].state, corners[corners.length - 1].state];
    const row = point * near.length;
    weights[0] = 1;
    for (let a = 0; a < axes.length; a++) {
      const j = axes[a];
      const place = (starts[row + j] - near[j]) / (far[j] - near[j]);
      for (let k = 0; k < 1 << a; k++) {
        weights[k + (1 << a)] = weights[k] * place;
        weights[k] *= 1 - place;
      }
    }
    let upper = 0;
    let lower = -Infinity;
    for (let k = 0; k < corners.length; k++) {
      const { state, slope } = corners[k];
      let height = corners[k].lower;
      for (let a = 0; a < axes.length; a++) height += slope[axes[a]] * (starts[row + axes[a]] - state[axes[a]]);
      upper += weights[k] * corners[k].upper;
      if (!(height > lower)) continue;
      lower = height;
      this.highest = k;
    }
    this.upper = upper;
    this.lower = lower;
  }

  /** What the flow's error and rounding may add to a plane across a box. */
  slackIn({ corners }: Box): number {
    const [near, far] = [corners[0].state, corners[corners.length - 1].state];
    const lengths = far.map((entry, j) => entry - near[j]);
    let rise = 0;
    for (const { slope } of corners) for (const j of this.axes) rise = Math.max(rise, Math.abs(slope[j] * lengths[j]));
    return slackAt(this.ladder.at(0), lengths) + 1e-14 * rise;
  }

  /** Each corner's weight at the start that was last measured. */
  get blend(): Float64Array {
    return this.weights;
  }

  /** The halves of a box across the axis along which the distance bends most. None if that would not pay. */
  halve(box: Box, tolerance: number): Box[] | undefined {
    const { low, high, corners, points } = box;
    // The cut has half as many corners as the box, and as many cuts again are needed to halve it along every axis.
    if (points.length < Math.max(1, corners.length / 2) ** 2) return undefined;
    let [axis, most] = [-1, tolerance / 4];
    for (const [a, j] of this.axes.entries()) {
      let bend = 0;
      for (const [k, near] of corners.entries()) {
        const far = corners[k | (1 << a)];
        bend += (2 * (far.slope[j] - near.slope[j]) * (far.state[j] - near.state[j])) / corners.length;
      }
      if (bend > most && high[a] - low[a] > 1) [axis, most] = [a, bend];
    }
    if (axis < 0) return undefined;
    const middle = (low[axis] + high[axis]) / 2;
    const [j, width, cut] = [this.axes[axis], corners[0].state.length, this.least[axis] + this.units[axis] * middle];
    let below = 0;
    for (let k = 0; k < points.length; k++) {
      const point = points[k];
      if (this.starts[point * width + j] > cut) continue;
      points[k] = points[below];
      points[below++] = point;
    }
    const halves: Box[] = [];
    if (below > 0) halves.push(this.box(low, high.with(axis, middle), points.subarray(0, below), box));
    if (below < points.length) halves.push(this.box(low.with(axis, middle), high, points.subarray(below), box));
    return halves;
  }
}
