import { expect, test } from "vitest";
import { defineProblem } from "../../src/index.js";
import { DOUBLE_INTEGRATOR, distance, solverFor } from "../support.js";

const solver = solverFor({ backend: "cpu" });
const withTarget = (target) => defineProblem({ ...DOUBLE_INTEGRATOR, target });
const gauge = async (target, state) =>
  distance((await solver.values(withTarget(target), [state], { time: 0 })).value[0]);

test.each([null, Infinity, 1e15, 1e300])("a bound of %s is no bound", async (open) => {
  const box = (min, max) => ({ type: "box", min, max });
  const below = open && -open;
  // A half-space of depth 1, a strip, both at once, and everywhere.
  expect(await gauge(box([3, below], [open, open]), [0.5, 70])).toBeCloseTo(3.5, 3);
  expect(await gauge(box([below, below], [open, -1]), [9, -1.25])).toBeCloseTo(0.75, 3);
  expect(await gauge({ type: "box", radius: [open, 2], center: [0, 1] }, [1e9, 6])).toBeCloseTo(2.5, 3);
  expect(await gauge(box([3, 0], [open, 4]), [2.5, 1])).toBeCloseTo(1.5, 3);
  expect(await gauge(box([3, 0], [open, 4]), [2.5, -2])).toBeCloseTo(2, 3);
  expect(await gauge(box([below, below], [open, open]), [5, 5])).toBe(0);
  const normals = [
    [-1, 0],
    [0, 1],
  ];
  expect(await gauge({ type: "polytope", normals, offsets: [-3, open] }, [0.5, 70])).toBeCloseTo(3.5, 3);
});

test("a box that is open on every side is reached at once", async () => {
  const { time, converged } = await solver.times(withTarget({ type: "box", radius: [null, null] }), [[4, 1]]);
  expect([time[0], converged[0]]).toEqual([0, 1]);
});

test("an open side survives JSON", () => {
  const { spec } = withTarget({ type: "box", min: [3, -Infinity], max: [Infinity, 1] });
  expect(JSON.parse(JSON.stringify(spec.target))).toEqual(spec.target);
});

test.each([
  [{ control: { type: "box", radius: [Infinity] } }, /control.radius\[0\].*finite number/],
  [{ initial: { type: "box", min: [0, null], max: [1, 1] } }, /initial.min\[1\].*finite number/],
  [{ target: { type: "box", radius: [1, -Infinity] } }, /target.radius\[1\]/],
])("refuses %j", (change, message) => {
  expect(() => defineProblem({ ...DOUBLE_INTEGRATOR, ...change })).toThrow(message);
});
