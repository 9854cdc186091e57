// Jobs whose cost is not known beforehand, on every real driver.
import { describe, expect, test } from "vitest";
import { defineProblem, listAdapters, requestAdapter } from "../../src/node/index.js";
import { dice, distance, expectDistances, solverFor } from "../support.js";

const spinning = (rate, control) => ({
  system: {
    A: [
      [0, rate],
      [-rate, 0],
    ],
    B: [
      [1, 0],
      [0.3, 1],
    ],
  },
  control,
  target: { type: "ball", radius: 1 },
  horizon: 3,
});
const BALL = { type: "ball", radius: 1 };
const CASES = [
  { name: "a ball input at a tight tolerance", spec: spinning(6, BALL), tolerance: 3e-5 },
  { name: "a box input on a thousand cells", spec: spinning(60, { type: "box", radius: [1, 1] }), tolerance: 1e-3 },
];
const points = dice(5).matrix(24, 2, 5);

describe.each(await listAdapters())("$name", ({ driver }) => {
  function watched(tolerance) {
    const submissions = [];
    const onSubmission = (submission) => submissions.push(submission);
    const solver = solverFor({ backend: "gpu", tolerance, requestAdapter: () => requestAdapter(driver), onSubmission });
    return { solver, submissions };
  }

  test.each(CASES)("a solve with $name pauses, and goes on from where it was", async ({ spec, tolerance }) => {
    const problem = defineProblem(spec);
    const { solver, submissions } = watched(tolerance);
    const result = await solver.values(problem, points);
    const tight = await solverFor({ backend: "cpu", tolerance: tolerance / 10 }).values(problem, points);
    expectDistances(result, [...tight.value].map(distance), { tolerance, slack: tolerance / 10 });
    expect([result.refined, result.warnings]).toEqual([0, []]);
    expect(submissions.length).toBeGreaterThan(1);
    expect(submissions.at(-1).jobs).toBeLessThan(points.length);
    // Its neighbours' pauses make no difference to a point.
    const alone = await solver.values(problem, points.slice(0, 3));
    expect(alone.value).toEqual(result.value.slice(0, 3));
    expect(alone.control).toEqual(result.control.slice(0, 6));
  });

  test("a submission holds no more jobs than their budgets allow, however few the cells", async () => {
    const { solver, submissions } = watched(1e-3);
    await solver.values(defineProblem(spinning(0, BALL)), dice(6).matrix(3000, 2, 5));
    expect(submissions[0].cells).toBe(1);
    expect(Math.max(...submissions.map(({ jobs }) => jobs))).toBeLessThanOrEqual(1024);
  });
});
