// The parts of the demo that need no browser.
import fc from "fast-check";
import { createSolver, defineProblem, parseProblem } from "hopf-reach";
import { expect, test } from "vitest";
import { readLink, writeLink } from "../demo/link.js";
import { fitRanges } from "../demo/worker/fit.js";
import { formatProblem } from "../demo/worker/format.js";
import { moved } from "../demo/worker/move.js";
import { isResizable, resized } from "../demo/worker/resize.js";
import { rewrite } from "../demo/worker/rewrite.js";

const name = fc.string({ unit: "grapheme", minLength: 1 });
const number = fc.double({ min: -1e6, max: 1e6, noNaN: true }).map((value) => value + 0);

test("any view comes back from its link", () => {
  const axis = fc.tuple(name, number).map(([state, from]) => ({ state, from, to: from + 1 }));
  const view = fc.record({
    ...{ text: name, x: axis, y: axis, z: axis, at: fc.dictionary(name, number), time: number },
    ...{ earlier: fc.boolean(), quantity: fc.constantFrom("value", "time"), start: fc.tuple(number, number) },
    ...{ feedback: fc.boolean(), equal: fc.boolean() },
    moves: fc.array(fc.record({ obstacle: fc.nat(9), state: name, by: number }), { minLength: 1 }),
  });
  const property = fc.property(view, (given) => {
    expect(readLink(new URL(writeLink(given), "http://localhost/").hash)).toEqual(given);
  });
  fc.assert(property, { seed: 3 });
});

test("a formatted problem is the same JSON", () => {
  const property = fc.property(
    fc.json(),
    (text) => JSON.stringify(JSON.parse(formatProblem(JSON.parse(text)))) === JSON.stringify(JSON.parse(text)),
  );
  fc.assert(property, { seed: 4 });
});

const sets = [
  { type: "ball", radius: 2, center: [1, 1] },
  { type: "box", radius: [1, 2], center: [1, 1] },
  { type: "box", min: [0, -1], max: [2, 3] },
  {
    type: "ellipsoid",
    shape: [
      [2, 1],
      [1, 3],
    ],
    center: [1, 1],
  },
  {
    type: "polytope",
    vertices: [
      [0, 0],
      [3, 0],
      [0, 3],
    ],
  },
];
const planes = {
  type: "polytope",
  normals: [
    [1, 0],
    [0, 1],
    [-1, -1],
  ],
  offsets: [2, 3, 0],
};
const system = {
  A: [
    [0, 0],
    [0, 0],
  ],
  B: [
    [1, 0],
    [0, 1],
  ],
};
const solver = createSolver({ backend: "cpu", tolerance: 1e-5 });

async function distance(spec, factors, point) {
  const problem = defineProblem(resized({ system, ...spec }, { control: 1, disturbance: 1, target: 1, ...factors }));
  return Math.sqrt((await solver.values(problem, [point])).value[0] + 1);
}

test.each([...sets, { ...planes, center: [1, 1] }, { type: "union", of: sets }])(
  "doubling a target halves its gauge: %j",
  async (target) => {
    const spec = { control: sets[0], target, horizon: 0 };
    expect((await distance(spec, { target: 2 }, [7, 4])) / (await distance(spec, {}, [7, 4]))).toBeCloseTo(0.5, 4);
  },
);

test.each(sets)("an input set of size 0 is its centre: %j", async (control) => {
  const spec = { control, target: { type: "ball", radius: 1 }, horizon: 1 };
  expect(await distance(spec, { control: 0 }, [2, 3])).toBeCloseTo(5, 4);
});

test("a set with no centre has no size slider", () => {
  expect([planes, { type: "halfspace", normal: [1, 0], offset: 1 }, undefined].map(isResizable)).toEqual([
    false,
    false,
    false,
  ]);
});

const open = [
  { type: "halfspace", normal: [1, 2], offset: 1 },
  { type: "box", min: [null, 0], max: [2, null] },
];
const others = [
  {
    type: "zonotope",
    generators: [
      [1, 1],
      [0, 2],
    ],
  },
  {
    type: "ball",
    radius: 1,
    center: {
      times: [0, 1],
      values: [
        [1, 1],
        [2, 2],
      ],
    },
  },
  { type: "box", radius: [1], output: [[2, -1]] },
];

test.each([...sets, planes, ...open, ...others])(
  "a moved obstacle has the same gauge at the moved point: %j",
  async (set) => {
    const moves = [
      { obstacle: 0, state: "x1", by: 3 },
      { obstacle: 0, state: "x2", by: -0.5 },
    ];
    const [target] = moved({ obstacles: [set] }, ["x1", "x2"], moves).obstacles;
    const spec = { control: sets[0], horizon: 0 };
    expect(await distance({ ...spec, target }, {}, [10, 3.5])).toBeCloseTo(
      await distance({ ...spec, target: set }, {}, [7, 4]),
      4,
    );
  },
);

test.each([
  `# mine\nsystem: {A: [[0, 0], [0, 0]]}\nobstacles:\n  - type: ball\n    radius: 1\nhorizon: 1`,
  `// mine\n{"system": {"A": [[0, 0], [0, 0]]}, "obstacles": [{"type": "ball", "radius": 1}], "horizon": 1}`,
])("moves and new limits are written into the text, which keeps its comments: %j", async (text) => {
  const [x, y] = ["x2", "x1"].map((state) => ({ state, from: 0, to: 10 }));
  const written = await rewrite({ text, x, y, moves: [{ obstacle: 0, state: "x2", by: 2 }] }, "within");
  expect(written).toContain(" mine\n");
  expect((await parseProblem(written)).spec).toMatchObject({
    obstacles: [{ type: "ball", radius: 1, center: [0, 2] }],
    within: [
      {
        type: "box",
        radius: [4, 4],
        center: [5, 5],
        output: [
          [0, 1],
          [1, 0],
        ],
      },
    ],
  });
});

const cart = {
  system: {
    A: [
      [0, 1],
      [0, 0],
    ],
    B: [[0], [1]],
  },
  control: { type: "box", radius: [1] },
  horizon: 2,
};
const position = { type: "box", radius: [0.5], output: [[1, 0]] };

test.each([
  ["a target that leaves a state free", { target: position }, 2.5, 12],
  ["a half-space", { target: { type: "halfspace", normal: [1, 0], offset: 1 } }, 2, 20],
  [
    "a fast pole, whose set is a long sliver",
    {
      system: {
        A: [
          [0, 1],
          [0, -3],
        ],
        B: [[0], [1]],
      },
      target: { type: "ball", radius: 0.5 },
    },
    1,
    20,
  ],
  ["limits", { within: [{ type: "box", radius: [3, 2] }] }, 2, 5],
  ["a wall", { obstacles: [position] }, 1, 12],
])("the window fits %s", async (_, sets, least, most) => {
  for (const [from, to] of await fitRanges(defineProblem({ ...cart, ...sets }))) {
    expect(Math.max(-from, to)).toBeGreaterThan(least);
    expect(Math.max(-from, to)).toBeLessThan(most);
  }
});
