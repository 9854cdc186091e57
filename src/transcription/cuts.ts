// Cuts: linear functions of the outputs at one sample that are nowhere above the cost of a path.
import { knotsUpTo } from "../problem/schedule.js";
import type { Mesh } from "./mesh.js";
import type { Reading } from "./parts.js";

/** base + direction · (the outputs from `first` on), plus what the mesh's margins can add. */
export interface Cut {
  readonly sample: number;
  readonly first: number;
  readonly base: number;
  readonly direction: readonly number[];
}

/** An obstacle costs this less its gauge. */
export const OBSTACLE_PEAK = 2;

export const [UP, DOWN] = [[1], [-1]];

export function heightOf(
  { part, margins }: Mesh,
  { sample, first, base, direction }: Cut,
  outputs: Float64Array,
): number {
  let sum = base;
  for (let i = 0, at = sample * part.outputs + first; i < direction.length; i++, at++)
    sum += direction[i] * outputs[at] + Math.abs(direction[i]) * margins[at];
  return sum;
}

/**
 * The gauge of the outputs from `at` on, with each moved by its margin times `sign`: outward for 1 and inward for −1.
 * That of a box or polytope may be negative.
 */
export function gaugeOf(
  { width, norm }: Reading,
  outputs: Float64Array,
  margins: Float64Array,
  at: number,
  sign: number,
): number {
  let most = -Infinity;
  let square = 0;
  for (let i = 0; i < width; i++) {
    const entry = (norm === "positive" ? outputs[at + i] : Math.abs(outputs[at + i])) + sign * margins[at + i];
    if (!(entry <= most)) most = entry;
    if (entry > 0) square += entry * entry;
  }
  return width > 1 && norm === "euclidean" && most > 0 ? Math.sqrt(square) : most;
}

/** The set's outward direction that faces the outputs from `at` on: its product with any outputs is at most their gauge. */
export function facing({ width, norm }: Reading, outputs: Float64Array, at: number): readonly number[] {
  if (width === 1) return norm === "positive" || outputs[at] >= 0 ? UP : DOWN;
  const direction = new Array<number>(width).fill(0);
  let [best, square] = [0, 0];
  for (let i = 0; i < width; i++) {
    const entry = outputs[at + i];
    square += entry * entry;
    if (norm === "positive" ? entry > outputs[at + best] : Math.abs(entry) > Math.abs(outputs[at + best])) best = i;
  }
  if (norm === "euclidean" && square > 0)
    for (let i = 0; i < width; i++) direction[i] = outputs[at + i] / Math.sqrt(square);
  else direction[best] = norm === "positive" || outputs[at + best] >= 0 ? 1 : -1;
  return direction;
}

/** The cut of a path that is beyond an obstacle's plane with the given outward direction. */
export function beyond({ first }: Reading, sample: number, outward: readonly number[]): Cut {
  return { sample, first, base: OBSTACLE_PEAK, direction: outward.map((entry) => -entry) };
}

/** The same cuts on a finer mesh. */
export function moveCuts(cuts: readonly Cut[], from: Mesh, to: Mesh): readonly Cut[] {
  if (from.places.length === to.places.length) return cuts;
  return cuts.map(({ sample, first, base, direction }) => {
    return { sample: knotsUpTo(to.places, from.places[sample]) - 1, first, base, direction };
  });
}
