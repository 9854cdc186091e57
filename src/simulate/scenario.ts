// The scenario: what to simulate, from where, and against which opponent. docs/reference/scenario.md describes the format.
import * as z from "zod";
import { controllerSchema } from "../control/controller.js";
import { InputError } from "../errors.js";
import { vector } from "../problem/fields.js";
import { asListOf, asNumber, asScale, asVector, asWord, withRules } from "../problem/normalize.js";
import { defineProblem, type Problem } from "../problem/problem.js";
import type { ProblemSpec } from "../problem/schema.js";
import { validate } from "../problem/validate.js";
import { aspectSchema, teamSchema } from "./team.js";

const positive = z.number().positive();

const common = {
  version: z.literal(1).optional(),
  description: z.string().optional(),
  disturbance: z.enum(["optimal", "random", "switching", "none"]).default("optimal"),
  dwell: positive.optional(),
  seed: z.int().default(1),
  period: positive.optional(),
  margin: controllerSchema.shape.margin,
  feedback: controllerSchema.shape.feedback,
};

const linearSchema = z.strictObject({
  ...common,
  problem: z.custom<Problem | ProblemSpec>(
    (value) => typeof value === "object" && value !== null,
    'is not a problem; give one (only `hopf simulate` opens a path), or give "pursuit"',
  ),
  start: z.union([vector, z.record(z.string(), z.number())]),
  deadline: controllerSchema.shape.deadline,
});

const pursuer = z.strictObject({
  range: positive,
  bearing: z.number(),
  heading: z.number().optional(),
  aspect: aspectSchema.optional(),
});

const pursuitSchema = z.strictObject({
  ...common,
  pursuit: teamSchema.extend({
    pursuers: z.array(pursuer).min(1),
    pursuerSpeed: positive,
    evaderSpeed: positive,
    lag: z.number().nonnegative().default(0.1),
    navigationGain: positive.default(3),
  }),
});

/** A closed loop to run: a `problem` from a `start`, or the planar `pursuit`. A scenario file holds the same. */
export type Scenario = z.input<typeof linearSchema> | z.input<typeof pursuitSchema>;

export type LinearScenario = Omit<z.infer<typeof linearSchema>, "problem" | "start"> & {
  problem: Problem;
  start: number[];
};
export type PursuitScenario = z.infer<typeof pursuitSchema>;

/** Runs a step that knows only a part of the scenario, and puts that part's key before the field of any fault. */
export function within<Result>(key: string, step: () => Result): Result {
  try {
    return step();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(error.field ? `${key}.${error.field}` : key, error.detail, error.file);
  }
}

function readStart(start: number[] | Record<string, number>, { states }: Problem): number[] {
  if (Array.isArray(start)) {
    if (start.length === states.length) return start;
    throw new InputError("start", `has ${start.length} numbers; give ${states.length}, one per state`);
  }
  const unknown = Object.keys(start).find((name) => !states.includes(name));
  if (unknown === undefined) return states.map((name) => (Object.hasOwn(start, name) ? start[name] : 0));
  const known = states.length > 12 ? [...states.slice(0, 12), "…"] : states;
  throw new InputError("start", `"${unknown}" is not a state; use one of ${known.join(", ")}`);
}

export function readScenario(given: Scenario): LinearScenario | PursuitScenario {
  const version: unknown = given?.version;
  if (typeof version === "number" && version > 1) {
    throw new InputError("version", `is ${version}, and this release reads only version 1; update hopf-reach`);
  }
  const usual = withRules(given, {
    start: asVector,
    disturbance: asWord,
    pursuit: (pursuit) =>
      withRules(pursuit, {
        pursuers: asListOf((one) => withRules(one, { aspect: asWord, heading: asNumber })),
        pursuerBound: asScale,
        evaderBound: asScale,
      }),
  });
  if (typeof given === "object" && given !== null && "pursuit" in given) return validate(pursuitSchema, usual);
  const scenario = validate(linearSchema, usual);
  const described = scenario.problem;
  const problem = "spec" in described ? described : within("problem", () => defineProblem(described));
  return { ...scenario, problem, start: readStart(scenario.start, problem) };
}
