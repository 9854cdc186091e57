// Bounds that stand for "no bound": null, an infinity, or a very large number.
import * as z from "zod";
import { InputError } from "../../errors.js";
import type { Size } from "../fields.js";
import type { Target } from "../model.js";

/** A bound of this size or more is no bound. */
const OPEN = 1e15;

/** JSON has no infinity, so a problem is kept with null in its place. */
export const bound = z.preprocess(
  (value) => (value === Infinity || value === -Infinity ? null : value),
  z.number().nullable(),
);

export const width = z.preprocess((value) => (value === Infinity ? null : value), z.number().nonnegative().nullable());

export function isBound(value: number | null): value is number {
  return value !== null && Math.abs(value) < OPEN;
}

/** The bounds of a set that must have all its sides. */
export function closedSides(bounds: readonly (number | null)[], field: string): number[] {
  return bounds.map((value, i) => {
    if (value !== null) return value;
    throw new InputError(
      `${field}[${i}]`,
      'is no bound, which only a target, a "within" or an obstacle may have; give a finite number',
    );
  });
}

/** The set with no side at all, whose gauge is 0 everywhere. */
export function wholeSpace({ count }: Size): Target {
  return { rows: [new Array(count).fill(0)], offset: [0], norm: "largest" };
}
