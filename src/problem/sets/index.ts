// The kinds of set. A new kind is one file beside this one, listed here.
import * as z from "zod";
import { ball, ballSchema } from "./ball.js";
import { box, boxSchema } from "./box.js";
import { ellipsoid, ellipsoidSchema } from "./ellipsoid.js";
import { halfspace, halfspaceSchema } from "./halfspace.js";
import type { SetKind } from "./kind.js";
import { polytope, polytopeSchema } from "./polytope.js";

const kinds = { box, ball, ellipsoid, polytope, halfspace };

/** The schema of every kind, with further keys. */
export function setSchemas<Extra extends z.ZodRawShape>(extra: Extra) {
  return [
    boxSchema.extend(extra),
    ballSchema.extend(extra),
    ellipsoidSchema.extend(extra),
    polytopeSchema.extend(extra),
    halfspaceSchema.extend(extra),
  ] as const;
}

export const setSchema = z.discriminatedUnion("type", setSchemas({}));

export type SetSpec = z.infer<typeof setSchema>;

export function kindOf(spec: SetSpec): SetKind<SetSpec> {
  return kinds[spec.type];
}
