// A planar part's sets at one level, as a ring of half-planes whose limits follow the sets' centres.
import type { Side, Target } from "../problem/model.js";
import { offsetAt } from "../problem/motion.js";
import { dot } from "../problem/sets/kind.js";
import { bearing, LINE, type Lines } from "./polygon.js";

export interface Roundness {
  level: number;
  /** Whether a round set's polygon is inside it or outside, and by how much at most. */
  inner: boolean;
  error: number;
}

/** weights · (the rows of the set at `index` · y + its offset) ≤ limit. `normal` is the left side's slope, over `length`. */
interface Face {
  index: number;
  weights: number[];
  limit: number;
  normal: Float64Array;
  length: number;
}

function weightsOf(set: Target, { level, inner, error }: Roundness): { all: number[][]; share: number } {
  const units = set.rows.map((_, i) => set.rows.map((_, j) => Number(i === j)));
  if (set.norm === "positive") return { all: units, share: 1 };
  if (set.norm === "largest" || units.length === 1)
    return { all: units.flatMap((unit) => [unit, unit.map((entry) => -entry)]), share: 1 };
  const count = 4 * Math.max(2, Math.ceil(Math.PI / 4 / Math.sqrt((2 * error) / level)));
  const angles = Array.from({ length: count }, (_, k) => (2 * Math.PI * k) / count);
  return {
    all: angles.map((angle) => [Math.cos(angle), Math.sin(angle)]),
    share: inner ? Math.cos(Math.PI / count) : 1,
  };
}

export class Faces {
  /** In the ring's order. */
  private readonly faces: Face[];
  /** Those with no normal, which hold everywhere or nowhere. */
  private readonly flat: Face[];
  private last?: { ring: Lines; shortfall: number };

  constructor(
    private readonly sets: readonly Target[],
    roundness: Roundness,
  ) {
    const faces = sets.flatMap((set, index) => {
      const { all, share } = weightsOf(set, roundness);
      const columns = [0, 1].map((j) => set.rows.map((row) => row[j]));
      return all.map((weights): Face => {
        const slope = columns.map((column) => dot(weights, column));
        const length = Math.hypot(...slope);
        const normal = Float64Array.from(slope, (entry) => entry / length);
        return { index, weights, limit: share * roundness.level, normal, length };
      });
    });
    this.flat = faces.filter(({ length }) => !(length > 1e-150));
    this.faces = faces
      .filter(({ length }) => length > 1e-150)
      .sort((a, b) => bearing(a.normal, 0) - bearing(b.normal, 0));
  }

  /** The ring that holds on these sides of a clock time, and how much the level must rise for the flat faces to hold. */
  at(clock: number, sides: readonly Side[]): { ring: Lines; shortfall: number } {
    const { sets, faces, flat } = this;
    if (this.last && !sets.some(({ shift }) => shift)) return this.last;
    const offsets = sets.map((set) => sides.map((side) => offsetAt(set, clock, side)));
    const limitOf = ({ index, weights, limit }: Face): number => {
      let most = -Infinity;
      for (const offset of offsets[index]) most = Math.max(most, dot(weights, offset));
      return limit - most;
    };
    const ring = new Float64Array(LINE * faces.length);
    for (const [k, face] of faces.entries()) {
      ring[LINE * k] = face.normal[0];
      ring[LINE * k + 1] = face.normal[1];
      ring[LINE * k + 2] = limitOf(face) / face.length;
      ring[LINE * k + 3] = 1 / face.length;
    }
    this.last = { ring, shortfall: Math.max(0, ...flat.map((face) => -limitOf(face))) };
    return this.last;
  }
}
