// Where a plane or a line cuts a target, a `within` or an obstacle.
import type { Target } from "../problem/model.js";
import { offsetAt } from "../problem/motion.js";
import { dot } from "../problem/sets/kind.js";
import type { Point } from "./polyline.js";

/** a · x + b · y + c. */
type Affine = [a: number, b: number, c: number];

/** A rectangle in the plane of two states. */
export interface Window {
  /** A state that the plane passes through. */
  state: ArrayLike<number>;
  axes: readonly { index: number; from: number; to: number }[];
}

const GAUGE_TOLERANCE = 2e-4;
const MOST_CUTS = 2000;

function evaluate([a, b, c]: Affine, [x, y]: Point): number {
  return a * x + b * y + c;
}

/** An affine function that equals the gauge at a point and exceeds it nowhere. */
function support(rows: Affine[], norm: Target["norm"], point: Point): Affine {
  const z = rows.map((row) => evaluate(row, point));
  const sizes = norm === "largest" ? z.map(Math.abs) : z;
  const [length, top] = [Math.hypot(...z) || 1, sizes.indexOf(Math.max(...sizes))];
  const sign = norm === "largest" ? Math.sign(z[top]) : 1;
  const weights = z.map((entry, k) => (norm === "euclidean" ? entry / length : k === top ? sign : 0));
  return [0, 1, 2].map((column) => rows.reduce((sum, row, k) => sum + weights[k] * row[column], 0)) as Affine;
}

/** The part of a convex polygon where the function is at most 1. */
function clip(polygon: Point[], bound: Affine): Point[] {
  return polygon.flatMap((from, k) => {
    const to = polygon[(k + 1) % polygon.length];
    const [here, there] = [evaluate(bound, from) - 1, evaluate(bound, to) - 1];
    const share = here / (here - there);
    const kept = here <= 0 ? [from] : [];
    if (here * there < 0) kept.push([from[0] + share * (to[0] - from[0]), from[1] + share * (to[1] - from[1])]);
    return kept;
  });
}

/** Cuts corners off the window until all lie in the target. Unlike a grid, this finds a target of any size or shape. */
function whittle(window: Point[], rows: Affine[], norm: Target["norm"]): Point[] {
  let polygon = window;
  const settled = new Set<Point>();
  for (let cuts = 0; cuts < MOST_CUTS; ) {
    const corner = polygon.find((point) => !settled.has(point));
    if (!corner) break;
    const bound = support(rows, norm, corner);
    if (evaluate(bound, corner) <= 1 + GAUGE_TOLERANCE) settled.add(corner);
    else [polygon, cuts] = [clip(polygon, bound), cuts + 1];
  }
  return polygon;
}

/** The polygon in which the window, and a little beyond it, meets all of the sets at a clock time. */
export function outlineOf(sets: readonly Target[], { state, axes }: Window, clock: number): Point[] {
  const [x, y] = axes;
  const base = Array.from(state, (entry, i) => (i === x.index || i === y.index ? 0 : entry));
  const [xs, ys] = axes.map(({ from, to }) => [from - 0.02 * (to - from), to + 0.02 * (to - from)]);
  const corners = [0, 1, 2, 3].map((k): Point => [xs[k === 1 || k === 2 ? 1 : 0], ys[k >> 1]]);
  return sets.reduce((polygon, set) => {
    const offset = offsetAt(set, clock);
    const rows = set.rows.map((row, k): Affine => [row[x.index], row[y.index], dot(row, base) + offset[k]]);
    return whittle(polygon, rows, set.norm);
  }, corners);
}

/** The range of s in which the norm of `start` + s · `slope` is at most 1. It is empty if it runs backwards. */
export function chordOf(norm: Target["norm"], start: readonly number[], slope: readonly number[]): [number, number] {
  if (norm === "euclidean") {
    const steepness = dot(slope, slope);
    const middle = steepness && -dot(start, slope) / steepness;
    const room = 1 - start.reduce((sum, entry, k) => sum + (entry + middle * slope[k]) ** 2, 0);
    if (room < 0) return [Infinity, -Infinity];
    const half = steepness ? Math.sqrt(room / steepness) : Infinity;
    return [middle - half, middle + half];
  }
  let [from, to] = [-Infinity, Infinity];
  for (let k = 0; k < start.length; k++) {
    for (let sign = norm === "largest" ? -1 : 1; sign <= 1; sign += 2) {
      const [room, rate] = [1 - sign * start[k], sign * slope[k]];
      if (rate > 0) to = Math.min(to, room / rate);
      else if (rate < 0) from = Math.max(from, room / rate);
      else if (room < 0) return [Infinity, -Infinity];
    }
  }
  return [from, to];
}

/** The values of one state for which `state` is otherwise unchanged and in all of the sets, as `chordOf` gives them. */
export function intervalOf(sets: readonly Target[], state: ArrayLike<number>, index: number, clock: number): number[] {
  const base = Array.from(state).with(index, 0);
  const chords = sets.map((set) => {
    const start = offsetAt(set, clock).map((entry, k) => entry + dot(set.rows[k], base));
    return chordOf(
      set.norm,
      start,
      set.rows.map((row) => row[index]),
    );
  });
  return [Math.max(...chords.map(([from]) => from)), Math.min(...chords.map(([, to]) => to))];
}
