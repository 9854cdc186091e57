// Clock times: those that a table lists, and in discrete time those of the steps.
import { InputError } from "../errors.js";
import { LIMITS } from "../limits.js";

/** How far a time may be from a whole number of steps, in steps. */
const STEP_SLACK = 1e-6;
/** How far a step's clock time can fall short by rounding, relative to its size. */
const ROUNDING = 1e-12;

/** What a table needs to know of the problem's time. */
export interface Timing {
  readonly horizon: number;
  readonly dt?: number;
}

/** The whole number of steps in a time. */
export function stepsIn(time: number, dt: number): number {
  return Math.round(time / dt);
}

/** A time without the last digits that sums and products leave: 3 × 0.1 is 0.3. */
export function tidy(time: number): number {
  return Number(time.toPrecision(15));
}

/** The time that so many steps take. */
export function timeOf(steps: number, dt: number): number {
  return tidy(steps * dt);
}

/** The time itself, or in discrete time the nearest multiple of the step. */
export function nearestStep(time: number, dt?: number): number {
  return dt ? timeOf(stepsIn(time, dt), dt) : time;
}

/** In discrete time, refuses a time that is not a whole number of steps. */
export function checkSteps(time: number, dt: number | undefined, field: string): void {
  if (!dt) return;
  if (time / dt > LIMITS.steps) {
    throw new InputError(field, `is ${time}, more than the limit of ${LIMITS.steps} steps of system.dt; shorten it`);
  }
  if (Math.abs(time / dt - stepsIn(time, dt)) <= STEP_SLACK) return;
  const [below, above] = [Math.floor, Math.ceil].map((round) => timeOf(round(time / dt), dt));
  throw new InputError(field, `is ${time}, not a multiple of system.dt, ${dt}; give one such as ${below} or ${above}`);
}

/**
 * A table's times, checked. One that is listed twice is a jump. In discrete time a jump is put a hair early, so that a
 * step which starts at it reads the later value however its clock time was rounded.
 */
export function readTimes(times: readonly number[], field: string, dt?: number): readonly number[] {
  for (const [i, time] of times.entries()) {
    if (time < times[i - 1]) {
      throw new InputError(`${field}[${i}]`, "is not after the time before it; list times in rising order");
    }
    if (time === times[i - 2]) {
      throw new InputError(`${field}[${i}]`, `lists ${time} a third time; list it twice for a jump, or else once`);
    }
  }
  if (!dt) return times;
  const early = [...times];
  for (let i = 1; i < times.length; i++) {
    if (times[i] !== times[i - 1]) continue;
    const moved = times[i] - ROUNDING * Math.abs(times[i]);
    if (!(moved <= times[i - 2])) early.fill(moved, i - 1, i + 1);
  }
  return early;
}
