// A workload on equal time cells, as a general solver takes it: minimise |y + G u| over −1 ≤ u ≤ 1.
import { expm, matrix } from "mathjs";
import { Matrix } from "ml-matrix";
import type { Workload } from "../workloads.js";

export interface Sampled {
  rank: number;
  /** The columns of G. */
  columns: number[][];
  /** y for a state. */
  end(state: ArrayLike<number>): number[];
}

/** A solver set up for one sampled problem: from y to the least distance. */
export type Distance = (end: number[]) => number;

/** The target's rows, scaled to the unit ball. The workloads' ellipsoids are diagonal and centred. */
function targetRows({ spec }: Workload, states: number): Matrix {
  const whole = spec.target?.type === "union" ? spec.target.of[0] : spec.target;
  const target = whole as { radius?: number; shape?: number[][]; output?: number[][] };
  const rows = target.output ? new Matrix(target.output) : Matrix.eye(states);
  for (let i = 0; i < rows.rows; i++) rows.mulRow(i, 1 / (target.radius ?? Math.sqrt(target.shape?.[i][i] ?? 1)));
  return rows;
}

/** An input's bound at a clock time, less the disturbance's, which in the workloads acts against it directly. */
function netBound({ spec }: Workload, input: number, time: number): number {
  const control = spec.control as { radius: number[]; scale?: { polynomial: number[] } };
  const scale = (control.scale?.polynomial ?? [1]).reduce((sum, coefficient, k) => sum + coefficient * time ** k, 0);
  return control.radius[input] * scale - ((spec.disturbance as { radius: number[] } | undefined)?.radius[input] ?? 0);
}

/** The weights of samples at quarters of a cell: Boole's rule, exact to degree 5, or the paper's rectangle rule. */
const RULES = { exact: [7 / 90, 32 / 90, 12 / 90, 32 / 90, 7 / 90], rectangle: [1, 0, 0, 0, 0] };

/** The workloads' drift is cancelled by their inputs' centres, so y is linear in the state. */
export function sample(workload: Workload, cells: number, rule: keyof typeof RULES = "exact"): Sampled {
  const { system, horizon } = workload.spec;
  const [A, B] = [system.A, system.B].map((rows) => new Matrix(rows as number[][]));
  const length = horizon / cells;
  const quarter = new Matrix(expm(matrix(Matrix.mul(A, length / 4).to2DArray())).toArray() as number[][]);
  let rows = targetRows(workload, A.rows);
  const columns: number[][] = [];
  for (let cell = 0; cell < cells; cell++) {
    const sum = Matrix.zeros(rows.rows, B.columns);
    for (const [k, weight] of RULES[rule].entries()) {
      if (k > 0) rows = rows.mmul(quarter);
      const bounds = Array.from({ length: B.columns }, (_, input) =>
        netBound(workload, input, horizon - (cell + k / 4) * length),
      );
      sum.add(
        rows
          .mmul(B)
          .mulRowVector(bounds)
          .mul(weight * length),
      );
    }
    columns.push(...sum.transpose().to2DArray());
  }
  const flow = rows.to2DArray();
  return {
    rank: flow.length,
    columns,
    end: (state) => flow.map((row) => row.reduce((sum, entry, j) => sum + entry * state[j], 0)),
  };
}

/** Compressed sparse columns, from each column's (row, entry) pairs. */
export function compress(columns: [number, number][][]): { starts: number[]; indices: number[]; values: number[] } {
  const kept = columns.map((column) => column.filter(([, value]) => value !== 0));
  const starts = [0];
  for (const column of kept) starts.push(starts[starts.length - 1] + column.length);
  return { starts, indices: kept.flat().map(([row]) => row), values: kept.flat().map(([, value]) => value) };
}
