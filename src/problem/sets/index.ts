// The kinds of set. A new kind is one file beside this one, listed here.
import * as z from "zod";
import { vector } from "../fields.js";
import { ball, ballSchema } from "./ball.js";
import { box, boxSchema } from "./box.js";
import { ellipsoid, ellipsoidSchema } from "./ellipsoid.js";
import { halfspace, halfspaceSchema } from "./halfspace.js";
import type { SetKind } from "./kind.js";
import { polytope, polytopeSchema } from "./polytope.js";
import { zonotope, zonotopeSchema } from "./zonotope.js";

const kinds = { box, ball, ellipsoid, polytope, zonotope, halfspace };

/** The schema of every kind, with further keys and with the given schema for a centre. */
export function setSchemas<Extra extends z.ZodRawShape, Center extends z.ZodType>(extra: Extra, center: Center) {
  const centred = { center: center.optional() };
  return [
    boxSchema.extend(centred).extend(extra),
    ballSchema.extend(centred).extend(extra),
    ellipsoidSchema.extend(centred).extend(extra),
    polytopeSchema.extend(centred).extend(extra),
    zonotopeSchema.extend(centred).extend(extra),
    halfspaceSchema.extend(extra),
  ] as const;
}

export const setSchema = z.discriminatedUnion("type", setSchemas({}, vector));

export type SetSpec = z.infer<typeof setSchema>;

export function kindOf(spec: SetSpec): SetKind<SetSpec> {
  return kinds[spec.type];
}
