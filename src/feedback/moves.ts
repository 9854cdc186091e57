// What the players do at one state, part by part and as a whole.
import type { Model, Role } from "../problem/model.js";
import { centredInputs, maximiserOf } from "./inputs.js";
import type { Span } from "./steps.js";

/** The players' inputs, and a plane under the distance. A part's inputs are counted from the players' centres. */
export interface Move extends Record<Role, Float64Array> {
  lower: number;
  gradient: Float64Array;
}

/** A part's move with no inputs yet. `slope` is on its coordinates at the time `at` of its span. */
export function createMove(span: Span, at: number, lower: number, slope: ArrayLike<number>): Move {
  const { model, states } = span.part;
  const [control, disturbance] = [model.control, model.disturbance].map(
    ({ matrix }) => new Float64Array(matrix.columns),
  );
  const gradient = new Float64Array(model.A.rows);
  for (const [i, row] of span.rowsAt(at).entries())
    for (const [j, state] of states.entries()) gradient[state] += slope[i] * row[j];
  return { control, disturbance, gradient, lower: Math.max(0, lower) };
}

/** The minimiser plays every part, and the maximiser the one that is farthest. */
export function joinMoves(model: Model, clock: number, moves: readonly Move[]): Move {
  const leader = moves.reduce((best, move) => (move.lower > best.lower ? move : best));
  const whole = { ...leader, ...centredInputs(model, clock, 1) };
  const add = (role: Role, move: Move): void => {
    for (const [i, entry] of move[role].entries()) whole[role][i] += entry;
  };
  for (const move of moves) add(model.minimiser, move);
  add(maximiserOf(model), leader);
  return whole;
}
