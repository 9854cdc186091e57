import * as z from "zod";
import { InputError } from "../../errors.js";
import { checkLength, vector } from "../fields.js";
import type { Rows, Target } from "../model.js";
import type { SetKind } from "./kind.js";

export const halfspaceSchema = z.strictObject({
  type: z.literal("halfspace"),
  normal: vector,
  offset: z.number(),
  depth: z.number().positive().optional(),
});

export function checkNormal(normal: readonly number[], field: string): void {
  if (normal.every((entry) => entry === 0)) throw new InputError(field, "is all zeros; give the outward direction");
}

/** normals · x ≤ offsets for a set with no centre: the gauge is 1 + (distance beyond the farthest plane) / depth. */
export function planesTarget(normals: Rows, offsets: readonly number[], depth = 1): Target {
  const units = normals.map((normal) => Math.hypot(...normal) * depth);
  return {
    rows: normals.map((normal, i) => normal.map((entry) => entry / units[i])),
    offset: offsets.map((offset, i) => 1 - offset / units[i]),
    norm: "positive",
  };
}

export const halfspace: SetKind<z.infer<typeof halfspaceSchema>> = {
  input(_spec, _size, field) {
    throw new InputError(`${field}.type`, "a half-space is unbounded; use a box, ball, ellipsoid or polytope here");
  },
  target(spec, size, field) {
    checkLength(spec.normal, size, `${field}.normal`);
    checkNormal(spec.normal, `${field}.normal`);
    return planesTarget([spec.normal], [spec.offset], spec.depth);
  },
};
