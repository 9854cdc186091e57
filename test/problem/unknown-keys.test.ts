import { expect, test } from "vitest";
import { defineProblem } from "../../src/index.js";
import { DOUBLE_INTEGRATOR } from "../support.js";

const inSystem = (more) => ({ system: { ...DOUBLE_INTEGRATOR.system, ...more } });

test.each([
  [inSystem({ C: [[1, 0]] }), /^system.C: .*"outputs".*"output"/],
  [{ C: [[1, 0]] }, /^C: .*"outputs"/],
  [{ A: [[1]] }, /^A: .*under "system"/],
  [inSystem({ Ts: 0.1 }), /^system.Ts: .*system.dt/],
  [{ dt: 0.1 }, /^dt: .*system.dt/],
  [{ sample_time: 0.1 }, /^sample_time: .*system.dt/],
  [inSystem({ dt: 0 }), /^system.dt: is 0; .*continuous time/],
  [inSystem({ dt: true }), /^system.dt: is true; give the step's length/],
  [inSystem({ D: 0 }), /^disturbance: .*"feedthrough"/],
  [inSystem({ E: [[1]] }), /^system.E: .*descriptor/],
  [{ stateConstraints: [] }, /^stateConstraints: .*"within".*"obstacles"/],
  [{ input_constraints: [] }, /^input_constraints: .*"control"/],
  [{ obstacle: {} }, /^obstacle: .*"obstacles"/],
  [{ x0: [1, 0] }, /^x0: .*--points/],
  [{ Horizon: 1 }, /^Horizon: .*write "horizon"/],
  [{ colour: 1 }, /^colour: unknown key; use one of description, states/],
  [{ target: { type: "box", lb: [0, 0] } }, /^target.lb: .*"min" and "max"/],
  [{ target: { type: "polytope", A: [[1, 0]], b: [1] } }, /^target.A: .*"normals"/],
  [{ target: { type: "ellipsoid", P: [[1]] } }, /^target.P: .*inverse of P/],
  [{ target: [DOUBLE_INTEGRATOR.target] }, /^target: is a list; .*"union"/],
  [{ control: [-1, 1] }, /^control: is a list; give a set such as/],
  [inSystem({ A: "A.csv" }), /^system.A: .*\{"file"/],
  [{ control: { type: "cube" } }, /^control.type: (?!.*halfspace).*box, ball/],
  [{ initial: { type: "cube" } }, /^initial.type: (?!.*halfspace).*box, ball/],
  [{ target: { type: "cube" } }, /^target.type: .*halfspace/],
])("%j is told what to write, and never to remove it", (change, message) => {
  const define = () => defineProblem({ ...DOUBLE_INTEGRATOR, ...change });
  expect(define).toThrow(message);
  expect(define).not.toThrow(/remove/);
});
