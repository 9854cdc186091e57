// The problems that every benchmark runs, and their points.
import { createSolver, defineProblem, type Problem, type ProblemSpec, pursuitProblem, type Slice } from "hopf-reach";

export interface Workload {
  name: string;
  spec: ProblemSpec;
  /** Points are drawn from centre ± spread. */
  center: number[];
  spread: number[];
  /** The same for minimum times, which are searched up to `horizon`. */
  timed?: { center: number[]; spread: number[]; horizon: number };
  /** The states on a map's axes. */
  axes: [number, number];
  /** The largest batch worth timing. */
  largest: number;
  /** How many different points to make for values, if they are slow to make. */
  distinct?: number;
}

function matrix(rows: number, columns: number, entry: (i: number, j: number) => number | boolean): number[][] {
  return Array.from({ length: rows }, (_, i) => Array.from({ length: columns }, (_, j) => Number(entry(i, j))));
}

function squares(radii: number[]): number[][] {
  return matrix(radii.length, radii.length, (i, j) => i === j && radii[i] ** 2);
}

function filled(count: number, value: number): number[] {
  return new Array(count).fill(value);
}

export function chain(name: string, horizon: number, spread: number[], near: number[]): Workload {
  const n = spread.length;
  const system = { A: matrix(n, n, (i, j) => j === i + 1), B: matrix(n, 1, (i) => i === n - 1) };
  const spec: ProblemSpec = {
    system,
    control: { type: "box", radius: [1] },
    target: { type: "ball", radius: 0.25 },
    horizon,
  };
  const center = filled(n, 0);
  return { name, spec, center, spread, timed: { center, spread: near, horizon: 4 }, axes: [0, 1], largest: 1e6 };
}

function quadrotor(): Workload {
  const A = matrix(12, 12, (i, j) => j === i + 6);
  [A[6][4], A[7][3]] = [9.81, -9.81];
  const spec: ProblemSpec = {
    system: { A, B: matrix(12, 4, (i, j) => i === j + 8), c: filled(12, 0).with(8, -9.81) },
    control: { type: "box", radius: [4, 2, 2, 1], center: [9.81, 0, 0, 0] },
    target: { type: "ellipsoid", shape: squares([...filled(3, 0.3), ...filled(3, 0.2), ...filled(6, 0.5)]) },
    horizon: 1.5,
  };
  const [center, spread] = [filled(12, 0), [3, 3, 3, ...filled(3, 0.3), 3, 3, 3, ...filled(3, 0.5)]];
  const timed = { center, spread: spread.map((half) => half / 3), horizon: 3 };
  return { name: "quadrotor", spec, center, spread, timed, axes: [0, 6], largest: 1e5 };
}

/** Masses on springs, pushed at the first and the third. The target reads the positions of the first three. */
export function springChain(masses: number): Workload {
  const n = 2 * masses;
  const A = matrix(n, n, (i, j) => {
    if (i < masses) return j === i + masses;
    const apart = Math.abs(i - masses - j);
    return j >= masses ? i === j && -0.1 : apart === 0 ? -8 : apart === 1 && 4;
  });
  const spec: ProblemSpec = {
    system: { A, B: matrix(n, 2, (i, j) => i === masses + 2 * j) },
    control: { type: "box", radius: [1, 1] },
    target: { type: "ball", radius: 0.02, output: matrix(3, n, (i, j) => i === j) },
    horizon: 3,
  };
  return {
    name: `spring chain (${n} states)`,
    spec,
    center: filled(n, 0),
    spread: filled(n, 3),
    axes: [0, 1],
    largest: 1e5,
  };
}

