import { Matrix, SingularValueDecomposition } from "ml-matrix";
import type { Rows } from "../model.js";
import { dot } from "./kind.js";

/**
 * The point of normals · x ≤ offsets that maximises the product of the slacks, by Newton's method from an infeasible start.
 * An unbounded set has no such point, and the iteration runs away inside it.
 */
export function analyticCenter(normals: Rows, offsets: readonly number[]): number[] | "unbounded" | "empty" {
  let point = normals[0].map(() => 0);
  const lengths = normals.map((normal) => Math.hypot(...normal));
  const reach = Math.max(...offsets.map((offset, i) => Math.abs(offset) / lengths[i])) || 1;
  let slack = lengths.map((length) => length * reach);
  let inside = false;
  for (let iteration = 0; iteration < 200; iteration++) {
    const residual = normals.map((normal, i) => offsets[i] - dot(normal, point) - slack[i]);
    const scaled = normals.map((normal, i) => normal.map((entry) => entry / slack[i]));
    const wanted = Matrix.columnVector(residual.map((entry, i) => entry / slack[i] - 1));
    const step = new SingularValueDecomposition(scaled, { autoTranspose: true }).solve(wanted).to1DArray();
    const growth = normals.map((normal, i) => (residual[i] - dot(normal, step)) / slack[i]);
    const size = Math.hypot(...growth);
    const length = size < 0.5 ? 1 : Math.min(1, 0.7 / Math.max(1e-9, ...growth.map((entry) => -entry)));
    point = point.map((entry, j) => entry + length * step[j]);
    slack = slack.map((entry, i) => entry * (1 + length * growth[i]));
    inside ||= length === 1 && normals.every((normal, i) => dot(normal, point) < offsets[i]);
    if (inside && size < 1e-7) return point;
    if (slack.some((entry, i) => !(entry > 1e-13 * lengths[i] * reach && entry < 1e13 * lengths[i] * reach))) break;
  }
  return inside ? "unbounded" : "empty";
}

/** The most subsets of vertices or generators that are tried for being a facet. */
export const MOST_FACET_TRIALS = 50_000;

export function* subsets(count: number, size: number, chosen: number[] = []): Generator<number[]> {
  if (chosen.length === size) yield chosen;
  else for (let i = (chosen.at(-1) ?? -1) + 1; i < count; i++) yield* subsets(count, size, [...chosen, i]);
}

export function subsetCount(count: number, size: number): number {
  let total = 1;
  for (let i = 0; i < size; i++) total *= (count - i) / (i + 1);
  return total;
}

/**
 * The rows a with a · x ≤ 1 that bound the hull of points whose mean is the origin; none if the hull is flat.
 * quickhull3d knows three dimensions only. convex-hull cuts each facet into simplices, which would each be a row of the
 * target, and compiles code as it runs, which a page's security policy may forbid.
 */
export function facets(points: Rows): number[][] {
  const dimension = points[0].length;
  const widths = points[0].map((_, j) => Math.max(...points.map((point) => Math.abs(point[j]))) || 1);
  const scaled = points.map((point) => point.map((entry, j) => entry / widths[j]));
  const found = new Map<string, number[]>();
  for (const chosen of subsets(points.length, dimension)) {
    const decomposition = new SingularValueDecomposition(chosen.map((i) => scaled[i]));
    if (!(decomposition.diagonal[dimension - 1] > 1e-10)) continue;
    const row = decomposition.solve(Matrix.ones(dimension, 1)).to1DArray();
    const heights = scaled.map((point) => dot(row, point) - 1);
    if (heights.every((height) => height < 1e-9)) found.set(heights.map((height) => +(height > -1e-9)).join(""), row);
  }
  return [...found.values()].map((row) => row.map((entry, j) => entry / widths[j]));
}
