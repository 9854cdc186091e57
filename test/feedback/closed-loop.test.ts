// A verdict of the feedback game is kept in closed loop, by whichever player it favours.
import { expect, test } from "vitest";
import { createController } from "../../src/node/index.js";
import { distance, solverFor } from "../support.js";
import { caseOf } from "./cases.js";

const settings = { tolerance: 0.02, feedback: true };
const solver = solverFor({ backend: "cpu", ...settings });
const STYLES = ["optimal", "switching", "random"];

test.each([
  ["gust", 7],
  ["shaken-chain", 6],
  ["steps-robust", 0],
  ["jerk", 2],
])("the controller arrives in %s whatever the disturbance", async (name, index) => {
  const { problem, points, distance: known } = caseOf(name);
  for (const disturbance of STYLES) {
    const period = problem.dt ?? problem.horizon / 200;
    const run = await solver.simulate({
      problem,
      start: points[index],
      disturbance,
      period,
      deadline: problem.horizon,
    });
    expect(run).toMatchObject({ captured: true, promised: problem.horizon, kind: "exact", violatedAt: Number.NaN });
    expect(run.missDistance).toBeLessThan(known[index][1] + 0.08);
  }
});

test("the earliest arrival is kept, and is bettered when the disturbance rests", async () => {
  const { problem, points } = caseOf("gust");
  const [worst, calm] = await Promise.all(
    ["optimal", "none"].map((disturbance) => solver.simulate({ problem, start: points[7], disturbance })),
  );
  expect([worst.captured, calm.captured]).toEqual([true, true]);
  expect(worst.time).toBeLessThanOrEqual(worst.promised + 0.01);
  expect(calm.time).toBeLessThan(calm.promised - 0.2);
});

test.each(STYLES)("a safe start stays in the corridor against the %s disturbance", async (disturbance) => {
  const { problem, points } = caseOf("gusty-corridor");
  const run = await solver.simulate({ problem, start: points[15], disturbance });
  expect(run.violatedAt).toBeNaN();
});

test("from a start that is lost, the reported disturbance beats a control that trusts the Hopf value", async () => {
  const { problem, spec, points, distance: known } = caseOf("lane-narrow");
  const [trusting, opponent] = [false, true].map((feedback) =>
    createController(problem, { ...settings, feedback, deadline: 3 }),
  );
  const period = 0.01;
  let state = points[0];
  for (let k = 0; k < 3 / period; k++) {
    const [{ control }, { disturbance, reachable }] = await Promise.all(
      [trusting, opponent].map((each) => each.step(state, k * period)),
    );
    expect(reachable).toBe(false);
    const { A, B, D } = spec.system;
    const rate = (i, x) =>
      A[i].reduce((sum, entry, j) => sum + entry * x[j], B[i][0] * control[0] + D[i][0] * disturbance[0]);
    const middle = state.map((entry, i, x) => entry + (period / 2) * rate(i, x));
    state = state.map((entry, i) => entry + period * rate(i, middle));
  }
  expect(Math.abs(state[0]) / 0.08).toBeGreaterThan(known[0][0] - 0.05);
});

test.each([
  ["rocking", 7],
  ["jerk", 12],
])("a trajectory of %s ends between its bounds", async (name, index) => {
  const { problem, spec, points } = caseOf(name);
  const { lower, upper } = await solver.values(problem, [points[index]]);
  const path = await solver.trajectory(problem, points[index]);
  const reached = Math.hypot(...path.states.slice(-points[0].length)) / spec.target.radius;
  expect(path.verdict).toBe(-1);
  expect(reached).toBeGreaterThan(distance(lower[0]) - 0.02);
  expect(reached).toBeLessThan(distance(upper[0]) + 0.02);
});
