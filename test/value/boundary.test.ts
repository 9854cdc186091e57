import { describe, expect, test } from "vitest";
import { defineProblem, traceLevelSets } from "../../src/index.js";
import { DOUBLE_INTEGRATOR, dice, solverFor } from "../support.js";

const problemWith = (target, horizon = 1) => defineProblem({ ...DOUBLE_INTEGRATOR, target, horizon });
const diagonal = (a, b) => [
  [a, 0],
  [0, b],
];
const FACES = [...diagonal(-1, -1), ...diagonal(1, 1)];

// Near the states that are tried, each of these is "x ≥ 3". At T = 1 that is reached from x + v ≥ 2.5.
const pastThree = [1e4, 1e9, 1e14].flatMap((far) => [
  [`a box to ${far}`, { type: "box", min: [3, -far], max: [far, far] }],
  [`a long box to ${far}`, { type: "box", min: [3, -50], max: [far, 50] }],
  [`a polytope to ${far}`, { type: "polytope", normals: FACES, offsets: [-3, 50, far, 50] }],
]);

describe.each(["gpu", "cpu"])("%s", (backend) => {
  const solver = solverFor({ backend });

  test.each(pastThree)("%s has each point on its side, and steers into it", async (_name, target) => {
    const { uniform } = dice(3);
    const offs = [-3, -0.3, -0.02, -0.002, 0.002, 0.02, 0.3, 3];
    const points = offs.map(() => uniform(-4, 4)).map((v, k) => [2.5 + offs[k] - v, v]);
    const { value, lower, upper, control, unconverged } = await solver.values(problemWith(target), points);
    expect([...value].map((each) => each <= 0)).toEqual(offs.map((off) => off > 0));
    expect(unconverged).toBe(0);
    expect([...control.subarray(0, 4)]).toEqual([1, 1, 1, 1]);
    for (const [k, each] of value.entries()) expect(lower[k] <= each && each <= upper[k]).toBe(true);
  });

  test.each([50, 1e4])("a value beside a wide box is in proportion to the distance (%s)", async (width) => {
    const radius = (1e6 - 3) / 2;
    const target = { type: "box", min: [3, -width], max: [1e6, width] };
    const offs = [-400, -2, -0.1, 0.1, 2, 400];
    const points = offs.map((off) => [2.5 + off, 0]);
    const { value, lower, upper, gradient } = await solver.values(problemWith(target), points);
    for (const [k, off] of offs.entries()) {
      const wanted = (1 - off / radius) ** 2 - 1;
      expect(Math.abs(value[k] / wanted - 1)).toBeLessThan(0.05);
      expect(lower[k] <= wanted + 1e-15 && wanted <= upper[k] + 1e-15).toBe(true);
      expect(gradient[2 * k] * radius).toBeCloseTo(-2, 1);
    }
  });

  test.each([
    [1e4, 1e4],
    [1e9, 1e9],
    [1e6, 50],
  ])("a map and its level set are on the right side of a box of %s by %s", async (far, width) => {
    const problem = problemWith({ type: "box", min: [3, -width], max: [far, width] });
    const [x, y] = problem.states.map((state) => ({ state, from: -5, to: 5, count: 71 }));
    const { values } = await solver.map(problem, { x, y });
    const offs = Array.from(values, (_, node) => (Math.floor(node / 71) + (node % 71)) / 7 - 12.5);
    expect(offs.filter((off, node) => values[node] <= 0 !== off > 0)).toEqual([]);
    const points = (await traceLevelSets(solver, problem, { x, y })).levels[0].lines.flat();
    expect(points.length).toBeGreaterThan(50);
    for (const [position, speed] of points) expect(position + speed).toBeCloseTo(2.5, 1);
  });

  // Full thrust for 1 s from v = −1 ends at rest 0.5 back, and no other input gets as far.
  test.each([
    ["an ellipse", { type: "ellipsoid", center: [1e4 + 3, 0], shape: diagonal(1e8, 1) }],
    [
      "a rhombus",
      {
        type: "polytope",
        vertices: [3, 2e4 + 3].map((x) => [x, 0]).concat([1, -1].map((v) => [1e4 + 3, v])),
      },
    ],
  ])("the tip of %s that is 10,000 times as long as it is wide", async (_name, target) => {
    const offs = [-2, -0.1, -0.003, 0.003, 0.1, 2];
    const points = offs.map((off) => [3.5 + off, -1]);
    const { value, unconverged } = await solver.values(problemWith(target), points);
    expect([...value].map((each) => each <= 0)).toEqual(offs.map((off) => off > 0));
    expect(unconverged).toBe(0);
  });
});
