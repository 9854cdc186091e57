// Minimum times of the feedback game.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { defineProblem } from "../../src/node/index.js";
import { solverFor } from "../support.js";
import { caseOf } from "./cases.js";

const TOLERANCE = 0.01;
const [cpu, gpu] = ["cpu", "gpu"].map((backend) => solverFor({ backend, tolerance: TOLERANCE, feedback: true }));
const box = (...radius) => ({ type: "box", radius });
const system = {
  A: [
    [0, 1],
    [0, 0],
  ],
  B: [[0], [1]],
  D: [[1], [0]],
};
const players = { control: box(1), disturbance: box(0.5), horizon: 3 };
/** A bound that changes nothing, but makes every time to go a game of its own. */
const varying = (spec) => ({ ...spec, control: { ...spec.control, scale: { times: [0, 1], values: [1, 1] } } });

function expectTimes(result, wanted) {
  expect(result.unconverged).toBe(0);
  for (const [i, time] of wanted.entries()) {
    if (Number.isNaN(time)) expect(result.time[i]).toBeNaN();
    else expect(Math.abs(result.time[i] - time)).toBeLessThanOrEqual(TOLERANCE * Math.max(1, time));
  }
}

test.each([
  ["one sweep on the gpu", gpu, (spec) => spec],
  ["probes", cpu, varying],
])("an arrival is never promised early, by %s", async (_, solver, change) => {
  // From rest the worst end is |x| + T/2 − T²/2 away.
  const target = { ...box(0.25), output: [[1, 0]] };
  const result = await solver.times(defineProblem(change({ system, ...players, target })), [
    [0.1, 0],
    [1.25, 0],
    [-9, 0],
  ]);
  expectTimes(result, [0, 2, Number.NaN]);
  expect(result.time[1]).toBeGreaterThanOrEqual(2);
  expect(result.earliest[1]).toBeLessThanOrEqual(2);
  expect([result.control[1], result.disturbance[1]]).toEqual([-1, 0.5]);
});

test.each([
  ["one sweep", (spec) => spec],
  ["probes", varying],
])("a violation is never put late, by %s", async (_, change) => {
  // Braking at speed v against the gust, x rises by (v + 1/2) t − t²/2.
  const within = [{ type: "halfspace", normal: [1, 0], offset: 0 }];
  const result = await cpu.times(defineProblem(change({ system, ...players, within })), [
    [1, 0],
    [-1.5, 1.5],
    [-2.1, 1.5],
  ]);
  expectTimes(result, [0, 1, Number.NaN]);
  expect(result.time[1]).toBeLessThanOrEqual(1);
});

test("a quick pass through a thin target is not missed between steps", async () => {
  const target = { ...box(0.01), output: [[1, 0]] };
  const result = await cpu.times(defineProblem({ system, ...players, disturbance: box(0.01), target }), [
    [-100.3, 100],
  ]);
  expect(result.earliest[0]).toBeLessThan(1.003);
  expect(result.earliest[0]).toBeGreaterThan(0.98);
});

test("in discrete time the first step is exact", async () => {
  const { spec, problem, points } = caseOf("steps-robust");
  const result = await cpu.times(problem, points.slice(0, 4));
  expect(result.unconverged).toBe(0);
  expect((await cpu.times(defineProblem(varying(spec)), points.slice(0, 4))).time).toEqual(result.time);
  for (const [i, time] of result.time.entries()) {
    const verdicts = [time - 0.1, time].map(
      async (each) => (await cpu.values(problem, [points[i]], { time: each })).verdict[0],
    );
    expect(await Promise.all(verdicts)).toEqual([-1, 1]);
  }
});

test("in rank 3 a time is one at which the value is proved", async () => {
  const { problem, points } = caseOf("jerk");
  const { time, earliest } = await cpu.times(problem, [points[2]]);
  expect(earliest[0]).toBeLessThanOrEqual(time[0]);
  expect((await cpu.values(problem, [points[2]], { time: time[0] })).verdict[0]).toBe(1);
});

test("a pass that lasts a hundredth of a second is found, and a loop plays it to its very end", async () => {
  const solver = solverFor({ backend: "cpu", feedback: true });
  const run = await solver.simulate({ ...JSON.parse(readFileSync("examples/tail-chase.json", "utf8")), period: 0.05 });
  expect(run.promised).toBeGreaterThan(19);
  expect(run.promised).toBeLessThan(20);
});

test("no time to go at an unround clock time is the start's own value", async () => {
  const problem = defineProblem(varying({ system, ...players, target: box(1, 1), within: [box(4, 4)] }));
  const { value } = await cpu.values(problem, [[2, 0]], { clock: 0.1 + 0.2 - 1e-16, time: 0 });
  expect(Math.sqrt(value[0] + 1)).toBeCloseTo(2, 1);
});
