import * as z from "zod";
import { InputError } from "../../errors.js";
import { LIMITS } from "../../limits.js";
import { checkLength, checkLimit, matrix, readCenter, readMatrix, type Size, vector } from "../fields.js";
import type { Rows, Target } from "../model.js";
import { checkNormal, planesTarget } from "./halfspace.js";
import { centredTarget, dot, type SetKind } from "./kind.js";
import { bound, isBound, wholeSpace } from "./open-sides.js";
import { analyticCenter, facets, MOST_FACET_TRIALS, subsetCount } from "./polytope-geometry.js";

export const polytopeSchema = z.strictObject({
  type: z.literal("polytope"),
  vertices: matrix.optional(),
  normals: matrix.optional(),
  offsets: z.array(bound).min(1).optional(),
  center: vector.optional(),
  depth: z.number().positive().optional(),
});

type Polytope = z.infer<typeof polytopeSchema>;

function mean(points: Rows): number[] {
  return points[0].map((_, j) => points.reduce((sum, point) => sum + point[j], 0) / points.length);
}

function relativeTo(points: Rows, origin: readonly number[]): number[][] {
  return points.map((point) => point.map((entry, j) => entry - origin[j]));
}

/** The gauge of normals · x ≤ offsets about a centre. */
function about(center: readonly number[], normals: Rows, offsets: readonly number[], field: string): Target {
  const slacks = normals.map((normal, i) => offsets[i] - dot(normal, center));
  if (!slacks.every((slack) => slack > 0))
    throw new InputError(`${field}.center`, "is not strictly inside the polytope; move it or leave it out");
  const rows = normals.map((normal, i) => normal.map((entry) => entry / slacks[i]));
  return { ...centredTarget(rows, center, "positive"), excess: offsets.map((offset, i) => -offset / slacks[i]) };
}

function planesOf(spec: Polytope, size: Size, field: string): { normals: Rows; offsets: number[]; middle?: number[] } {
  if (spec.normals && spec.offsets && !spec.vertices) {
    const normals = readMatrix(spec.normals, `${field}.normals`, undefined, size);
    checkLimit(normals.length, LIMITS.rank, `${field}.normals`, "facets");
    checkLength(spec.offsets, { count: normals.length, reason: "one per normal" }, `${field}.offsets`);
    for (const [i, normal] of normals.entries()) checkNormal(normal, `${field}.normals[${i}]`);
    const sides = spec.offsets.flatMap((offset, i) =>
      offset === null || (offset > 0 && !isBound(offset / Math.hypot(...normals[i]))) ? [] : [{ i, offset }],
    );
    return { normals: sides.map(({ i }) => normals[i]), offsets: sides.map(({ offset }) => offset) };
  }
  if (!spec.vertices || spec.normals || spec.offsets) {
    throw new InputError(field, 'give a polytope either "vertices" or both "normals" and "offsets"');
  }
  const vertices = readMatrix(spec.vertices, `${field}.vertices`, undefined, size);
  if (subsetCount(vertices.length, size.count) > MOST_FACET_TRIALS) {
    throw new InputError(`${field}.vertices`, 'are too many to find the facets from; give "normals" and "offsets"');
  }
  const middle = mean(vertices);
  const normals = facets(relativeTo(vertices, middle));
  if (normals.length === 0) throw new InputError(`${field}.vertices`, "lie in one plane; give the target some volume");
  return { normals, offsets: normals.map((normal) => 1 + dot(normal, middle)), middle };
}

export const polytope: SetKind<Polytope> = {
  input(spec, size, field) {
    if (!spec.vertices || spec.normals || spec.offsets || spec.depth) {
      throw new InputError(field, 'give this polytope by its "vertices" alone, with an optional "center"');
    }
    const vertices = readMatrix(spec.vertices, `${field}.vertices`, undefined, size);
    const center = readCenter(spec.center ?? mean(vertices), size, field);
    const spokes = relativeTo(vertices, center);
    return {
      center,
      blocks: [{ shape: "simplex", generators: center.map((_, j) => spokes.map((spoke) => spoke[j])) }],
    };
  },
  target(spec, size, field) {
    const { normals, offsets, middle } = planesOf(spec, size, field);
    if (spec.center && spec.depth) throw new InputError(field, 'give "center" or "depth", not both');
    if (normals.length === 0) return wholeSpace(size);
    if (spec.center) return about(readCenter(spec.center, size, field), normals, offsets, field);
    const center = middle ?? analyticCenter(normals, offsets);
    if (center === "empty") throw new InputError(`${field}.offsets`, "leave no point strictly inside; loosen them");
    return spec.depth || center === "unbounded"
      ? planesTarget(normals, offsets, spec.depth)
      : about(center, normals, offsets, field);
  },
};
