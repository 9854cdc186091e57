// The linear game of k pursuers and one evader in a plane, as an ordinary problem.
import * as z from "zod";
import { InputError } from "../errors.js";
import { defineProblem, type Problem } from "../problem/problem.js";
import { type ProblemSpec, problemSchema, type ScaleSpec, type TargetSpec } from "../problem/schema.js";
import { diagonal } from "../problem/sets/kind.js";
import { validate } from "../problem/validate.js";

type Aspect = "tail-chase" | "head-on";

/** The defaults are those of the examples of Kirchner et al., in metres and seconds. */
export interface PursuitOptions {
  /** Each pursuer's aspect. */
  pursuers: readonly Aspect[];
  /** The bound on each pursuer's lateral acceleration: a number, or a `scale` of clock time. Default (t − 40)² / 40. */
  pursuerBound?: number | ScaleSpec;
  /** The same for the evader. Default 10. */
  evaderBound?: number | ScaleSpec;
  /** Default 3. */
  captureRadius?: number;
  /** V_max, the capture set's semi-axis in relative velocity. It should dwarf every speed. Default 1e4. */
  maxSpeed?: number;
  /** Default 20. */
  horizon?: number;
  /** Let each capture set also hold the other pursuers' states within V_max, as the paper does. Default false. */
  coupled?: boolean;
}

const MOST_PURSUERS = 128;
const STATES = ["x", "y", "vx", "vy"];

const bound = z.union([
  z.number().nonnegative(),
  ...problemSchema.shape.control.unwrap().options[0].shape.scale.unwrap().options,
]);

export const aspectSchema = z.enum(["tail-chase", "head-on"]);

export const teamSchema = z.strictObject({
  pursuers: z.array(aspectSchema).min(1).max(MOST_PURSUERS),
  pursuerBound: bound.default({ polynomial: [40, -2, 0.025] }),
  evaderBound: bound.default(10),
  captureRadius: z.number().positive().default(3),
  maxSpeed: z.number().positive().default(1e4),
  horizon: z.number().nonnegative().default(20),
  coupled: z.boolean().default(false),
});

function inputSet(limit: number | ScaleSpec, count: number): ProblemSpec["control"] {
  if (typeof limit === "number") return { type: "box", radius: new Array(count).fill(limit) };
  return { type: "box", radius: new Array(count).fill(1), scale: limit };
}

/** The option behind each field of the problem that the options alone cannot vouch for. */
function optionOf(field: string): string {
  return field
    .replace("control.scale", "pursuerBound")
    .replace("disturbance.scale", "evaderBound")
    .replace(/^target.*/, "captureRadius");
}

/**
 * The states are x1, y1, vx1, vy1, x2, …: each pursuer's position and velocity relative to the evader, which heads
 * along x. Control i is pursuer i's lateral acceleration, and member i of the target is its capture set.
 */
export function pursuitProblem(options: PursuitOptions): Problem {
  const { pursuers, pursuerBound, evaderBound, captureRadius, maxSpeed, horizon, coupled } = validate(
    teamSchema,
    options,
  );
  if (coupled && pursuers.length > MOST_PURSUERS / 2) {
    throw new InputError("coupled", `serves at most ${MOST_PURSUERS / 2} pursuers; leave it out`);
  }
  const states = pursuers.flatMap((_, i) => STATES.map((name) => `${name}${i + 1}`));
  const unit = (index: number): number[] => states.map((_, j) => Number(j === index));
  const captureSet = (i: number): TargetSpec => {
    const own = STATES.map((_, j) => 4 * i + j);
    const held = coupled ? [...states.keys()] : own;
    const shape = diagonal(held.map((j) => (j === own[0] || j === own[1] ? captureRadius : maxSpeed) ** 2));
    return coupled ? { type: "ellipsoid", shape } : { type: "ellipsoid", shape, output: own.map(unit) };
  };
  try {
    return defineProblem({
      states,
      system: {
        A: states.map((_, j) => unit(j % 4 < 2 ? j + 2 : -1)),
        B: states.map((_, j) => pursuers.map((aspect, i) => (j !== 4 * i + 3 ? 0 : aspect === "head-on" ? -1 : 1))),
        D: states.map((_, j) => [j % 4 === 3 ? -1 : 0]),
      },
      control: inputSet(pursuerBound, pursuers.length),
      disturbance: inputSet(evaderBound, 1),
      target: { type: "union", of: pursuers.map((_, i) => captureSet(i)) },
      horizon,
    });
  } catch (error) {
    throw error instanceof InputError ? new InputError(optionOf(error.field), error.detail) : error;
  }
}
