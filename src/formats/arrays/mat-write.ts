// Writes Level 5 MAT-files, uncompressed, so that a variable's data can follow its header as a stream.
import { InputError } from "../../errors.js";
import { bytesOf, concatenate, product } from "../binary.js";

/** Each class's array flags, element type and bytes per entry. */
const CLASSES = {
  double: { flags: 6, type: 9, size: 8 },
  int8: { flags: 8, type: 1, size: 1 },
  int16: { flags: 10, type: 3, size: 2 },
  logical: { flags: 0x200 | 9, type: 2, size: 1 },
  char: { flags: 4, type: 17, size: 2 },
  wideChar: { flags: 4, type: 18, size: 4 },
} as const;
const [INT8, INT32, UINT32, MATRIX] = [1, 5, 6, 14];
const CELL = 1;
const MOST_BYTES = 2 ** 31 - 1024;

export type MatClass = keyof typeof CLASSES;

function padding(length: number): Uint8Array {
  return new Uint8Array((8 - (length % 8)) % 8);
}

function tag(type: number, length: number): Uint8Array {
  return bytesOf(Uint32Array.of(type, length));
}

function element(type: number, body: Uint8Array): Uint8Array[] {
  return [tag(type, body.length), body, padding(body.length)];
}

function description(name: string, shape: readonly number[], flags: number): Uint8Array[] {
  return [
    ...element(UINT32, bytesOf(Uint32Array.of(flags, 0))),
    ...element(INT32, bytesOf(Int32Array.from(shape))),
    ...element(INT8, new TextEncoder().encode(name)),
  ];
}

/** It holds no date, so that equal results make equal files. */
export function matHeader(): Uint8Array {
  return new TextEncoder().encode(`${"MATLAB 5.0 MAT-file, written by hopf-reach".padEnd(116)}${"\0".repeat(9)}\x01IM`);
}

export function checkMatSize(entries: number): void {
  if (entries * CLASSES.double.size <= MOST_BYTES) return;
  throw new InputError("", `would hold ${entries} numbers, more than the 2 GB of a .mat variable; write .npy instead`);
}

/** What goes before and after a variable's data, in which the first index runs fastest. */
export function matFrame(name: string, shape: readonly number[], matClass: MatClass): [Uint8Array, Uint8Array] {
  checkMatSize(product(shape));
  const { flags, type, size } = CLASSES[matClass];
  const length = product(shape) * size;
  const head = concatenate([...description(name, shape, flags), tag(type, length)]);
  const tail = padding(length);
  return [concatenate([tag(MATRIX, head.length + length + tail.length), head]), tail];
}

export function matNumbers(name: string, shape: readonly number[], data: Float64Array): Uint8Array[] {
  const [head, tail] = matFrame(name, shape, "double");
  return [head, bytesOf(data), tail];
}

/** A character matrix with a row for each text, padded with spaces. */
function characters(name: string, texts: readonly string[]): Uint8Array[] {
  const rows = texts.map((text) => Array.from(text, (character) => character.codePointAt(0) as number));
  const width = rows.reduce((most, { length }) => Math.max(most, length), 0);
  const codes = Uint32Array.from(
    { length: rows.length * width },
    (_, k) => rows[k % rows.length][Math.floor(k / rows.length)] ?? 32,
  );
  const isWide = codes.some((code) => code > 0xffff);
  const [head, tail] = matFrame(name, [rows.length, width], isWide ? "wideChar" : "char");
  return [head, bytesOf(isWide ? codes : Uint16Array.from(codes)), tail];
}

/** Octave decodes letters outside ASCII only in a single row, so texts that have them go into a cell array. */
export function matText(name: string, texts: readonly string[]): Uint8Array[] {
  if (!texts.some((text) => /\P{ASCII}/u.test(text))) return characters(name, texts);
  const cells = texts.flatMap((text) => characters("", [text]));
  return element(MATRIX, concatenate([...description(name, [texts.length, 1], CELL), ...cells]));
}
