// Small matrices applied to long lists of rows. With one matrix the loop over rows is the inner one, which is several
// times faster in JavaScript than a small product for each row, and it lets the matrix's zeros be skipped.
import type { Jobs } from "./jobs.js";

/** Some of the columns of a flat list of rows. */
export interface Columns {
  readonly data: Float64Array;
  readonly stride: number;
  readonly columns: readonly number[];
}

/** The length of each of `count` rows, as an integer: a quotient used as an index would slow every loop that it is in. */
export function widthOf(data: Float64Array, count: number): number {
  return (data.length / count) | 0;
}

export function allColumns(data: Float64Array, width: number, first = 0, stride = width): Columns {
  return { data, stride, columns: Array.from({ length: width }, (_, i) => first + i) };
}

/** into += matrix · from, for the rows first ≤ k < end. The entry (i, j) is matrix[i · down + j · across]. */
export function addProduct(
  into: Columns,
  from: Columns,
  matrix: Float64Array,
  down: number,
  across: number,
  first: number,
  end: number,
): void {
  const { data: sums, stride: sumStride } = into;
  const { data: terms, stride: termStride } = from;
  for (let i = 0; i < into.columns.length; i++) {
    for (let j = 0; j < from.columns.length; j++) {
      const entry = matrix[i * down + j * across];
      if (entry === 0) continue;
      const last = end * sumStride;
      for (
        let a = first * sumStride + into.columns[i], b = first * termStride + from.columns[j];
        a < last;
        a += sumStride, b += termStride
      ) {
        sums[a] += entry * terms[b];
      }
    }
  }
}

/** As `addProduct` over all rows, where row k has the matrix `which[k]` of several that lie end to end. */
export function addOwnProducts(
  into: Columns,
  from: Columns,
  matrices: Float64Array,
  down: number,
  across: number,
  which: Uint32Array,
): void {
  const { data: sums, stride: sumStride, columns: outputs } = into;
  const { data: terms, stride: termStride, columns: inputs } = from;
  const [height, width] = [outputs.length, inputs.length];
  // Here the rows are the outer loop, so that each matrix is fetched once.
  for (let k = 0; k < which.length; k++) {
    const first = which[k] * height * width;
    const b = k * termStride;
    for (let i = 0; i < height; i++) {
      let sum = 0;
      for (let j = 0, at = first + i * down; j < width; j++, at += across) sum += matrices[at] * terms[b + inputs[j]];
      sums[k * sumStride + outputs[i]] += sum;
    }
  }
}

/** Calls `visit` for each run of jobs that share a quadrature. */
export function forEachRun(
  { quadrature }: Jobs,
  first: number,
  end: number,
  visit: (which: number, from: number, to: number) => void,
): void {
  for (let from = first, to = first; from < end; from = to) {
    if (!quadrature) to = end;
    else while (to < end && quadrature[to] === quadrature[from]) to++;
    visit(quadrature ? quadrature[from] : 0, from, to);
  }
}

export function fillColumn(data: Float64Array, stride: number, column: number, value: number): void {
  for (let at = column; at < data.length; at += stride) data[at] = value;
}
