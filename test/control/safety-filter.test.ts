import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { createSafetyFilter, defineProblem } from "../../src/index.js";
import { advance, CAR, constraintCost, stoppingDistance } from "../safety/oracle.js";
import { dice } from "../support.js";

const PERIOD = 0.05;
const example = (name) => JSON.parse(readFileSync(`examples/${name}.json`, "utf8"));

/** Runs the loop, and gives the highest cost on the way with every step. */
async function drive(spec, start, seconds, driver, wind = () => []) {
  const period = spec.system.dt ?? PERIOD;
  const filter = createSafetyFilter(defineProblem(spec), { period });
  const parts = spec.system.dt ? 1 : 5;
  const steps = [];
  let [state, cost] = [start, 0];
  for (let k = 0; k < seconds / period; k++) {
    const step = await filter.step(state, driver(state), k * period);
    steps.push({ ...step, state });
    for (let i = 0; i < parts; i++) {
      const clock = (k + i / parts) * period;
      state = advance(spec, state, Array.from(step.control), wind(state, clock), clock, period / parts);
      cost = Math.max(cost, constraintCost(spec, state, clock + period / parts));
    }
  }
  return { steps, cost };
}

function expectKeptClose({ steps, cost }, closest) {
  expect(steps.filter(({ safe }) => !safe)).toEqual([]);
  expect(cost).toBeLessThanOrEqual(1);
  expect(cost).toBeGreaterThan(closest);
  expect([steps[0].intervened, steps.some(({ intervened }) => intervened)]).toEqual([false, true]);
}

describe("a driver who accelerates at a wall", () => {
  const { uniform } = dice(3);
  const winds = { worst: () => [0.5], helpful: () => [-0.5], random: () => [uniform(-0.5, 0.5)] };

  test.each(Object.keys(winds))("is stopped just short of it in the %s wind, and left alone before", async (wind) => {
    const run = await drive(CAR, [-15, 0], 6, () => [3], winds[wind]);
    expectKeptClose(run, 0.99);
    for (const {
      state: [x, v],
      intervened,
    } of run.steps) {
      const room = -(x + v * PERIOD + 1.75 * PERIOD ** 2) - stoppingDistance(v + 3.5 * PERIOD);
      if (Math.abs(room) > 0.01) expect(intervened).toBe(room < 0);
    }
  });

  test("gets the nearest input that leaves room to stop", async () => {
    const { control, safe } = await createSafetyFilter(defineProblem(CAR), { period: 0.2 }).step([-8.6, 6], [3]);
    const push = control[0] + 0.5;
    expect(-8.6 + 1.2 + 0.02 * push + stoppingDistance(6 + 0.2 * push)).toSatisfy((stop) => stop < 0 && stop > -3e-3);
    expect(safe).toBe(true);
  });

  test("is braked in time where one period would take it past the middle of the wall", async () => {
    const limited = { ...CAR, within: [{ type: "box", radius: [10], output: [[0, 1]] }], horizon: 5 };
    expectKeptClose(await drive(limited, [-30, 0], 8, () => [3], winds.worst), 0.99);
  });

  test("too late, is told so and brakes fully, also when the wall is a target to avoid", async () => {
    const avoiding = { ...CAR, obstacles: undefined, target: CAR.obstacles[0], goal: "avoid" };
    for (const spec of [CAR, avoiding]) {
      for (const x of [-7, -2]) {
        const step = await createSafetyFilter(defineProblem(spec), { period: PERIOD }).step([x, 6], [3]);
        expect(step).toEqual({ control: Float64Array.of(step.control[0]), intervened: true, safe: false });
        expect(step.control[0]).toBeCloseTo(-3, 3);
      }
    }
  });
});

test("a driver who steers for a round obstacle, or a box, is kept out", async () => {
  for (const [x, y] of [
    [-1, 1.8],
    [3, -1],
  ]) {
    const driver = (state) => [x - state[0], y - state[1]].map((away) => Math.max(-4, Math.min(4, 3 * away)));
    expectKeptClose(await drive(example("yard"), [-5, -1, 0, 0], 3.5, driver), 0.9);
  }
});

test("an unstable system is held against a disturbance", async () => {
  const pendulum = {
    ...CAR,
    system: {
      ...CAR.system,
      A: [
        [0, 1],
        [6, 0],
      ],
    },
    obstacles: [],
    within: [{ type: "box", radius: [0.3, 1] }],
    horizon: 1.5,
  };
  expectKeptClose(
    await drive(
      pendulum,
      [0, 0],
      3,
      () => [1],
      () => [0.5],
    ),
    0.9,
  );
});

test("a gust that the control cannot cancel is allowed for", async () => {
  const gusty = {
    ...CAR,
    system: { ...CAR.system, D: [[1], [0]] },
    obstacles: [],
    within: [{ type: "box", radius: [1.5, 1.5] }],
    horizon: 2,
  };
  expectKeptClose(
    await drive(
      gusty,
      [0, 0],
      4,
      () => [2],
      () => [0.5],
    ),
    0.95,
  );
});

test("discrete time, and a wall that moves", async () => {
  const stepped = {
    ...CAR,
    system: {
      A: [
        [1, 0.1],
        [0, 1],
      ],
      B: [[0.005], [0.1]],
      D: [[0.005], [0.1]],
      dt: 0.1,
    },
  };
  expectKeptClose(
    await drive(
      stepped,
      [-8, 0],
      5,
      () => [3],
      () => [0.5],
    ),
    0.98,
  );
  const obstacles = [{ type: "box", radius: [1], center: { times: [0, 10], values: [[1], [-4]] }, output: [[1, 0]] }];
  expectKeptClose(
    await drive(
      { ...CAR, obstacles, horizon: 2 },
      [-4, 0],
      2.5,
      () => [3],
      () => [0.5],
    ),
    0.98,
  );
});

