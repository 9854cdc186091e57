import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { createController, defineProblem } from "../../src/index.js";
import { CAR, stoppingDistance } from "../safety/oracle.js";
import { solverFor } from "../support.js";

const solver = solverFor({ backend: "cpu", tolerance: 0.003 });
const AVOID = { ...CAR, obstacles: undefined, target: CAR.obstacles[0], goal: "avoid", horizon: 3 };
const { problem: DETOUR } = JSON.parse(readFileSync("test/fixtures/safety/detour.json", "utf8"));

test.each(["optimal", "switching"])(
  "under avoid it brakes wherever braking will do, against the %s disturbance",
  async (disturbance) => {
    for (const speed of [1, 3, 5, 7]) {
      const run = await solver.simulate({
        problem: AVOID,
        start: [-stoppingDistance(speed) - 0.1, speed],
        disturbance,
        period: 0.03,
      });
      expect([run.captured, run.missDistance > 1.08]).toEqual([false, true]);
    }
  },
);

test("under avoid a doomed state is told that it will be hit", async () => {
  const step = await createController(defineProblem(AVOID)).step([-1, 6], 0);
  expect(step).toMatchObject({ reachable: true, safe: false, value: expect.closeTo(-1, 3) });
  expect(step.control[0]).toBe(-3);
});

test("a run ends when a constraint is broken, and says when", async () => {
  const run = await solver.simulate({ problem: CAR, start: [-5, 6], period: 0.02 });
  expect(run.violatedAt).toBeCloseTo((6 - Math.sqrt(11)) / 2.5, 3);
  expect([run.captured, run.promised]).toEqual([false, Number.NaN]);
});

test("it goes round a block to its target, at about the promised time", async () => {
  const run = await solver.simulate({ problem: { ...DETOUR, horizon: 5 }, start: [-3, 0, 0, 0], period: 0.05 });
  expect([run.captured, run.violatedAt]).toEqual([true, Number.NaN]);
  expect(run.time).toBeLessThan(run.promised + 0.1);
});

test("a target that only a violation would reach is given up", async () => {
  const target = { type: "box", min: [3], max: [4], output: [[1, 0]] };
  const run = await solver.simulate({ problem: { ...CAR, target }, start: [-4, 2], period: 0.05 });
  expect([run.captured, run.violatedAt, run.reachable[0]]).toEqual([false, Number.NaN, 0]);
});

test.each([
  ["an obstacle", {}],
  ["a target to avoid", { obstacles: undefined, target: CAR.obstacles[0], goal: "avoid" }],
])("in a current that it cannot cancel, a car stops short of %s", async (_, changes) => {
  const problem = { ...CAR, system: { ...CAR.system, D: [[1], [0]] }, horizon: 2, ...changes };
  const run = await solverFor({ backend: "cpu", tolerance: 0.01 }).simulate({ problem, start: [-2, 2.5] });
  // Braking at 3 against a speed of 2.5 + 0.5 takes 1.5.
  expect(Math.max(...run.states.filter((_, i) => i % 2 === 0))).toBeCloseTo(-0.5, 1);
  expect(run.times.at(-1)).toBe(2);
});
