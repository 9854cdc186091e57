// Where the drifts alone take the target's rows in discrete time. Going forward, all end times share one pass.
import { dot } from "../problem/sets/kind.js";
import { entriesAt } from "../problem/sparse.js";
import { Recent, remember } from "../remember.js";
import { overflow } from "./exponential.js";
import { LARGEST } from "./flow.js";
import { STEP_ROUNDING } from "./step-flow.js";
import type { Subsystem } from "./structure.js";

export interface Drifted {
  readonly shift: readonly number[];
  /** A bound on its rounding error. */
  readonly error: number;
}

const passes = new WeakMap<Subsystem, Recent<number, { state: number[]; ends: Drifted[] }>>();

/** The rows after so many steps from the state 0 at the step `first`. */
export function drifted(subsystem: Subsystem, first: number, steps: number, dt: number): Drifted {
  const { A, drifts, target, stateCount } = subsystem;
  const rest = { shift: target.rows.map(() => 0), error: 0 };
  if (drifts.length === 0) return rest;
  const known = remember(passes, subsystem, () => new Recent<number, { state: number[]; ends: Drifted[] }>(4));
  const pass = remember(known, first, () => ({ state: new Array(stateCount).fill(0), ends: [rest] }));
  for (let step = pass.ends.length; step <= steps; step++) {
    const clock = (first + step - 1) * dt;
    const pushes = drifts.map((drift) => drift.at(clock));
    const state = pass.state.map((_, i) => pushes.reduce((sum, push) => sum + push[i][0], 0));
    const { starts, rows, entries } = entriesAt(A, clock);
    for (let j = 0; j < stateCount; j++) {
      for (let k = starts[j]; k < starts[j + 1]; k++) state[rows[k]] += entries[k] * pass.state[j];
    }
    const sizes = state.map(Math.abs);
    const size = target.rows.reduce((sum, row) => sum + dot(row.map(Math.abs), sizes), 0);
    if (!(size < LARGEST)) throw overflow();
    const error = Math.max(pass.ends[step - 1].error, (step + stateCount) * STEP_ROUNDING * size);
    pass.ends.push({ shift: target.rows.map((row) => dot(row, state)), error });
    pass.state = state;
  }
  return pass.ends[steps];
}
