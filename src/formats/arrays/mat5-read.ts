// MATLAB's Level 5 MAT-file (save -v6 and -v7): a 128-byte header, then a tagged element for each variable.
import { bytesAt, damaged, inflate, inflateExactly, readNumbers, viewOf } from "../binary.js";
import { fromColumns, type SparseArray } from "../sparse.js";
import {
  type Content,
  checkVariableCount,
  columnMajor,
  notAMatrix,
  notOneStruct,
  notReal,
  type Workspace,
} from "../variables.js";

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

function readSparse({ rest, shape }: Variable, limit: number): SparseArray {
  const rows = rest.numbers(limit);
  const starts = rest.numbers(shape[1] + 1);
  // MATLAB tags the bytes of a sparse logical matrix as doubles.
  const entries = rest.numbers(limit, ({ body }) => (body.length === starts[shape[1]] ? "u1" : undefined));
  return fromColumns(shape, [starts, rows, entries], limit);
}

function readFields({ rest, shape }: Variable, limit: number): Workspace {
  if (shape.some((length) => length !== 1)) throw notOneStruct();
  const [width] = rest.numbers(1);
  const names = rest.next().body;
  if (!(width >= 1)) throw damaged("a struct is broken");
  const fields: Workspace = new Map();
  for (let from = 0; from + width <= names.length; from += width) {
    const [name] = new TextDecoder().decode(names.subarray(from, from + width)).split("\0");
    const { body } = rest.next();
    fields.set(name, () => readContent(body, rest.littleEndian, limit));
  }
  return fields;
}

function readContent(body: Uint8Array, littleEndian: boolean, limit: number): Content {
  const variable = openVariable(body, littleEndian);
  const { flags, shape, rest } = variable;
  const kind = flags & 255;
  if (kind === STRUCT) return readFields(variable, limit);
  if (!(kind >= SPARSE && kind <= UINT64)) throw notAMatrix();
  if (flags & COMPLEX_FLAG) throw notReal();
  return kind === SPARSE ? readSparse(variable, limit) : columnMajor(shape, limit, (count) => rest.numbers(count));
}

export function isMat5(bytes: Uint8Array): boolean {
  return ["\0\x01IM", "\x01\0MI"].includes(String.fromCharCode(...bytes.subarray(124, 128)));
}

/** @param wanted The variable after which there is no need to look further. */
export async function openMat5(bytes: Uint8Array, limit: number, wanted = ""): Promise<Workspace> {
  const littleEndian = bytes[125] === 1;
  const variables: Workspace = new Map();
  const elements = new Elements(bytes.subarray(128), littleEndian);
  // Only the head of each variable is inflated, so a large workspace costs little.
  for (let count = 1; !elements.done && !variables.has(wanted.split(".")[0]); count++) {
    checkVariableCount(count);
    const { type, body } = elements.next();
    if (type === MATRIX)
      variables.set(openVariable(body, littleEndian).name, () => readContent(body, littleEndian, limit));
    else if (type === COMPRESSED) {
      const head = await inflate([body], "deflate", HEAD_BYTES);
      const size = 8 + viewOf(bytesAt(head, 0, 8)).getUint32(4, littleEndian);
      variables.set(openVariable(head.subarray(8), littleEndian).name, async () =>
        readContent((await inflateExactly([body], "deflate", size)).subarray(8), littleEndian, limit),
      );
    } else throw damaged("an element is not a variable");
    // MATLAB keeps the insides of objects in a variable with no name.
    variables.delete("");
  }
  return variables;
}
