import { SingularValueDecomposition } from "ml-matrix";
import * as z from "zod";
import { InputError } from "../../errors.js";
import { LIMITS } from "../../limits.js";
import { checkLimit, matrix, readCenter, readMatrix, type Size, vector } from "../fields.js";
import type { Rows } from "../model.js";
import { balance, withCompactForm } from "./compact.js";
import { centredTarget, dot, type SetKind } from "./kind.js";
import { MOST_FACET_TRIALS, subsetCount, subsets } from "./polytope-geometry.js";

export const zonotopeSchema = z.strictObject({
  type: z.literal("zonotope"),
  generators: matrix,
  center: vector.optional(),
});

type Zonotope = z.infer<typeof zonotopeSchema>;

/** The singular value below which unit vectors count as dependent. */
const FLAT = 1e-10;

function generatorsOf(spec: Zonotope, size: Size, field: string): Rows {
  const columns = { ...size, reason: `${size.reason} (each generator is a row)` };
  const generators = readMatrix(spec.generators, `${field}.generators`, undefined, columns);
  checkLimit(generators.length, LIMITS.generators, `${field}.generators`, "rows");
  return generators.filter((generator) => generator.some(Boolean));
}

/** Unit vectors along the generators, with parallel ones counted once. */
function directionsOf(generators: Rows): number[][] {
  const directions: number[][] = [];
  for (const generator of generators) {
    const length = Math.hypot(...generator);
    const unit = generator.map((entry) => entry / length);
    const isParallel = (other: number[]): boolean => {
      const sign = Math.sign(dot(unit, other));
      return unit.every((entry, j) => Math.abs(entry - sign * other[j]) < FLAT);
    };
    if (!directions.some(isParallel)) directions.push(unit);
  }
  return directions;
}

/** The unit normal of the hyperplane that the directions span, if they span one. */
function normalTo(directions: Rows, dimension: number): number[] | undefined {
  const square = [...directions, new Array(dimension).fill(0)];
  const { diagonal, rightSingularVectors } = new SingularValueDecomposition(square as number[][]);
  if (dimension > 1 && !(diagonal[dimension - 2] > FLAT)) return undefined;
  // Exact zeros keep the problem's block structure.
  return rightSingularVectors.getColumn(dimension - 1).map((entry) => (Math.abs(entry) < 1e-14 ? 0 : entry));
}

/** A row a for each pair of opposite facets |a · x| = 1. A facet is parallel to dimension − 1 of the generators. */
function facetPairs(generators: Rows, widths: readonly number[], field: string): Rows {
  const dimension = widths.length;
  const scaled = generators.map((generator) => generator.map((entry, j) => entry / (widths[j] || 1)));
  const directions = directionsOf(scaled);
  if (directions.length < dimension || !(new SingularValueDecomposition(directions).diagonal[dimension - 1] > FLAT)) {
    throw new InputError(
      field,
      'lie in one plane; give the set some volume, or an "output" for the directions they span',
    );
  }
  if (subsetCount(directions.length, dimension - 1) > MOST_FACET_TRIALS) {
    throw new InputError(
      field,
      `are too many to find the facets from; a set may have ${LIMITS.facetPairs} pairs of facets`,
    );
  }
  const found = new Map<string, number[]>();
  for (const chosen of subsets(directions.length, dimension - 1)) {
    const normal = normalTo(
      chosen.map((i) => directions[i]),
      dimension,
    );
    if (!normal) continue;
    const reach = scaled.reduce((sum, generator) => sum + Math.abs(dot(normal, generator)), 0);
    const parallel = directions.map((direction) => +(Math.abs(dot(normal, direction)) < FLAT)).join("");
    found.set(
      parallel,
      normal.map((entry, j) => entry / reach / widths[j]),
    );
    if (found.size > LIMITS.facetPairs) {
      throw new InputError(
        field,
        `make more pairs of facets than the limit of ${LIMITS.facetPairs}; give fewer of them`,
      );
    }
  }
  return [...found.values()];
}

export const zonotope: SetKind<Zonotope> = {
  input: (spec, size, field) => ({
    center: readCenter(spec.center, size, field),
    blocks: generatorsOf(spec, size, field).map((generator) => ({
      shape: "interval",
      generators: generator.map((entry) => [entry]),
    })),
  }),
  target(spec, size, field) {
    const [generators, center] = [generatorsOf(spec, size, field), readCenter(spec.center, size, field)];
    const widths = center.map((_, j) => Math.max(0, ...generators.map((row) => Math.abs(row[j]))));
    const target = centredTarget(facetPairs(generators, widths, `${field}.generators`), center, "largest");
    if (target.rows.length === size.count) return target;
    const compact = balance(generators, widths);
    return withCompactForm(target, {
      ...centredTarget(compact.rows, center, "largest"),
      generators: compact.generators,
    });
  },
};
