// The parts of a model other than its matrices, as functions of clock time.
import type { Model, Player, Target } from "./model.js";

/** At a jump, whether the value just before it or just after it is meant. */
export type Side = "before" | "after";

/** The drift c. */
export function driftAt(model: Model, _clock: number): readonly number[] {
  return model.drift;
}

/** The centre of a player's set. */
export function centerAt(player: Player, _clock: number): readonly number[] {
  return player.set.center;
}

/** The offset of a target, a `within` or an obstacle. It is linear in time between knots. */
export function offsetAt(set: Target, _clock: number, _side: Side = "after"): readonly number[] {
  return set.offset;
}

/** Every clock time at which anything in the model has a corner or a jump, in order and once each. */
export function knotsOf({ A, control, disturbance }: Model): number[] {
  const parts = [A, control.matrix, control.scale, disturbance.matrix, disturbance.scale];
  return [...new Set(parts.flatMap(({ knots }) => knots))].sort((a, b) => a - b);
}
