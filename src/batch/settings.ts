// Checks of the settings that solvers and controllers share.
import * as z from "zod";
import { InputError } from "../errors.js";
import { modelOf, type Problem } from "../problem/problem.js";
import { checkScale } from "../problem/schedule.js";

export const toleranceSchema = z.number().min(1e-9).max(0.5).default(1e-3);
export const methodSchema = z.enum(["auto", "newton", "fused"]).default("auto");
export const feedbackSchema = z.boolean().optional();

export interface FeedbackOption {
  /** Answer for the feedback game, in which the control cannot see the disturbance coming, in place of the Hopf value. */
  feedback?: boolean;
}

/** A time may lie beyond the horizon, as long as the bounds still make sense there. */
export function checkTime(problem: Problem, time: number, field: string): number {
  if (!(Number.isFinite(time) && time >= 0))
    throw new InputError(field, `is ${time}; give a finite time of at least 0`);
  const { A, control, disturbance } = modelOf(problem);
  if (time > problem.horizon && ![A, control.matrix, disturbance.matrix].every(({ tabulated }) => tabulated)) {
    throw new InputError(
      field,
      `is ${time}, but matrix functions are examined only up to the horizon; raise the horizon`,
    );
  }
  for (const role of ["control", "disturbance"] as const)
    checkScale(modelOf(problem)[role].scale, time, `${role}.scale`);
  return time;
}
