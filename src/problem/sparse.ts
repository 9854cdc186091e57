// Matrices given by their nonzero entries, and a state matrix too large to be held in any other way.
import * as z from "zod";
import { InputError } from "../errors.js";
import { LIMITS } from "../limits.js";
import { remember } from "../remember.js";
import type { Rows, Schedule, SparseMatrix } from "./model.js";

/** `checkEntries` checks the numbers, many times faster than the schema would. */
const list = z.custom<number[]>(Array.isArray, "is not a list; give one of numbers");

/** Indices count from 0, and entries in the same place add up. */
export const sparseSchema = z.strictObject({
  shape: z.array(z.int().positive()).length(2),
  rows: list,
  columns: list,
  values: list,
});

export type SparseSpec = z.infer<typeof sparseSchema>;

function checkEntries(spec: SparseSpec, field: string): void {
  const bad = spec.values.findIndex((value) => !Number.isFinite(value));
  if (bad >= 0) throw new InputError(`${field}.values[${bad}]`, `is ${spec.values[bad]}; give a finite number`);
  for (const [axis, key] of (["rows", "columns"] as const).entries()) {
    const [list, size] = [spec[key], spec.shape[axis]];
    if (list.length !== spec.values.length) {
      throw new InputError(`${field}.${key}`, `has ${list.length} entries; give ${spec.values.length}, one per value`);
    }
    const fault = list.findIndex((index) => !(Number.isInteger(index) && index >= 0 && index < size));
    if (fault >= 0) throw new InputError(`${field}.${key}[${fault}]`, `is ${list[fault]}; count from 0 to ${size - 1}`);
  }
}

export function denseRows(spec: SparseSpec, field: string): Rows {
  checkEntries(spec, field);
  const [height, width] = spec.shape;
  if (height * width > LIMITS.matrixEntries) {
    throw new InputError(
      field,
      `is ${height} by ${width}; only a constant system.A may have more than ${LIMITS.matrixEntries} places`,
    );
  }
  const rows = Array.from({ length: height }, () => new Array<number>(width).fill(0));
  for (const [k, value] of spec.values.entries()) rows[spec.rows[k]][spec.columns[k]] += value;
  return rows;
}

function byColumns({ shape, rows, columns, values }: SparseSpec): SparseMatrix {
  const starts = new Int32Array(shape[1] + 1);
  for (let k = 0; k < columns.length; k++) starts[columns[k] + 1]++;
  for (let j = 0; j < shape[1]; j++) starts[j + 1] += starts[j];
  const matrix = { starts, rows: new Int32Array(rows.length), entries: new Float64Array(rows.length) };
  const next = starts.slice();
  for (let k = 0; k < columns.length; k++) {
    const at = next[columns[k]]++;
    matrix.rows[at] = rows[k];
    matrix.entries[at] = values[k];
  }
  return matrix;
}

/** A dense matrix without its zeros. */
export function compress(dense: Rows): SparseMatrix {
  const [starts, rows, entries]: number[][] = [[0], [], []];
  for (let j = 0; j < dense[0].length; j++) {
    for (let i = 0; i < dense.length; i++) {
      if (dense[i][j] === 0) continue;
      rows.push(i);
      entries.push(dense[i][j]);
    }
    starts.push(rows.length);
  }
  return { starts: Int32Array.from(starts), rows: Int32Array.from(rows), entries: Float64Array.from(entries) };
}

const compressed = new WeakMap<Rows, SparseMatrix>();

/** A matrix at a clock time, by columns. */
export function entriesAt(A: Schedule, clock: number): SparseMatrix {
  if (A.sparse) return A.sparse.matrix;
  const dense = A.at(clock);
  return remember(compressed, dense, () => compress(dense));
}

/** Whatever asks this schedule for dense rows is refused. */
export function sparseSchedule(sparse: NonNullable<Schedule["sparse"]>): Schedule {
  const total = sparse.matrix.starts.length - 1;
  const refuse = (): never => {
    throw new InputError(
      "system",
      `has ${total} states, and above ${LIMITS.states} only ranges, and values, times and maps without constraints or feedback, can be found; reduce the model`,
    );
  };
  const size = sparse.states?.length ?? total;
  return {
    rows: size,
    columns: size,
    constant: true,
    knots: [],
    tabulated: true,
    sparse,
    at: refuse,
    get samples() {
      return refuse();
    },
  };
}

/** The schedule of a state matrix with more states than a dense one may have; undefined for any other. */
export function readLarge(spec: object, field: string): Schedule | undefined {
  if (!("shape" in spec)) return undefined;
  const sparse = spec as SparseSpec;
  const [height, width] = sparse.shape;
  if (height <= LIMITS.states) return undefined;
  if (height !== width) throw new InputError(field, `is ${height} by ${width}; make it square`);
  if (height > LIMITS.sparseStates) {
    throw new InputError(field, `has ${height} states; reduce them to the limit of ${LIMITS.sparseStates}`);
  }
  checkEntries(sparse, field);
  return sparseSchedule({ matrix: byColumns(sparse) });
}
