// What the closed loop steers.

import type { ControlStep } from "../control/controller.js";
import type { Problem } from "../problem/problem.js";

export interface Inputs {
  control: ArrayLike<number>;
  disturbance: ArrayLike<number>;
}

/** The nearest that a run has come to the target. */
export interface Approach {
  captured: boolean;
  missDistance: number;
  time: number;
  /** The member of the union that was nearest. */
  target: number;
  /** When a constraint was first broken; NaN if none was. */
  violatedAt?: number;
}

export interface Plant {
  /** The linear problem that the controller solves. */
  readonly problem: Problem;
  /** The state as that problem has it. */
  state(): number[];
  /** Coordinates to record beside the state. */
  positions(): number[];
  /** What the players command, given the controller's answer. */
  commands(step: ControlStep, clock: number): Inputs;
  /** Moves on by `length` with the inputs held. */
  advance(inputs: Inputs, clock: number, length: number): void;
  readonly approach: Approach;
  /** Nothing that follows can change the outcome. */
  readonly finished: boolean;
}
