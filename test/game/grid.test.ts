// Each kind of value, against the feedback game's value on a grid.
import { expect, test } from "vitest";
import { createSolver, defineProblem } from "../../src/node/index.js";
import { solveOnGrid } from "./grid.js";

const points = Array.from({ length: 169 }, (_, k) => [(k % 13) / 4 - 1.5, Math.floor(k / 13) / 4 - 1.5]);
const integrator = [
  [0, 1],
  [0, 0],
];
const spring = [
  [0, 1],
  [-1, -0.2],
];

/** The Hopf distance less the grid's at each point, on three grids. The target is unit balls about `centers`. */
async function compare({ A = integrator, B, D, goal = "reach", centers = [[0, 0]] }) {
  const unit = { type: "box", radius: [1] };
  const problem = defineProblem({
    system: { A, B: B.map((entry) => [entry]), D: D.map((entry) => [entry]) },
    control: unit,
    disturbance: unit,
    target: { type: "union", of: centers.map((center) => ({ type: "ball", radius: 1, center })) },
    goal,
    horizon: 1,
  });
  const { value, kind, unconverged } = await createSolver({ backend: "cpu" }).values(problem, points);
  expect(unconverged).toBe(0);
  const gauge = (x, y) => Math.min(...centers.map((center) => Math.hypot(x - center[0], y - center[1])));
  const excess = [60, 120, 240].map((cells) => {
    const grid = solveOnGrid({ A, B, D, gauge, horizon: 1, goal, half: 4.5 }, cells);
    return points.map((point, k) => Math.sqrt(value[k] + 1) - grid(point));
  });
  return { kind, excess };
}

const worst = (errors) => Math.max(...errors.map(Math.abs));
/** The finest grid's error at a kink is about its spacing. */
const SPACING = 9 / 240;

test.each([
  ["a stronger control", { B: [0, 1], D: [0, 0.4] }],
  ["a stronger disturbance", { A: spring, B: [0, 0.3], D: [0, -0.8] }],
  ["avoid", { B: [0, 0.8], D: [0, 0.3], goal: "avoid" }],
  [
    "a union",
    {
      B: [0, 1],
      D: [0, 0.4],
      centers: [
        [1.5, 0],
        [-1, 1],
      ],
    },
  ],
])("exact values are the grid's limit: %s", async (_, game) => {
  const { kind, excess } = await compare(game);
  const errors = excess.map(worst);
  expect(kind).toBe("exact");
  expect(errors[1]).toBeLessThan(0.8 * errors[0]);
  expect(errors[2]).toBeLessThan(0.8 * errors[1]);
  expect(errors[2]).toBeLessThan(2 * SPACING);
});

test.each([
  ["reach", { B: [0, 1], D: [0.5, 0] }],
  ["avoid", { A: spring, B: [0.4, 0], D: [0, 1], goal: "avoid" }],
])("lower values are not above the grid's: %s", async (_, game) => {
  const { kind, excess } = await compare(game);
  expect(kind).toBe("lower");
  expect(Math.max(...excess[2])).toBeLessThan(SPACING / 4);
});

test("upper values are not below the grid's, and can be well above", async () => {
  const { kind, excess } = await compare({
    B: [0, 0.2],
    D: [0, 1],
    centers: [
      [0.6, 1],
      [-0.6, -1],
    ],
  });
  expect(kind).toBe("upper");
  expect(Math.min(...excess[2])).toBeGreaterThan(-SPACING);
  expect(Math.max(...excess[2])).toBeGreaterThan(0.2);
});
