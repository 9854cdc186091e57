// An independent check of a path: its own reading of the problem file, Runge–Kutta steps, and the cost's definition.
import { Matrix, solve } from "ml-matrix";
import { dice, randomProblem } from "../support.js";

const dot = (a, b) => a.reduce((sum, entry, i) => sum + entry * b[i], 0);
const blend = (a, b, share) =>
  Array.isArray(a) ? a.map((entry, i) => blend(entry, b[i], share)) : a + share * (b - a);

export function at(table, time) {
  if (!table?.times) return table;
  const next = table.times.findIndex((each) => each > time);
  if (next <= 0) return table.values.at(next);
  const [from, to] = table.times.slice(next - 1);
  return blend(table.values[next - 1], table.values[next], (time - from) / (to - from));
}

export function gauge(set, state, time) {
  const outputs = set.output ? set.output.map((row) => dot(row, state)) : state;
  if (set.type === "halfspace")
    return Math.max(0, 1 + (dot(set.normal, outputs) - set.offset) / Math.hypot(...set.normal));
  const center = set.min ? blend(set.min, set.max, 0.5) : (at(set.center, time) ?? outputs.map(() => 0));
  const z = outputs.map((entry, i) => entry - center[i]);
  if (set.type === "ball") return Math.hypot(...z) / set.radius;
  if (set.type === "box")
    return Math.max(...z.map((entry, i) => Math.abs(entry) / (set.radius?.[i] ?? set.max[i] - center[i])));
  if (set.type === "ellipsoid") return Math.sqrt(dot(z, solve(set.shape, Matrix.columnVector(z)).to1DArray()));
  return Math.max(0, ...set.normals.map((normal, i) => dot(normal, z) / (set.offsets[i] - dot(normal, center))));
}

export function constraintCost({ within = [], obstacles = [] }, state, time) {
  return Math.max(
    0,
    ...within.map((set) => gauge(set, state, time)),
    ...obstacles.map((set) => 2 - gauge(set, state, time)),
  );
}

/** The state after a time under held inputs. */
export function advance({ system }, state, control, disturbance, time, length) {
  const rate = (x, clock) => {
    const [A, B, D, c] = [system.A, system.B, system.D, system.c].map((table) => at(table, clock));
    return A.map((row, i) => dot(row, x) + dot(B[i], control) + (D ? dot(D[i], disturbance) : 0) + (c?.[i] ?? 0));
  };
  if (system.dt) return rate(state, time);
  const moved = (slope, share) => state.map((entry, i) => entry + share * length * slope[i]);
  const first = rate(state, time);
  const second = rate(moved(first, 0.5), time + length / 2);
  const third = rate(moved(second, 0.5), time + length / 2);
  const fourth = rate(moved(third, 1), time + length);
  return state.map((entry, i) => entry + (length * (first[i] + 2 * second[i] + 2 * third[i] + fourth[i])) / 6);
}

/** The cost of a trajectory's inputs, flown from the start. Each sample of them is held until the next. */
export function flownCost(spec, start, { times, control, disturbance }) {
  const row = (inputs, k) =>
    Array.from(inputs.subarray((k * inputs.length) / times.length, ((k + 1) * inputs.length) / times.length));
  let [state, cost] = [start, constraintCost(spec, start, times[0])];
  for (let k = 0; k + 1 < times.length; k++) {
    state = advance(spec, state, row(control, k), row(disturbance, k), times[k], times[k + 1] - times[k]);
    cost = Math.max(cost, constraintCost(spec, state, times[k + 1]));
  }
  const targets = spec.target?.of ?? (spec.target ? [spec.target] : []);
  return Math.max(cost, targets.length ? Math.min(...targets.map((set) => gauge(set, state, times.at(-1)))) : 0);
}

/** A seeded problem with a set to stay within, and one obstacle that can be added to it. */
export function constrainedProblem(seed) {
  const { spec, points } = randomProblem(seed, { rank: 2, targets: ["ball", "ellipsoid", "box", "polytope"] });
  const { uniform, vector, matrix, pick } = dice(seed + 1000);
  const states = at(spec.system.A, 0).length;
  const path = (size) => pick([vector(2, size), { times: [0, spec.horizon], values: matrix(2, 2, size) }]);
  const set = (size, center) => ({
    ...pick([
      { type: "ball", radius: size },
      { type: "box", radius: [size, size * uniform(0.6, 1.4)] },
    ]),
    center,
    output: matrix(2, states),
  });
  const wall = { type: "halfspace", normal: vector(states), offset: 1.5 };
  const within = [set(uniform(0.6, 1.5), path(0.3)), ...pick([[], [wall]])];
  const starts = points(4).map((point) => point.map((entry) => entry / 3));
  return { spec: { ...spec, within, target: pick([spec.target, undefined]) }, obstacle: set(0.15, path(0.5)), starts };
}

/** A car that brakes at 3 against a push of 0.5, with a wall from 0 to 2. */
export const CAR = {
  states: ["x", "v"],
  system: {
    A: [
      [0, 1],
      [0, 0],
    ],
    B: [[0], [1]],
    D: [[0], [1]],
  },
  control: { type: "box", radius: [3] },
  disturbance: { type: "box", radius: [0.5] },
  obstacles: [{ type: "box", min: [0], max: [2], output: [[1, 0]] }],
  horizon: 4,
};

export const stoppingDistance = (speed) => (speed * speed) / 5;
