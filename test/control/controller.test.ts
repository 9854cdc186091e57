// What an exact value promises, tried in closed loop.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { createController, createSolver, defineProblem, pursuitProblem } from "../../src/node/index.js";
import { DOUBLE_INTEGRATOR } from "../support.js";

const solver = createSolver({ backend: "cpu" });
const STYLES = ["optimal", "random", "switching"];
const box = (radius, more) => ({ type: "box", radius: [radius], ...more });
const matched = (A, more) =>
  defineProblem({
    system: { A, B: [[0], [1]], D: [[0], [1]] },
    control: box(1),
    disturbance: box(0.4),
    target: { type: "ball", radius: 0.3 },
    horizon: 3,
    ...more,
  });
const integrator = [
  [0, 1],
  [0, 0],
];
const spring = [
  [0, 1],
  [-2, -0.1],
];

/** Seeded states in a box. */
function statesIn(center, radius, count) {
  const unit = fc.noBias(fc.integer({ min: -1000, max: 1000 }));
  return fc
    .sample(fc.array(unit, { minLength: center.length, maxLength: center.length }), { seed: 7, numRuns: count })
    .map((units) => units.map((each, i) => center[i] + (radius[i] * each) / 1000));
}

// `weakest` is the disturbance's strength over the control's, at its highest. A switch that comes a period late gives
// away twice the control's push for that long, which only the net strength can make up.
const GAMES = {
  "a double integrator": { problem: matched(integrator), center: [0, 0], radius: [2, 2], weakest: 0.4 },
  "a spring with a box target and a fading control": {
    problem: matched(spring, {
      control: box(1, { scale: { times: [0, 3], values: [1.5, 0.6] } }),
      target: { type: "box", radius: [0.3, 0.2] },
    }),
    center: [0, 0],
    radius: [2, 2],
    weakest: 0.4 / 0.6,
  },
  "one pursuer": {
    problem: pursuitProblem({ pursuers: ["tail-chase"], pursuerBound: 25, horizon: 3 }),
    center: [-400, 0, 200, 0],
    radius: [100, 60, 10, 10],
    weakest: 10 / 25,
  },
};

describe.each(Object.entries(GAMES))("%s", (_, { problem, center, radius, weakest }) => {
  const starts = statesIn(center, radius, 60);
  const period = problem.horizon / 200;

  test.each(STYLES)("arrives by the promised time against the %s disturbance", async (disturbance) => {
    const { time, kind } = await solver.times(problem, starts);
    const reachable = starts.filter((_, k) => time[k] > 0 && time[k] < 0.9 * problem.horizon).slice(0, 4);
    expect([kind, reachable.length]).toEqual(["exact", 4]);
    for (const [seed, start] of reachable.entries()) {
      const run = await solver.simulate({ problem, start, disturbance, period, seed, margin: 0 });
      expect(run.captured).toBe(true);
      expect(run.time).toBeLessThanOrEqual(run.promised + (2 * period) / (1 - weakest));
      const minimum = time[starts.indexOf(start)];
      expect(Math.abs(run.promised - minimum)).toBeLessThan(1e-3 * problem.horizon);
      // The best disturbance allows no earlier arrival.
      if (disturbance === "optimal") expect(run.time).toBeGreaterThan(minimum - 2 * period);
    }
  });

  test("with a margin, needs no allowance for the period", async () => {
    const { time } = await solver.times(problem, starts);
    const start = starts.find((_, k) => time[k] > 0 && time[k] < 0.7 * problem.horizon);
    const run = await solver.simulate({ problem, start, period, margin: 0.1 });
    expect(run.captured).toBe(true);
    expect(run.time).toBeLessThanOrEqual(run.promised);
  });

  test("the optimal disturbance keeps out a start that is clearly outside, and holds the value", async () => {
    const deadline = 2;
    const { value } = await solver.values(problem, starts, { time: deadline });
    const { time } = await solver.times(problem, starts);
    const outside = [...starts.keys()].filter((k) => Number.isNaN(time[k]) && value[k] > 1.5).slice(0, 3);
    expect(outside).toHaveLength(3);
    for (const k of outside) {
      expect((await solver.simulate({ problem, start: starts[k], period: 4 * period, margin: 0 })).captured).toBe(
        false,
      );
      const { missDistance } = await solver.simulate({ problem, start: starts[k], period, deadline });
      expect(missDistance / Math.sqrt(value[k] + 1)).toBeCloseTo(1, 1);
    }
  });
});

test("a margin promises the minimum time to the smaller target, or to the whole one if only that is in reach", async () => {
  const { problem } = GAMES["a double integrator"];
  const smaller = matched(integrator, { target: { type: "ball", radius: 0.15 } });
  const starts = [
    [0.8, 0],
    [1.65, 0],
  ];
  const [inner, outer] = [(await solver.times(smaller, starts)).time, (await solver.times(problem, starts)).time];
  expect([inner[0] > outer[0] + 0.1, inner[1], outer[1] < 3]).toEqual([true, Number.NaN, true]);
  for (const [k, wanted] of [inner[0], outer[1]].entries()) {
    const step = await createController(problem, { margin: 0.5 }).step(starts[k], 0);
    expect([step.reachable, step.timeToGo]).toEqual([true, expect.closeTo(wanted, 2)]);
  }
});

test.each(STYLES)("under avoid, the control keeps its value against the %s disturbance", async (disturbance) => {
  const problem = matched(integrator, { goal: "avoid", horizon: 1 });
  const starts = statesIn([0, 0], [0.6, 0.6], 3);
  const { value, kind } = await solver.values(problem, starts);
  expect(kind).toBe("exact");
  for (const [k, start] of starts.entries()) {
    const { missDistance } = await solver.simulate({ problem, start, disturbance, deadline: 1, period: 0.02 });
    expect(missDistance).toBeGreaterThan(Math.sqrt(value[k] + 1) - 0.02);
  }
});

test("a controller's answer does not depend on an earlier run", async () => {
  const { problem } = GAMES["a double integrator"];
  const controller = createController(problem);
  const fresh = await controller.step([3, 1], 0);
  await controller.step([0.5, 0], 1);
  expect(await controller.step([3, 1], 0)).toEqual(fresh);
  expect(fresh.reachable).toBe(false);
});

test("out of reach, a controller plays for the closest approach and follows it", async () => {
  const controller = createController(pursuitProblem({ pursuers: ["tail-chase"], pursuerBound: 10.001 }));
  for (const clock of [0, 0.01, 0.02]) {
    const step = await controller.step([-1000 + 400 * clock, 50, 200, 0], clock);
    expect(step.timeToGo).toBeCloseTo(5 - 2 * clock, 2);
    expect([step.reachable, step.control[0]]).toEqual([false, -10.001]);
  }
});

test("a step past the horizon is flagged, and warned of once in a run", async () => {
  const warnings = [];
  const problem = defineProblem({ ...DOUBLE_INTEGRATOR, horizon: 1 });
  const controller = createController(problem, { onWarning: (warning) => warnings.push(warning) });
  const flags = [];
  for (const clock of [0.9, 1, 1.1, 1.2, 0, 2]) flags.push((await controller.step([3, 0], clock)).expired ?? false);
  expect(flags).toEqual([false, false, true, true, false, true]);
  expect(warnings).toEqual([1.1, 2].map((clock) => expect.stringContaining(`${clock}, is past the horizon of 1`)));
});
