import { inverse, Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { defineProblem } from "../../src/index.js";
import { solverFor } from "../support.js";

const cpu = solverFor({ backend: "cpu" });

/** A chain of integrators in skewed coordinates. Both matrices are exact, so its values are those of the plain chain. */
function chain(states, time, skewed, { dt, within }) {
  const entries = (entry) =>
    new Matrix(states, states).apply(function (i, j) {
      this.set(i, j, entry(i, j));
    });
  const lower = entries((i, j) => (i === j ? 1 : skewed && i > j ? 0.375 : 0));
  const basis = lower.mmul(lower.transpose());
  const back = inverse(lower.transpose()).mmul(inverse(lower));
  const A = basis.mmul(entries((i, j) => (j === i + 1 ? (dt ?? 1) : Number(i === j && dt !== undefined)))).mmul(back);
  const radius = time ** states / 20;
  const target = { type: "box", radius: [radius], output: [back.getRow(0)] };
  const problem = defineProblem({
    system: {
      A: A.to2DArray(),
      B: basis
        .getColumnVector(states - 1)
        .mul(dt ?? 1)
        .to2DArray(),
      dt,
    },
    control: { type: "box", radius: [1] },
    target,
    within: within && [{ ...target, radius: [100 * radius] }],
    horizon: time,
  });
  return cpu.values(problem, [basis.getColumn(0).map((entry) => 12 * radius * entry)]);
}

describe.each([
  ["a target", () => ({})],
  ["steps", (time) => ({ dt: time / 256 })],
  ["constraints", () => ({ within: true })],
])("with %s, the bounds count the rounding that a skewed chain amplifies", (_, settings) => {
  test.each([2, 3, 4])("%i states", async (states) => {
    for (const time of [2 ** 4, 2 ** 8, 2 ** 11, 2 ** 14, 2 ** 17].slice(0, 7 - states)) {
      const [plain, skewed] = [
        await chain(states, time, false, settings(time)),
        await chain(states, time, true, settings(time)),
      ];
      expect(plain.converged[0]).toBe(1);
      if (time <= 16) expect(skewed.converged[0]).toBe(1);
      expect(skewed.lower[0]).toBeLessThanOrEqual(plain.upper[0]);
      expect(skewed.upper[0]).not.toBeLessThan(plain.lower[0]);
    }
  });
});

test.each([1e5, 3e5, 1e6])("a skewed double integrator with rounded entries, at a scale of %d", async (size) => {
  const A = [
    [0.3, 0.9],
    [-0.1, -0.3],
  ];
  const [control, target] = [
    { type: "box", radius: [1] },
    { type: "ball", radius: size },
  ];
  const problem = defineProblem({ system: { A, B: [[0], [1]] }, control, target, horizon: 4 * size });
  const { lower, upper } = await cpu.values(problem, [[0, 2 * size]]);
  // The value tends to 3 as the scale grows.
  expect(lower[0]).toBeLessThan(3.01);
  expect(upper[0]).not.toBeLessThan(2.99);
});
