import { readFileSync } from "node:fs";
import { afterAll, expect, test } from "vitest";
import { coordinate } from "../../src/map/slice.js";
import { createSolver, defineProblem, InputError, sketchMap, traceLevelSets } from "../../src/node/index.js";
import { axis, doubleIntegratorDistance, mapOf, pointsAlong } from "./fields.js";

const solvers = { gpu: createSolver({ backend: "gpu" }), cpu: createSolver({ backend: "cpu" }) };
afterAll(() => solvers.gpu.dispose());

const specOf = (name) =>
  JSON.parse(readFileSync(new URL(`../reference/${name}.json`, import.meta.url), "utf8")).problem;
const window = (half, count) => ({ x: axis("x1", -half, half, count), y: axis("x2", -half, half, count) });
const doubleIntegrator = defineProblem(specOf("double-integrator"));

function worstError({ time, lines }) {
  return pointsAlong(lines).reduce(
    (worst, point) => Math.max(worst, Math.abs(doubleIntegratorDistance(point, time) - 1)),
    0,
  );
}

/** The farthest that a point of either set of lines is from the other's points. */
function gapBetween(one, other) {
  const farthest = (from, to) =>
    Math.max(...from.map(([x, y]) => Math.min(...to.map((point) => Math.hypot(point[0] - x, point[1] - y)))));
  return Math.max(farthest(one.flat(), pointsAlong(other)), farthest(other.flat(), pointsAlong(one)));
}

test.each(["gpu", "cpu"])(
  "the double integrator's level sets at 256 × 256 are within 4e-3 in distance, on the %s",
  async (name) => {
    const { levels } = sketchMap(await solvers[name].map(doubleIntegrator, { ...window(3, 256), times: [1, 2, 4] }));
    expect(levels.map(({ lines }) => lines.length)).toEqual([1, 1, 2]);
    for (const level of levels) expect(worstError(level)).toBeLessThan(4e-3);
  },
);

test("a 4096 × 4096 level set takes under 2% as many solves as nodes", async () => {
  const progress = [];
  const onProgress = (done, total) => progress.push(done / total);
  const traced = await traceLevelSets(
    solvers.gpu,
    doubleIntegrator,
    { ...window(3, 4096), times: [2] },
    { onProgress },
  );
  expect(traced).toMatchObject({ backend: "gpu", kind: "exact", unconverged: 0, startsInside: [false] });
  expect(traced.solves).toBeLessThan(0.02 * 4096 ** 2);
  expect(traced.levels[0].lines).toHaveLength(1);
  expect(worstError(traced.levels[0])).toBeLessThan(1.1e-3);
  expect([progress, progress.at(-1)]).toEqual([progress.toSorted((a, b) => a - b), 1]);
});

const specks = {
  ...specOf("double-integrator"),
  control: { type: "box", radius: [0] },
  target: {
    type: "union",
    of: [
      { type: "ball", radius: 0.025, center: [1.13, 0.71] },
      {
        type: "union",
        of: [
          {
            type: "ellipsoid",
            shape: [
              [4e-4, 0],
              [0, 0.5],
            ],
            center: [-1.1, 0.3],
          },
        ],
      },
      { type: "box", radius: [0.02, 0.02], center: [0.33, -2.17] },
    ],
  },
  horizon: 0.1,
};

test.each([
  ["double-integrator", specOf("double-integrator"), 3],
  ["box-target", specOf("box-target"), 3],
  ["two-targets", specOf("two-targets"), 5],
  ["avoid", specOf("avoid"), 3],
  ["unmatched-game", specOf("unmatched-game"), 3],
  ["pieces far smaller than the first blocks", specks, 3],
])("traced level sets match the dense map's: %s", async (_, spec, half) => {
  const problem = defineProblem(spec);
  const slice = { x: axis("x1", -half, half, 211), y: axis("x2", half, -half, 190) };
  // Tracing solves the nodes beside its lines, so the map to match is one with every node solved.
  const points = [...new Array(211 * 190).keys()].flatMap((node) => [
    coordinate(slice.x, Math.floor(node / 190)),
    coordinate(slice.y, node % 190),
  ]);
  const solved = await solvers.cpu.values(problem, points);
  const map = { ...mapOf(slice, () => 0), values: solved.value, verdict: solved.verdict, kind: solved.kind };
  const [dense, traced] = [sketchMap(map), await traceLevelSets(solvers.cpu, problem, slice)];
  expect(dense.levels[0].lines.length).toBeGreaterThanOrEqual(spec === specks ? 3 : 1);
  expect(traced.levels[0].lines.length).toBe(dense.levels[0].lines.length);
  // The searches of a non-convex game start from each other's results, so two batches agree only to the tolerance.
  const searched = solved.upper.some(Number.isNaN);
  expect(gapBetween(traced.levels[0].lines, dense.levels[0].lines)).toBeLessThan(searched ? 1e-3 : 1e-9);
  expect([traced.kind, traced.startsInside]).toEqual([map.kind, dense.startsInside]);
  expect(traced.solves).toBeLessThan(0.2 * solved.count);
});

test("a window that is all inside, or is one cell, is traced too", async () => {
  const inside = await traceLevelSets(solvers.cpu, doubleIntegrator, window(0.1, 1000));
  expect([inside.levels[0].lines, inside.startsInside]).toEqual([[], [true]]);
  const cell = await traceLevelSets(solvers.cpu, doubleIntegrator, { x: axis("x1", 0, 9, 2), y: axis("x2", 0, 9, 2) });
  expect([cell.solves, cell.levels[0].lines.length]).toEqual([4, 1]);
});

test("a level set past the limit is refused before any solve", async () => {
  const trace = (slice) => traceLevelSets({}, doubleIntegrator, slice);
  await expect(trace(window(3, 1e5))).rejects.toThrow("limit of 65536");
  await expect(trace({ ...window(3, 1e4), times: new Array(100).fill(1) })).rejects.toThrow("for 100 level sets");
  await expect(trace({ ...window(3, 9), times: new Array(1e6).fill(1) })).rejects.toThrow("limit of 10000");
  await expect(trace(window(3, 1e8))).rejects.toThrow("limit of 10000000");
});

test("time maps and three axes are refused, and a signal stops the work", async () => {
  const trace = (more, options) =>
    traceLevelSets(solvers.cpu, defineProblem(specOf("rendezvous")), { ...window(1, 9), ...more }, options);
  await expect(trace({ quantity: "time" })).rejects.toThrow(InputError);
  await expect(trace({ z: axis("x3", 0, 1, 4) })).rejects.toThrow(InputError);
  await expect(trace({}, { signal: AbortSignal.abort(new Error("enough")) })).rejects.toThrow("enough");
});
