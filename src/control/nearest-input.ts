// The admissible input nearest to a wanted one among those under some planes, by a barrier method. The program has a
// handful of unknowns, and may have a ball among its constraints, which the small libraries for QPs do not take.
import { CholeskyDecomposition, Matrix } from "ml-matrix";
import type { InputSet } from "../problem/model.js";
import { dot } from "../problem/sets/kind.js";

/** height = slope · input + offset. */
export interface Plane {
  readonly slope: readonly number[];
  readonly offset: number;
}

/** The inputs base + Σ unknown · column, with the unknowns under `faces` and those of each of `balls` in a unit ball. */
export interface Admissible {
  readonly base: readonly number[];
  readonly columns: readonly (readonly number[])[];
  readonly faces: readonly Plane[];
  readonly balls: readonly (readonly number[])[];
  /** Unknowns strictly inside. */
  readonly inside: readonly number[];
}

export function admissibleOf({ blocks }: InputSet, center: readonly number[], scale: number): Admissible {
  const count = blocks.reduce(
    (sum, { shape, generators }) => sum + generators[0].length - Number(shape === "simplex"),
    0,
  );
  const [base, inside] = [[...center], new Array<number>(count).fill(0)];
  const [columns, faces, balls]: [number[][], Plane[], number[][]] = [[], [], []];
  const face = (own: readonly number[], sign: number, offset: number): number =>
    faces.push({ slope: inside.map((_, j) => (own.includes(j) ? sign : 0)), offset });
  for (const { shape, generators } of blocks) {
    const spokes = generators[0].map((_, c) => generators.map((row) => scale * row[c]));
    // A polytope's last weight is what the others leave.
    const last = shape === "simplex" ? (spokes.pop() as number[]) : base.map(() => 0);
    const own = spokes.map((spoke) => columns.push(spoke.map((entry, i) => entry - last[i])) - 1);
    for (const [i, entry] of last.entries()) base[i] += entry;
    if (shape === "ball") balls.push(own);
    else face(own, 1, -1);
    for (const j of shape === "ball" ? [] : own) {
      face([j], -1, shape === "simplex" ? 0 : -1);
      if (shape === "simplex") inside[j] = 1 / (own.length + 1);
    }
  }
  return { base, columns, faces, balls, inside };
}

/** Minimises slope · y + yᵀ curvature y / 2 from a point strictly under the faces and inside the balls. */
function minimise(
  slope: readonly number[],
  curvature: readonly (readonly number[])[],
  faces: readonly Plane[],
  balls: Admissible["balls"],
  start: readonly number[],
): number[] {
  const slacks = (y: readonly number[]): number[] => [
    ...faces.map((face) => -dot(face.slope, y) - face.offset),
    ...balls.map((own) => own.reduce((rest, j) => rest - y[j] ** 2, 1)),
  ];
  let y = [...start];
  for (let weight = 1; weight < 1e15 && y.length > 0; weight *= 30) {
    for (let steps = 0, decrement = 1; steps < 40 && decrement > 0.2; steps++) {
      const room = slacks(y);
      const gradient = slope.map((entry, i) => weight * (entry + dot(curvature[i], y)));
      const hessian = curvature.map((row) => row.map((entry) => weight * entry));
      const normals = [
        ...faces.map((face) => face.slope),
        ...balls.map((own) => y.map((entry, j) => (own.includes(j) ? 2 * entry : 0))),
      ];
      for (const [k, normal] of normals.entries()) {
        for (let i = 0; i < y.length; i++) {
          gradient[i] += normal[i] / room[k];
          for (let j = 0; j < y.length && normal[i] !== 0; j++) hessian[i][j] += (normal[i] * normal[j]) / room[k] ** 2;
        }
        for (const j of balls[k - faces.length] ?? []) hessian[j][j] += 2 / room[k];
      }
      const ridged = hessian.map((row, i) =>
        row.map((entry, j) => (i === j ? entry * (1 + 1e-13) : hessian[Math.min(i, j)][Math.max(i, j)])),
      );
      const factor = new CholeskyDecomposition(ridged);
      if (!factor.isPositiveDefinite()) return y;
      const step = factor.solve(Matrix.columnVector(gradient)).to1DArray();
      decrement = Math.sqrt(dot(step, gradient));
      // The damped step is always safe. A longer one is taken while it stays well inside.
      const moved = (length: number): number[] => y.map((entry, j) => entry - length * step[j]);
      let length = 1;
      while (length > 1e-12 && !slacks(moved(length)).every((slack, k) => slack > 0.05 * room[k])) length /= 2;
      if (!(length > 1e-12)) return y;
      y = moved(steps < 12 ? length : Math.min(length, 1 / (1 + decrement)));
    }
  }
  return y;
}

