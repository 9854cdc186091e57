// Verdicts in sketches, on known fields.
import { expect, test } from "vitest";
import { sketchMap } from "../../src/index.js";
import { sketchCurves } from "../../src/map/curve.js";
import { countVerdicts } from "../../src/map/verdicts.js";
import { dice } from "../support.js";
import { axis, mapOf, signedArea } from "./fields.js";

const window = { x: axis("a", -2, 2, 101), y: axis("b", -2, 2, 101) };
const radius = (point) => Math.hypot(...point);
const radiusOf = ({ lines }) =>
  lines.map((line) => Math.sign(signedArea(line)) * Math.sqrt(Math.abs(signedArea(line)) / Math.PI));

/** Leaves undecided and unconverged the nodes whose entry passes the test. */
function undecide(map, doubtful) {
  for (const [k, value] of map.values.entries()) if (doubtful(value)) map.verdict[k] = map.converged[k] = 0;
  return map;
}

test("the band lies between the proved region and the nodes that are ruled out, and holds no marks", () => {
  const map = undecide(mapOf(window, radius), (value) => value > 0.7 ** 2 - 1 && value < 1.5 ** 2 - 1);
  map.converged.fill(0);
  const { band, doubts } = sketchMap(map);
  expect([radiusOf(band.proved), radiusOf(band.possible)]).toEqual([
    [expect.closeTo(0.7, 1)],
    [expect.closeTo(1.5, 1)],
  ]);
  expect(doubts.filter((point) => Math.abs(radius(point) - 1) > 0.01)).toEqual([]);
});

test("where yes meets no the band's edges are the level, and nodes undecided on the level make no band", () => {
  const onLevel = undecide(mapOf(window, radius), (value) => Math.abs(value) < 2e-3);
  expect([countVerdicts(onLevel.verdict).unknown > 0, sketchMap(onLevel).band]).toEqual([true, undefined]);
  const { band, levels } = sketchMap(undecide(mapOf(window, radius), (value) => value < -0.9));
  expect(band.possible.lines).toEqual(levels[0].lines);
  expect(radiusOf(band.proved).sort()).toEqual([expect.closeTo(-(0.1 ** 0.5), 1), expect.closeTo(1, 3)]);
});

test("an area whose value is 0 within the tolerance is not proved", () => {
  const map = undecide(
    mapOf(window, (point) => Math.max(0.9999, radius(point))),
    (value) => value < 0,
  );
  expect(sketchMap(map).band.proved).toEqual({ lines: [], startsInside: false });
});

test("with no target, the set is where the violation comes later or never", () => {
  const time = (point) => (radius(point) < 0.5 ? Number.NaN : 2.5 - radius(point));
  const map = { ...mapOf({ ...window, times: [1, 2], quantity: "time" }, time), violations: true };
  map.verdict = map.verdict.map((verdict) => -verdict);
  const { levels, startsInside, band } = sketchMap(undecide(map, (value) => value > 1.7));
  expect(levels.map(radiusOf)).toEqual([[expect.closeTo(1.5, 2)], [expect.closeTo(0.5, 1)]]);
  expect([startsInside, band.proved.startsInside, band.possible.startsInside]).toEqual([[false, false], false, false]);
  expect([radiusOf(band.proved), radiusOf(band.possible)]).toEqual([
    [expect.closeTo(0.5, 1)],
    [expect.closeTo(0.8, 1)],
  ]);
});

test("a long curve is thinned but keeps its extremes, its set and its undecided stretch", () => {
  const map = mapOf({ x: axis("a", -4, 4, 100_001), times: [2, 1] }, ([a], time) => Math.abs(a - 1) / time);
  const { curves, sets, unknown } = sketchCurves(undecide(map, (value) => value > 3));
  expect(curves.map(({ x, values }) => [x.length < 5000, Math.min(...values)])).toEqual([
    [true, -1],
    [true, -1],
  ]);
  expect(sets.flatMap(({ intervals }) => intervals.flat())).toEqual([-1, 3, 0, 2].map((end) => expect.closeTo(end, 6)));
  expect(unknown).toEqual([[-4, expect.closeTo(-3, 3)]]);
});

test("verdicts are counted, however they are mixed", () => {
  const { uniform } = dice(5);
  for (const length of [0, 1, 2, 7, 500]) {
    const verdict = Int8Array.from({ length }, () => Math.floor(uniform(-1, 2)));
    const [no, unknown, yes] = [-1, 0, 1].map((code) => verdict.filter((each) => each === code).length);
    expect(countVerdicts(verdict)).toEqual({ yes, no, unknown });
  }
});
