// MATLAB's Level 5 MAT-file (save -v6 and -v7): a 128-byte header, then a tagged element for each variable.
import { InputError } from "../../errors.js";
import { LIMITS } from "../../limits.js";
import {
  bytesAt,
  checkEntries,
  damaged,
  inflate,
  inflateExactly,
  type NumberArray,
  readNumbers,
  transpose,
  viewOf,
} from "../binary.js";
import { quote, startsWith } from "../decoding.js";
import { chooseVariable } from "./variables.js";

const [MATRIX, COMPRESSED] = [14, 15];
const [STRUCT, SPARSE, DOUBLE, UINT64, OPAQUE] = [2, 5, 6, 15, 17];
const COMPLEX_FLAG = 0x800;
/** The number type of each element type. MATLAB stores doubles in the smallest that holds them. */
const TYPES = ["", "i1", "u1", "i2", "u2", "i4", "u4", "f4", "", "f8", "", "", "i8", "u8"];
/** Enough of a variable to hold its class, size and name. */
const HEAD_BYTES = 1024;

interface Element {
  type: number;
  body: Uint8Array;
}

/** Reads one element after another. */
class Elements {
  private offset = 0;

  constructor(
    private readonly bytes: Uint8Array,
    readonly littleEndian: boolean,
  ) {}

  get done(): boolean {
    return this.offset >= this.bytes.length;
  }

  next(): Element {
    const { bytes, offset, littleEndian } = this;
    const tag = viewOf(bytesAt(bytes, offset, 8));
    const type = tag.getUint32(0, littleEndian);
    // Up to four bytes share the eight of their tag, with the length in the type's upper half.
    if (type >>> 16) {
      this.offset += 8;
      return { type: type & 0xffff, body: bytesAt(bytes.subarray(offset + 4, offset + 8), 0, type >>> 16) };
    }
    const length = tag.getUint32(4, littleEndian);
    this.offset += 8 + (type === COMPRESSED ? length : Math.ceil(length / 8) * 8);
    return { type, body: bytesAt(bytes, offset + 8, length) };
  }

  /** The next element's numbers, of which there may be at most `most`. */
  numbers(most: number, storedAs?: (element: Element) => string | undefined): Float64Array {
    const element = this.next();
    const type = storedAs?.(element) ?? TYPES[element.type];
    const count = type ? element.body.length / Number(type[1]) : Number.NaN;
    if (!Number.isInteger(count) || count > most) throw damaged("an element does not hold the numbers that it should");
    return readNumbers(element.body, type, this.littleEndian, count);
  }
}

/** A variable, read up to its data. */
interface Variable {
  name: string;
  flags: number;
  shape: number[];
  rest: Elements;
}

function openVariable(body: Uint8Array, littleEndian: boolean): Variable {
  const rest = new Elements(body, littleEndian);
  // An empty field of a struct has no content at all.
  if (rest.done) return { name: "", flags: DOUBLE, shape: [0, 0], rest };
  const [flags] = rest.numbers(2);
  const shape = (flags & 255) === OPAQUE ? [1, 1] : [...rest.numbers(64)];
  if (shape.length < 2 || !shape.every((length) => Number.isInteger(length) && length >= 0)) {
    throw damaged("a variable has no valid size");
  }
  return { name: new TextDecoder().decode(rest.next().body), flags, shape, rest };
}

/** Compressed sparse columns. */
function readSparse({ rest, shape: [rows, columns] }: Variable): Float64Array {
  const rowIndices = rest.numbers(LIMITS.matrixEntries);
  const starts = rest.numbers(columns + 1);
  const count = starts[columns];
  // MATLAB tags the bytes of a sparse logical matrix as doubles.
  const entries = rest.numbers(LIMITS.matrixEntries, ({ body }) => (body.length === count ? "u1" : undefined));
  const rising = starts.every((start, j) => (j === 0 ? start === 0 : start >= starts[j - 1]));
  if (!rising || !(count <= Math.min(rowIndices.length, entries.length))) throw damaged("a sparse matrix is broken");
  const data = new Float64Array(rows * columns);
  for (let j = 0; j < columns; j++) {
    for (let k = starts[j]; k < starts[j + 1]; k++) {
      if (!(rowIndices[k] >= 0 && rowIndices[k] < rows)) throw damaged("a sparse matrix is broken");
      data[rowIndices[k] * columns + j] += entries[k];
    }
  }
  return data;
}

