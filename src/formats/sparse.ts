// Sparse matrices as the readers hand them on: a list of entries, checked against the matrix's size.
import { InputError } from "../errors.js";
import { checkEntries, damaged, type NumberArray } from "./binary.js";

/** Entries in any order, with indices from 0. Those in the same place add up. */
export interface SparseArray {
  shape: number[];
  rows: Int32Array;
  columns: Int32Array;
  data: Float64Array;
}

export type StoredArray = NumberArray | SparseArray;

export function isSparse(array: StoredArray): array is SparseArray {
  return "rows" in array;
}

/** Refuses more entries than `limit` before any memory is set aside for them. */
export function checkNonzeros(count: number, limit: number): void {
  if (count > limit) throw new InputError("", `holds ${count} entries, above the limit of ${limit}; shrink it`);
}

/** @param base The index of the first row and column. */
export function fromEntries(
  shape: number[],
  [rows, columns, data]: Float64Array[],
  base: 0 | 1,
  limit: number,
): SparseArray {
  if (shape.length !== 2 || !shape.every((length) => Number.isInteger(length) && length >= 0)) {
    throw damaged("a sparse matrix has no valid size");
  }
  if (Math.max(...shape) > limit) checkEntries(shape, limit);
  if (rows.length !== data.length || columns.length !== data.length) throw damaged("a sparse matrix is broken");
  const [rowIndices, columnIndices] = [rows, columns].map((given, axis) => {
    const indices = new Int32Array(given.length);
    for (let k = 0; k < given.length; k++) {
      indices[k] = given[k] - base;
      if (indices[k] === given[k] - base && indices[k] >= 0 && indices[k] < shape[axis]) continue;
      const place = `row ${rows[k] - base + 1}, column ${columns[k] - base + 1}`;
      throw damaged(`entry ${k + 1} is at ${place} of a matrix that is ${shape.join(" by ")}`);
    }
    return indices;
  });
  return { shape, rows: rowIndices, columns: columnIndices, data };
}

/** Compressed sparse columns: those of column j are the entries from starts[j] up to starts[j + 1]. */
export function fromColumns(shape: number[], [starts, rows, data]: Float64Array[], limit: number): SparseArray {
  const count = starts[shape[1]];
  const rising = starts.every(
    (start, j) => Number.isInteger(start) && (j === 0 ? start === 0 : start >= starts[j - 1]),
  );
  if (!rising || !(count <= Math.min(rows.length, data.length))) throw damaged("a sparse matrix is broken");
  const columns = new Float64Array(count);
  for (let j = 0; j < shape[1]; j++) columns.fill(j, starts[j], starts[j + 1]);
  return fromEntries(shape, [rows.subarray(0, count), columns, data.subarray(0, count)], 0, limit);
}

/** The columns of a table that is stored row by row. */
export function columnsOf(table: Float64Array, width: number): Float64Array[] {
  const length = table.length / width;
  return Array.from({ length: width }, (_, j) => new Float64Array(length).map((_, k) => table[k * width + j]));
}

export function toDense(array: StoredArray, limit: number): NumberArray {
  if (!isSparse(array)) return array;
  const { shape, rows, columns } = array;
  checkEntries(shape, limit);
  const data = new Float64Array(shape[0] * shape[1]);
  for (let k = 0; k < rows.length; k++) data[rows[k] * shape[1] + columns[k]] += array.data[k];
  return { shape, data };
}
