// Closed loops in discrete time, and with things that move or jump.
import { expect, test } from "vitest";
import { createController, defineProblem } from "../../src/index.js";
import { solverFor } from "../support.js";

const solver = solverFor({ backend: "cpu" });
const box = (...radius) => ({ type: "box", radius });
const cart = {
  system: {
    A: [
      [1, 0.1],
      [0, 1],
    ],
    B: [[0.005], [0.1]],
    dt: 0.1,
  },
  control: box(1),
  target: box(0.1, 0.1),
  horizon: 3,
};
const walker = { system: { A: [[0]], B: [[1]] }, control: box(1), target: box(0.1), horizon: 6 };
const path = (times, ...values) => ({ times, values: values.map((value) => [value]) });

test("in discrete time the loop arrives at the minimum time, by the system's own steps", async () => {
  const run = await solver.simulate({ problem: cart, start: [1, 0] });
  expect([run.captured, run.time, run.promised, run.times.length, run.unconverged]).toEqual([true, 1.9, 1.9, 20, 0]);
  for (let k = 0; k < 19; k++)
    expect(run.states[2 * k + 3]).toBeCloseTo(run.states[2 * k + 1] + run.control[k] / 10, 12);
});

test("a state that steps over the target is not captured, and its closest step is played for", async () => {
  const problem = { system: { A: [[1]], B: [[1]], c: [3], dt: 1 }, control: box(0.1), target: box(0.5), horizon: 4 };
  const run = await solver.simulate({ problem, start: [-4.4] });
  expect([run.captured, run.time, run.timeToGo[0]]).toEqual([false, 1, 1]);
  expect(run.missDistance).toBeCloseTo(2.6, 2);
});

test("a period or a clock between steps is refused", async () => {
  for (const period of [1e-9, 0.25]) {
    await expect(solver.simulate({ problem: cart, start: [1, 0], period })).rejects.toThrow(/period.*system\.dt/);
  }
  const controller = createController(defineProblem(cart));
  await expect(controller.step([1, 0], 0.05)).rejects.toThrow(/clock.*multiple/);
  expect((await controller.step([1, 0], 0.1 + 0.2)).timeToGo).toBe(1.9);
});

test.each([
  ["a target that moves away", { target: { ...box(0.1), center: path([0, 10], 2, 7) } }, 3.8],
  ["a target that jumps nearer", { target: { ...box(0.1), center: path([1.5, 1.5], 9, 1) } }, 1.5],
  [
    "a nominal input that rises",
    { control: { ...box(1), center: path([0, 6], 0, 6) }, target: { ...box(0.1), center: [4.1] } },
    2,
  ],
  [
    "a drift that starts late",
    { system: { ...walker.system, c: path([1, 1], 0, 1) }, target: { ...box(0.1), center: [3.1] } },
    2,
  ],
])("the loop meets %s", async (_, change, time) => {
  const run = await solver.simulate({ problem: { ...walker, ...change }, start: [0], period: 0.07, margin: 0.005 });
  expect(run.captured).toBe(true);
  expect(Math.abs(run.time - time)).toBeLessThan(0.01);
});

test("an opponent stays in its zonotope as that moves", async () => {
  const disturbance = { type: "zonotope", generators: [[0.1], [0.05]], center: path([0, 3], 0, 0.3) };
  const problem = { ...cart, system: { ...cart.system, D: cart.system.B }, disturbance };
  const run = await solver.simulate({ problem, start: [1, 0], disturbance: "switching" });
  for (const [k, time] of run.times.entries()) expect(Math.abs(run.disturbance[k] - time / 10)).toBeCloseTo(0.15, 12);
});
