// Checks of the settings that solvers and controllers share.
import * as z from "zod";
import { InputError } from "../errors.js";
import { checkSteps, tidy } from "../problem/clock.js";
import { modelOf, type Problem } from "../problem/problem.js";
import { checkScale } from "../problem/schedule.js";

export const toleranceSchema = z.number().min(1e-9).max(0.5).default(1e-3);
export const methodSchema = z.enum(["auto", "newton", "fused"]).default("auto");
export const feedbackSchema = z.boolean().optional();

export interface ClockOption {
  /** The clock time at which the states are given. Default 0. */
  clock?: number;
}

export interface FeedbackOption {
  /** Answer for the feedback game, in which the control cannot see the disturbance coming, in place of the Hopf value. */
  feedback?: boolean;
}

/** A time to go from `clock`. It may end beyond the horizon, as long as the bounds still make sense there. */
export function checkTime(problem: Problem, time: number, field: string, clock = 0): number {
  if (!(Number.isFinite(time) && time >= 0))
    throw new InputError(field, `is ${time}; give a finite time of at least 0`);
  checkSteps(time, problem.dt, field);
  const end = clock + time;
  const { A, control, disturbance } = modelOf(problem);
  if (tidy(end) > problem.horizon && ![A, control.matrix, disturbance.matrix].every(({ tabulated }) => tabulated)) {
    throw new InputError(
      field,
      `is ${time}, but matrix functions are examined only up to the horizon; raise the horizon`,
    );
  }
  for (const role of ["control", "disturbance"] as const)
    checkScale(modelOf(problem)[role].scale, end, `${role}.scale`);
  return time;
}

/** The clock time now and the time to go, checked. The time to go defaults to what is left of the horizon. */
export function checkSpan(
  problem: Problem,
  clock: number | undefined,
  time: number | undefined,
  field: string,
): { start: number; time: number } {
  const { horizon } = problem;
  const start = checkTime(problem, clock ?? 0, "clock");
  if (time === undefined && start > horizon) {
    throw new InputError("clock", `is ${start}, past the horizon of ${horizon}; give an earlier one, or a time to go`);
  }
  const left = start > 0 ? Number((horizon - start).toPrecision(13)) : horizon;
  return { start, time: checkTime(problem, time ?? left, field, start) };
}
