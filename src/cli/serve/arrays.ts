// Arrays on the wire: nested lists, or bytes that travel as base 64 or as a file.
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import * as z from "zod";
import { InputError } from "../../errors.js";
import { LIMITS } from "../../limits.js";
import { validate } from "../../problem/validate.js";
import { within } from "../../simulate/scenario.js";

const TYPES = { float64: Float64Array, int32: Int32Array, int16: Int16Array, int8: Int8Array, bool: Uint8Array };
export type Numbers = Float64Array | Int32Array | Int16Array | Int8Array | Uint8Array;

/** Above this many bytes, a file is quicker than base 64. */
const MOST_INLINE_BYTES = 2 ** 15;

/** Numbers in C order, with their shape. */
export class Shaped {
  constructor(
    readonly data: Numbers,
    readonly shape: readonly number[],
  ) {}

  /** As nested lists. */
  nested(axis = 0, index = 0): unknown {
    const { data, shape } = this;
    if (axis === shape.length) return data instanceof Uint8Array ? data[index] !== 0 : data[index];
    return Array.from({ length: shape[axis] }, (_, i) => this.nested(axis + 1, index * shape[axis] + i));
  }
}

const packedSchema = z.strictObject({
  dtype: z.literal("float64"),
  shape: z.array(z.int().nonnegative()).max(LIMITS.nesting),
  base64: z.base64().optional(),
  file: z.string().optional(),
});

export function isPacked(value: unknown): boolean {
  return typeof (value as { dtype?: unknown } | null)?.dtype === "string";
}

/** @param directory Where a relative `file` is. */
export function unpack(packed: unknown, field: string, directory: string, most: number): Shaped {
  const { shape, base64 = "", file } = within(field, () => validate(packedSchema, packed));
  // An empty array can still ask for many empty rows.
  if (shape.reduce((product, length) => product * Math.max(1, length), 1) > most) {
    throw new InputError(field, `has the shape ${shape.join(" by ")}; give at most ${most} numbers at a time`);
  }
  const data = new Float64Array(shape.reduce((product, length) => product * length, 1));
  const path = file === undefined ? undefined : resolve(directory, file);
  const stats = path ? statSync(path, { throwIfNoEntry: false }) : undefined;
  if (path && !stats?.isFile()) throw new InputError(`${field}.file`, `${path} is not a file; check the path`);
  const size = stats?.size ?? Buffer.byteLength(base64, "base64");
  if (size !== data.byteLength) {
    throw new InputError(field, `has ${size} bytes; give ${data.byteLength}, 8 for each number of its shape`);
  }
  new Uint8Array(data.buffer).set(path ? readFileSync(path) : Buffer.from(base64, "base64"));
  return new Shaped(data, shape);
}

/** Plain data, with each packed array in it as nested lists. */
export function toPlain(value: unknown, field: string, directory: string): unknown {
  if (value === null || typeof value !== "object") return value;
  if (isPacked(value)) return unpack(value, field, directory, LIMITS.matrixEntries).nested();
  const inner = (child: unknown, name: string): unknown => toPlain(child, name, directory);
  if (Array.isArray(value)) return value.map((child, i) => inner(child, `${field}[${i}]`));
  const entries = Object.entries(value).map(([key, child]) => [key, inner(child, field ? `${field}.${key}` : key)]);
  return Object.fromEntries(entries);
}

function asShaped(value: unknown): Shaped | undefined {
  if (ArrayBuffer.isView(value)) return new Shaped(value as Numbers, [(value as Numbers).length]);
  return value instanceof Shaped ? value : undefined;
}

/** JSON with arrays as lists. NaN is null, and infinity is a number too large for float64, which parsers read as it. */
export function plainJson(value: unknown): string {
  const shaped = asShaped(value);
  if (shaped) return plainJson(shaped.nested());
  if (value === Infinity || value === -Infinity) return value > 0 ? "1e999" : "-1e999";
  if (value === null || typeof value !== "object") return JSON.stringify(value ?? null);
  if (Array.isArray(value)) return `[${value.map(plainJson)}]`;
  const entries = Object.entries(value).filter(([, child]) => child !== undefined);
  return `{${entries.map(([key, child]) => `${JSON.stringify(key)}:${plainJson(child)}`)}}`;
}

/** JSON with arrays packed, and each number that JSON lacks as an array of no dimensions. */
export function packedJson(reply: object, directory: string): string {
  let files = 0;
  return JSON.stringify(reply, (_, value) => {
    const isOdd = typeof value === "number" && !Number.isFinite(value);
    const shaped = isOdd ? new Shaped(Float64Array.of(value), []) : asShaped(value);
    if (!shaped) return value;
    const { data, shape } = shaped;
    const dtype = Object.entries(TYPES).find(([, type]) => data instanceof type)?.[0];
    const bytes = Buffer.from(data.buffer, data.byteOffset, data.byteLength);
    if (bytes.length <= MOST_INLINE_BYTES) return { dtype, shape, base64: bytes.toString("base64") };
    const file = join(directory, `reply-${files++}`);
    writeFileSync(file, bytes);
    return { dtype, shape, file };
  });
}
