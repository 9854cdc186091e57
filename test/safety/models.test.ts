// Constraints and feedback with steps, moving centres, jumps, zonotopes and a later clock. Each distance is in closed form.
import { describe, expect, test } from "vitest";
import { createSafetyFilter, defineProblem } from "../../src/index.js";
import { expectDistances, solverFor } from "../support.js";

const box = (radius, more) => ({ type: "box", radius: [radius], ...more });
const path = (times, ...values) => ({ center: { times, values: values.map((value) => [value]) } });
const walker = { system: { A: [[0]], B: [[1]] }, control: box(1), horizon: 2 };
const stepper = { system: { A: [[1]], B: [[0.5]], dt: 0.5 }, control: box(1), horizon: 2 };
const fleeing = path([0, 2], 0, 3);

const CASES = [
  // The corridor gains 0.5 a second on the state.
  ["a corridor that runs away", { ...walker, within: [box(2, fleeing)] }, {}, [0, 1], [0.5, 0.5]],
  ["the same in steps, from a later clock", { ...stepper, within: [box(2, fleeing)] }, { clock: 1 }, [0], [1]],
  // At the jump the state must be near both places at once; in steps it has one step to move.
  ["a corridor that jumps", { ...walker, within: [box(1, path([1, 1], 0, 1.5))] }, {}, [0], [0.75]],
  ["the same in steps", { ...stepper, within: [box(1, path([1, 1], 0, 1.5))] }, {}, [0], [0.5]],
  ["an obstacle that catches up", { ...walker, obstacles: [box(1, fleeing)] }, {}, [2.5], [0.5]],
  // Between the steps at 0 and 0.5 it passes right over the state, which gets to 2 from it.
  ["an obstacle that passes between steps", { ...stepper, obstacles: [box(2, path([0, 0.5], -4, 1.5))] }, {}, [0], [1]],
  [
    "a zonotope corridor",
    { ...stepper, within: [{ type: "zonotope", generators: [[1.5], [0.5]], ...fleeing }] },
    {},
    [0],
    [0.5],
  ],
  // The last step's disturbance is not answered.
  [
    "a matched disturbance in steps",
    { ...stepper, system: { ...stepper.system, D: [[0.5]] }, disturbance: box(0.4), target: box(0.5, fleeing) },
    { feedback: true },
    [3, 1],
    [0.4, 1.6],
  ],
];

describe.each(["cpu", "gpu"])("on the %s", (backend) => {
  const solver = solverFor({ backend });
  test.each(CASES)("%s", async (_, spec, options, points, wanted) => {
    expectDistances(await solver.values(defineProblem(spec), points, options), wanted);
  });
});

test("a violation is put off until the step at which the corridor leaves", async () => {
  const problem = defineProblem({ ...stepper, within: [box(0.6, fleeing)] });
  expect([...(await solverFor({ backend: "cpu" }).times(problem, [0, 0.5])).time]).toEqual([1.5, Number.NaN]);
});

test("the filter follows a moving corridor by the least input that will do", async () => {
  const filter = createSafetyFilter(defineProblem({ ...stepper, within: [box(0.9, fleeing)] }), { period: 0.5 });
  const { control, intervened, safe } = await filter.step([0.35], [0], 0);
  expect([intervened, safe]).toEqual([true, true]);
  expect(control[0]).toBeCloseTo(0.5, 1);
});

test("an input's centre that comes to 0, give or take a rounding, costs no accuracy", async () => {
  const center = { times: [0, 1.8, 1.8, 2.7], values: [[0.04], [-0.01], [0], [0]] };
  const B = {
    times: [0, 3],
    values: [
      [[0], [0.84]],
      [[0], [1.14]],
    ],
  };
  const problem = defineProblem({
    system: {
      A: [
        [0, 1],
        [0, 0],
      ],
      B,
    },
    control: { type: "box", radius: [1.06], center },
    within: [{ type: "box", radius: [1, 2] }],
    horizon: 3,
  });
  const { unconverged, verdict } = await solverFor({ backend: "cpu" }).values(problem, [
    [0.2, 1],
    [0.8, 1],
  ]);
  expect([unconverged, ...verdict]).toEqual([0, 1, -1]);
});

test.each([
  [
    "in steps",
    {
      A: [
        [1, 0.25],
        [0, 1],
      ],
      B: [[0], [0.25]],
      D: [[0.02], [0]],
      dt: 0.25,
    },
  ],
  [
    "in continuous time",
    {
      A: [
        [0, 1],
        [0, 0],
      ],
      B: [[0], [1]],
      D: [[0.1], [0]],
    },
  ],
])(
  "beside a wall, a game that depends on the clock has the arrival that it has with no wall: %s",
  async (_, system) => {
    const solver = solverFor({ backend: "cpu", tolerance: 0.01, feedback: true });
    const control = box(1, { scale: { times: [0, 1], values: [1, 1] } });
    const spec = {
      system,
      control,
      disturbance: box(1),
      target: box(0.2, { center: [0.9], output: [[0, 1]] }),
      horizon: 1,
    };
    const wall = { type: "halfspace", normal: [1, 0], offset: -5 };
    const { time } = await solver.times(defineProblem({ ...spec, obstacles: [wall] }), [[0, 0]]);
    expect(time[0]).toBeCloseTo(system.dt ? 0.75 : 0.7, 1);
  },
);
