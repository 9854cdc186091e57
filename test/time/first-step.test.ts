// Minimum times in discrete time.
import { expect, test } from "vitest";
import { defineProblem } from "../../src/index.js";
import { movingProblem, stepped } from "../models.js";
import { allEngines, distance, solverFor } from "../support.js";

const engines = allEngines();
const fine = solverFor({ backend: "cpu", tolerance: 1e-7 });
const box = (...radius) => ({ type: "box", radius });
const scalar = (a, more) => ({
  system: { A: [[a]], B: [[1]], dt: 0.1 },
  control: box(1),
  target: box(1),
  horizon: 2,
  ...more,
});

test.each([0, 1, 2, 3, 4, 5, 6, 7])(
  "random problem %i arrives at the first step whose value is not positive",
  async (seed) => {
    const { spec: smooth, points: draw } = movingProblem(seed + 20, { rank: 2 + (seed % 2), game: seed === 6 });
    const spec = stepped(smooth, 20);
    const [problem, points, { dt }] = [defineProblem(spec), draw(12), spec.system];
    const clock = (seed % 3) * dt;
    const wanted = points.map(() => Number.NaN);
    for (let step = 20 - (seed % 3); step >= 0; step--) {
      const { value } = await fine.values(problem, points, { time: step * dt, clock });
      for (const [i, each] of value.entries()) if (each <= 0) wanted[i] = step;
    }
    const found = await engines[seed % 4].solver.times(problem, points, { clock });
    expect([...found.time].map((time) => Math.round(time / dt))).toEqual(wanted);
    expect(found.unconverged).toBe(0);
  },
);

test.each(engines)("$name: a state that ends exactly on the boundary arrives", async ({ solver }) => {
  const found = await solver.times(defineProblem(scalar(1)), [4, 4.00001, -1, 22]);
  expect([...found.time]).toEqual([0.3, 0.4, 0, Number.NaN]);
  expect([...found.converged]).toEqual([1, 1, 1, 1]);
  expect(found.control[0]).toBeCloseTo(-1, 2);
  expect(found.control[3]).toBeNaN();
});

test("a state that jumps over the target has not reached it, and a union's earliest member wins", async () => {
  const drifting = { system: { A: [[1]], c: [3], dt: 1 }, horizon: 5 };
  const target = { type: "union", of: [box(1), { ...box(1), center: [8] }] };
  const found = await fine.times(defineProblem({ ...drifting, target }), [-1.5, -3, -1.75 - 9]);
  expect([[...found.time], [...found.target]]).toEqual([
    [3, 1, Number.NaN],
    [1, 0, -1],
  ]);
});

test("steps that float64 cannot follow are reported as not searched", async () => {
  const found = await fine.times(defineProblem(scalar(10, { horizon: 100 })), [5, 0.1]);
  expect([...found.converged]).toEqual([0, 1]);
  expect(found.warnings.join()).toMatch(/not searched/);
  expect(distance((await fine.values(defineProblem(scalar(10)), [5], { time: 0.2 })).value[0])).toBeCloseTo(489, 3);
});
