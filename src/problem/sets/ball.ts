import * as z from "zod";
import { InputError } from "../../errors.js";
import { readCenter, vector } from "../fields.js";
import { centredTarget, diagonal, roundInput, type SetKind } from "./kind.js";

export const ballSchema = z.strictObject({
  type: z.literal("ball"),
  radius: z.number().nonnegative(),
  center: vector.optional(),
});

export const ball: SetKind<z.infer<typeof ballSchema>> = {
  input(spec, size, field) {
    const center = readCenter(spec.center, size, field);
    return roundInput(diagonal(center.map(() => spec.radius)), center);
  },
  initial(spec, size, field) {
    const center = readCenter(spec.center, size, field);
    return { center, blocks: [], axes: { shape: "ball", radii: center.map(() => spec.radius) } };
  },
  target(spec, size, field) {
    if (spec.radius === 0) throw new InputError(`${field}.radius`, "is 0; give a target a positive radius");
    const center = readCenter(spec.center, size, field);
    return centredTarget(diagonal(center.map(() => 1 / spec.radius)), center, "euclidean");
  },
};
