// Ranges and projections with steps, moving centres, jumps, zonotopes and feedthrough.
import { describe, expect, test } from "vitest";
import { defineProblem } from "../../src/index.js";
import { movingProblem, stepped } from "../models.js";
import { dice, solverFor } from "../support.js";
import { centerOf, lookUp, supportOf } from "../value/oracle.js";

const box = (...radius) => ({ type: "box", radius });
const dot = (a, b) => a.reduce((sum, entry, i) => sum + entry * b[i], 0);
const times = (row, matrix) => matrix[0].map((_, j) => row.reduce((sum, entry, i) => sum + entry * matrix[i][j], 0));

/** The greatest direction · outputs after so many steps, by plain sums. */
function farthest({ system, control, disturbance, initial, outputs, feedthrough }, direction, steps) {
  const push = (set, pull, clock) => {
    const about = supportOf(set, centerOf(set, pull.length))(pull);
    return dot(centerOf(set, pull.length, clock), pull) + lookUp(set.scale ?? 1, clock) * about;
  };
  let row = times(direction, outputs);
  let total = push(control, times(direction, feedthrough.control), steps * system.dt);
  for (let step = steps - 1; step >= 0; step--) {
    const at = (table) => lookUp(table, step * system.dt);
    total += push(control, times(row, at(system.B)), step * system.dt) + dot(at(system.c ?? []), row);
    total += push(disturbance, times(row, at(system.D)), step * system.dt);
    row = times(row, at(system.A));
  }
  return total + push(initial, row, 0);
}

function forwardSpec(seed) {
  const { target, goal, ...spec } = movingProblem(seed, { rank: 2, game: true }).spec;
  const { matrix, vector } = dice(seed);
  const [states, controls] = [spec.system.A, spec.system.B].map((schedule) => lookUp(schedule, 0)[0].length);
  const initial = { type: "zonotope", generators: matrix(2, states, 0.3), center: vector(states) };
  return { ...spec, initial, outputs: matrix(2, states), feedthrough: { control: matrix(2, controls) } };
}

describe.each(["cpu", "gpu"])("on the %s", (backend) => {
  const solver = solverFor({ backend });
  const rangeOf = async (spec) => (await solver.range(defineProblem(spec))).outputs[0];

  test.each(backend === "cpu" ? [0, 1, 2] : [3, 4])(
    "random system %i has the envelope and the sections of plain sums",
    async (seed) => {
      const spec = stepped(forwardSpec(seed), 20);
      const range = await rangeOf(spec);
      const size = range.max - range.min;
      expect([range.converged, range.envelope.times.length]).toEqual([true, 21]);
      for (let step = 0; step <= 20; step++) {
        expect(Math.abs(range.envelope.max[step] - farthest(spec, [1, 0], step))).toBeLessThan(1e-4 * size);
        expect(Math.abs(range.envelope.min[step] + farthest(spec, [-1, 0], step))).toBeLessThan(1e-4 * size);
      }
      const { sections } = await solver.project(defineProblem(spec), { x: "y1", y: "y2" });
      for (const direction of dice(seed).matrix(8, 2)) {
        const { time, points } = sections[5];
        const reached = Math.max(...points.map((point) => dot(point, direction)));
        expect(Math.abs(reached - farthest(spec, direction, Math.round(time / spec.system.dt)))).toBeLessThan(
          3e-3 * size,
        );
      }
    },
  );

  test.each([backend === "cpu" ? 6 : 7])(
    "random system %i has the range that its discretisations tend to",
    async (seed) => {
      const spec = forwardSpec(seed);
      const range = await rangeOf(spec);
      const limit = await rangeOf(stepped(spec, 400));
      expect(range.converged).toBe(true);
      expect(Math.abs(range.max - limit.max) + Math.abs(range.min - limit.min)).toBeLessThan(
        0.02 * (range.max - range.min),
      );
    },
  );

  const lag = { system: { A: [[-1]], B: [[1]] }, control: box(1), initial: box(0), outputs: [[1]], horizon: 2 };
  const passed = { ...lag, feedthrough: { control: [[2]] } };
  const scaled = (scale) => ({ ...box(1), scale });
  test.each([
    ["feedthrough", passed, 3 - Math.exp(-2)],
    ["a bound that is cut off", { ...lag, control: scaled({ times: [0.7, 0.7], values: [1, 0] }) }, 1 - Math.exp(-0.7)],
    [
      "a peak just before a jump",
      { ...passed, control: scaled({ times: [0.7, 0.7], values: [1, 0] }) },
      3 - Math.exp(-0.7),
    ],
    [
      "a peak just after a jump",
      { ...passed, system: { A: [[0]], B: [[0]] }, control: scaled({ times: [0.3, 0.3, 1], values: [0, 5, 0] }) },
      10,
    ],
    ["a jump at the horizon", { ...passed, control: scaled({ times: [2, 2], values: [0, 1] }) }, 2],
    [
      "a peak of the scale alone",
      { ...passed, outputs: [[0]], control: scaled({ polynomial: [0, 2.1, -1] }) },
      2 * 1.05 ** 2,
    ],
    ["a plateau after a jump", { ...lag, system: { A: [[0]], B: { times: [1, 1], values: [[[1]], [[0]]] } } }, 1],
    [
      "a drift that reverses",
      { ...lag, system: { A: [[0]], B: [[0]], c: { times: [0, 2], values: [[1.3], [-0.7]] } } },
      0.845,
    ],
    ["an A of zeros", { ...passed, system: { A: [[0]], B: [[1]], c: [1], dt: 0.5 } }, 4],
  ])("%s", async (_, spec, max) => {
    const range = await rangeOf(spec);
    expect(range.converged).toBe(true);
    expect(range.maxLower).toBeLessThanOrEqual(max + 1e-12);
    expect(range.maxUpper).toBeGreaterThanOrEqual(max - 1e-12);
  });
});
