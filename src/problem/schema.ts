// The one schema of a problem, for files and for the library.
import * as z from "zod";
import { fileReference, matrix, vector } from "./fields.js";
import { setSchema, setSchemas } from "./sets/index.js";

/** A matrix as a function of clock time. It should be smooth: use a table for one that has corners. */
export type MatrixFunction = (time: number) => number[][];

const table = z.strictObject({ times: vector, values: z.array(matrix).min(1) });
const matrixFunction = z.custom<MatrixFunction>((value) => typeof value === "function");
const schedule = z.union([...matrix.options, table, matrixFunction]);

const movingVector = z.union([vector, z.strictObject({ times: vector, values: z.array(vector).min(1) })]);

const scale = z.union([
  z.strictObject({ polynomial: vector.max(16) }),
  z.strictObject({ times: vector, values: z.array(z.number().nonnegative()) }),
]);
const input = z.discriminatedUnion("type", setSchemas({ scale: scale.optional() }, movingVector));

const convexTargets = setSchemas({ output: matrix.optional() }, movingVector);
const convexTarget = z.discriminatedUnion("type", convexTargets);
export type ConvexTargetSpec = z.infer<(typeof convexTargets)[number]>;
export type TargetSpec = ConvexTargetSpec | { type: "union"; of: TargetSpec[] };

const target: z.ZodType<TargetSpec> = z.discriminatedUnion("type", [
  ...convexTargets,
  z.strictObject({ type: z.literal("union"), of: z.array(z.lazy(() => target)).min(1) }),
]);

export const problemSchema = z.strictObject({
  $schema: z.string().optional(),
  description: z.string().optional(),
  states: z.array(z.string().min(1)).optional(),
  system: z.strictObject({
    A: schedule,
    B: schedule.optional(),
    D: schedule.optional(),
    c: movingVector.optional(),
    dt: z.number().positive().optional(),
  }),
  control: input.optional(),
  disturbance: input.optional(),
  target: target.optional(),
  within: z.array(convexTarget).optional(),
  obstacles: z.array(convexTarget).optional(),
  goal: z.enum(["reach", "avoid"]).optional(),
  horizon: z.number().nonnegative(),
  initial: setSchema.optional(),
  outputs: matrix.optional(),
  feedthrough: z.strictObject({ control: matrix.optional(), disturbance: matrix.optional() }).optional(),
});

/** A problem as it is written in a file. In the library, A, B and D may also be functions of time. */
export type ProblemSpec = z.infer<typeof problemSchema>;
export type ScheduleSpec = z.infer<typeof schedule>;
export type MovingVectorSpec = z.infer<typeof movingVector>;
export type ScaleSpec = z.infer<typeof scale>;

/** The problem file's JSON Schema. */
export function problemJsonSchema(): object {
  const { properties, required, additionalProperties } = z.toJSONSchema(fileReference);
  const reference = { properties, required, additionalProperties };
  const schema = z.toJSONSchema(problemSchema, {
    unrepresentable: "any",
    reused: "ref",
    // No file can hold a function.
    override: ({ zodSchema, jsonSchema }) => {
      if (zodSchema === matrixFunction) jsonSchema.not = {};
      // Any list of numbers may stand in a file, which is read before this schema applies.
      if (!(zodSchema instanceof z.ZodArray) || jsonSchema.type !== "array") return;
      if ([z.ZodString, z.ZodUnion, z.ZodLazy].some((kind) => zodSchema.element instanceof kind)) return;
      Object.assign(jsonSchema, reference, { type: ["array", "object"] });
    },
  });
  return { title: "hopf-reach problem", ...schema };
}
