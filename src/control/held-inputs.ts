// The inputs that stay admissible while they are held, though their set moves or changes size meanwhile.
import { Matrix, SingularValueDecomposition } from "ml-matrix";
import type { InputSet, Player, Side } from "../problem/model.js";
import { centerAt } from "../problem/motion.js";
import { turningPoints } from "../problem/polynomial.js";
import { scaleAt } from "../problem/schedule.js";
import { type Admissible, admissibleOf, nearestInput } from "./nearest-input.js";

/** The times in a period at which the set can be at its tightest. */
function momentsOf({ scale, shift }: Player, start: number, period: number, dt?: number): [number, Side][] {
  if (dt) return Array.from({ length: Math.round(period / dt) }, (_, k) => [start + k * dt, "after"]);
  const end = start + period;
  const turns = scale.pieces.length === 1 ? turningPoints(scale.pieces[0].coefficients, start, end) : [];
  const inside = [...scale.knots, ...(shift?.knots ?? []), ...turns].filter((time) => time > start && time < end);
  const both = inside.flatMap((time): [number, Side][] => [
    [time, "before"],
    [time, "after"],
  ]);
  return [[start, "after"], ...both, [end, "before"]];
}

/** For each block, a share of its size that is enough to make up a shift; infinite if the set is flat that way. */
function sharesFor(set: InputSet, shift: readonly number[], most: number): number[] {
  const { blocks } = set;
  if (!shift.some(Boolean)) return blocks.map(() => 0);
  if (blocks.some(({ shape }) => shape === "simplex")) {
    const holds = (share: number): boolean =>
      nearestInput(
        admissibleOf(
          set,
          shift.map(() => 0),
          share,
        ),
        shift,
        [],
        0,
      ).input.every((entry, i) => entry === shift[i]);
    let [low, high] = [0, holds(most) ? most : Infinity];
    while (high < Infinity && high - low > 1e-3 * high) {
      const middle = (low + high) / 2;
      [low, high] = holds(middle) ? [low, middle] : [middle, high];
    }
    return blocks.map(() => high);
  }
  const columns = new Matrix(shift.map((_, i) => blocks.flatMap(({ generators }) => generators[i])));
  const wanted = Matrix.columnVector([...shift]);
  const units = new SingularValueDecomposition(columns, { autoTranspose: true }).solve(wanted);
  if (!(columns.mmul(units).sub(wanted).norm() <= 1e-9 * wanted.norm())) return blocks.map(() => Infinity);
  const entries = units.to1DArray();
  return blocks.map(({ generators }) => Math.hypot(...entries.splice(0, generators[0].length)));
}

/** A set of the player's own shape that is inside its set throughout a period. None if no such set is found. */
export function heldInputs(player: Player, start: number, period: number, dt?: number): Admissible | undefined {
  const moments = momentsOf(player, start, period, dt);
  const centers = moments.map((moment) => centerAt(player, ...moment));
  const middle = centers[0].map((_, i) => {
    const entries = centers.map((center) => center[i]);
    return (Math.min(...entries) + Math.max(...entries)) / 2;
  });
  const moves = centers.some((center) => center.some((entry, i) => entry !== middle[i]));
  if (moves && player.set.blocks.length === 0) return undefined;
  const left = moments.map((moment, k) => {
    const scale = scaleAt(player.scale, ...moment);
    const shift = middle.map((entry, i) => entry - centers[k][i]);
    return sharesFor(player.set, shift, scale).map((share) => scale - share);
  });
  const scales = left[0].map((_, b) => Math.min(...left.map((own) => own[b])));
  if (!scales.every((scale) => scale >= 0)) return undefined;
  const blocks = player.set.blocks.map((block, b) => ({
    ...block,
    generators: block.generators.map((row) => row.map((entry) => scales[b] * entry)),
  }));
  return admissibleOf({ ...player.set, blocks }, middle, 1);
}
