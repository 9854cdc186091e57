// Values and paths in discrete time.
import { describe, expect, test } from "vitest";
import { defineProblem } from "../../src/index.js";
import { movingProblem, stepped } from "../models.js";
import { allEngines, DOUBLE_INTEGRATOR, dice, distance, expectDistances, solverFor } from "../support.js";
import { oracle } from "../value/oracle.js";

const engines = allEngines();
const cpu = solverFor({ backend: "cpu" });
const box = (...radius) => ({ type: "box", radius });

/** The double integrator with its input held over each step. */
function sampled(dt, more = {}) {
  const system = {
    A: [
      [1, dt],
      [0, 1],
    ],
    B: [[dt ** 2 / 2], [dt]],
    dt,
  };
  return { ...DOUBLE_INTEGRATOR, system, horizon: 2, ...more };
}

const CASES = {
  "a sampled double integrator": sampled(0.02),
  "an unstable A with a negative eigenvalue": {
    system: {
      A: [
        [1.3, 0],
        [1, -1.4],
      ],
      B: [[1], [0]],
      dt: 1,
    },
    control: box(0.4),
    target: box(1, 1),
    horizon: 8,
  },
  "an input that arrives a step late": {
    system: {
      A: [
        [1, 0.2, 0.02],
        [0, 1, 0.2],
        [0, 0, 0],
      ],
      B: [[0], [0], [1]],
      dt: 0.2,
    },
    control: box(1),
    target: {
      ...box(0.2, 0.2),
      output: [
        [1, 0, 0],
        [0, 1, 0],
      ],
    },
    horizon: 3,
  },
  "an A of zeros": {
    system: {
      A: [
        [0, 0],
        [0, 0],
      ],
      B: [[1], [2]],
      c: [3, 1],
      dt: 0.5,
    },
    control: box(1),
    target: { type: "ball", radius: 0.5 },
    horizon: 2,
  },
  "a bound that is cut off at a step whose clock time rounds down": sampled(0.3, {
    control: { ...box(1), scale: { times: [0.9, 0.9], values: [1, 0] } },
    horizon: 1.8,
  }),
};

describe.each(engines)("$name", ({ solver }) => {
  test.each(Object.entries(CASES))("%s", async (_, spec) => {
    const points = dice(1).matrix(12, spec.system.A.length, 2);
    expectDistances(await solver.values(defineProblem(spec), points), points.map(oracle(spec)), { slack: 1e-6 });
  });
});

test.each(Array.from({ length: 12 }, (_, seed) => seed))("random problem %i", async (seed) => {
  const { spec: smooth, points: draw } = movingProblem(seed, { rank: 2, game: seed % 3 === 2 });
  const spec = stepped(smooth, [10, 30, 200][Math.floor(seed / 4) % 3]);
  const [problem, points, clock] = [defineProblem(spec), draw(4), (seed % 5) * spec.system.dt];
  const wanted = points.map(oracle(spec, spec.horizon - clock, clock));
  expectDistances(await engines[seed % 4].solver.values(problem, points, { clock }), wanted, { slack: 1e-6 });
  expect((await cpu.trajectory(problem, points[0], { clock })).converged).toBe(true);
});

test("the value tends to the continuous one as the step shrinks", async () => {
  const points = dice(2).matrix(20, 2, 2);
  const fine = solverFor({ backend: "cpu", tolerance: 1e-8 });
  const distances = async (spec) => [...(await fine.values(defineProblem(spec), points)).value].map(distance);
  const limit = await distances({ ...DOUBLE_INTEGRATOR, horizon: 2 });
  const errors = [];
  for (const dt of [0.2, 0.02, 0.002]) {
    errors.push(Math.max(...(await distances(sampled(dt))).map((each, i) => Math.abs(each - limit[i]))));
  }
  expect(errors[0]).toBeGreaterThan(1e-3);
  expect(errors[1]).toBeLessThan(errors[0] / 30);
  expect(errors[2]).toBeLessThan(errors[1] / 30);
});

test.each(engines)("$name: the control now leaves the value as it is a step later", async ({ solver }) => {
  for (const target of [{ type: "ball", radius: 0.25 }, box(0.1, 0.1)]) {
    const spec = sampled(0.25, { target, horizon: 1.5 });
    const points = [...dice(3).matrix(300, 2, 1.2), [1, 0], [0, 1], [0, 0]];
    const now = await solver.values(defineProblem(spec), points);
    const next = points.map(([x, v], i) => [x + v / 4 + now.control[i] / 32, v + now.control[i] / 4]);
    const later = await cpu.values(defineProblem(spec), next, { clock: 0.25 });
    expect(Math.max(...now.control.map(Math.abs))).toBeLessThanOrEqual(1 + 1e-6);
    const losses = points.map((_, i) => distance(later.lower[i]) - distance(now.upper[i]));
    expect(Math.max(...losses)).toBeLessThan(2e-3);
  }
});

test("a path has a row for each step, and obeys the system", async () => {
  const path = await cpu.trajectory(defineProblem(sampled(0.1)), [1, 0], { clock: 0.3 });
  expect([...path.times]).toEqual(Array.from({ length: 18 }, (_, k) => (k + 3) / 10));
  for (let k = 0; k < 17; k++)
    expect(path.states[2 * k + 3]).toBeCloseTo(path.states[2 * k + 1] + path.control[k] / 10, 12);
  expect(Math.hypot(...path.states.slice(-2)) / 0.25).toBeCloseTo(distance(path.value), 2);
});

test("the control cancels no disturbance, but a disturbance that moves second cancels the control", async () => {
  const spec = { system: { A: [[1]], B: [[1]], D: [[1]], dt: 1 }, control: box(2), disturbance: box(1), horizon: 3 };
  // The last step's disturbance alone carries the state out of this target.
  const target = box(0.5);
  const reach = await cpu.values(defineProblem({ ...spec, target }), [0, 5]);
  expect([reach.kind, ...reach.verdict]).toEqual(["lower", 0, -1]);
  const avoid = await cpu.values(defineProblem({ ...spec, disturbance: box(3), target, goal: "avoid" }), [0, 5]);
  expect([avoid.kind, ...avoid.verdict]).toEqual(["exact", 1, -1]);
});

test("a time that is no multiple of the step is refused, with the nearest that are", async () => {
  expect(() => defineProblem(sampled(0.3))).toThrow(/horizon.*1\.8 or 2\.1/);
  const problem = defineProblem(sampled(0.1));
  await expect(cpu.values(problem, [0, 0], { time: 0.25 })).rejects.toThrow(/time.*0\.2 or 0\.3/);
  await expect(cpu.values(problem, [0, 0], { clock: 0.25 })).rejects.toThrow(/clock.*0\.2 or 0\.3/);
});