export function pursuit(pursuers: number): Workload {
  const team = new Array(pursuers).fill("tail-chase");
  const { states: _names, ...spec } = pursuitProblem({ pursuers: team, horizon: 19.49 }).spec;
  const [center, spread] = [
    [-4000, 0, 205.225, 0],
    [3, 6000, 0, 50],
  ].map((block) => team.flatMap(() => block));
  const name = pursuers === 1 ? "pursuit" : `pursuit (${pursuers} pursuers)`;
  return {
    name,
    spec,
    center,
    spread,
    timed: { center, spread, horizon: 20 },
    axes: [0, 1],
    largest: pursuers === 1 ? 1e6 : 1e4,
  };
}

/** An undamped oscillator with a round input on both states, which takes up to eight turns to come to rest. */
function turning(): Workload {
  const horizon = 16 * Math.PI;
  const spec: ProblemSpec = {
    system: { A: matrix(2, 2, (i, j) => j - i), B: matrix(2, 2, (i, j) => i === j) },
    control: { type: "ball", radius: 0.1 },
    target: { type: "ball", radius: 0.1 },
    horizon,
  };
  const center = filled(2, 0);
  const timed = { center, spread: filled(2, 4), horizon };
  const name = "ball input, eight turns";
  return { name, spec, center, spread: filled(2, 8), timed, axes: [0, 1], largest: 5e3, distinct: 50 };
}

export const TURNING = turning();
export const DOUBLE_INTEGRATOR = chain("double integrator", 2, [3, 3], [3, 2]);
export const CHAIN = chain("4-chain", 4, [6, 4, 2, 1.5], [0.5, 0.5, 0.5, 0.5]);
export const PURSUIT = pursuit(1);
export const QUADROTOR = quadrotor();
export const SPRINGS = springChain(24);
export const WORKLOADS = [DOUBLE_INTEGRATOR, CHAIN, PURSUIT, QUADROTOR, SPRINGS];
export const TEAMS = [2, 8, 32].map(pursuit);

/** Seeded points from a box. */
export function drawPoints({ center, spread }: Pick<Workload, "center" | "spread">, count: number): Float64Array {
  let seed = 20260;
  return new Float64Array(count * center.length).map((_, i) => {
    seed = (seed * 48271) % 2147483647;
    return center[i % center.length] + spread[i % center.length] * ((2 * seed) / 2147483647 - 1);
  });
}

/**
 * Points for values. Most of a box is far from the reachable set, where a relative tolerance is easy to meet, so every
 * other point is walked down the gradient to a distance between 0.3 and 3.
 */
export async function valuePoints(workload: Workload, problem: Problem, count: number): Promise<Float64Array> {
  const { spread } = workload;
  const n = spread.length;
  const points = drawPoints(workload, count);
  const solver = createSolver({ backend: "cpu" });
  for (let round = 0; round < 12; round++) {
    const { value, gradient } = await solver.values(problem, points);
    for (let point = 0; point < count; point += 2) {
      const distance = Math.sqrt(value[point] + 1);
      const excess = distance - 0.3 * 10 ** ((point * 0.309) % 1);
      const slope = spread.map((half, i) => (half * gradient[point * n + i]) / (2 * distance));
      const square = Math.hypot(...slope) ** 2;
      for (let i = 0; i < n && excess > 0; i++) points[point * n + i] -= (excess * spread[i] * slope[i]) / square;
    }
  }
  solver.dispose();
  return points;
}

/** `count` rows, by repeating the given ones. */
export function repeatRows(rows: Float64Array, width: number, count: number): Float64Array {
  return new Float64Array(count * width).map((_, i) => rows[i % rows.length]);
}

export function problemOf(workload: Workload): Problem {
  return defineProblem(workload.spec);
}

export function sliceOf({ center, spread, axes }: Workload, count: number): Slice {
  const [x, y] = axes.map((i) => ({
    state: `x${i + 1}`,
    from: center[i] - spread[i],
    to: center[i] + spread[i],
    count,
  }));
  const others = center.flatMap((value, i) => (axes.includes(i) ? [] : [[`x${i + 1}`, value]]));
  return { x, y, at: Object.fromEntries(others) };
}
