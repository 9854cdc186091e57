// What a controller's way of playing must give.
import type { States } from "../batch/states.js";
import type { Kind } from "../game/kind.js";
import type { Question } from "../value/values.js";

export interface ControlStep {
  /** Both players' optimal inputs now. */
  control: Float64Array;
  disturbance: Float64Array;
  /** Whether the value at `timeToGo` is 0 or less. */
  reachable: boolean;
  /** The time played for: the promised arrival if there is one, else the time of closest approach. */
  timeToGo: number;
  /** φ and its gradient at `timeToGo`. */
  value: number;
  gradient: Float64Array;
  /** The member of the union that gives the value. */
  target: number;
  converged: boolean;
  kind: Kind;
  /** Under constraints or `avoid`: whether the state is proved able to stay safe for `timeToGo`. */
  safe?: boolean;
  /** The clock is past the horizon or the deadline. No time is left to play for, so the inputs steer nowhere. */
  expired?: true;
}

export interface Strategy {
  /** The question's time is all that is left. */
  step(question: Question, states: States): Promise<ControlStep>;
  /** Forgets the last step, before a new run. */
  reset(): void;
  /** 1 if the last step needed float64 to finish, else 0. */
  readonly refined: number;
}
