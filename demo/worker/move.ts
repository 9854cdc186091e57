// Obstacles, moved from where the problem's text puts them.
import type { ProblemSpec } from "hopf-reach";
import type { Move } from "../view.js";
import { round } from "./resize.js";

export type Obstacle = NonNullable<ProblemSpec["obstacles"]>[number];
type Rows = number[][];

function times(rows: Rows, vector: number[]): number[] {
  return rows.map((row) => row.reduce((sum, entry, k) => sum + entry * vector[k], 0));
}

/** A bound of null is open, and stays so. */
function plus<Entry extends number | null>(vector: Entry[], shift: number[]): Entry[] {
  return vector.map((entry, k) => (entry === null ? entry : (round(entry + shift[k]) as Entry)));
}

function translated(set: Obstacle, shift: number[]): Obstacle {
  if (set.type === "halfspace") return { ...set, offset: plus([set.offset], times([set.normal], shift))[0] };
  if (set.type === "box" && set.min && set.max) return { ...set, min: plus(set.min, shift), max: plus(set.max, shift) };
  const { center = shift.map(() => 0) } = set;
  const moved = {
    center: Array.isArray(center)
      ? plus(center, shift)
      : { ...center, values: center.values.map((each) => plus(each, shift)) },
  };
  if (set.type !== "polytope") return { ...set, ...moved };
  const [vertices, normals] = [set.vertices, set.normals] as (Rows | undefined)[];
  return {
    ...set,
    ...(set.center && moved),
    ...(vertices && { vertices: vertices.map((vertex) => plus(vertex, shift)) }),
    ...(normals && set.offsets && { offsets: plus(set.offsets, times(normals, shift)) }),
  };
}

export function moved(spec: ProblemSpec, states: readonly string[], moves: readonly Move[]): ProblemSpec {
  if (!spec.obstacles) return spec;
  const obstacles = spec.obstacles.map((set, index) => {
    const shift = states.map(
      (name) => moves.find(({ obstacle, state }) => obstacle === index && state === name)?.by ?? 0,
    );
    return shift.some(Boolean) ? translated(set, set.output ? times(set.output as Rows, shift) : shift) : set;
  });
  return { ...spec, obstacles };
}