function readFields({ rest, shape }: Variable): Map<string, Uint8Array> {
  if (shape.some((length) => length !== 1)) throw new InputError("", "holds an array of structs; save a single one");
  const [width] = rest.numbers(1);
  const names = rest.next().body;
  if (!(width >= 1)) throw damaged("a struct is broken");
  const fields = new Map<string, Uint8Array>();
  for (let from = 0; from + width <= names.length; from += width) {
    fields.set(new TextDecoder().decode(names.subarray(from, from + width)).split("\0")[0], rest.next().body);
  }
  return fields;
}

/** @param path The fields that lead from the variable to the matrix. */
function readVariable(variable: Variable, name: string, path: string[], limit: number): NumberArray {
  const { flags, shape, rest } = variable;
  const kind = flags & 255;
  const fail = (detail: string): InputError => new InputError(`variable ${quote(name)}`, detail);
  if (kind === STRUCT) {
    const fields = new Map([...readFields(variable)].map(([field, body]) => [`${name}.${field}`, body]));
    const chosen = path.length ? `${name}.${path[0]}` : name;
    return readVariable(openVariable(chooseVariable(fields, chosen), rest.littleEndian), chosen, path.slice(1), limit);
  }
  if (!(kind >= SPARSE && kind <= UINT64)) {
    throw fail("is text, a cell array or an object; save plain matrices (for a model, [A, B] = ssdata(sys))");
  }
  if (path.length) throw fail(`is not a struct; remove ".${path.join(".")}"`);
  if (flags & COMPLEX_FLAG) throw fail("is complex; save a real matrix");
  if (shape.length > 2) throw fail(`is ${shape.join(" by ")}; save each page as a matrix of its own`);
  checkEntries(shape, limit);
  if (shape.includes(0)) return { shape, data: new Float64Array(0) };
  if (kind === SPARSE) return { shape, data: readSparse(variable) };
  const data = rest.numbers(shape[0] * shape[1]);
  if (data.length < shape[0] * shape[1]) throw damaged("a matrix has too few numbers");
  return { shape, data: transpose(data, shape[0], shape[1]) };
}

/** Whether the file is little-endian. */
function readHeader(bytes: Uint8Array): boolean {
  const fix = 'save it again with save("model.mat", "A", "B", "-v7")';
  if (startsWith(bytes, "MATLAB 7.3") || startsWith(bytes, "\x89HDF")) {
    throw new InputError("", `is a MAT-file of version 7.3 (HDF5), which is not supported; ${fix}`);
  }
  const order = String.fromCharCode(...bytes.subarray(124, 128));
  if (order === "\0\x01IM" || order === "\x01\0MI") return order.endsWith("IM");
  throw new InputError("", `is not a MAT-file of version 5 to 7; in MATLAB or Octave, ${fix}`);
}

/** @param wanted A variable's name, or a struct's field as "model.A". */
export async function readMat(bytes: Uint8Array, wanted: string | undefined, limit: number): Promise<NumberArray> {
  const littleEndian = readHeader(bytes);
  const variables = new Map<string, () => Promise<Uint8Array>>();
  const [name, ...path] = wanted?.split(".") ?? [];
  const elements = new Elements(bytes.subarray(128), littleEndian);
  // Only the head of each variable is inflated, so a large workspace costs little.
  for (let count = 1; !elements.done && !variables.has(name); count++) {
    if (count > LIMITS.variables) {
      throw new InputError("", `holds more than ${LIMITS.variables} variables; save just those that you need`);
    }
    const { type, body } = elements.next();
    if (type === MATRIX) variables.set(openVariable(body, littleEndian).name, async () => body);
    else if (type === COMPRESSED) {
      const head = await inflate([body], "deflate", HEAD_BYTES);
      const size = 8 + viewOf(bytesAt(head, 0, 8)).getUint32(4, littleEndian);
      const read = async (): Promise<Uint8Array> => (await inflateExactly([body], "deflate", size)).subarray(8);
      variables.set(openVariable(head.subarray(8), littleEndian).name, read);
    } else throw damaged("an element is not a variable");
    // MATLAB keeps the insides of objects in a variable with no name.
    variables.delete("");
  }
  const variable = openVariable(await chooseVariable(variables, name)(), littleEndian);
  return readVariable(variable, variable.name, path, limit);
}