test.each([
  [{ type: "box", radius: [1, 2] }, [1, 2]],
  [{ type: "ball", radius: 1 }, [0.6, 0.8]],
  [
    {
      type: "polytope",
      vertices: [
        [2, 0],
        [0, 2],
        [-1, -1],
      ],
    },
    [0.5, 1.5],
  ],
  [
    {
      type: "zonotope",
      generators: [
        [1, 1],
        [1, -1],
      ],
    },
    [0.5, 1.5],
  ],
])("a wanted input outside %j becomes the nearest inside it", async (control, nearest) => {
  const plane = {
    system: {
      A: [
        [0, 0],
        [0, 0],
      ],
      B: [
        [1, 0],
        [0, 1],
      ],
    },
    control,
    within: [{ type: "ball", radius: 10 }],
    horizon: 1,
  };
  const filter = createSafetyFilter(defineProblem(plane), { period: PERIOD });
  expect(Array.from((await filter.step([0, 0], [3, 4])).control)).toEqual(
    nearest.map((entry) => expect.closeTo(entry, 5)),
  );
  expect(await filter.step([0, 0], [0.1, 0.3])).toEqual({
    control: Float64Array.of(0.1, 0.3),
    intervened: false,
    safe: true,
  });
  // At the edge only the outward part is taken away.
  const [outward, along] = (await filter.step([9.99, 0], [0.6, 0.3])).control;
  expect([outward < 0.2, Math.abs(along - 0.3) < 0.01]).toEqual([true, true]);
});

test("bad input names the field and the fix", async () => {
  const problem = defineProblem(CAR);
  expect(() => createSafetyFilter(problem, { period: 0 })).toThrow(/^period: is 0; give a number above 0/);
  expect(() => createSafetyFilter(defineProblem(example("double-integrator")), { period: 1 })).toThrow(
    /^within: is missing/,
  );
  const filter = createSafetyFilter(problem, { period: PERIOD });
  await expect(filter.step([0, 0], [1, 2])).rejects.toThrow(/^wanted: has 2 numbers; give 1/);
  await expect(filter.step([0, 0], [Number.NaN])).rejects.toThrow(/^wanted\[0\]: is NaN/);
});

test("with a tube round its path, the filter proves every step of a ball that is rolled off a beam", async () => {
  const spec = {
    system: {
      A: [
        [0, 1, 0],
        [0, 0, 7],
        [0, 0, -10],
      ],
      B: [[0], [0], [10]],
      D: [[0], [1], [0]],
    },
    control: { type: "box", radius: [0.2] },
    disturbance: { type: "box", radius: [0.1] },
    within: [{ type: "box", radius: [0.5], output: [[1, 0, 0]] }],
    horizon: 2,
  };
  const filter = createSafetyFilter(defineProblem(spec), { period: 0.02 });
  let state = [0, 0, 0];
  for (let step = 0; step < 150; step++) {
    const { control, safe } = await filter.step(state, [0.2]);
    expect(safe).toBe(true);
    state = advance(spec, state, control, [0.1], 0, 0.02);
  }
  expect(state[0]).toBeGreaterThan(0.48);
});

describe("an input is admissible for as long as it is held", () => {
  const free = { system: { A: [[0]], B: [[1, 1]] }, within: [{ type: "box", radius: [10] }], horizon: 1 };
  const box = { type: "box", radius: [1, 1] };
  const jump = (to) => ({
    times: [0.05, 0.05],
    values: [
      [0, 0],
      [to, 0],
    ],
  });
  const square = {
    type: "polytope",
    vertices: [
      [1, 1],
      [1, -1],
      [-1, 1],
      [-1, -1],
    ],
  };
  const step = (control, clock, system = free.system) =>
    createSafetyFilter(defineProblem({ ...free, system, control }), { period: 0.1 }).step([0], [1, 0], clock);

  test.each([
    ["a box that jumps", { ...box, center: jump(-0.5) }, 0.5],
    ["a ball that jumps", { type: "ball", radius: 1, center: jump(-0.5) }, 0.5],
    ["a polytope that jumps", { ...square, center: jump(-0.5) }, 0.5],
    ["a bound that dips", { ...box, scale: { times: [0, 0.05, 0.1], values: [1, 0.2, 1] } }, 0.2],
    ["a parabola that dips", { ...box, scale: { polynomial: [0.45, -10, 100] } }, 0.2],
  ])("%s", async (_, control, most) => {
    const found = await step(control);
    expect([found.control[0], found.intervened, found.safe]).toEqual([expect.closeTo(most, 2), true, true]);
    expect(found.control[0]).toBeLessThanOrEqual(most + 1e-6);
  });

  test("and is not safe if none is", async () => {
    expect((await step({ ...box, center: jump(-3) })).safe).toBe(false);
  });

  test("a model that ends at the horizon is filtered until then", async () => {
    const fading = await step({ ...box, scale: { polynomial: [1, -1] } }, 0.4);
    expect([fading.control[0], fading.safe]).toEqual([expect.closeTo(0.5, 6), true]);
    expect((await step(box, 0.4, { ...free.system, A: (time) => [[-time]] })).safe).toBe(true);
  });
});
