// HiGHS on a problem that must stay within boxes: a linear program in the states and inputs of equal cells. One model
// is kept, and only the start changes, so each solve begins from the last one's basis.
import loadHighs from "highs";
import type { ProblemSpec } from "hopf-reach";
import { expm, matrix } from "mathjs";
import { compress } from "./sampled.js";

/** The problems have one centred box to stay within, centred box inputs, and a disturbance that acts against them directly. */
export async function highsWithin(spec: ProblemSpec, cells: number): Promise<(start: ArrayLike<number>) => number> {
  const [A, B] = [spec.system.A, spec.system.B] as number[][][];
  const [n, m] = [A.length, B[0].length];
  const radii = (set: unknown): number[] => (set as { radius: number[] } | undefined)?.radius ?? [];
  const bounds = radii(spec.control).map((radius, c) => radius - (radii(spec.disturbance)[c] ?? 0));
  const [box] = spec.within as { radius: number[]; output?: number[][] }[];
  const outputs = box.radius.map((radius, i) => A.map((_, j) => (box.output?.[i][j] ?? Number(i === j)) / radius));
  const rates = [...A.map((row, i) => [...row, ...B[i]]), ...bounds.map(() => new Array(n + m).fill(0))];
  const step = expm(
    matrix(rates.map((row) => row.map((entry) => (entry * spec.horizon) / cells))),
  ).toArray() as number[][];

  // The columns are each sample's state and input, and then the distance.
  const columns: [number, number][][] = Array.from({ length: (cells + 1) * (n + m) + 1 }, () => []);
  const [rowLower, rowUpper]: number[][] = [[], []];
  const addRow = (entries: [number, number][], lower: number): void => {
    for (const [column, entry] of entries) columns[column].push([rowLower.length, entry]);
    rowLower.push(lower);
    rowUpper.push(0);
  };
  for (let i = 0; i < n; i++) addRow([[i, 1]], 0);
  for (let k = 0, at = 0; k <= cells; k++, at += n + m) {
    const from = (row: number[], sign: number): [number, number][] => row.map((entry, j) => [at + j, sign * entry]);
    for (const row of outputs)
      for (const sign of [1, -1]) addRow([...from(row, sign), [columns.length - 1, -1]], -Infinity);
    for (let i = 0; i < n && k < cells; i++) addRow([...from(step[i], 1), [at + n + m + i, -1]], 0);
  }
  const upper = columns.map((_, j) => bounds[(j % (n + m)) - n] ?? Infinity);
  const size = { numCols: columns.length, numRows: rowLower.length };
  const model = (await loadHighs()).createModel({
    ...size,
    colCost: upper.map((_, j) => Number(j === columns.length - 1)),
    colLower: upper.map((bound) => -bound),
    colUpper: upper,
    rowLower,
    rowUpper,
    matrix: { format: "csc", ...size, ...compress(columns) },
  });
  model.options.set({ output_flag: false });
  return (start) => {
    for (let i = 0; i < n; i++) model.changeRowBounds(i, start[i], start[i]);
    model.run();
    return model.getSolution().colValue[columns.length - 1];
  };
}
