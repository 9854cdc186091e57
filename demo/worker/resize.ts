// The sliders that change the sizes of a problem's sets.
import type { ProblemSpec } from "hopf-reach";
import type { View } from "../view.js";

type AnySet = NonNullable<ProblemSpec["target"] | ProblemSpec["control"]>;

/** Drops the noise of the multiplication, since the result is offered as a file. */
export const round = (value: number): number => Number(value.toPrecision(14));

function about(center: number[], point: number[], factor: number): number[] {
  return point.map((entry, k) => round(center[k] + factor * (entry - center[k])));
}

/** Null, or a number so large that it stands for no bound, is left as it is. */
const isBound = (value: number | null): value is number => value !== null && Math.abs(value) < 1e15;

function stretch(value: number | null, center: number, factor: number): number | null {
  return isBound(value) ? about([center], [value], factor)[0] : value;
}

function mean(points: number[][]): number[] {
  return points[0].map((_, k) => points.reduce((sum, point) => sum + point[k], 0) / points.length);
}

/** The set scaled about its centre. One with no centre, such as a half-space, is returned as it is. */
function resize(set: AnySet, factor: number): AnySet {
  switch (set.type) {
    case "union": {
      const of = set.of.map((member) => resize(member, factor));
      return of.some((member, k) => member !== set.of[k]) ? { ...set, of } : set;
    }
    case "ball":
      return { ...set, radius: round(set.radius * factor) };
    case "box": {
      const { min, max, radius } = set;
      if (!min || !max) return { ...set, radius: radius?.map((entry) => stretch(entry, 0, factor)) };
      const ends = (own: typeof min, other: typeof min) =>
        own.map((end, k) => (isBound(end) && isBound(other[k]) ? stretch(end, (end + other[k]) / 2, factor) : end));
      return { ...set, min: ends(min, max), max: ends(max, min) };
    }
    case "ellipsoid": {
      const { shape, ...rest } = set;
      if (factor === 0) return { ...rest, type: "ball", radius: 0 };
      return { ...set, shape: (shape as number[][]).map((row) => row.map((entry) => round(entry * factor ** 2))) };
    }
    case "zonotope":
      return {
        ...set,
        generators: (set.generators as number[][]).map((row) => row.map((entry) => round(entry * factor))),
      };
    case "polytope": {
      const [vertices, normals] = [set.vertices, set.normals] as (number[][] | undefined)[];
      const given = set.center && "times" in set.center ? set.center.values[0] : set.center;
      const center = given ?? (vertices && mean(vertices));
      if (!center) return set;
      if (vertices) return { ...set, vertices: vertices.map((vertex) => about(center, vertex, factor)) };
      const heights = normals?.map((normal) => normal.reduce((sum, entry, k) => sum + entry * center[k], 0));
      return { ...set, offsets: set.offsets?.map((offset, k) => stretch(offset, heights?.[k] ?? 0, factor)) };
    }
    default:
      return set;
  }
}

export function isResizable(set: AnySet | undefined): boolean {
  return set !== undefined && resize(set, 2) !== set;
}

/** The sets that the target's slider resizes. */
export function mainSets({ target, obstacles = [] }: ProblemSpec): AnySet[] {
  return target ? [target] : obstacles;
}

export function resized(spec: ProblemSpec, view: View): ProblemSpec {
  const changes = (["control", "disturbance", "target"] as const).flatMap((key): [string, unknown][] => {
    const set = spec[key];
    return set && view[key] !== 1 ? [[key, resize(set, view[key])]] : [];
  });
  if (!spec.target && spec.obstacles && view.target !== 1) {
    changes.push(["obstacles", spec.obstacles.map((set) => resize(set, view.target))]);
  }
  return { ...spec, ...Object.fromEntries(changes) };
}
