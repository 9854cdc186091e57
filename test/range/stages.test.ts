import { afterAll, expect, test } from "vitest";
import { createSolver, defineProblem } from "../../src/node/index.js";
import { forwardOf } from "../../src/range/forward.js";
import { stageStarts } from "../../src/range/stages.js";
import { farthest } from "./oracle.js";

const solvers = { cpu: createSolver({ backend: "cpu" }), gpu: createSolver({ backend: "gpu" }) };
afterAll(() => solvers.gpu.dispose());

const common = {
  control: { type: "ball", radius: 1, center: [0.3, 0], scale: { polynomial: [1, -0.02] } },
  disturbance: { type: "polytope", vertices: [[-0.1], [0.4]] },
  initial: { type: "box", radius: [0.1, 30], center: [1, 0] },
  outputs: [[1, 0.001]],
  horizon: 40,
};
const inputs = {
  B: [
    [0, 0.2],
    [100, 0],
  ],
  D: [[1], [0]],
  c: [0, 20],
};
/** The second state is in units a hundred times smaller. */
const spring = (stiffness) => [
  [0, 0.01],
  [-100 * stiffness, -0.05],
];

test.each([
  ["a changing bound", "cpu", spring(2)],
  ["a changing bound", "gpu", spring(2)],
  ["a changing A", "cpu", (time) => spring(1 + 0.3 * Math.sin(0.7 * time))],
])("with %s, an envelope over many stages is that of one integral (%s)", async (_, backend, A) => {
  const spec = { ...common, system: { A, ...inputs } };
  const problem = defineProblem(spec);
  expect(stageStarts(forwardOf(problem, [[1, 0.001, 0, 0, 0]]).subsystem, 40).length).toBeGreaterThan(3);
  const [range] = (await solvers[backend].range(problem)).outputs;
  const { times, min, max } = range.envelope;
  const size = range.max;
  expect(range.converged).toBe(true);
  for (let k = 7; k < times.length; k += Math.ceil(times.length / 8)) {
    expect(max[k] / size).toBeCloseTo(farthest(spec, [1, 0.001], times[k], 2000) / size, 4);
    expect(min[k] / size).toBeCloseTo(-farthest(spec, [-1, -0.001], times[k], 2000) / size, 4);
  }
  for (const shift of [-0.02, 0, 0.02]) {
    expect(farthest(spec, [1, 0.001], Math.min(40, range.maxTime + shift), 8000)).toBeLessThanOrEqual(range.maxUpper);
  }
});

test("an envelope that settles while its paths oscillate takes few samples", async () => {
  const control = { type: "box", radius: [1], scale: { times: [0, 1], values: [0, 1] } };
  const system = {
    A: [
      [0, 1],
      [-1, -0.6],
    ],
    B: [0, 1],
  };
  const problem = defineProblem({
    system,
    control,
    initial: { type: "ball", radius: 0 },
    outputs: [1, 0],
    horizon: 70,
  });
  const [range] = (await solvers.cpu.range(problem)).outputs;
  const settled = 1 / Math.tanh((0.3 * Math.PI) / (2 * Math.sqrt(1 - 0.3 ** 2)));
  expect(range.converged).toBe(true);
  expect(range.maxLower).toBeLessThanOrEqual(settled);
  expect(range.maxUpper).toBeGreaterThanOrEqual(settled - 1e-8);
  expect(range.envelope.times.length).toBeLessThan(2000);
});
