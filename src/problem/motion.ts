// The parts of a model other than its matrices, as functions of clock time.
import type { Model, Player, Schedule, Side, Target } from "./model.js";
import { inOrder, jumpsIn } from "./schedule.js";

export type { Side };

function columnAt(schedule: Schedule, clock: number, side: Side): number[] {
  return schedule.at(clock, side).map(([entry]) => entry);
}

/** The drift c. */
export function driftAt(model: Model, clock: number, side: Side = "after"): readonly number[] {
  return columnAt(model.drift, clock, side);
}

/** The centre of a player's set. */
export function centerAt({ set, shift }: Player, clock: number, side: Side = "after"): readonly number[] {
  return shift ? columnAt(shift, clock, side).map((entry, i) => set.center[i] + entry) : set.center;
}

/** The offset of a target, a `within` or an obstacle. It is linear in time between knots. */
export function offsetAt({ offset, shift }: Target, clock: number, side: Side = "after"): readonly number[] {
  return shift ? columnAt(shift, clock, side).map((entry, i) => offset[i] + entry) : offset;
}

/** The knots of every table in the model. */
function tablesOf({ A, drift, control, disturbance, targets, within, obstacles }: Model): (readonly number[])[] {
  const players = [control, disturbance].flatMap(({ matrix, scale, shift }) => [matrix, scale, shift]);
  const sets = [...targets, ...within, ...obstacles].map(({ shift }) => shift);
  return [A, drift, ...players, ...sets].map((part) => part?.knots ?? []);
}

/** Every clock time at which anything in the model has a corner or a jump, in order and once each. */
export function knotsOf(model: Model): number[] {
  return inOrder(tablesOf(model).flat());
}

/** Those of the knots at which something jumps. */
export function jumpsOf(model: Model): number[] {
  return inOrder(tablesOf(model).flatMap(jumpsIn));
}
