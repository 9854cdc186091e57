// What the binary readers share: bounded views, number types and inflation.
import { InputError } from "../errors.js";
import { LIMITS } from "../limits.js";
import { checkSize } from "./decoding.js";

/** Numbers in C order, the last index running fastest. */
export interface NumberArray {
  shape: number[];
  data: Float64Array;
}

export function damaged(what: string): InputError {
  return new InputError("", `is damaged or cut short (${what}); save or copy it again`);
}

/** `length` bytes from `offset`, all of which must be there. */
export function bytesAt(bytes: Uint8Array, offset: number, length: number): Uint8Array {
  if (!(offset >= 0 && length >= 0 && offset + length <= bytes.length)) throw damaged("it ends before its data does");
  return bytes.subarray(offset, offset + length);
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** The bytes of an array, without a copy. They are little-endian on every platform that has WebGPU. */
export function bytesOf(array: ArrayBufferView): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

export function product(lengths: readonly number[]): number {
  return lengths.reduce((count, length) => count * length, 1);
}

/** Refuses an array before any memory is set aside for it. An empty one is bounded too, since its rows are walked. */
export function checkEntries(shape: readonly number[], limit: number): void {
  if (product(shape.map((length) => Math.max(1, length))) <= limit) return;
  throw new InputError("", `holds ${shape.join(" by ")} numbers, above the limit of ${limit}; split or shrink it`);
}

function halfFloat(bits: number): number {
  const [sign, exponent, fraction] = [bits >> 15 ? -1 : 1, (bits >> 10) & 31, (bits & 1023) / 1024];
  if (exponent === 31) return fraction ? Number.NaN : sign * Number.POSITIVE_INFINITY;
  return sign * (exponent ? 1 + fraction : 2 * fraction) * 2 ** (exponent - 15);
}

/** By NumPy's code: a letter for the kind, and the size in bytes. */
const READERS: Readonly<Record<string, (view: DataView, offset: number, littleEndian: boolean) => number>> = {
  b1: (view, offset) => view.getUint8(offset),
  u1: (view, offset) => view.getUint8(offset),
  i1: (view, offset) => view.getInt8(offset),
  u2: (view, offset, little) => view.getUint16(offset, little),
  i2: (view, offset, little) => view.getInt16(offset, little),
  u4: (view, offset, little) => view.getUint32(offset, little),
  i4: (view, offset, little) => view.getInt32(offset, little),
  u8: (view, offset, little) => Number(view.getBigUint64(offset, little)),
  i8: (view, offset, little) => Number(view.getBigInt64(offset, little)),
  f2: (view, offset, little) => halfFloat(view.getUint16(offset, little)),
  f4: (view, offset, little) => view.getFloat32(offset, little),
  f8: (view, offset, little) => view.getFloat64(offset, little),
};

export function isNumberType(type: string): boolean {
  return Object.hasOwn(READERS, type);
}

export function readNumbers(bytes: Uint8Array, type: string, littleEndian: boolean, count: number): Float64Array {
  const [read, size] = [READERS[type], Number(type[1])];
  const view = viewOf(bytesAt(bytes, 0, count * size));
  const numbers = new Float64Array(count);
  for (let i = 0; i < count; i++) numbers[i] = read(view, i * size, littleEndian);
  return numbers;
}

/** A matrix stored column by column, row by row instead. */
export function transpose(data: Float64Array, rows: number, columns: number): Float64Array {
  return data.map((_, k) => data[(k % columns) * rows + Math.floor(k / columns)]);
}

export function concatenate(pieces: readonly Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(pieces.reduce((sum, piece) => sum + piece.length, 0));
  let offset = 0;
  for (const piece of pieces) {
    whole.set(piece, offset);
    offset += piece.length;
  }
  return whole;
}

/** Deflate expands about a thousandfold at most, so one slice of this size cannot overshoot by much. */
const SLICE_BYTES = 16_384;

/**
 * Inflates until the stream ends, which verifies its checksum, or until `enough` bytes have come.
 * @param pieces The compressed stream, in order.
 */
export async function inflate(pieces: Uint8Array[], format: "deflate" | "gzip", enough: number): Promise<Uint8Array> {
  const slices = pieces.flatMap((piece) =>
    Array.from({ length: Math.ceil(piece.length / SLICE_BYTES) }, (_, i) =>
      piece.subarray(i * SLICE_BYTES, (i + 1) * SLICE_BYTES),
    ),
  );
  let next = 0;
  const source = new ReadableStream({
    pull: (controller) => (next < slices.length ? controller.enqueue(slices[next++]) : controller.close()),
  });
  const reader = source.pipeThrough<Uint8Array>(new DecompressionStream(format)).getReader();
  const output: Uint8Array[] = [];
  try {
    for (let length = 0; length < enough; ) {
      const { value } = await reader.read();
      if (!value) break;
      output.push(value);
      length += value.length;
    }
  } catch {
    throw damaged("its compressed data fails its check");
  }
  // A fault beyond the part that was wanted does not concern this read.
  await reader.cancel().catch(() => undefined);
  return concatenate(output);
}

/** Inflates a stream that says it holds `size` bytes, and stops at once if it holds more. */
export async function inflateExactly(
  pieces: Uint8Array[],
  format: "deflate" | "gzip",
  size: number,
): Promise<Uint8Array> {
  checkSize(size, LIMITS.inflatedBytes, "once inflated it is too large to read, so split or shrink it");
  const bytes = await inflate(pieces, format, size + 1);
  if (bytes.length !== size) throw damaged("its compressed data has the wrong length");
  return bytes;
}