/** Box inputs have one column to each entry, and need no program. */
function clampToBox({ base, columns, faces }: Admissible, wanted: readonly number[]): number[] | undefined {
  const isBox = faces.length === 2 * columns.length && faces.every(({ offset }) => offset === -1);
  if (!isBox || columns.some((column) => column.filter(Boolean).length > 1)) return undefined;
  return wanted.map((entry, i) => {
    const radius = columns.reduce((sum, column) => sum + Math.abs(column[i]), 0);
    // The box's ends have been rounded on their way to a centre and a radius.
    if (Math.abs(entry - base[i]) <= radius + 1e-14 * (radius + Math.abs(base[i]))) return entry;
    return base[i] + Math.sign(entry - base[i]) * radius;
  });
}

/**
 * The input nearest to `wanted` at which no plane is above `aim`, or if there is none, above the least that they can
 * all be. `height` is whichever of the two applied. With no planes an admissible input comes back as it is.
 */
export function nearestInput(
  set: Admissible,
  wanted: readonly number[],
  planes: readonly Plane[],
  aim: number,
): { input: number[]; height: number } {
  const { base, columns, faces, balls, inside } = set;
  const clamped = planes.length === 0 && clampToBox(set, wanted);
  if (clamped) return { input: clamped, height: aim };
  const own = planes.map(({ slope, offset }) => ({
    slope: columns.map((column) => dot(slope, column)),
    offset: offset + dot(slope, base),
  }));
  const highest = (y: readonly number[]): number => Math.max(...own.map(({ slope, offset }) => dot(slope, y) + offset));
  let start = inside;
  if (!(highest(inside) < aim)) {
    const lifted = [
      ...faces.map(({ slope, offset }) => ({ slope: [...slope, 0], offset })),
      ...own.map(({ slope, offset }) => ({ slope: [...slope, -1], offset })),
    ];
    const zeros = [...inside, 0].fill(0);
    const lowest = minimise(
      zeros.with(-1, 1),
      zeros.map(() => zeros),
      lifted,
      balls,
      [...inside, highest(inside) + 1],
    );
    // A hair back toward the middle, so that the next program starts well inside the set.
    start = inside.map((entry, j) => lowest[j] + 1e-9 * (entry - lowest[j]));
  }
  const height = Math.max(aim, highest(start) + 1e-9 * Math.max(1, Math.abs(highest(inside))));
  const away = wanted.map((entry, i) => base[i] - entry);
  const size = Math.max(...columns.map((column) => dot(column, column)), Number.MIN_VALUE);
  const y = minimise(
    columns.map((column) => dot(column, away) / size),
    columns.map((a) => columns.map((b) => dot(a, b) / size)),
    [...faces, ...own.map(({ slope, offset }) => ({ slope, offset: offset - height }))],
    balls,
    start,
  );
  const input = base.map((entry, i) => columns.reduce((sum, column, j) => sum + y[j] * column[i], entry));
  const same = planes.length === 0 && input.every((entry, i) => (entry - wanted[i]) ** 2 <= 1e-13 * size);
  return { input: same ? [...wanted] : input, height };
}
