// Maps of a car between two walls, whose safe set is known from its stopping distance.
import { expect, test } from "vitest";
import { coordinate } from "../../src/map/slice.js";
import { checkpointMap, defineProblem, placeOutlines, sketchMap, traceLevelSets } from "../../src/node/index.js";
import { scratch } from "../scratch.js";
import { DOUBLE_INTEGRATOR, distance, solverFor } from "../support.js";
import { axis } from "./fields.js";

const solver = solverFor({ backend: "cpu" });
const car = { ...DOUBLE_INTEGRATOR, target: undefined, horizon: 3 };
const position = [[1, 0]];
const lane = defineProblem({ ...car, within: [{ type: "box", radius: [2], output: position }] });
const window = (count) => ({ x: axis("x1", -2.53, 2.5, count), y: axis("x2", -2.5, 2.47, count) });

/** The farthest from the middle that the car must go, over the half-width of the lane. */
const laneDistance = ([x, v]) => Math.max(Math.abs(x), Math.abs(x + (v * Math.abs(v)) / 2)) / 2;
const pointAt = ({ x, y }, node) => [coordinate(x, Math.floor(node / y.count)), coordinate(y, node % y.count)];

test("a map within limits is filled from a twentieth of its nodes, each right and with its verdict", async () => {
  const map = await solver.map(lane, window(400));
  expect([map.unconverged, map.solves < 0.05 * 400 ** 2, map.verdicts.unknown < 20]).toEqual([0, true, true]);
  const wrong = map.values.filter((value, node) => {
    const want = laneDistance(pointAt(map.slice, node));
    return Math.abs(distance(value) - want) > 1e-3 * Math.max(1, want) || map.verdict[node] * (want - 1) > 0;
  });
  expect(wrong).toHaveLength(0);
});

test("a node is the same in any part of the map, though each solve starts from a neighbour's", async () => {
  const { values } = await solver.map(lane, window(150));
  for (const [from, to] of [
    [9590, 9610],
    [4000, 10_001],
    [19_199, 22_500],
  ])
    expect((await solver.map(lane, window(150), { part: { from, to } })).values).toEqual(values.slice(from, to));
});

test.each([
  [0, 0],
  [1, 1.2],
  [1, 1.6],
])("a second car, which the map does not move from (%s, %s), sets a floor", async (x3, x4) => {
  const A = [0, 1, 2, 3].map((i) => [0, 1, 2, 3].map((j) => Number(i % 2 === 0 && j === i + 1)));
  const B = [0, 1, 2, 3].map((i) => [Number(i === 1), Number(i === 3)]);
  const within = [{ type: "box", radius: [2, 2], output: [0, 2].map((i) => A.map((_, j) => Number(i === j))) }];
  const pair = defineProblem({ system: { A, B }, control: { type: "box", radius: [1, 1] }, within, horizon: 3 });
  const map = await solver.map(pair, { ...window(100), at: { x3, x4 } });
  expect([map.unconverged, map.solves < 0.3 * 100 ** 2]).toEqual([0, true]);
  const wrong = map.values.filter((value, node) => {
    const want = Math.max(laneDistance(pointAt(map.slice, node)), laneDistance([x3, x4]));
    return Math.abs(distance(value) - want) > 1e-3 * Math.max(1, want) || map.verdict[node] * (want - 1) > 0;
  });
  expect(wrong).toHaveLength(0);
});

test("with no target a time map holds first violations, skips the safe inside, and outlines it", async () => {
  const slice = { x: axis("x1", -1.9, 2.1, 66), y: axis("x2", -1, 1.5, 66), quantity: "time" };
  const map = await solver.map(lane, slice);
  expect([map.violations, map.solves < 0.5 * 66 ** 2]).toEqual([true, true]);
  for (const [node, time] of map.values.entries()) {
    const excess = laneDistance(pointAt(slice, node)) - 1;
    if (Math.abs(excess) > 1e-3)
      expect([Number.isNaN(time), map.verdict[node]]).toEqual([excess < 0, -Math.sign(excess)]);
  }
  const { levels, startsInside } = await placeOutlines(solver, lane, sketchMap(map));
  expect([levels[0].lines.length, startsInside]).toEqual([2, [false]]);
  for (const point of levels[0].lines.flat()) expect(Math.abs(laneDistance(point) - 1)).toBeLessThan(2e-3);
});

test("round an obstacle both pieces of the safe set are traced, and shards give the verdicts of the whole", async () => {
  const wall = defineProblem({ ...car, obstacles: [{ type: "box", radius: [0.5], output: position }] });
  const slice = window(20);
  const traced = await traceLevelSets(solver, wall, slice);
  expect([traced.levels[0].lines.length, traced.solves]).toEqual([2, 400]);
  const path = scratch();
  await checkpointMap(wall, slice, path(), { backend: "cpu", shard: { index: 1, count: 2 } });
  const stored = await checkpointMap(wall, slice, path(), { backend: "cpu" });
  const verdicts = [];
  for await (const part of stored.parts()) verdicts.push(...part.verdict);
  const stops = verdicts.map((_, node) => {
    const [x, v] = pointAt(slice, node);
    return Math.min(Math.abs(x), Math.sign(x) * (x + (v * Math.abs(v)) / 2)) > 0.5 ? 1 : -1;
  });
  expect(verdicts).toEqual(stops);
});

test("under avoid, a node with no time is no all-clear", async () => {
  const avoiding = defineProblem({ ...DOUBLE_INTEGRATOR, goal: "avoid" });
  const { values, verdict } = await solver.map(avoiding, { ...window(5), quantity: "time" });
  expect(new Set(verdict.filter((_, node) => Number.isNaN(values[node])))).toEqual(new Set([0]));
});
