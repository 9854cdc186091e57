import * as z from "zod";
import { InputError } from "../../errors.js";
import { checkLength, readCenter, type Size, vector } from "../fields.js";
import { centredTarget, diagonal, type SetKind } from "./kind.js";
import { bound, closedSides, isBound, wholeSpace, width } from "./open-sides.js";

export const boxSchema = z.strictObject({
  type: z.literal("box"),
  radius: z.array(width).optional(),
  center: vector.optional(),
  min: z.array(bound).min(1).optional(),
  max: z.array(bound).min(1).optional(),
});

type Box = z.infer<typeof boxSchema>;

/** A box along one axis. Its middle and radius mean nothing where an end is null. */
interface Extent {
  low: number | null;
  high: number | null;
  middle: number;
  radius: number;
}

function read(spec: Box, size: Size, field: string): Extent[] {
  const { radius, center, min, max } = spec;
  if (radius && !min && !max) {
    checkLength(radius, size, `${field}.radius`);
    return readCenter(center, size, field).map((middle, i) => {
      const own = radius[i];
      if (own === null) return { low: null, high: null, middle, radius: Infinity };
      return { low: middle - own, high: middle + own, middle, radius: own };
    });
  }
  if (!min || !max || radius || center) {
    throw new InputError(field, 'give a box either "radius" (with an optional "center") or both "min" and "max"');
  }
  checkLength(min, size, `${field}.min`);
  checkLength(max, size, `${field}.max`);
  return min.map((low, i) => {
    const high = max[i];
    if (low === null || high === null) return { low, high, middle: 0, radius: Infinity };
    if (low > high) throw new InputError(`${field}.min[${i}]`, `is above max[${i}]; swap them`);
    return { low, high, middle: low / 2 + high / 2, radius: high / 2 - low / 2 };
  });
}

/** The faces of a box. One whose opposite is open is a half-space of depth 1. */
function facesOf(extents: Extent[]): { row: number[]; excess: number }[] {
  const axes = diagonal(extents.map(() => 1));
  return extents.flatMap(({ low, high, radius }, i) => {
    const depth = low === null || high === null ? 1 : radius;
    const face = (sign: number, end: number | null) =>
      end === null ? [] : [{ row: axes[i].map((entry) => entry && sign / depth), excess: (-sign * end) / depth }];
    return [...face(1, high), ...face(-1, low)];
  });
}

function readBounded(spec: Box, size: Size, field: string): { center: number[]; radii: number[] } {
  const extents = read(spec, size, field);
  for (const key of ["radius", "min", "max"] as const) closedSides(spec[key] ?? [], `${field}.${key}`);
  return { center: extents.map(({ middle }) => middle), radii: extents.map(({ radius }) => radius) };
}

export const box: SetKind<Box> = {
  input(spec, size, field) {
    const { center, radii } = readBounded(spec, size, field);
    const columns = diagonal(radii).map((column) => column.map((entry) => [entry]));
    return { center, blocks: columns.map((generators) => ({ shape: "interval", generators })) };
  },
  initial(spec, size, field) {
    const { center, radii } = readBounded(spec, size, field);
    return { center, blocks: [], axes: { shape: "interval", radii } };
  },
  target(spec, size, field) {
    const extents = read(spec, size, field).map((extent) => {
      if (spec.radius && isBound(extent.radius)) return extent;
      return {
        ...extent,
        low: isBound(extent.low) ? extent.low : null,
        high: isBound(extent.high) ? extent.high : null,
      };
    });
    const flat = extents.findIndex(({ radius }) => radius === 0);
    if (flat >= 0) {
      throw new InputError(
        `${field}.${spec.radius ? "radius" : "max"}[${flat}]`,
        "leaves the target no width; widen it",
      );
    }
    const faces = facesOf(extents);
    if (faces.length === 0) return wholeSpace(size);
    const [rows, excess] = [faces.map(({ row }) => row), faces.map((face) => face.excess)];
    if (extents.some(({ low, high }) => (low === null) !== (high === null)))
      return { rows, offset: excess.map((entry) => 1 + entry), norm: "positive", excess };
    const upper = rows.filter((_, face) => face % 2 === 0);
    const center = extents.map(({ middle }) => middle);
    return { ...centredTarget(upper, center, "largest"), excess };
  },
};
