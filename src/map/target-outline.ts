// Where a slice cuts the target.
import type { Target } from "../problem/model.js";
import { modelOf, type Problem } from "../problem/problem.js";
import { dot } from "../problem/sets/kind.js";
import type { Point } from "./polyline.js";
import type { FullSlice } from "./slice.js";
import { baseState } from "./slice.js";

/** a · x + b · y + c. */
type Affine = [a: number, b: number, c: number];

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

/** For each member of the target, the polygon in which it meets the slice, out to a little beyond the window. */
export function targetOutlines(problem: Problem, slice: Pick<FullSlice, "x" | "y" | "at">): Point[][] {
  const base = [...baseState(problem, { ...slice, times: [], quantity: "value" })];
  const [xIndex, yIndex] = [slice.x, slice.y].map(({ state }) => problem.states.indexOf(state));
  const [xs, ys] = [slice.x, slice.y].map(({ from, to }) => [from - 0.02 * (to - from), to + 0.02 * (to - from)]);
  const window = [0, 1, 2, 3].map((k): Point => [xs[k === 1 || k === 2 ? 1 : 0], ys[k >> 1]]);
  return modelOf(problem).targets.map(({ rows, offset, norm }) =>
    whittle(
      window,
      rows.map((row, k) => [row[xIndex], row[yIndex], dot(row, base) + offset[k]]),
      norm,
    ),
  );
}
