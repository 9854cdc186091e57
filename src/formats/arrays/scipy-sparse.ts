// What scipy.sparse.save_npz writes: a matrix's format, shape, entries and indices, each as an array of its own.
import { InputError } from "../../errors.js";
import { damaged } from "../binary.js";
import { fromColumns, fromEntries, type SparseArray } from "../sparse.js";
import { readNpy } from "./npy.js";

/** Row d of `data` is the diagonal that lies offsets[d] above the main one, each entry at its column's index. */
function fromDiagonals(shape: number[], offsets: Float64Array, data: Float64Array, limit: number): SparseArray {
  const width = data.length / (offsets.length || 1);
  if (!Number.isInteger(width)) throw damaged("a sparse matrix is broken");
  const columns = data.map((_, k) => k % width);
  const rows = columns.map((column, k) => column - offsets[Math.floor(k / width)]);
  const isInside = (_: number, k: number): boolean => rows[k] >= 0 && rows[k] < shape[0] && columns[k] < shape[1];
  const entries = [rows, columns, data].map((list) => list.filter(isInside));
  return fromEntries(shape, entries, 0, limit);
}

/** @param read Gives the bytes of one of the archive's .npy files. */
export async function readScipySparse(
  read: (name: string) => Promise<Uint8Array>,
  limit: number,
): Promise<SparseArray> {
  const numbers = async (name: string): Promise<Float64Array> => readNpy(await read(name), limit).data;
  // The format is three letters at the end of its array, as bytes or as UTF-32.
  const format = String.fromCharCode(...(await read("format")).subarray(-12).filter(Boolean)).slice(-3);
  if (!["csr", "csc", "coo", "dia"].includes(format)) {
    throw new InputError("", "is a SciPy sparse matrix in an unusual format; save its tocsr()");
  }
  const shape = [...(await numbers("shape")).subarray(0, 3)];
  const data = await numbers("data");
  if (format === "coo") return fromEntries(shape, [await numbers("row"), await numbers("col"), data], 0, limit);
  if (format === "dia") return fromDiagonals(shape, await numbers("offsets"), data, limit);
  const compressed = [await numbers("indptr"), await numbers("indices"), data];
  if (format === "csc") return fromColumns(shape, compressed, limit);
  const transposed = fromColumns([...shape].reverse(), compressed, limit);
  return { shape, rows: transposed.columns, columns: transposed.rows, data: transposed.data };
}
