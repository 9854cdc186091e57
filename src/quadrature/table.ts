// The table that back ends read: the set of displacements that one player can cause, cell by cell.
// It is a list of groups of four numbers, laid out as shaders/table.wgsl describes.
import type { Shape } from "../problem/model.js";

export const SHAPE_CODES: Readonly<Record<Shape, number>> = { interval: 0, ball: 1, simplex: 2 };

export interface TableCell {
  shape: Shape;
  width: number;
  duration: number;
  /** The cell is part of a target's box, and grows with each job's `size`. */
  sized?: boolean;
  /** In discrete time, the number of equal steps on each of which the input is constant. */
  readonly steps?: number;
  /** Four for each column and row, column by column. */
  readonly coefficients: Float64Array;
}

export interface Table {
  readonly rank: number;
  readonly cells: number;
  /** The most columns of any cell. */
  readonly width: number;
  /** 1 if every cell is linear in time, else 3. */
  readonly degree: number;
  /** Whether any cell has steps. */
  readonly stepped: boolean;
  readonly duration: number;
  /** A bound on each coordinate of a displacement. */
  readonly extent: Float64Array;
  readonly data: Float64Array;
}

/** ∫ |τ|ᵏ dτ over −1 ≤ τ ≤ 1. */
const MOMENT_BOUNDS = [2, 1, 2 / 3, 1 / 2];

/** Where a table's first cell starts, in numbers. */
export function headerLength(rank: number): number {
  return 4 + 4 * Math.ceil(rank / 4);
}

export function packTable(rank: number, cells: readonly TableCell[]): Table {
  let at = headerLength(rank);
  const data = new Float64Array(cells.reduce((sum, cell) => sum + 4 + cell.coefficients.length, at));
  const extent = data.subarray(4, 4 + rank);
  let [width, duration, curved, straight] = [1, 0, 0, 0];
  data[0] = cells.length;
  for (const cell of cells) {
    const { coefficients } = cell;
    data[at] = SHAPE_CODES[cell.shape];
    data[at + 1] = cell.width;
    data[at + 2] = cell.duration;
    data[at + 3] = cell.sized ? 1 : 0 - (cell.steps ?? 0);
    for (let i = 0; i < coefficients.length; i++) data[at + 4 + i] = coefficients[i];
    at += 4 + coefficients.length;
    width = Math.max(width, cell.width);
    duration += cell.duration;
    for (let i = 0; i < coefficients.length && !cell.sized; i++) {
      const size = Math.abs(coefficients[i]) * MOMENT_BOUNDS[i & 3];
      extent[(i >> 2) % rank] += size;
      if (i & 2) curved += size;
      else straight += size;
    }
  }
  const stepped = cells.some(({ steps }) => steps);
  return {
    rank,
    cells: cells.length,
    width,
    stepped,
    degree: curved <= 1e-13 * straight ? 1 : 3,
    duration,
    extent,
    data,
  };
}
