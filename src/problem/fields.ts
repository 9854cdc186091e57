// Building blocks of the schema, and the size checks that it cannot express.
import * as z from "zod";
import { InputError } from "../errors.js";
import type { Rows } from "./model.js";
import { denseRows, sparseSchema } from "./sparse.js";

export const vector = z.array(z.number()).min(1);
export const fileReference = z.strictObject({ file: z.string(), variable: z.string().optional() });
export const matrix = z.union([z.array(vector).min(1), fileReference, sparseSchema]);

export type MatrixSpec = z.infer<typeof matrix>;

export const UNOPENED_FILE = "refers to a file, which only `hopf` and `loadProblem` can open; write its numbers here";

export function plural(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}

/** A size that a field must have, and the reason, such as "one per state". */
export interface Size {
  count: number;
  reason: string;
}

export function checkLength(list: readonly unknown[], size: Size, field: string, noun = "number"): void {
  if (list.length === size.count) return;
  throw new InputError(field, `has ${plural(list.length, noun)}; give ${size.count}, ${size.reason}`);
}

export function checkLimit(count: number, limit: number, field: string, what: string): void {
  if (count > limit) throw new InputError(field, `has ${count} ${what}; reduce them to the limit of ${limit}`);
}

/** The rows of a rectangular matrix, of the given size where one is given. */
export function readMatrix(spec: MatrixSpec, field: string, rows?: Size, columns?: Size): Rows {
  if ("file" in spec) throw new InputError(field, UNOPENED_FILE);
  const dense = Array.isArray(spec) ? spec : denseRows(spec, field);
  if (rows) checkLength(dense, rows, field, "row");
  const width = columns ?? { count: dense[0].length, reason: "as in the first row" };
  const fault = dense.findIndex(({ length }) => length !== width.count);
  if (fault >= 0) checkLength(dense[fault], width, `${field}[${fault}]`);
  return dense;
}

export function readCenter(center: readonly number[] | undefined, size: Size, field: string): readonly number[] {
  if (center) checkLength(center, size, `${field}.center`);
  return center ?? new Array(size.count).fill(0);
}
