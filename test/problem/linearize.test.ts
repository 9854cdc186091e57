import { expect, test } from "vitest";
import { createSolver, defineProblem, linearize } from "../../src/node/index.js";

const pendulum = ([angle, rate], [torque]) => [rate, -9.81 * Math.sin(angle) + torque * Math.cos(angle)];
const close = (rows) => rows.map((row) => row.map((entry) => expect.closeTo(entry, 8)));

test("about a point: the Jacobians, the rate there as the drift, and a warning", () => {
  const { system, description } = linearize(pendulum, { state: [1, 0.5], control: [2] });
  expect(system).toEqual({
    A: close([
      [0, 1],
      [-9.81 * Math.cos(1) - 2 * Math.sin(1), 0],
    ]),
    B: close([[0], [Math.cos(1)]]),
    c: pendulum([1, 0.5], [2]),
  });
  expect(description).toMatch(/approximation/);
});

test("states of very different sizes, and a domain that ends nearby", () => {
  const dynamics = ([radius, gap], _, [wind]) => [4e14 / radius ** 2, Math.log(gap) + 3 * wind];
  const { A, B, D } = linearize(dynamics, { state: [7e6, 1e-3], disturbance: [0] }).system;
  expect(A[0][0] / (-8e14 / 7e6 ** 3)).toBeCloseTo(1, 7);
  expect(A[1][1] / 1e3).toBeCloseTo(1, 7);
  expect([A[0][1], A[1][0], B, D]).toEqual([0, 0, undefined, close([[0], [3]])]);
});

test("along a trajectory, small deviations spread as the nonlinear system's do", async () => {
  // dx/dt = −x² has the solutions x₀ / (1 + x₀ t).
  const path = Array.from({ length: 41 }, (_, k) => ({ time: k / 40, state: [1 / (1 + k / 40)] }));
  const linear = linearize(([x]) => [-x * x], path);
  const problem = defineProblem({ ...linear, initial: { type: "box", radius: [1e-4] }, horizon: 1 });
  const { envelope } = (await createSolver().range(problem)).outputs[0];
  expect(envelope.max.at(-1) / (1.0001 / 2.0001 - 0.5)).toBeCloseTo(1, 3);
});

test("faults name their cause", () => {
  const point = { state: [0, 0], control: [0] };
  expect(() => linearize(() => [1], point)).toThrow(/^dynamics: has 1 number; give 2/);
  expect(() => linearize(pendulum, { state: [0, 0] })).toThrow(/^dynamics:.*control/);
  expect(() => linearize(([x]) => [Math.sqrt(x), 0], point)).toThrow(/no finite slope along state\[0\]/);
  expect(() => linearize(pendulum, [point, point])).toThrow(/^about\[0\]\.time: is missing/);
  expect(() => linearize(pendulum, { state: [0, Number.NaN] })).toThrow(/^about\.state\[1\]/);
});

test("with dt the function gives the next state, and the drift is the point's own move", () => {
  const logistic = ([x], [u]) => [3 * x * (1 - x) + u];
  const { system } = linearize(logistic, { state: [0.25], control: [0] }, { dt: 0.5 });
  expect(system).toEqual({ A: [[1.5]], B: [[1]], c: [0.3125], dt: 0.5 });
});
