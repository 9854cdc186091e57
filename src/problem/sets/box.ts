import * as z from "zod";
import { InputError } from "../../errors.js";
import { checkLength, readCenter, type Size, vector } from "../fields.js";
import { centredTarget, diagonal, type SetKind } from "./kind.js";

export const boxSchema = z.strictObject({
  type: z.literal("box"),
  radius: z.array(z.number().nonnegative()).optional(),
  center: vector.optional(),
  min: vector.optional(),
  max: vector.optional(),
});

type Box = z.infer<typeof boxSchema>;

function read(spec: Box, size: Size, field: string): { center: readonly number[]; radius: number[] } {
  const { radius, center, min, max } = spec;
  if (radius && !min && !max) {
    checkLength(radius, size, `${field}.radius`);
    return { center: readCenter(center, size, field), radius };
  }
  if (!min || !max || radius || center) {
    throw new InputError(field, 'give a box either "radius" (with an optional "center") or both "min" and "max"');
  }
  checkLength(min, size, `${field}.min`);
  checkLength(max, size, `${field}.max`);
  const fault = min.findIndex((low, i) => low > max[i]);
  if (fault >= 0) throw new InputError(`${field}.min[${fault}]`, `is above max[${fault}]; swap them`);
  return { center: min.map((low, i) => low / 2 + max[i] / 2), radius: min.map((low, i) => max[i] / 2 - low / 2) };
}

export const box: SetKind<Box> = {
  input(spec, size, field) {
    const { center, radius } = read(spec, size, field);
    const columns = diagonal(radius).map((column) => column.map((entry) => [entry]));
    return { center, blocks: columns.map((generators) => ({ shape: "interval", generators })) };
  },
  target(spec, size, field) {
    const { center, radius } = read(spec, size, field);
    const flat = radius.indexOf(0);
    if (flat >= 0) {
      throw new InputError(
        `${field}.${spec.radius ? "radius" : "max"}[${flat}]`,
        "leaves the target no width; widen it",
      );
    }
    return centredTarget(diagonal(radius.map((entry) => 1 / entry)), center, "largest");
  },
};
