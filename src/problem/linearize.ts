// A linear approximation of a user's nonlinear dynamics. Its error is in none of the solver's bounds.
import * as z from "zod";
import { InputError } from "../errors.js";
import { readTimes } from "./clock.js";
import { checkLength, vector } from "./fields.js";
import type { ProblemSpec } from "./schema.js";
import { validate } from "./validate.js";

/** dx/dt, or in discrete time the next state, from the state, the control, the disturbance and the clock time. */
type Dynamics = (state: number[], control: number[], disturbance: number[], time: number) => ArrayLike<number>;

export interface OperatingPoint {
  state: readonly number[];
  control?: readonly number[];
  disturbance?: readonly number[];
  /** Default 0. The points of a trajectory need it. */
  time?: number;
}

/** The start of a problem whose states and inputs are deviations from the operating point. Spread it into the rest. */
export interface Linearization {
  /** Says that the system is an approximation. */
  description: string;
  system: ProblemSpec["system"];
}

const pointSchema = z.strictObject({
  state: vector,
  control: z.array(z.number()).default([]),
  disturbance: z.array(z.number()).default([]),
  time: z.number().optional(),
});

type Point = z.infer<typeof pointSchema>;

const PARTS = { A: "state", B: "control", D: "disturbance" } as const;
/** Steps that are tried, as powers of two of the entry's size. They are exact in binary, so linear terms come out clean. */
const STEP_POWERS = [-7, -10, -13, -16, -19, -22];

function ratesAt(dynamics: Dynamics, { state, control, disturbance, time = 0 }: Point): number[] {
  const rates = Array.from(dynamics([...state], [...control], [...disturbance], time) ?? []);
  checkLength(rates, { count: state.length, reason: "one rate per state" }, "dynamics");
  return rates;
}

/** The derivative along one entry. Of fourth-order differences at several steps, each rate takes the steadiest. */
function derivative(
  dynamics: Dynamics,
  point: Point,
  part: (typeof PARTS)[keyof typeof PARTS],
  index: number,
): number[] {
  const size = 2 ** Math.round(Math.log2(Math.max(1, Math.abs(point[part][index]))));
  const central = (step: number): number[] => {
    const [before, after] = [-step, step].map((shift) =>
      ratesAt(dynamics, { ...point, [part]: point[part].with(index, point[part][index] + shift) }),
    );
    return after.map((rate, i) => (rate - before[i]) / (2 * step));
  };
  const estimates = STEP_POWERS.map((power) => {
    const [fine, coarse] = [central(size * 2 ** power), central(size * 2 ** (power + 1))];
    return fine.map((slope, i) => slope + (slope - coarse[i]) / 3);
  });
  return point.state.map((_, i) => {
    let [best, change] = [Number.NaN, Infinity];
    for (let k = 1; k < estimates.length && !(change <= 1e-9 * Math.abs(best)); k++) {
      const difference = Math.abs(estimates[k][i] - estimates[k - 1][i]);
      if (difference < change) [best, change] = [estimates[k - 1][i], difference];
    }
    if (Number.isFinite(best)) return best;
    throw new InputError("dynamics", `has no finite slope along ${part}[${index}]; linearize where it is smooth`);
  });
}

function jacobian(dynamics: Dynamics, point: Point, part: (typeof PARTS)[keyof typeof PARTS]): number[][] {
  const columns = point[part].map((_, index) => derivative(dynamics, point, part, index));
  return point.state.map((_, i) => columns.map((column) => column[i]));
}

function readTrajectory(points: Point[]): number[] {
  for (const [k, point] of points.entries()) {
    if (point.time === undefined) throw new InputError(`about[${k}].time`, "is missing; give each point its time");
    for (const part of Object.values(PARTS)) {
      checkLength(
        point[part],
        { count: points[0][part].length, reason: "as at the first point" },
        `about[${k}].${part}`,
      );
    }
  }
  const times = points.map(({ time }) => time as number);
  readTimes(times, "about");
  return times;
}

/**
 * APPROXIMATES dx/dt = dynamics(x, u, d, t) by its Jacobians, about one point or along a trajectory. Answers then hold for
 * the linear system only, and not for `dynamics`. About a point, the rate there becomes the drift `c`. A trajectory
 * must be a solution of the dynamics, and gives tables in time. With `dt`, `dynamics` gives the state a step later.
 */
export function linearize(
  dynamics: Dynamics,
  about: OperatingPoint | readonly OperatingPoint[],
  options: { dt?: number } = {},
): Linearization {
  if (typeof dynamics !== "function") throw new InputError("dynamics", "is not a function; give (x, u) => dx/dt");
  const given = validate(z.object({ about: z.union([pointSchema, z.array(pointSchema).min(1)]) }), { about }).about;
  const { dt } = validate(z.strictObject({ dt: z.number().positive().optional() }), options);
  const points = Array.isArray(given) ? given : [given];
  const times = Array.isArray(given) && readTrajectory(given);
  const rates = points.map((point) => ratesAt(dynamics, point));
  if (!rates.flat().every(Number.isFinite)) {
    throw new InputError("dynamics", "gives a rate that is not a finite number; check it, and the point's control");
  }
  const matrices = Object.entries(PARTS).flatMap(([letter, part]) => {
    const values = points.map((point) => jacobian(dynamics, point, part));
    return points[0][part].length ? [[letter, times ? { times, values } : values[0]]] : [];
  });
  const c = dt ? rates[0].map((next, i) => next - points[0].state[i]) : rates[0];
  return {
    description: `An approximation: nonlinear dynamics linearised about a ${times ? "trajectory" : "point"}, in deviations from it. No bound covers the linearisation's error.`,
    system: { ...Object.fromEntries(matrices), ...(!times && c.some(Boolean) && { c }), ...(dt && { dt }) },
  };
}
