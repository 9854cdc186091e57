import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { createSketcher, sketchMap } from "../../src/index.js";
import { axis, mapOf, pointsAlong, signedArea } from "./fields.js";

const window = (count) => ({ x: axis("x", -2, 2, count), y: axis("v", -2, 2, count + 3) });
const linesOf = (map) => sketchMap(map).levels[0].lines;
const worst = (points, error) => Math.max(...points.map((point) => Math.abs(error(point))));

describe("zero level sets", () => {
  test("a disc gives one closed, anticlockwise line for each time", () => {
    const map = mapOf({ ...window(41), times: [1.5, 0.5] }, ([x, y], time) => Math.hypot(x - 0.2, y) / time);
    const { levels } = sketchMap(map);
    expect(levels.map(({ time, lines }) => [time, lines.length])).toEqual([
      [1.5, 1],
      [0.5, 1],
    ]);
    for (const { time, lines } of levels) {
      expect(lines[0][0]).toEqual(lines[0].at(-1));
      expect(signedArea(lines[0]) / (Math.PI * time ** 2)).toBeCloseTo(1, 2);
      expect(worst(pointsAlong(lines), ([x, y]) => Math.hypot(x - 0.2, y) - time)).toBeLessThan(1e-3);
    }
  });

  test("a line that leaves the window stops at its edge", () => {
    const lines = linesOf(mapOf(window(30), ([x, y]) => Math.abs(y - 0.3 * x)));
    expect(lines.map((line) => Math.abs(line[0][0] - line.at(-1)[0]))).toEqual([4, 4]);
    expect(worst(lines.flat(), ([x, y]) => Math.abs(y - 0.3 * x) - 1)).toBeLessThan(1e-9);
  });

  test("a boundary is placed well even if ρ climbs from 0 to far above 1 within a cell", () => {
    const lines = linesOf(mapOf(window(21), ([x, y]) => Math.max(0, 1 + 200 * (y - 0.37 * x))));
    expect(worst(lines.flat(), ([x, y]) => y - 0.37 * x)).toBeLessThan(1e-9);
  });

  test("the sides of a box stay straight and its corners do not overshoot", () => {
    const gauge = ([x, y]) => Math.max(Math.abs(x) / 1.23, Math.abs(y) / 0.77);
    const points = linesOf(mapOf(window(41), gauge)).flat();
    expect(Math.max(...points.map(gauge))).toBeLessThan(1.005);
    expect(
      worst(
        points.filter(([x, y]) => Math.abs(x) < 1 || Math.abs(y) < 0.55),
        (at) => gauge(at) - 1,
      ),
    ).toBeLessThan(1e-9);
  });

  test.each([
    [0.5, true],
    [2, false],
  ])("ρ = %d everywhere has no lines", (distance, inside) => {
    const sketch = sketchMap(mapOf(window(2), () => distance));
    expect([sketch.levels[0].lines, sketch.startsInside]).toEqual([[], [inside]]);
  });

  test("on any field, each line is closed or ends on the edge, and streaming changes nothing", () => {
    const distances = fc.array(fc.constantFrom(0, 0.3, 0.99, 1, 1.01, 4, 90, Number.NaN), {
      minLength: 140,
      maxLength: 140,
    });
    const property = fc.property(distances, fc.integer({ min: 1, max: 90 }), (given, partLength) => {
      const map = mapOf({ ...window(7), times: [2, 1] }, () => 0);
      map.values.set(given.map((distance) => distance ** 2 - 1));
      map.converged[partLength] = 0;
      const sketcher = createSketcher(map.slice);
      for (let from = 0; from < given.length; from += partLength) {
        const [values, converged, target] = [map.values, map.converged, map.target].map((all) =>
          all.slice(from, from + partLength),
        );
        sketcher.add({ values, converged, target });
      }
      const sketch = sketcher.finish();
      expect(sketch).toEqual(sketchMap(map));
      expect(sketch.doubts).toHaveLength(1);
      for (const line of sketch.levels.flatMap(({ lines }) => lines)) {
        expect(line.flat().every((entry) => Math.abs(entry) <= 2)).toBe(true);
        const onEdge = [line[0], line.at(-1)].every((end) => end.some((entry) => Math.abs(entry) === 2));
        expect(onEdge || String(line[0]) === String(line.at(-1))).toBe(true);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });

  test("a stream of the wrong length is an error", () => {
    const map = mapOf(window(4), () => 2);
    const sketcher = createSketcher(map.slice);
    expect(() => sketcher.finish()).toThrow("fewer nodes");
    sketcher.add(map);
    expect(() => sketcher.add(map)).toThrow("more nodes");
  });

  test("the heat layer is the latest time's, and of bounded size", () => {
    const slice = { x: axis("x", 0, 1, 1500), y: axis("v", 0, 1, 3), times: [3, 1] };
    const { heat } = sketchMap(mapOf(slice, ([x], time) => x * time));
    expect([heat.x.count, heat.y.count, heat.values[0], heat.values.at(-1)]).toEqual([512, 3, -1, 8]);
  });
});

describe("time maps", () => {
  test("give an isochrone for each time, the last of which is the tube's outline", () => {
    const time = ([x, y]) => (Math.hypot(x, y) <= 1.5 ? Math.hypot(x, y) : Number.NaN);
    const { levels } = sketchMap(mapOf({ ...window(81), quantity: "time", times: [0.7, 1.5] }, time));
    expect(levels.map(({ lines }) => lines.length)).toEqual([1, 1]);
    for (const { time, lines } of levels)
      expect(worst(lines[0], ([x, y]) => Math.hypot(x, y) - time)).toBeLessThan(0.02);
  });

  test("an outline at which the time jumps is smoothed to within a third of a cell", () => {
    const map = mapOf({ x: axis("x", 0, 60, 61), y: axis("v", 0, 60, 61), quantity: "time" }, ([x, y]) =>
      y < 10.1 + 0.43 * x ? 0.5 : Number.NaN,
    );
    expect(worst(linesOf(map)[0].slice(5, -5), ([x, y]) => y - 10.1 - 0.43 * x)).toBeLessThan(0.33);
  });
});
