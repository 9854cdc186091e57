import { describe, expect, test } from "vitest";
import { defineProblem } from "../../src/index.js";
import { allEngines, distance, expectDistances, randomProblem, solverFor } from "../support.js";
import { oracle } from "./oracle.js";

const engines = allEngines();
const tight = solverFor({ backend: "cpu", tolerance: 1e-8 });
const seeds = (from, count) => Array.from({ length: count }, (_, k) => from + k);

describe("against a brute-force Hopf formula", () => {
  test.each([...seeds(0, 10), ...seeds(100, 8)])("problem %i", async (seed) => {
    const { spec, points } = randomProblem(seed, { rank: 2, game: seed >= 100 });
    const states = points(6);
    const wanted = states.map(oracle(spec));
    for (const { name, solver } of engines) {
      expectDistances(await solver.values(defineProblem(spec), states), wanted, { slack: 5e-5, label: name });
    }
  });

  test.each(seeds(200, 6))("problem %i, with a polytope target", async (seed) => {
    const { spec, points } = randomProblem(seed, { rank: 2, game: seed % 2 === 1, targets: ["polytope"] });
    const states = points(6);
    expectDistances(await engines[2].solver.values(defineProblem(spec), states), states.map(oracle(spec)), {
      slack: 5e-5,
    });
  });
});

test.each(seeds(300, 8))("the back ends' bounds overlap on problem %i", async (seed) => {
  const { spec, points } = randomProblem(seed, { rank: 4 });
  const [problem, states] = [defineProblem(spec), points(24)];
  const results = [];
  for (const { solver } of engines) results.push(await solver.values(problem, states));
  for (const i of states.keys()) {
    expect(Math.max(...results.map(({ lower }) => lower[i]))).toBeLessThanOrEqual(
      Math.min(...results.map(({ upper }) => upper[i])),
    );
  }
  expect(results.map(({ unconverged }) => unconverged)).toEqual([0, 0, 0, 0]);
});

test.each(seeds(400, 8))("gradients match finite differences on problem %i", async (seed) => {
  const { spec, points } = randomProblem(seed, { rank: 2, game: seed % 4 === 3, targets: ["ball", "ellipsoid"] });
  const problem = defineProblem(spec);
  const states = points(4).map((state) => state.map((entry) => 3 * entry));
  const n = states[0].length;
  const nudged = states.flatMap((state) =>
    state.flatMap((_, j) => [1e-3, -1e-3].map((step) => state.with(j, state[j] + step))),
  );
  const { value } = await tight.values(problem, nudged);
  const slopes = Array.from({ length: states.length * n }, (_, k) => (value[2 * k] - value[2 * k + 1]) / 2e-3);
  // A direction is known to the square root of the tolerance.
  for (const [solver, share] of [[tight, 1e-3], ...engines.map(({ solver }) => [solver, 0.05])]) {
    const { gradient } = await solver.values(problem, states);
    for (const point of states.keys()) {
      const wanted = slopes.slice(point * n, (point + 1) * n);
      const error = Math.hypot(...wanted.map((slope, j) => slope - gradient[point * n + j]));
      expect(error).toBeLessThanOrEqual(share * Math.max(1, Math.hypot(...wanted)));
    }
  }
});

test.each(seeds(500, 10))("the trajectory ends at the value on problem %i", async (seed) => {
  const { spec, points } = randomProblem(seed, {
    rank: 3,
    game: seed % 2 === 1,
    targets: ["ball", "ellipsoid", "box", "polytope"],
  });
  const problem = defineProblem(spec);
  const [state] = points(1);
  const { solver } = engines[2];
  const path = await solver.trajectory(problem, state, { samples: 11 });
  const end = await solver.values(problem, path.states.slice(-state.length), { time: 0 });
  expect([...path.states.slice(0, state.length)]).toEqual(state);
  expect(path.converged).toBe(true);
  expect(path.times.at(-1)).toBeCloseTo(spec.horizon, 12);
  expect(Math.abs(distance(end.value[0]) - distance(path.value))).toBeLessThanOrEqual(
    2e-3 * Math.max(1, distance(path.value)),
  );
});
