import { expect, test } from "vitest";
import { sketchCurves } from "../../src/map/curve.js";
import { defineProblem, placeOutlines, sketchMap } from "../../src/node/index.js";
import { DOUBLE_INTEGRATOR, solverFor } from "../support.js";
import { axis, doubleIntegratorDistance, pointsAlong } from "./fields.js";

const solver = solverFor({ backend: "cpu" });
const problem = defineProblem(DOUBLE_INTEGRATOR);

/** The least distance at any time up to `time`, which is 1 on the tube's outline. */
function tubeDistance(point, time) {
  let [best, least] = [time, Infinity];
  for (let step = time / 16, span = 16; step > 1e-4; step /= 4, span = 4) {
    const middle = best;
    for (let k = -span; k <= span; k++) {
      const at = middle + k * step;
      const distance = at >= 0 && at <= time ? doubleIntegratorDistance(point, at) : Infinity;
      if (distance < least) [best, least] = [at, distance];
    }
  }
  return least;
}

const worstError = ({ time, lines }) =>
  Math.max(...pointsAlong(lines).map((point, k) => (k % 5 ? 0 : Math.abs(tubeDistance(point, time) - 1))));

test("a tube's outlines are within the 4e-3 of a level set at the same spacing, whichever way the axes run", async () => {
  const slice = { x: axis("x1", 1.5, -1.5, 128), y: axis("x2", -0.5, 1.5, 86), times: [0.5, 1.5], quantity: "time" };
  const rough = sketchMap(await solver.map(problem, slice));
  const placed = await placeOutlines(solver, problem, rough);
  expect(worstError(rough.levels[1])).toBeGreaterThan(0.02);
  for (const level of placed.levels) expect(worstError(level)).toBeLessThan(4e-3);
  expect(placed.outlineSolves).toBeLessThan(0.5 * 128 * 86);
});

test("in discrete time, where every time on an outline's inside is that outline's own, it is placed too", async () => {
  const system = {
    A: [
      [1, 0],
      [0, 1],
    ],
    B: [
      [1, 0],
      [0, 1],
    ],
    dt: 1,
  };
  const stepped = defineProblem({ ...DOUBLE_INTEGRATOR, system, control: { type: "ball", radius: 1 } });
  const slice = { x: axis("x1", -3, 3, 30), y: axis("x2", -3, 3, 30), times: [0, 1, 2], quantity: "time" };
  const { levels } = await placeOutlines(solver, stepped, sketchMap(await solver.map(stepped, slice)));
  for (const { time, lines } of levels.slice(1)) {
    expect([lines.length, lines[0][0]]).toEqual([1, lines[0].at(-1)]);
    for (const point of lines[0]) expect(Math.abs(Math.hypot(...point) - time - 0.25)).toBeLessThan(2e-3);
  }
});

test("along one axis the ends of the intervals are placed", async () => {
  const map = await solver.map(problem, { x: axis("x1", 3, -3, 21), times: [1, 2], quantity: "time" });
  const { sets } = await placeOutlines(solver, problem, sketchCurves(map));
  for (const { time, intervals } of sets) {
    expect(intervals).toHaveLength(1);
    for (const end of intervals[0]) expect(Math.abs(tubeDistance([end, 0], time) - 1)).toBeLessThan(4e-3);
  }
});
