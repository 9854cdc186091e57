// MATLAB's Level 4 MAT-file (save -v4): for each variable five integers, its name, and its numbers by columns.
import { bytesAt, checkEntries, damaged, readNumbers, viewOf } from "../binary.js";
import { fromEntries, type SparseArray } from "../sparse.js";
import { checkVariableCount, columnMajor, notAMatrix, notReal, type Workspace } from "../variables.js";

const HEADER_BYTES = 20;
const TYPES = ["f8", "f4", "i4", "i2", "u2", "u1"];
const [TEXT, SPARSE] = [1, 2];

interface Header {
  type: string;
  kind: number;
  littleEndian: boolean;
  shape: number[];
  complex: boolean;
  nameBytes: number;
}

/** The decimal digits of the first integer are the byte order, a zero, the number type and the kind of matrix. */
function readHeader(bytes: Uint8Array): Header | undefined {
  if (bytes.length < HEADER_BYTES) return undefined;
  const view = viewOf(bytes);
  const littleEndian = view.getUint32(0, true) < 100;
  const [code, rows, columns, complex, nameBytes] = [0, 4, 8, 12, 16].map((at) => view.getUint32(at, littleEndian));
  const digits = littleEndian ? code : code - 1000;
  const [type, kind] = [TYPES[Math.floor(digits / 10)], digits % 10];
  if (!type || kind > SPARSE || complex > 1 || nameBytes < 1 || nameBytes > 4096) return undefined;
  return { type, kind, littleEndian, shape: [rows, columns], complex: complex === 1, nameBytes };
}

export function isMat4(bytes: Uint8Array): boolean {
  return readHeader(bytes) !== undefined;
}

/** A table with a row, a column and a value for each entry, and the matrix's size in its last line. */
function readSparse([length, width]: number[], read: (count: number) => Float64Array, limit: number): SparseArray {
  if (width === 4) throw notReal();
  if (width !== 3 || length < 1) throw damaged("a sparse matrix is broken");
  checkEntries([length], limit);
  const table = read(3 * length);
  const entries = [0, 1, 2].map((j) => table.subarray(j * length, (j + 1) * length - 1));
  return fromEntries([table[length - 1], table[2 * length - 1]], entries, 1, limit);
}

export function openMat4(bytes: Uint8Array, limit: number): Workspace {
  const variables: Workspace = new Map();
  for (let [offset, count] = [0, 1]; offset < bytes.length; count++) {
    checkVariableCount(count);
    const header = readHeader(bytes.subarray(offset));
    if (!header) throw damaged("a variable has no valid header");
    const { type, kind, littleEndian, shape, complex, nameBytes } = header;
    const [name] = new TextDecoder().decode(bytesAt(bytes, offset + HEADER_BYTES, nameBytes)).split("\0");
    const parts = complex && kind !== SPARSE ? 2 : 1;
    const body = bytesAt(bytes, offset + HEADER_BYTES + nameBytes, parts * shape[0] * shape[1] * Number(type[1]));
    offset += HEADER_BYTES + nameBytes + body.length;
    const read = (count: number): Float64Array => readNumbers(body, type, littleEndian, count);
    variables.set(name, () => {
      if (kind === TEXT) throw notAMatrix();
      if (complex) throw notReal();
      return kind === SPARSE ? readSparse(shape, read, limit) : columnMajor(shape, limit, read);
    });
  }
  return variables;
}
