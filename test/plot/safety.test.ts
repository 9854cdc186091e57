// Constraints and verdicts in pictures. The maps are made by hand, so that what must be drawn is known.
import { expect, test } from "vitest";
import { defineProblem, mapFigure, simulationFigure } from "../../src/index.js";
import { axis, mapOf } from "../map/fields.js";
import { colorsOf, isBlue, isYellow, wordsOf } from "./picture.js";

const OBSTACLE = [0x6b, 0x74, 0x80];
const post = { type: "ball", radius: 0.4, center: [1, 0] };
const problemWith = (sets) =>
  defineProblem({ states: ["x", "v"], system: { A: [0, 1].map(() => [0, 0]) }, horizon: 1, ...sets });
const window = { x: axis("x", -2, 2, 41), y: axis("v", -2, 2, 41) };

/** A map of a distance, whose verdict is unknown wherever that is within `doubt` of 1. */
function judged(slice, distance, doubt) {
  const map = mapOf(slice, distance);
  const verdict = Int8Array.from(map.values, (value) =>
    Math.abs(Math.sqrt(value + 1) - 1) < doubt ? 0 : -Math.sign(value),
  );
  return { ...map, verdict };
}

/** Whether a short level line from a point crosses hatching. */
const isHatched = (colorAt, x, y) =>
  Array.from({ length: 20 }, (_, k) => colorAt(x + 0.005 * k, y)[0]).some((red, _, all) => red < Math.max(...all) - 25);

test("a safe set shows yes, unknown and no, the obstacle, and what is outside the limits", () => {
  const problem = problemWith({ obstacles: [post], within: [{ type: "box", radius: [1.5], output: [[0, 1]] }] });
  const svg = mapFigure(
    problem,
    judged(window, ([x]) => 1 + x / 2, 0.16),
  );
  const colorAt = colorsOf(svg);
  const row = [-1, -0.2, 0.2, 1].map((x) => colorAt(x, 1));
  expect([row.map(isBlue), row.map(isYellow)]).toEqual([
    [true, false, false, false],
    [false, true, true, false],
  ]);
  expect(colorAt(1, 0.3)).toEqual(OBSTACLE);
  expect([1.7, 1.3, -1.3, -1.7].map((v) => isHatched(colorAt, 1, v))).toEqual([true, false, false, true]);
  expect(wordsOf(svg)).toEqual(
    expect.arrayContaining(["States that can stay safe", "proved safe", "unknown", "proved unsafe"]),
  );
  expect(wordsOf(svg).join()).not.toContain("target");
});

test("the times to a violation are coloured outside the safe set, which is blue", () => {
  const map = {
    ...mapOf({ ...window, quantity: "time" }, ([x]) => (x > 0 ? 1 - x / 2 : Number.NaN)),
    violations: true,
  };
  const svg = mapFigure(problemWith({ obstacles: [post] }), map);
  expect([isBlue(colorsOf(svg)(-1.3, 1.3)), isYellow(colorsOf(svg)(0.1, 1.3))]).toEqual([true, true]);
  expect(wordsOf(svg)).toEqual(expect.arrayContaining(["How long a violation can be put off", "safe until T = 1"]));
});

test("a moving obstacle is drawn where it is at the map's clock, and a moving target where it is at the end", () => {
  const center = (v) => ({
    times: [0, 2],
    values: [
      [-1.5, v],
      [1.5, v],
    ],
  });
  const problem = problemWith({ obstacles: [{ ...post, center: center(1) }], target: { ...post, center: center(-1) } });
  const map = mapOf(window, () => 2);
  const svg = mapFigure(problem, { ...map, slice: { ...map.slice, clock: 1 } });
  const colorAt = colorsOf(svg);
  expect([-1.5, 0, 1.5].map((x) => String(colorAt(x, 1)) === String(OBSTACLE))).toEqual([false, true, false]);
  expect(colorAt(1.5, -1)).not.toEqual(colorAt(0, -1));
  expect(colorAt(-1.5, -1)).toEqual(colorAt(0, -1));
  expect(wordsOf(svg)).toEqual(expect.arrayContaining(["target at t = 2", "moving sets at t = 2", "from t = 1"]));
});

test("a map along one axis is a curve over the set, the unknown stretch and the obstacle", () => {
  const colorAt = colorsOf(
    mapFigure(
      problemWith({ obstacles: [post] }),
      judged({ x: window.x }, ([x]) => 1 + x / 2, 0.16),
    ),
  );
  expect([isBlue(colorAt(-1, 1.9)), isYellow(colorAt(0.1, 1.9)), colorAt(1, 0.2)]).toEqual([true, true, OBSTACLE]);
  expect([colorAt(-1, 0.5)[2] < 100, colorAt(1.8, 0.2)]).toEqual([true, [255, 255, 255]]);
});

test("a run is drawn among the obstacles, in a plane and against time", () => {
  const times = Float64Array.from({ length: 41 }, (_, k) => k / 40);
  const run = {
    ...{ problem: problemWith({ obstacles: [post] }), times, reachable: new Uint8Array(41).fill(1) },
    ...{ states: Float64Array.from([...times].flatMap((time) => [2 * time, 0.5])), time: 0.5, missDistance: 1.25 },
  };
  expect(colorsOf(simulationFigure(run))(1, 0)).toEqual(OBSTACLE);
  const dipping = { ...run, states: run.states.with(1, -0.5) };
  const colorAt = colorsOf(simulationFigure(dipping, { x: "time", y: "v" }));
  expect([0.2, 0.5, 0.8].map((time) => String(colorAt(time + 0.01, 0.1)) === String(OBSTACLE))).toEqual([
    false,
    true,
    false,
  ]);
});

test.each([
  ["exact", "target out of reach", "arrival guaranteed"],
  ["lower", "target out of reach", "arrival foreseen, not guaranteed"],
  ["upper", "no arrival foreseen", "arrival guaranteed"],
  ["estimate", "no arrival foreseen", "arrival foreseen, not guaranteed"],
])("a run of the kind %s claims only what that kind proves", (kind, ...labels) => {
  const run = {
    ...{ problem: problemWith({ target: post }), kind, time: 1, missDistance: 0.5, captured: true },
    ...{ times: Float64Array.of(0, 0.5, 1), reachable: Uint8Array.of(0, 1, 1) },
    states: Float64Array.of(-1, 1, 0, 0.5, 1, 0),
  };
  expect(wordsOf(simulationFigure(run))).toEqual(expect.arrayContaining(labels));
});

test("equal scales keep the ticks at the ends of both axes", () => {
  const map = mapOf({ x: axis("x", -6, 6, 13), y: axis("v", -4, 4, 9) }, ([x]) => 1 + x / 8);
  for (const width of [720, 721, 722]) {
    const words = wordsOf(mapFigure(problemWith({ obstacles: [post] }), map, { equal: true, width }));
    expect(["−6", "6", "−4", "4"].map((tick) => words.filter((word) => word === tick).length)).toEqual([1, 1, 2, 2]);
  }
});

test("a safe set drawn from a coarse grid stays inside the limits", () => {
  const problem = problemWith({ within: [{ type: "box", radius: [1, 1] }] });
  const colorAt = colorsOf(
    mapFigure(
      problem,
      judged(window, (state) => Math.hypot(...state) / 1.6, 0),
      { shade: "none" },
    ),
  );
  expect([0.8, 1.2, 1.27, 1.34].filter((x) => isBlue(colorAt(x, 0.1)))).toEqual([0.8]);
});
