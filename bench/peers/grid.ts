// A grid solver with the usual scheme of level-set toolboxes: fifth-order WENO differences, a local Lax–Friedrichs
// Hamiltonian and third-order TVD Runge–Kutta steps. It solves chains of integrators with |u| ≤ 1.
import { distanceOf, referenceDistances, TOLERANCE, time, worstError } from "../measure.js";
import type { Session } from "../session.js";
import { chain, problemOf } from "../workloads.js";

export const GRID = "WENO5 grid";
const HORIZON = 2;
const COURANT = 0.75;
/** The grid's half-width. It holds the set and the optimal paths from it. */
const HALF = 3;
/** States, and nodes a side. */
const GRIDS = [
  [2, 101],
  [2, 201],
  [3, 41],
];

/** The derivative from five differences, listed from upwind. */
function weno(a: number, b: number, c: number, d: number, e: number): number {
  const first = 0.1 / (1e-6 + (13 / 12) * (a - 2 * b + c) ** 2 + (a - 4 * b + 3 * c) ** 2 / 4) ** 2;
  const second = 0.6 / (1e-6 + (13 / 12) * (b - 2 * c + d) ** 2 + (b - d) ** 2 / 4) ** 2;
  const third = 0.3 / (1e-6 + (13 / 12) * (c - 2 * d + e) ** 2 + (3 * c - 4 * d + e) ** 2 / 4) ** 2;
  const sum = first * (2 * a - 7 * b + 11 * c) + second * (5 * c - b + 2 * d) + third * (2 * c + 5 * d - e);
  return sum / (6 * (first + second + third));
}

/** The distance at every node, from the target's gauge. `nodes` has a row for each, with the first state fastest. */
function solveOnGrid(nodes: Float64Array, gauge: Float64Array, states: number, side: number): Float64Array {
  const spacing = (2 * HALF) / (side - 1);
  const steps = Math.ceil((HORIZON * (HALF * (states - 1) + 1)) / spacing / COURANT);
  const [values, stage, rate] = [gauge.slice(), gauge.slice(), gauge.slice()];
  const slopes = new Float64Array(side + 5);

  const addLine = (state: number, start: number, stride: number): void => {
    for (let k = 0; k < slopes.length; k++) {
      const at = start + Math.max(0, Math.min(side - 2, k - 3)) * stride;
      slopes[k] = (stage[at + stride] - stage[at]) / spacing;
    }
    for (let k = 0, at = start; k < side; k++, at += stride) {
      const left = weno(slopes[k], slopes[k + 1], slopes[k + 2], slopes[k + 3], slopes[k + 4]);
      const right = weno(slopes[k + 5], slopes[k + 4], slopes[k + 3], slopes[k + 2], slopes[k + 1]);
      const speed = state < states - 1 ? nodes[at * states + state + 1] : left + right > 0 ? -1 : 1;
      rate[at] += (speed * (left + right) + Math.abs(speed) * (right - left)) / 2;
    }
  };

  for (let step = 0; step < steps; step++) {
    for (const kept of [0, 3 / 4, 1 / 3]) {
      rate.fill(0);
      for (let state = 0, stride = 1; state < states; state++, stride *= side)
        for (let block = 0; block < rate.length; block += stride * side)
          for (let start = block; start < block + stride; start++) addLine(state, start, stride);
      for (let i = 0; i < rate.length; i++)
        stage[i] = kept * values[i] + (1 - kept) * (stage[i] + (HORIZON / steps) * rate[i]);
    }
    values.set(stage);
  }
  return values;
}

/** Both solvers on every node of the same grids. Errors are taken near the set's edge, where they matter. */
export async function grid(session: Session): Promise<void> {
  for (const [states, fullSide] of GRIDS) {
    const side = session.options.quick ? 13 : fullSide;
    const count = side ** states;
    const workload = chain(`${states}-chain, ${side} a side`, HORIZON, new Array(states).fill(HALF), []);
    const problem = problemOf(workload);
    const nodes = new Float64Array(count * states).map(
      (_, i) => HALF * ((2 * (Math.floor(i / states / side ** (i % states)) % side)) / (side - 1) - 1),
    );
    const solver = session.solver("gpu");
    const gauge = (await solver.values(problem, nodes, { time: 0 })).value.map(distanceOf);
    const ours = await time(() => solver.values(problem, nodes));
    const theirs = await time(() => solveOnGrid(nodes, gauge, states, side), true);

    const distances = ours.result.value.map(distanceOf);
    const edge = [...distances.keys()].filter((node) => Math.abs(distances[node] - 1) < 0.5);
    const reference = await referenceDistances(
      problem,
      Float64Array.from(edge.flatMap((node) => [...nodes.subarray(node * states, (node + 1) * states)])),
    );
    const errorOf = (found: Float64Array): number =>
      worstError(
        edge.map((node) => found[node]),
        reference,
      );
    const inside = distances.filter((distance) => distance <= 1).length;
    const misplaced = distances.filter((distance, node) => distance <= 1 !== theirs.result[node] <= 1).length;
    const row = { workload: workload.name, batch: count };
    session.record(
      {
        ...row,
        section: "grid",
        solver: "gpu fused",
        error: errorOf(distances),
        note: `${ours.milliseconds.toPrecision(3)} ms`,
      },
      ours,
    );
    session.add({
      ...row,
      section: "grid",
      solver: GRID,
      adapter: "CPU",
      microseconds: (1000 * theirs.milliseconds) / count,
      runs: theirs.runs,
      error: errorOf(theirs.result),
      accurate: errorOf(theirs.result) <= TOLERANCE,
      note: `${Math.round(theirs.milliseconds)} ms; ${misplaced} nodes on the wrong side, of ${inside} in the set`,
    });
  }
}
