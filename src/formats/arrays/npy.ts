// NumPy's .npy, versions 1 to 3: a mark, a Python dictionary that describes the array, and its bytes.
// npyjs reads no big-endian array, and does not check the data's length against the shape.
import { InputError } from "../../errors.js";
import {
  bytesAt,
  checkEntries,
  damaged,
  isNumberType,
  type NumberArray,
  product,
  readNumbers,
  transpose,
  viewOf,
} from "../binary.js";
import { startsWith } from "../decoding.js";

const MARK = "\x93NUMPY";
const MOST_HEADER_BYTES = 10_000;

export function isNpy(bytes: Uint8Array): boolean {
  return startsWith(bytes, MARK);
}

/** Reads an array of up to two dimensions and at most `limit` numbers. */
export function readNpy(bytes: Uint8Array, limit: number): NumberArray {
  if (!isNpy(bytes)) throw new InputError("", "is not a .npy file; write it with numpy.save");
  const view = viewOf(bytesAt(bytes, 0, 12));
  if (![1, 2, 3].includes(bytes[6])) throw damaged(`its version is ${bytes[6]}`);
  const [start, length] = bytes[6] === 1 ? [10, view.getUint16(8, true)] : [12, view.getUint32(8, true)];
  const header = new TextDecoder().decode(bytesAt(bytes, start, length).subarray(0, MOST_HEADER_BYTES));
  const order = /["']fortran_order["']: *(True|False)/.exec(header);
  const lengths = /["']shape["']: *\(((?:\d+L?, *)*(?:\d+L?)?)\)/.exec(header);
  if (!order || !lengths) throw damaged("its header does not describe an array");
  const [, byteOrder, type = ""] = /["']descr["']: *["']([<>|=])(\w+)["']/.exec(header) ?? [];
  if (!isNumberType(type)) {
    const held = type.startsWith("c") ? "complex numbers" : "records, objects, text or an unusual number type";
    throw new InputError("", `holds ${held}; save a plain array of real numbers, as array.astype(float) makes`);
  }
  const shape = lengths[1].match(/\d+/g)?.map(Number) ?? [];
  if (shape.length > 2) throw new InputError("", `has shape (${shape.join(", ")}); save an array of two dimensions`);
  checkEntries(shape, limit);
  const count = product(shape);
  const body = bytes.subarray(start + length);
  if (body.length > count * Number(type[1])) {
    throw new InputError("", "holds more than the array that it describes; save one array to a file");
  }
  const data = readNumbers(body, type, byteOrder !== ">", count);
  return { shape, data: order[1] === "True" && shape.length === 2 ? transpose(data, shape[0], shape[1]) : data };
}

/** What precedes the bytes of a float64 array in C order. */
export function npyHeader(shape: readonly number[]): Uint8Array {
  const dictionary = `{'descr': '<f8', 'fortran_order': False, 'shape': (${shape.map((length) => `${length},`).join(" ")}), }`;
  // The data starts at a multiple of 64 bytes, so that it can be mapped into memory.
  const length = Math.ceil((dictionary.length + 11) / 64) * 64 - 10;
  const text = `${MARK}\x01\0${String.fromCharCode(length & 255, length >> 8)}${dictionary.padEnd(length - 1)}\n`;
  return Uint8Array.from(text, (character) => character.charCodeAt(0));
}
