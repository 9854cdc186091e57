// What the inputs add to the outputs directly. An input's value at one moment is free of its past, so the extremes of
// this part add to those of the state's.
import type { Model, Player, Rows } from "../problem/model.js";
import { centerAt } from "../problem/motion.js";
import { evaluate, shift, turningPoints } from "../problem/polynomial.js";
import { inOrder, knotsUpTo, scaleAt } from "../problem/schedule.js";
import { dot } from "../problem/sets/kind.js";
import { SHAPE_CODES } from "../quadrature/table.js";
import { extreme } from "../quadrature/unit-sets.js";
import type { Sample, Span } from "./sweep.js";

/** A player, with a row per output of what its input adds. */
export interface Passage {
  readonly player: Player;
  readonly rows: Rows;
}

/** The passages of outputs whose rows go on, after the states, with the control's and the disturbance's entries. */
export function passagesOf({ A, control, disturbance }: Model, rows: Rows): Passage[] {
  const middle = A.rows + control.matrix.columns;
  return [
    { player: control, rows: rows.map((row) => row.slice(A.rows, middle)) },
    { player: disturbance, rows: rows.map((row) => row.slice(middle)) },
  ].filter((passage) => passage.rows.flat().some(Boolean));
}

/** The clock times at which the direct part has a corner or a jump. */
export function passageKnots(passages: readonly Passage[]): number[] {
  return inOrder(passages.flatMap(({ player }) => [...player.scale.knots, ...(player.shift?.knots ?? [])]));
}

/** The outputs' farthest point in a direction, for the player's set about its centre and at a scale of 1. */
function reachOf({ player, rows }: Passage, direction: readonly number[]): number[] {
  const input = rows[0].map(() => 0);
  const pull = input.map((_, j) => rows.reduce((sum, row, i) => sum + direction[i] * row[j], 0));
  for (const { shape, generators } of player.set.blocks) {
    const felt = Float64Array.from(generators[0], (_, c) =>
      pull.reduce((sum, entry, j) => sum + entry * generators[j][c], 0),
    );
    const unit = felt.slice();
    extreme(SHAPE_CODES[shape], felt, felt.length, unit);
    for (const [j, row] of generators.entries()) input[j] += dot(row, [...unit]);
  }
  return rows.map((row) => dot(row, input));
}

/** For a direction, the direct part's farthest point at any clock time. */
export function farthestDirect(
  passages: readonly Passage[],
  direction: readonly number[],
): (clock: number) => number[] {
  const reaches = passages.map((passage) => reachOf(passage, direction));
  return (clock) =>
    direction.map((_, i) =>
      passages.reduce(
        (sum, { player, rows }, k) =>
          sum + dot(rows[i], centerAt(player, clock)) + scaleAt(player.scale, clock) * reaches[k][i],
        0,
      ),
    );
}

/** The most by which a scale can stray from its chord within a span that holds no knot. */
function scaleSag({ scale }: Player, from: number, to: number): number {
  const { origin, coefficients } = scale.pieces[knotsUpTo(scale.knots, (from + to) / 2)];
  const curvature = shift(coefficients, from - origin)
    .slice(2)
    .map((coefficient, k) => (k + 1) * (k + 2) * coefficient);
  const most = Math.max(...turningPoints(curvature, 0, to - from).map((at) => Math.abs(evaluate(curvature, at))));
  return (most * (to - from) ** 2) / 8;
}

/** A span of the whole output, with the span of the state's part that it was made from. */
export interface WholeSpan extends Span {
  readonly own: Span;
}

/** How far inside a span its ends are read, relative to the time, so that each is on its own side of a jump. */
const INSIDE = 2e-14;

/** For one output: adds the direct part to a span of the state's part. In discrete time a span is its two ends. */
export function directAdder(passages: readonly Passage[], discrete: boolean): (span: Span) => WholeSpan {
  if (passages.length === 0) return (own) => ({ ...own, own });
  const [below, above] = [-1, 1].map((sign) => farthestDirect(passages, [sign]));
  const widths = passages.map((passage) => Math.max(...[-1, 1].map((sign) => Math.abs(reachOf(passage, [sign])[0]))));
  const add = (sample: Sample, clock: number): Sample => {
    const [[low], [high]] = [below(clock), above(clock)];
    const error = sample.error + 1e-12 * Math.max(-low, high);
    return { ...sample, low: sample.low + low, high: sample.high + high, error };
  };
  return (own) => {
    const [from, to] = [own.from.time, own.to.time];
    const inside = discrete ? 0 : Math.min(INSIDE * to, (to - from) / 2);
    const sag = discrete ? 0 : passages.reduce((sum, { player }, k) => sum + widths[k] * scaleSag(player, from, to), 0);
    return { from: add(own.from, from + inside), to: add(own.to, to - inside), sag: own.sag + sag, own };
  };
}
