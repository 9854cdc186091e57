// The minimiser's table for each independent factor of a target, on the factor's principal axes.
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import type { Target } from "../problem/model.js";
import { diagonal } from "../problem/sets/kind.js";
import { remember } from "../remember.js";
import type { Quadrature } from "./quadrature.js";
import type { Factor } from "./structure.js";
import { packTable, type Table, type TableCell } from "./table.js";

export interface FactorTable {
  readonly table: Table;
  /** Orthonormal axes, row-major: the table's coordinates are axes · (the factor's rows). */
  readonly axes: Float64Array;
  readonly turned: boolean;
}

/** Sets smaller than this, in target radii, lose nothing to float32 on any axes. */
const SMALL = 16;

/** The principal axes of the cells' displacements with the spread along each, longest first. */
export function principalAxes(cells: readonly TableCell[], rank: number): { axes: Float64Array; spreads: number[] } {
  const gramian = Matrix.zeros(rank, rank);
  // In units of the largest coefficient, so that no square overflows.
  const unit = cells.reduce(
    (most, { coefficients }) => coefficients.reduce((a, b) => Math.max(a, Math.abs(b)), most),
    1e-100,
  );
  for (const { coefficients, width, sized } of cells) {
    for (let column = 0; column < width && !sized; column++) {
      const base = 4 * column * rank;
      for (let power = 0; power < 4; power++) {
        for (let i = 0; i < rank; i++) {
          const entry = ((coefficients[base + 4 * i + power] / unit) * cells.length) / 2 ** power / unit;
          for (let j = 0; j < rank; j++)
            gramian.set(i, j, gramian.get(i, j) + entry * coefficients[base + 4 * j + power]);
        }
      }
    }
  }
  const { eigenvectorMatrix, realEigenvalues } = new EigenvalueDecomposition(gramian, { assumeSymmetric: true });
  return {
    axes: Float64Array.from(eigenvectorMatrix.transpose().to2DArray().reverse().flat()),
    spreads: realEigenvalues.map((value) => 2 * unit * Math.sqrt(Math.max(0, value))).reverse(),
  };
}

function identity(rank: number): Float64Array {
  return new Float64Array(rank * rank).map((_, i) => (i % (rank + 1) === 0 ? 1 : 0));
}

/** The cell with axes · (the given rows) in place of all its rows. */
export function project(cell: TableCell, rows: readonly number[], axes: Float64Array): TableCell {
  const rank = rows.length;
  const whole = cell.coefficients.length / (4 * cell.width);
  const coefficients = new Float64Array(4 * cell.width * rank);
  for (let column = 0; column < cell.width; column++) {
    for (let i = 0; i < rank; i++) {
      for (let j = 0; j < rank; j++) {
        const entry = axes[i * rank + j];
        for (let power = 0; power < 4 && entry !== 0; power++) {
          coefficients[4 * (column * rank + i) + power] +=
            entry * cell.coefficients[4 * (column * whole + rows[j]) + power];
        }
      }
    }
  }
  const { shape, width, duration, sized, steps } = cell;
  return { shape, width, duration, sized, steps, coefficients };
}

/** The edges of the unit box or a zonotope as cells: the distance to it is that to a point, with it as one more input. */
function edgeCells({ generators }: Target, rank: number, duration: number): TableCell[] {
  return (generators ?? diagonal(new Array(rank).fill(1))).map((edge) => {
    const coefficients = new Float64Array(4 * rank);
    for (const [row, entry] of edge.entries()) coefficients[4 * row] = entry / 2;
    return { shape: "interval", width: 1, duration, sized: true, coefficients };
  });
}

function build(quadrature: Quadrature, { rows, channels }: Factor): FactorTable {
  const rank = rows.length;
  const unturned = identity(rank);
  const cells = quadrature.minimiser
    .filter(({ channel }) => channels.includes(channel))
    .map((cell) => project(cell, rows, unturned));
  const { target } = quadrature.subsystem;
  if (target.norm !== "euclidean") cells.push(...edgeCells(target, rank, quadrature.time || 1));
  const table = packTable(rank, cells);
  if (rank === 1 || Math.max(...table.extent) < SMALL) return { table, axes: unturned, turned: false };
  // On principal axes a long, thin set's rounding errors lie along its length, where they do not change the distance.
  const { axes } = principalAxes(cells, rank);
  const own = rows.map((_, i) => i);
  return {
    table: packTable(
      rank,
      cells.map((cell) => project(cell, own, axes)),
    ),
    axes,
    turned: true,
  };
}

const built = new WeakMap<Quadrature, FactorTable[]>();

export function factorTable(quadrature: Quadrature, factor: number): FactorTable {
  const tables = remember(built, quadrature, () => []);
  tables[factor] ??= build(quadrature, quadrature.subsystem.factors[factor]);
  return tables[factor];
}
