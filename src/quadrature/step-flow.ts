// The flow of a discrete-time system: Z times the last so many step matrices. Each step is a piece, and A may be singular.

import { stepsIn } from "../problem/clock.js";
import type { Rows, Schedule } from "../problem/model.js";
import { entriesAt } from "../problem/sparse.js";
import { remember } from "../remember.js";
import { overflow } from "./exponential.js";
import { checkFlowSize, type Flow, LARGEST, multiplyRows } from "./piecewise-flow.js";
import { TWIN_FACTOR, twinError } from "./rounding-twin.js";

interface Power {
  rows: Float64Array;
  /** For each state, the rounding error in its column so far. */
  error: Float64Array;
}

/** The rounding error of one step, relative to the sum of its terms' sizes. */
export const STEP_ROUNDING = 2 ** -51;

class StepFlow implements Flow {
  readonly ends: number[] = [];
  private readonly powers: Power[];
  private twin: Float64Array;
  /** For constant columns, their effect from each step that has been asked for. */
  private readonly effects = new WeakMap<Schedule, Float64Array[]>();

  constructor(
    private readonly A: Schedule,
    rows: Float64Array,
    private readonly end: number,
    private readonly dt: number,
  ) {
    this.powers = [{ rows, error: new Float64Array(A.rows) }];
    this.twin = rows.map((entry) => TWIN_FACTOR * entry);
  }

  private extend(): void {
    const { A, powers, dt } = this;
    const last = powers[powers.length - 1];
    checkFlowSize(powers.length * (last.rows.length + A.rows));
    const matrix = entriesAt(A, (stepsIn(this.end, dt) - powers.length) * dt);
    const [rows, twin] = [new Float64Array(last.rows.length), new Float64Array(last.rows.length)];
    const sizes = new Float64Array(A.rows);
    for (let at = 0; at < rows.length; at += A.rows) {
      for (let j = 0; j < A.rows; j++) {
        for (let k = matrix.starts[j]; k < matrix.starts[j + 1]; k++) {
          const term = last.rows[at + matrix.rows[k]] * matrix.entries[k];
          rows[at + j] += term;
          twin[at + j] += this.twin[at + matrix.rows[k]] * matrix.entries[k];
          sizes[j] += Math.abs(term);
        }
      }
    }
    if (!sizes.every((size) => size < LARGEST)) throw overflow();
    // An error made earlier grows as the rows have grown since.
    const error = sizes.map((size, j) =>
      Math.max(last.error[j] + STEP_ROUNDING * size, powers.length * STEP_ROUNDING * size),
    );
    this.ends.push(powers.length * dt);
    this.twin = twin;
    powers.push({ rows, error: twinError(rows, twin, error) });
  }

  private power(steps: number): Power {
    while (this.powers.length <= steps) this.extend();
    return this.powers[Math.max(0, steps)];
  }

  at(toGo: number): Float64Array {
    return this.power(stepsIn(toGo, this.dt)).rows;
  }

  /** The effect of the step that starts with `toGo` to go. */
  effect(columns: Schedule, toGo: number, clock: number, weight: number, into: Float64Array): void {
    const later = Math.max(0, stepsIn(toGo, this.dt) - 1);
    let effect = into;
    if (columns.constant) {
      const known = remember(this.effects, columns, () => []);
      known[later] ??= multiplyRows(this.power(later).rows, columns.at(clock), into.slice());
      effect = known[later];
    } else multiplyRows(this.power(later).rows, columns.at(clock), into);
    for (let i = 0; i < into.length; i++) into[i] = weight * effect[i];
  }

  error(toGo: number): Float64Array {
    return this.power(stepsIn(toGo, this.dt)).error;
  }

  pieceAt(toGo: number): { from: number; length: number; noise: number } {
    const steps = Math.max(1, stepsIn(toGo, this.dt));
    this.power(steps);
    return { from: (steps - 1) * this.dt, length: this.dt, noise: steps * STEP_ROUNDING };
  }
}

/** The flow of `rows` back from any end time. A constant A has one flow for all of them. */
export function createStepFlows(A: Schedule, rows: Rows, dt: number): (end: number) => Flow {
  const flat = Float64Array.from(rows.flat());
  const shared = A.constant ? new StepFlow(A, flat, 0, dt) : undefined;
  return (end) => shared ?? new StepFlow(A, flat, end, dt);
}
