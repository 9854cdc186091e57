// Bounds on the feedback game, against references, closed forms, a grid solver and the Hopf value.
import { describe, expect, test } from "vitest";
import { defineProblem, loadProblem } from "../../src/node/index.js";
import { solveOnGrid } from "../game/grid.js";
import { movingProblem, stepped } from "../models.js";
import { dice, distance, reference, solverFor } from "../support.js";
import { boundsOf, caseOf } from "./cases.js";

const TOLERANCE = 0.01;
const [cpu, gpu] = ["cpu", "gpu"].map((backend) => solverFor({ backend, tolerance: TOLERANCE, feedback: true }));
const box = (...radius) => ({ type: "box", radius });

function expectWithin(result, intervals) {
  for (const [i, [lower, upper]] of boundsOf(result).entries()) {
    expect(lower, `point ${i}`).toBeLessThanOrEqual(Math.min(upper, intervals[i][1]));
    expect(upper, `point ${i}`).toBeGreaterThanOrEqual(intervals[i][0]);
    expect(result.verdict[i]).toBe(Number(upper <= 1) - Number(lower > 1));
  }
}

describe.each(["gust", "gusty-corridor", "lane-narrow", "rocking", "shaken-chain", "steps-robust"])("%s", (name) => {
  const { problem, points, distance: known } = caseOf(name);
  test.each([
    ["cpu", cpu],
    ["gpu", gpu],
  ])("meets the tolerance on the %s", async (backend, solver) => {
    const result = await solver.values(problem, points);
    expect(result).toMatchObject({ backend, kind: "exact", unconverged: 0, refined: 0 });
    expectWithin(result, known);
  });
});

test("in rank 3 the bounds hold and decide nine clear points in ten", async () => {
  const { problem, points, distance: known } = caseOf("jerk");
  const result = await gpu.values(problem, points);
  expectWithin(result, known);
  const clear = [...result.verdict].filter((_, i) => known[i][1] <= 0.95 || known[i][0] >= 1.05);
  expect(clear.filter(Boolean).length).toBeGreaterThanOrEqual(0.9 * clear.length);
});

test("in rank 1 the distance is the greater of the Hopf value and the floor, to a fine tolerance", async () => {
  // With s to go the control moves the end by s and the disturbance by 1/2, so it leads by 1/8 at most, and ends 1 behind.
  const system = {
    A: [
      [0, 1],
      [0, 0],
    ],
    B: [[0], [1]],
    D: [[1], [0]],
  };
  const target = { ...box(0.25), output: [[1, 0]] };
  const problem = defineProblem({ system, control: box(1), disturbance: box(0.5), target, horizon: 2 });
  const starts = [0, 1.1, 1.2, -3, 1e9];
  const result = await solverFor({ tolerance: 2e-4 }).values(
    problem,
    starts.map((x) => [x, 0]),
    { feedback: true },
  );
  expect(result.unconverged).toBe(0);
  const exact = starts.map((x) => Math.max(1 / 8, Math.abs(x) - 1) / 0.25);
  expectWithin(
    result,
    exact.map((each) => [each * (1 - 1e-14), each * (1 + 1e-14)]),
  );
});

test("parts that share no control are solved apart", async () => {
  const { spec, points } = caseOf("gust");
  const single = defineProblem({ ...spec, target: box(0.7, 0.7) });
  const twice = (matrix) =>
    [0, 1].flatMap((side) =>
      matrix.map((row) => (side ? [...row.map(() => 0), ...row] : [...row, ...row.map(() => 0)])),
    );
  const system = { A: twice(spec.system.A), B: twice(spec.system.B), D: [...spec.system.D, ...spec.system.D] };
  const pair = defineProblem({ ...spec, system, control: box(1, 1), target: box(0.7, 0.7, 0.7, 0.7) });
  const alone = boundsOf(await cpu.values(single, points.slice(0, 9)));
  const result = await cpu.values(
    pair,
    alone.slice(1).map((_, i) => [...points[i], ...points[i + 1]]),
  );
  expect(result.unconverged).toBe(0);
  expectWithin(
    result,
    alone.slice(1).map((next, i) => next.map((bound, side) => Math.max(bound, alone[i][side]))),
  );
});

