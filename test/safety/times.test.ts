import { describe, expect, test } from "vitest";
import { defineProblem } from "../../src/index.js";
import { DOUBLE_INTEGRATOR, solverFor } from "../support.js";
import { CAR } from "./oracle.js";

const cpu = solverFor({ backend: "cpu" });
const MASS = { system: { A: CAR.system.A, B: CAR.system.B }, control: { type: "box", radius: [1] }, horizon: 8 };
const box = (radius, row, center) => ({ type: "box", radius: [radius], output: [row], center });

function expectTimes(result, wanted) {
  expect(result.unconverged).toBe(0);
  for (const [i, time] of wanted.entries()) {
    if (time === null) expect(result.time[i]).toBeNaN();
    else {
      expect(Math.abs(result.time[i] - time)).toBeLessThanOrEqual(1e-3 * Math.max(1, time));
      expect(result.earliest[i]).toBeLessThanOrEqual(time + 1e-9);
    }
  }
}

describe.each(["gpu", "cpu"])("%s", (backend) => {
  const solver = solverFor({ backend });

  test("with no target, the time is how long a violation can be put off", async () => {
    // Braking at 2.5 from 6 covers 5 in (6 − √11) / 2.5.
    const result = await solver.times(defineProblem(CAR), [
      [-5, 6],
      [-8, 6],
      [1, 0],
    ]);
    expectTimes(result, [(6 - Math.sqrt(11)) / 2.5, null, 0]);
    expect(result.control[0]).toBe(-3);
  });

  test("a speed limit delays the arrival", async () => {
    const problem = defineProblem({ ...MASS, target: box(0.5, [1, 0]), within: [box(1, [0, 1])] });
    expectTimes(
      await solver.times(problem, [
        [-4, 0],
        [-9, 0],
        [0, 0],
        [0, 2],
      ]),
      [4, null, 0, null],
    );
  });
});

test("a constraint that never binds leaves the minimum time", async () => {
  const starts = [
    [1, 0],
    [-0.5, 1.2],
    [3, 3],
  ];
  const { time } = await solverFor({ backend: "cpu", tolerance: 1e-6 }).times(defineProblem(DOUBLE_INTEGRATOR), starts);
  const result = await cpu.times(
    defineProblem({ ...DOUBLE_INTEGRATOR, within: [{ type: "ball", radius: 50 }] }),
    starts,
  );
  expectTimes(
    result,
    Array.from(time, (each) => (Number.isNaN(each) ? null : each)),
  );
});

test("a target that is passed in a moment is not stepped over, however generous the horizon", async () => {
  const flying = { ...MASS, control: { type: "box", radius: [0] }, target: box(0.01, [1, 0]), horizon: 1e6 };
  expectTimes(
    await cpu.times(defineProblem({ ...flying, within: [box(100, [1, 0])] }), [
      [-30, 20],
      [30, 20],
    ]),
    [1.4995, null],
  );
});

test("a target that jumps is met when it lands, and one behind a wall never", async () => {
  const target = box(0.5, [1, 0], { times: [1.3, 1.3], values: [[20], [0]] });
  expectTimes(
    await cpu.times(defineProblem({ ...MASS, target, obstacles: [box(0.1, [1, 0], [2])] }), [
      [0, 0],
      [3, 0],
    ]),
    [1.3, null],
  );
});

test("in discrete time the answers are steps", async () => {
  const steps = { system: { A: [[1]], B: [[1]], c: [2], dt: 0.5 }, control: { type: "box", radius: [1] }, horizon: 5 };
  const within = [{ type: "box", radius: [3.5] }];
  expect(Array.from((await cpu.times(defineProblem({ ...steps, within }), [[0], [3]])).time)).toEqual([2, 0.5]);
  const arriving = defineProblem({ ...steps, within, target: { type: "box", radius: [0.4], center: [3] } });
  expect(Array.from((await cpu.times(arriving, [[-3]])).time)).toEqual([1]);
});

test("under avoid, times and time maps say that a null is no all-clear", async () => {
  const problem = defineProblem({ ...CAR, obstacles: undefined, target: CAR.obstacles[0], goal: "avoid", horizon: 3 });
  const axis = (state) => ({ state, from: -1, to: 6, count: 2 });
  const results = [
    await cpu.times(problem, [[-1, 6]]),
    await cpu.map(problem, { x: axis("x"), y: axis("v"), quantity: "time" }),
  ];
  for (const { warnings } of results) expect(warnings.join()).toMatch(/no all-clear.*"obstacles"/);
});

test("a long table gives the arrival of the short one that it samples", async () => {
  const spring = (rows) => {
    const times = Array.from({ length: rows }, (_, k) => (4 * k) / (rows - 1));
    const A = {
      times,
      values: times.map((time) => [
        [0, 1],
        [-1 - time / 8, -0.1],
      ]),
    };
    const sets = { target: { type: "ball", radius: 0.3 }, within: [box(0.7, [0, 1])] };
    return defineProblem({
      system: { A, B: [[0], [1]] },
      control: { type: "box", radius: [0.5] },
      ...sets,
      horizon: 4,
    });
  };
  const { time } = await cpu.times(spring(2), [[1, 0]]);
  expect(time[0]).toBeGreaterThan(1);
  expectTimes(await cpu.times(spring(400), [[1, 0]]), [time[0]]);
});
