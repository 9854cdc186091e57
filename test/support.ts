// Shared by the solver's tests: the engines under test, the reference cases and seeded random problems.
import { readdirSync, readFileSync } from "node:fs";
import { afterAll, expect } from "vitest";
import { createSolver } from "../src/node/index.js";

export const distance = (value) => Math.sqrt(Math.max(0, value + 1));

/** A solver that is disposed of after the file's tests. */
export function solverFor(options) {
  const solver = createSolver(options);
  afterAll(() => solver.dispose());
  return solver;
}

export function allEngines() {
  return ["gpu", "cpu"].flatMap((backend) =>
    ["fused", "newton"].map((method) => ({
      name: `${backend} ${method}`,
      backend,
      solver: solverFor({ backend, method }),
    })),
  );
}

const folder = new URL("./reference/", import.meta.url);
export const REFERENCES = readdirSync(folder).map((file) => ({
  name: file.replace(".json", ""),
  ...JSON.parse(readFileSync(new URL(file, folder), "utf8")),
}));

export const reference = (name) => REFERENCES.find((each) => each.name === name);

export const DOUBLE_INTEGRATOR = reference("double-integrator").problem;

/** Checks answers against true distances that are themselves good to `slack`. */
export function expectDistances(result, wanted, { tolerance = 1e-3, slack = 1e-9, label = "" } = {}) {
  expect(result.count).toBe(wanted.length);
  for (const [i, want] of wanted.entries()) {
    const unit = Math.max(1, want);
    const [value, lower, upper] = [result.value, result.lower, result.upper].map((values) => distance(values[i]));
    const where = `${label} point ${i}: ${value} in [${lower}, ${upper}], want ${want}`;
    expect(result.converged[i], where).toBe(1);
    expect(Math.abs(value - want), where).toBeLessThanOrEqual((tolerance + slack) * unit);
    // Near 0 a distance keeps only half the digits of φ.
    expect(lower, where).toBeLessThanOrEqual(want + slack * unit + 2e-8);
    if (Number.isNaN(result.upper[i])) continue;
    expect(upper, where).toBeGreaterThanOrEqual(want - slack * unit - 2e-8);
    expect(upper - lower, where).toBeLessThanOrEqual(tolerance * unit);
  }
}

/** Seeded random numbers, vectors and matrices. */
export function dice(seed) {
  let state = (seed * 2654435761 + 1) % 2147483647;
  const uniform = (low = -1, high = 1) => {
    state = (state * 48271) % 2147483647;
    return low + ((high - low) * state) / 2147483647;
  };
  const vector = (length, size = 1) => Array.from({ length }, () => size * uniform());
  const matrix = (rows, columns, size = 1) => Array.from({ length: rows }, () => vector(columns, size));
  const pick = (choices) => choices[Math.floor(uniform(0, choices.length))];
  const shape = (n, size) => {
    const root = matrix(n, n, size);
    return root.map((a, i) =>
      root.map((b, j) => a.reduce((sum, entry, k) => sum + entry * b[k], i === j ? 0.1 * size ** 2 : 0)),
    );
  };
  return { uniform, vector, matrix, pick, shape };
}

function randomInput({ uniform, vector, matrix, pick, shape }, width, size, horizon) {
  const center = pick([{}, { center: vector(width, 0.3) }]);
  const set = pick([
    () => ({ type: "box", radius: vector(width, size).map(Math.abs), ...center }),
    () => ({ type: "box", radius: vector(width, size).map(Math.abs), ...center }),
    () => ({ type: "ball", radius: uniform(0.2, 1) * size, ...center }),
    () => ({ type: "ellipsoid", shape: shape(width, size), ...center }),
    () => ({ type: "polytope", vertices: matrix(width + 2, width, size) }),
  ])();
  const table = { times: [0.2 * horizon, 0.5 * horizon, 0.6 * horizon], values: [uniform(0, 2), 0, uniform(0, 2)] };
  return { ...set, ...pick([{}, {}, { scale: { polynomial: [1, uniform(-0.9, 1) / horizon] } }, { scale: table }]) };
}

/** A random problem whose target reads `rank` outputs. */
export function randomProblem(seed, { rank, game = false, targets = ["ball", "ellipsoid", "box"] }) {
  const random = dice(seed);
  const { uniform, vector, matrix, pick, shape } = random;
  const states = rank + pick([0, 0, 1, 2]);
  const horizon = uniform(0.5, 3);
  const schedule = (columns, size) =>
    pick([true, true, false])
      ? matrix(states, columns, size)
      : { times: [0.1, 0.7 * horizon], values: [matrix(states, columns, size), matrix(states, columns, size)] };
  const [controls, disturbances] = [pick([1, 1, 2, 3]), pick([1, 2])];
  const size = pick([0.1, 0.3, 1]);
  const center = vector(rank, 0.5);
  const target = {
    ball: () => ({ radius: size }),
    ellipsoid: () => ({ shape: shape(rank, size) }),
    box: () => ({ radius: vector(rank, 0.5).map((entry) => size * (1 + entry)) }),
    polytope: () => {
      const normals = [
        ...matrix(rank + 2, rank),
        ...center.map((_, i) => center.map((_, j) => Number(i === j))),
        center.map(() => -1),
      ];
      return {
        normals,
        offsets: normals.map((row) => row.reduce((sum, entry, j) => sum + entry * center[j], size * uniform(0.5, 1.5))),
      };
    },
  };
  const type = pick(targets);
  const spec = {
    system: {
      A: schedule(states, pick([1, 2]) / Math.sqrt(states / 2)),
      B: schedule(controls, 1),
      ...(game && { D: schedule(disturbances, 1) }),
      ...pick([{}, { c: vector(states, 0.3) }]),
    },
    control: randomInput(random, controls, 1, horizon),
    ...(game && {
      disturbance: randomInput(random, disturbances, pick([0.2, 0.6]), horizon),
      goal: pick(["reach", "reach", "avoid"]),
    }),
    target: { type, ...target[type](), center, ...(states > rank && { output: matrix(rank, states) }) },
    horizon,
  };
  return { spec, points: (count) => Array.from({ length: count }, () => vector(states, pick([0.3, 1, 3]))) };
}
