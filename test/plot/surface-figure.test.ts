import { expect, test } from "vitest";
import { defineProblem, mapFigure } from "../../src/index.js";
import { axis, mapOf } from "../map/fields.js";
import { isBlue, pixelsOf, wordsOf } from "./picture.js";

const states = ["x", "v", "w"];
const target = { type: "box", radius: [0.3, 0.3, 0.3], center: [-1, 0, -1] };
const problem = defineProblem({ states, system: { A: states.map(() => [0, 0, 0]) }, target, horizon: 1 });
const ball = ([x, v, w]) => Math.hypot(x - 1, v, w - 1) / 0.7;

/** The picture from the side of negative v, and its colour at a value of x and of w, placed by its own ticks. */
function sideView(x) {
  const slice = { x, y: axis("v", -2, 2, 17), z: axis("w", -2, 2, 17) };
  const svg = mapFigure(problem, mapOf(slice, ball), {
    view: [-90, 0],
    equal: true,
    size: { width: 400, height: 400 },
  });
  const tick = (label) => [
    ...svg.matchAll(new RegExp(`<line x1="([\\d.]+)" y1="([\\d.]+)"[^>]*><text [^>]*>${label}<`, "g")),
  ];
  const [zero, one] = ["0", "1"].map((label) => [Number(tick(label)[0][1]), Number(tick(label)[1][2])]);
  const colorAt = pixelsOf(svg);
  return { svg, at: (...point) => colorAt(...point.map((entry, k) => zero[k] + entry * (one[k] - zero[k]))) };
}

test.each([
  [-2, 2],
  [2, -2],
])("a surface and the target are where the axes say, with x from %d to %d", (from, to) => {
  const { svg, at } = sideView(axis("x", from, to, 17));
  expect([at(1, 1), at(1.6, 1), at(1.8, 1.1), at(-1.1, 1.1), at(1.1, -1.1)].map(isBlue)).toEqual([
    true,
    true,
    false,
    false,
    false,
  ]);
  const isOrange = ([red, , blue]) => red > blue + 100;
  expect([at(-1.25, -0.75), at(-1.4, -0.75)].map(isOrange)).toEqual([true, false]);
  // The lamp is above.
  expect(at(1, 1.4)[2]).toBeGreaterThan(at(1, 0.6)[2] + 40);
  expect(wordsOf(svg).join()).not.toContain("inside");
});

test("a surface that the box cuts open says that its inside is seen", () => {
  const slice = { x: axis("x", -2, 2, 17), y: axis("v", 0, 2, 9), z: axis("w", -2, 2, 17) };
  expect(wordsOf(mapFigure(problem, mapOf(slice, ball), { zLabel: "height" }))).toEqual(
    expect.arrayContaining(["x", "v", "height", "paler where seen from inside the set"]),
  );
});
