// The parts of the demo that need no browser.
import fc from "fast-check";
import { expect, test } from "vitest";
import { readLink, writeLink } from "../demo/link.js";
import { formatProblem } from "../demo/worker/format.js";
import { isResizable, resized } from "../demo/worker/resize.js";
import { createSolver, defineProblem } from "../src/index.js";

const name = fc.string({ unit: "grapheme", minLength: 1 });
const number = fc.double({ min: -1e6, max: 1e6, noNaN: true }).map((value) => value + 0);

test("any view comes back from its link", () => {
  const axis = fc.tuple(name, number).map(([state, from]) => ({ state, from, to: from + 1 }));
  const view = fc.record({
    ...{ text: name, x: axis, y: axis, z: axis, at: fc.dictionary(name, number), time: number },
    ...{ earlier: fc.boolean(), quantity: fc.constantFrom("value", "time"), start: fc.tuple(number, number) },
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
