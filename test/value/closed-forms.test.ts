import { describe, expect, test } from "vitest";
import { defineProblem } from "../../src/index.js";
import { allEngines, DOUBLE_INTEGRATOR, dice, expectDistances } from "../support.js";

const ZERO = [
  [0, 0],
  [0, 0],
];
const IDENTITY = [
  [1, 0],
  [0, 1],
];
const points = dice(1).matrix(24, 2, 4);
const plane = (control, target, more = {}) => ({
  system: { A: ZERO, B: IDENTITY },
  control,
  target,
  horizon: 1.5,
  ...more,
});
const unitBox = { type: "box", radius: [1, 1] };
const beyond = (x, reach) => Math.max(0, Math.abs(x) - reach);
const one = (A, more = {}) => ({
  system: { A, B: [[1]] },
  control: { type: "box", radius: [1] },
  target: { type: "ball", radius: 0.5 },
  horizon: 2,
  ...more,
});
const onLine = points.map(([x]) => [x]);

// Each case: the problem, its points, and the true distance.
const CASES = {
  "a box input": [
    plane(unitBox, { type: "ball", radius: 0.5 }),
    points,
    ([x, y]) => Math.hypot(beyond(x, 1.5), beyond(y, 1.5)) / 0.5,
  ],
  "a ball input under rotation": [
    {
      ...plane({ type: "ball", radius: 1 }, { type: "ball", radius: 0.5 }),
      system: {
        A: [
          [0, 7],
          [-7, 0],
        ],
        B: IDENTITY,
      },
    },
    points,
    ([x, y]) => beyond(Math.hypot(x, y), 1.5) / 0.5,
  ],
  "a polytope input": [
    plane(
      {
        type: "polytope",
        vertices: [
          [0, 0],
          [2, 0],
          [2, 1],
          [0, 1],
        ],
      },
      { type: "ball", radius: 1 },
    ),
    points,
    ([x, y]) => Math.hypot(beyond(x + 1.5, 1.5), beyond(y + 0.75, 0.75)),
  ],
  "a box target": [
    plane(unitBox, { type: "box", min: [0, -1], max: [1, 3] }),
    points,
    ([x, y]) => Math.max(beyond(x - 0.5, 1.5) / 0.5, beyond(y - 1, 1.5) / 2),
  ],
  "a polytope target by its planes": [
    plane(unitBox, {
      type: "polytope",
      normals: [
        [2, 0],
        [-1, 0],
        [0, 1],
        [0, -1],
      ],
      offsets: [2, 0, 3, 1],
    }),
    points,
    ([x, y]) => Math.max(beyond(x - 0.5, 1.5) / 0.5, beyond(y - 1, 1.5) / 2),
  ],
  "a polytope target by its vertices": [
    plane(unitBox, {
      type: "polytope",
      vertices: [
        [1, 0],
        [0, 1],
        [-1, 0],
        [0, -1],
        [0, 0],
      ],
    }),
    points,
    ([x, y]) => beyond(x, 1.5) + beyond(y, 1.5),
  ],
  "a half-space": [
    plane(unitBox, { type: "halfspace", normal: [3, 4], offset: -5, depth: 2 }),
    points,
    ([x, y]) => Math.max(0, 1 + (3 * x + 4 * y - 10.5 + 5) / 10),
  ],
  "an unbounded polytope": [
    plane(unitBox, { type: "polytope", normals: IDENTITY, offsets: [-1, -2] }),
    points,
    ([x, y]) => Math.max(0, 1 + Math.max(x + 1, y + 2) - 1.5),
  ],
  "a union of different kinds, with an output": [
    plane(unitBox, {
      type: "union",
      of: [
        { type: "box", radius: [0.5], center: [4], output: [[1, 0]] },
        { type: "ball", radius: 1, center: [-3, 0] },
      ],
    }),
    points,
    ([x, y]) => Math.min(beyond(x - 4, 1.5) / 0.5, Math.hypot(beyond(x + 3, 1.5), beyond(y, 1.5))),
  ],
  "one unstable state": [one([[2]]), onLine, ([x]) => beyond(x * Math.exp(4), Math.expm1(4) / 2) / 0.5],
  "a drift": [one([[0]], { system: { A: [[0]], B: [[1]], c: [1] } }), onLine, ([x]) => beyond(x + 2, 2) / 0.5],
  "A and B as functions": [
    one(null, {
      system: { A: (t) => [[Math.cos(t)]], B: (t) => [[Math.exp(Math.sin(t)) * Math.sin(5 * t)]] },
      horizon: Math.PI,
    }),
    onLine,
    ([x]) => beyond(x, 2) / 0.5,
  ],
  "a bound that belongs to clock time": [
    one([[1]], { control: { type: "box", radius: [1], scale: { polynomial: [0, 1] } } }),
    onLine,
    ([x]) => beyond(x * Math.exp(2), Math.exp(2) - 3) / 0.5,
  ],
  "a very stiff system over a long horizon": [
    {
      system: {
        A: [
          [-1e-4, 1],
          [0, -1e9],
        ],
        B: [[0], [1e5]],
      },
      control: { type: "box", radius: [1] },
      target: { type: "ball", radius: 0.1, output: [[1, 0]] },
      horizon: 1e4,
    },
    points,
    ([x, y]) => beyond((x + y * 1e-9) / Math.E, 1 - 1 / Math.E) / 0.1,
  ],
  "a very stiff system that varies": [
    one(
      { times: [0, 2], values: [[[-1e6]], [[-2e6]]] },
      {
        system: { A: { times: [0, 2], values: [[[-1e6]], [[-2e6]]] }, B: [[1e6]] },
        target: { type: "ball", radius: 0.5, center: [2] },
      },
    ),
    onLine,
    () => (2 - 0.5 * (1 + 2.5e-7)) / 0.5,
  ],
  "a zero bound": [
    { ...DOUBLE_INTEGRATOR, control: { type: "box", radius: [0] } },
    points,
    ([x, v]) => Math.hypot(x + 4 * v, v) / 0.25,
  ],
  "no input at all": [
    { system: { A: ZERO }, target: { type: "box", radius: [1, 2] }, horizon: 1 },
    points,
    ([x, y]) => Math.max(Math.abs(x), Math.abs(y) / 2),
  ],
  "T = 0": [{ ...DOUBLE_INTEGRATOR, horizon: 0 }, points, ([x, v]) => Math.hypot(x, v) / 0.25],
  "starts very far away": [
    DOUBLE_INTEGRATOR,
    [
      [1e9, 0],
      [-1e20, 0],
      [1e45, 0],
      [1e120, 0],
    ],
    ([x]) => Math.abs(x) / 0.25,
  ],
  "a very small target": [
    plane(unitBox, { type: "ball", radius: 1e-7 }),
    [
      [0.3, -1],
      [1.5 + 1e-7, 0],
      [1.5 + 3e-7, -1.5 - 4e-7],
      [2, 0],
    ],
    ([x, y]) => Math.hypot(beyond(x, 1.5), beyond(y, 1.5)) / 1e-7,
  ],
  "a shape that is symmetric only to rounding": [
    plane(
      { type: "box", radius: [0, 0] },
      {
        type: "ellipsoid",
        shape: [
          [2, 1 + 1e-12],
          [1, 2],
        ],
      },
    ),
    points,
    ([x, y]) => Math.sqrt((2 * x * x - 2 * x * y + 2 * y * y) / 3),
  ],
  "a game in which the lead changes hands": [
    one([[0]], {
      system: { A: [[0]], B: [[1]], D: [[1]] },
      control: { type: "box", radius: [1], scale: { polynomial: [3, -1.5] } },
      disturbance: { type: "box", radius: [1] },
    }),
    onLine,
    ([x]) => beyond(x, 1) / 0.5,
  ],
  "an escape from a symmetric start": [
    plane(unitBox, { type: "ball", radius: 1 }, { goal: "avoid" }),
    [
      [3, 0],
      [0, -2],
      [0, 0],
    ],
    ([x, y]) => Math.hypot(Math.abs(x) + 1.5, Math.abs(y) + 1.5),
  ],
};

describe.each(allEngines())("$name", ({ solver }) => {
  test.each(Object.keys(CASES))("%s", async (name) => {
    const [spec, states, truth] = CASES[name];
    expectDistances(await solver.values(defineProblem(spec), states), states.map(truth), { slack: 1e-7 });
  });

  test("no points", async () => {
    const problem = defineProblem(DOUBLE_INTEGRATOR);
    expect((await solver.values(problem, [])).value).toHaveLength(0);
    expect((await solver.times(problem, [])).time).toHaveLength(0);
  });

  test("the double integrator's control is bang-bang outside the set", async () => {
    const { control } = await solver.values(
      defineProblem(DOUBLE_INTEGRATOR),
      [
        [3, 0],
        [-3, 0],
        [0, 2.5],
        [1, -3],
      ],
      { time: 2 },
    );
    expect([...control]).toEqual([-1, 1, -1, 1]);
  });
});