test.each([1, 2, 3, 4, 5, 6])("random game %i agrees with a grid solver", async (seed) => {
  const { vector, matrix } = dice(seed);
  const [A, B, D] = [matrix(2, 2, 0.6), vector(2), vector(2, 0.7)];
  const [goal, limited, centers] = [
    seed % 3 ? "reach" : "avoid",
    seed % 3 === 1,
    seed % 4
      ? [[0, 0]]
      : [
          [1, 0],
          [-1, 0.5],
        ],
  ];
  const balls = centers.map((center) => ({ type: "ball", radius: 1, center }));
  const problem = defineProblem({
    system: { A, B: B.map((entry) => [entry]), D: D.map((entry) => [entry]) },
    ...{ control: box(1), disturbance: box(1), target: { type: "union", of: balls }, goal, horizon: 1 },
    ...(limited && balls.length === 1 && { within: [box(1.2, 1.5)] }),
  });
  const gauge = (x, y) => Math.min(...centers.map((center) => Math.hypot(x - center[0], y - center[1])));
  const limit = (x, y) => (problem.constrained ? Math.max(Math.abs(x) / 1.2, Math.abs(y) / 1.5) : 0);
  const [coarse, fine] = [80, 160].map((cells) =>
    solveOnGrid({ A, B, D, gauge, limit, horizon: 1, goal, half: 4 }, cells),
  );
  const points = matrix(40, 2, 1.2);
  // The grid is of the first order, so it is out by about as much as it last changed.
  const error = 2 * Math.max(...points.map((point) => Math.abs(coarse(point) - fine(point))));
  expect(error).toBeLessThan(0.15);
  const result = await cpu.values(problem, points);
  expectWithin(
    result,
    points.map((point) => [fine(point) - error, fine(point) + error]),
  );
  if (balls.length === 1) expect(result.unconverged).toBe(0);
});

test.each([1, 2, 3, 4, 5, 6, 7, 8])("random moving game %i has bounds that agree with each other", async (seed) => {
  const rank = [2, 1, 2, 3][seed % 4];
  const drawn = movingProblem(seed, { rank, game: true, targets: ["ball", "ellipsoid", "box", "polytope"] });
  const problem = defineProblem(seed % 3 ? drawn.spec : stepped(drawn.spec, 10));
  const [points, clock] = [drawn.points(5), 0.2 * problem.horizon];
  const result = await cpu.values(problem, points, { clock });
  const coarse = await solverFor({ backend: "cpu", tolerance: 0.1 }).values(problem, points, { clock, feedback: true });
  const hopf = await cpu.values(problem, points, { clock, feedback: false });
  expectWithin(
    result,
    boundsOf(coarse).map(([lower, upper], i) => [Math.max(lower, distance(hopf.lower[i])) - 1e-7, upper + 1e-7]),
  );
  if (rank < 3) expect(result.unconverged).toBe(0);
});

test("where the Hopf value is exact it is the answer", async () => {
  const problem = defineProblem(reference("matched-game").problem);
  const points = dice(1).matrix(8, 2, 3);
  const [plain, asked] = await Promise.all([false, true].map((feedback) => cpu.values(problem, points, { feedback })));
  expect(asked).toEqual(plain);
});

test("a map is the same as its nodes alone, and in any parts", async () => {
  const { problem } = caseOf("gust");
  const slice = { x: { state: "x1", from: -3, to: 3, count: 70 }, y: { state: "x2", from: -2, to: 2, count: 70 } };
  const map = await gpu.map(problem, slice);
  expect(map.unconverged).toBe(0);
  expect(map.solves).toBeLessThan(70 * 70);
  const nodes = Array.from({ length: 100 }, (_, k) => 49 * k + 11);
  const points = nodes.map((node) => [-3 + (6 * Math.floor(node / 70)) / 69, -2 + (4 * (node % 70)) / 69]);
  const { value } = await cpu.values(problem, points);
  for (const [k, node] of nodes.entries()) {
    const own = distance(value[k]);
    expect(Math.abs(distance(map.values[node]) - own)).toBeLessThan(1.5 * TOLERANCE * Math.max(1, own));
  }
  const part = await gpu.map(caseOf("gust").problem, slice, { part: { from: 2000, to: 2500 } });
  expect(part.values).toEqual(map.values.slice(2000, 2500));
});

test("the example has a start that the Hopf value puts inside and feedback loses", async () => {
  const problem = await loadProblem("examples/gusty-landing.json");
  const points = [
    [1, -0.6],
    [2.6, -1.7],
  ];
  expect((await cpu.values(problem, points, { feedback: false })).value.every((value) => value < 0)).toBe(true);
  expect([...(await cpu.values(problem, points)).verdict]).toEqual([1, -1]);
});
