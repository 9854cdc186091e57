// Matrix Market (.mtx): a banner, comments, a line of sizes, then a list of entries or every number by columns.
import { InputError } from "../../errors.js";
import { checkEntries, damaged, type NumberArray } from "../binary.js";
import { checkNonzeros, columnsOf, fromEntries, type SparseArray, type StoredArray } from "../sparse.js";
import { notReal } from "../variables.js";
import { numbersIn } from "./words.js";

const BANNER = /^\s*%%?MatrixMarket[ \t]+matrix[ \t]+(coordinate|array)[ \t]+(\S+)[ \t]+(\S+)/i;
const FIELDS = ["real", "double", "integer", "unsigned-integer", "pattern"];
/** The factor between an entry and its mirror image, of which only one is stored. */
const MIRRORS = new Map([
  ["general", 0],
  ["symmetric", 1],
  ["hermitian", 1],
  ["skew-symmetric", -1],
]);

export function isMatrixMarket(text: string): boolean {
  return /^\s*%%?MatrixMarket/i.test(text.slice(0, 200));
}

function fromArray(shape: number[], mirror: number, read: (count: number) => Float64Array): NumberArray {
  const [rows, columns] = shape;
  const stored = read(mirror ? (rows * (rows + mirror)) / 2 : rows * columns);
  const data = new Float64Array(rows * columns);
  for (let [j, k] = [0, 0]; j < columns; j++) {
    for (let i = mirror ? j + Number(mirror < 0) : 0; i < rows; i++, k++) {
      if (mirror) data[j * columns + i] = mirror * stored[k];
      data[i * columns + j] = stored[k];
    }
  }
  return { shape, data };
}

function mirrored(half: SparseArray, mirror: number): SparseArray {
  const { shape, rows, columns, data } = half;
  if (rows.some((row, k) => row < columns[k]) && rows.some((row, k) => row > columns[k])) {
    throw new InputError(
      "line 1",
      'promises one triangle, but there are entries in both; write "general" if that is meant',
    );
  }
  const isOff = (_: number, k: number): boolean => rows[k] !== columns[k];
  return {
    shape,
    rows: Int32Array.from([...rows, ...columns.filter(isOff)]),
    columns: Int32Array.from([...columns, ...rows.filter(isOff)]),
    data: Float64Array.from([...data, ...data.filter(isOff).map((entry) => mirror * entry)]),
  };
}

export function readMatrixMarket(text: string, limit: number): StoredArray {
  const [, layout, field, symmetry] = BANNER.exec(text.slice(0, 400))?.map((word) => word.toLowerCase()) ?? [];
  if (field === "complex") throw notReal();
  const mirror = MIRRORS.get(symmetry);
  if (mirror === undefined || !FIELDS.includes(field)) {
    throw new InputError(
      "line 1",
      'is not a banner such as "%%MatrixMarket matrix coordinate real general"; correct it',
    );
  }
  const line = /^[ \t]*[^%\s].*/m.exec(text);
  if (!line) throw damaged("it has no line of sizes");
  const start = line.index + line[0].length;
  const sizes = [...numbersIn(text, line.index, start, layout === "array" ? 2 : 3)];
  if (!sizes.every((size) => Number.isInteger(size) && size >= 0) || (mirror && sizes[0] !== sizes[1])) {
    throw damaged("its line of sizes is not valid");
  }
  const shape = sizes.slice(0, 2);
  const read = (count: number): Float64Array => numbersIn(text, start, text.length, count);
  if (layout === "array") {
    checkEntries(shape, limit);
    return fromArray(shape, mirror, read);
  }
  checkNonzeros(sizes[2], limit);
  const width = field === "pattern" ? 2 : 3;
  const [rows, columns, data = rows.map(() => 1)] = columnsOf(read(width * sizes[2]), width);
  const matrix = fromEntries(shape, [rows, columns, data], 1, limit);
  return mirror ? mirrored(matrix, mirror) : matrix;
}
