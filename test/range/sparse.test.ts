// Models that are carried by products with a sparse A, against closed forms and against their dense equals.
import { describe, expect, test } from "vitest";
import { createController, createSolver, defineProblem, loadProblem } from "../../src/node/index.js";
import { modelOf } from "../../src/problem/problem.js";
import { sparseFlowOf } from "../../src/quadrature/sparse-flow.js";
import { scratch } from "../scratch.js";

const solver = createSolver({ backend: "cpu" });
const LARGE = 2100;
const unit = (size, index) => Array.from({ length: size }, (_, j) => Number(j === index));

/** `entries(i)` lists row i's [column, value] pairs. */
function sparse(size, entries) {
  const list = Array.from({ length: size }, (_, i) =>
    entries(i).flatMap(([j, value]) => (j >= 0 && j < size ? [[i, j, value]] : [])),
  ).flat();
  const [rows, columns, values] = [0, 1, 2].map((k) => list.map((entry) => entry[k]));
  return { shape: [size, size], rows, columns, values };
}

const rod = (size, before, own, after) =>
  sparse(size, (i) => [
    [i - 1, before],
    [i, own],
    [i + 1, after],
  ]);
/** Masses on springs, as position, velocity, position, … */
const chain = (size) =>
  sparse(size, (i) =>
    i % 2
      ? [
          [i - 3, 100],
          [i - 1, -200],
          [i + 1, 100],
          [i, -0.1],
        ]
      : [[i + 1, 1]],
  );

test.each([
  [
    "diffusion",
    500,
    (time, j) => {
      const wave = (k, i) => Math.sin((Math.PI * k * (i + 1)) / (LARGE + 1));
      let sum = 0;
      for (let k = 1; k <= LARGE; k++)
        sum += wave(k, 3) * wave(k, j) * Math.exp(-1000 * time * (1 - Math.cos((Math.PI * k) / (LARGE + 1))));
      return (2 * sum) / (LARGE + 1);
    },
  ],
  [
    "transport",
    0,
    (time, j) => {
      let poisson = j < 3 ? 0 : Math.exp(-40 * time);
      for (let k = 1; k <= j - 3; k++) poisson *= (40 * time) / k;
      return poisson;
    },
  ],
])("the flow of %s is within its own small error of the closed form", (_, rate, exact) => {
  const A = rate ? rod(LARGE, rate, -2 * rate, rate) : rod(LARGE, 0, -40, 40);
  const model = modelOf(defineProblem({ system: { A }, initial: { type: "ball", radius: 1 }, horizon: 3 }));
  const flow = sparseFlowOf(model.A, [unit(LARGE, 3).map((entry) => 1e6 * entry), unit(LARGE, 3)], 3);
  for (const time of [1e-4, 0.013, 0.4, 1.7, 3]) {
    const [rows, error] = [flow.at(time).slice(), flow.error(time)];
    for (let j = 0; j < 160; j += 3) {
      expect(Math.abs(rows[j] - 1e6 * exact(time, j))).toBeLessThanOrEqual(error[j] + 1e-9);
      expect(rows[LARGE + j]).toBeCloseTo(exact(time, j), 7);
      expect(error[j]).toBeLessThan(0.1);
    }
  }
});

// Nothing gets from one end to the hundredth state and back in the time, so a short dense model has the same answers.
describe.each([
  ["convection", (size) => rod(size, 9, -12, 3), {}],
  ["a chain of masses", chain, {}],
  ["steps", (size) => rod(size, 0.5, 0.3, 0.1), { dt: 0.125 }],
])("%s", (_, matrixOf, timing) => {
  const both = (more) =>
    [LARGE, 100].map((size) => {
      const system = { A: matrixOf(size), B: unit(size, 1), c: unit(size, 3), ...timing };
      return defineProblem({ system, control: { type: "box", min: [-1], max: [2] }, horizon: 1.5, ...more(size) });
    });

  test.each(["box", "ball"])("ranges from a %s", async (type) => {
    const problems = both((size) => ({
      initial: { type, center: unit(size, 0), radius: type === "box" ? unit(size, 8) : 0.1 },
      outputs: unit(size, 6),
    }));
    const [large, small] = await Promise.all(problems.map(async (problem) => (await solver.range(problem)).outputs[0]));
    expect(large.converged).toBe(true);
    for (const side of ["min", "max"]) {
      expect(large[`${side}Lower`]).toBeLessThanOrEqual(small[`${side}Upper`]);
      expect(large[`${side}Upper`]).toBeGreaterThanOrEqual(small[`${side}Lower`]);
    }
  });

  test("values, times and controls for two outputs", async () => {
    const problems = both((size) => ({
      target: { type: "ball", radius: 0.02, center: [0.1, 0.1], output: [unit(size, 4), unit(size, 6)] },
    }));
    const [large, small] = await Promise.all(
      problems.map(async (problem) => {
        const start = unit(problem.states.length, 2).map((entry) => -entry);
        const { value, converged } = await solver.values(problem, [start], { time: 0.25 });
        const { time } = await solver.times(problem, [start]);
        const { control } = await createController(problem, { deadline: 0.25 }).step(start, 0);
        return { distance: Math.sqrt(value[0] + 1), converged: converged[0], time: time[0] || -1, control: control[0] };
      }),
    );
    expect(large).toEqual({
      distance: expect.closeTo(small.distance, 2),
      converged: 1,
      time: expect.closeTo(small.time, 2),
      control: expect.closeTo(small.control, 2),
    });
  });
});

test("a sparse file stays sparse, and what needs a dense matrix is refused by name", async () => {
  const { rows, columns, values } = rod(LARGE, 0, -1, 0);
  const lines = values.map((value, k) => `${rows[k] + 1} ${columns[k] + 1} ${value}`);
  const output = unit(LARGE, 0);
  const path = scratch({
    "A.mtx": `%%MatrixMarket matrix coordinate real general\n${LARGE} ${LARGE} ${lines.length}\n${lines.join("\n")}`,
    "p.json": {
      system: { A: { file: "A.mtx" } },
      initial: { type: "ball", radius: 2 },
      target: { type: "ball", radius: 1, output },
      horizon: 1,
    },
  });
  const problem = await loadProblem(path("p.json"));
  expect(problem.spec.system.A.shape).toEqual([LARGE, LARGE]);
  expect((await solver.range(problem, { outputs: ["x7"] })).outputs[0].max).toBeCloseTo(2, 9);
  await expect(solver.range(problem)).rejects.toThrow(/outputs: would be 2100 rows/);
  await expect(solver.simulate({ problem, start: output })).rejects.toThrow(/system: has 2100 states/);
  const stiff = defineProblem({ ...problem.spec, horizon: 1e7 });
  await expect(solver.range(stiff, { outputs: ["x7"] })).rejects.toThrow(/system.A: .*above the limit/);
});

test.each([
  [{ rows: [2] }, /system.A.rows\[0\]: is 2; count from 0 to 1/],
  [{ columns: [0.5] }, /system.A.columns\[0\]: is 0.5/],
  [{ columns: [] }, /system.A.columns: has 0 entries; give 1/],
  [{ values: [null] }, /system.A.values\[0\]: is null/],
  [{ shape: [3000, 4000] }, /make it square/],
  [{ shape: [1e7, 1e7] }, /limit of 1000000/],
])("a faulty sparse matrix is refused: %j", (change, message) => {
  const A = { shape: [2, 2], rows: [0], columns: [1], values: [1], ...change };
  expect(() => defineProblem({ system: { A }, initial: { type: "ball", radius: 1 }, horizon: 1 })).toThrow(message);
});
