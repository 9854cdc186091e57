import { readFileSync } from "node:fs";
import fc from "fast-check";
import { afterAll, describe, expect, test } from "vitest";
import { createSolver, defineProblem, projectionFigure, rangeFigure } from "../../src/node/index.js";
import { hopf, PROBLEM, report } from "../cli/hopf.js";
import { scratch } from "../scratch.js";
import { farthest } from "./oracle.js";

const solvers = { cpu: createSolver({ backend: "cpu" }), gpu: createSolver({ backend: "gpu" }) };
afterAll(() => solvers.gpu.dispose());

const box = (radius, center) => ({ type: "box", radius, ...(center && { center }) });
const spring = (rate, damping = 0) => [
  [0, 1],
  [-rate * rate, -damping],
];

function expectExtreme(range, side, wanted) {
  const slack = 1e-12 * Math.abs(wanted);
  expect(range.converged).toBe(true);
  expect(range[`${side}Lower`]).toBeLessThanOrEqual(wanted + slack);
  expect(range[`${side}Upper`]).toBeGreaterThanOrEqual(wanted - slack);
  expect(range[`${side}Upper`] - range[`${side}Lower`]).toBeLessThanOrEqual(1e-3 * Math.max(-range.min, range.max));
}

/** A seeded system of three states, with the kinds of set taken in turn. */
function randomSpec(seed, varying) {
  const numbers = fc.sample(fc.noBias(fc.integer({ min: -1000, max: 1000 })), { seed, numRuns: 200 });
  const vector = (length) => numbers.splice(0, length).map((each) => each / 1000);
  const matrix = (rows, columns) => Array.from({ length: rows }, () => vector(columns));
  const set = (kind, size) => {
    const root = matrix(size, size + 1);
    const shape = root.map((a) => root.map((b) => a.reduce((sum, entry, i) => sum + entry * b[i], 0)));
    return [
      box(vector(size).map(Math.abs), vector(size)),
      { type: "ball", radius: 0.5, center: vector(size) },
      { type: "ellipsoid", shape, center: vector(size) },
      { type: "polytope", vertices: matrix(5, size) },
    ][kind % 4];
  };
  const [steady, B] = [matrix(3, 3), matrix(3, 2)];
  const A = steady.map((row, i) => row.map((entry, j) => 3 * (entry - steady[j][i]) - (i === j ? 1 : 0)));
  const wave = (base) => (time) => base.map((row, i) => row.map((entry) => entry * (1 + 0.5 * Math.sin(2 * time + i))));
  const control = set(seed, 2);
  return {
    system: { A: varying ? wave(A) : A, B: varying ? wave(B) : B, D: matrix(3, 1), c: vector(3) },
    control: varying && !control.vertices ? { ...control, scale: { polynomial: [1, -1, 0.25] } } : control,
    disturbance: box([0.2]),
    initial: set(seed + 1, 3),
    outputs: matrix(2, 3),
    horizon: 2,
  };
}

describe.each(Object.entries(solvers))("on the %s", (backend, solver) => {
  const rangesOf = async (spec) => (await solver.range(defineProblem(spec))).outputs;

  test("both players push a spring the same way", async () => {
    const problem = defineProblem({
      system: { A: spring(1), B: [[0], [1]], D: [[0], [-1]] },
      control: box([0.75]),
      disturbance: box([0.25]),
      initial: { type: "ball", radius: 0.5 },
      horizon: 3 * Math.PI,
    });
    const { outputs, ...ran } = await solver.range(problem);
    expect(ran).toMatchObject({ backend, refined: 0, unconverged: 0 });
    expect(outputs.map(({ name }) => name)).toEqual(["x1", "x2"]);
    expectExtreme(outputs[0], "max", 6.5);
    expectExtreme(outputs[1], "min", -6.5);
  });

  test.each([1e-60, 1, 1e60])("a brief peak of size %d is found, and when it comes", async (size) => {
    const [rate, decay] = [1000, 100];
    const A = [
      [-decay, rate],
      [-rate, -decay],
    ];
    const [range] = await rangesOf({ system: { A }, initial: box([0, 0], [0, 1]), outputs: [[size, 0]], horizon: 1e4 });
    const peak = Math.atan(rate / decay) / rate;
    expectExtreme(range, "max", size * Math.exp(-decay * peak) * Math.sin(rate * peak));
    expect(range.maxTime / peak).toBeCloseTo(1, 1);
  });

  test("a short pulse of input into a fast system is not stepped over", async () => {
    const scale = { times: [3.3, 3.3001, 3.302, 3.3021], values: [0, 1, 1, 0] };
    const system = { A: [[-1e4]], B: [[1e4]] };
    const [range] = await rangesOf({ system, control: { ...box([1]), scale }, initial: box([0]), horizon: 10 });
    expectExtreme(range, "max", 1 - (1 - Math.exp(-1)) * Math.exp(-19));
  });

  // Time-varying systems are slow, so each back end takes two of the four.
  const cases = [0, 1, 2, 3]
    .map((seed) => [seed, false])
    .concat(
      backend === "cpu"
        ? [
            [0, true],
            [1, true],
          ]
        : [
            [2, true],
            [3, true],
          ],
    );

  test.each(cases)("random system %i, time-varying: %s, agrees with brute force", async (seed, varying) => {
    const spec = randomSpec(seed, varying);
    const [range] = (await solver.range(defineProblem(spec), { outputs: ["y2"] })).outputs;
    const rough = 2e-5 * (range.max - range.min);
    expect(range.converged).toBe(true);
    for (const [side, sign] of [
      ["min", -1],
      ["max", 1],
    ]) {
      const direction = spec.outputs[1].map((entry) => sign * entry);
      const met = sign * farthest(spec, direction, range[`${side}Time`]);
      expect(met).toBeGreaterThan(range[`${side}Lower`] - rough);
      expect(met).toBeLessThan(range[`${side}Upper`] + rough);
      const { times, [side]: envelope } = range.envelope;
      for (let k = 0; k < times.length; k += 40) {
        expect(Math.abs(sign * envelope[k] - farthest(spec, direction, times[k], 400))).toBeLessThan(10 * rough);
      }
    }
  });

  test.each([0, 1, 2, 3])("the projection of random system %i has the right support all round", async (seed) => {
    const spec = randomSpec(seed, seed % 2 === 1);
    spec.outputs[1] = spec.outputs[1].map((entry) => 1e-6 * entry);
    const { sections, ...ran } = await solver.project(defineProblem(spec), { x: "y1", y: "y2", times: [1.5] });
    const [{ points }] = sections;
    const spans = [0, 1].map((i) => Math.max(...points.map((p) => p[i])) - Math.min(...points.map((p) => p[i])));
    expect(ran).toMatchObject({ backend, unconverged: 0 });
    for (let angle = 0.1; angle < 6.3; angle += 0.7) {
      const [a, b] = [Math.cos(angle) / spans[0], Math.sin(angle) / spans[1]];
      const direction = spec.outputs[0].map((entry, j) => a * entry + b * spec.outputs[1][j]);
      const drawn = Math.max(...points.map(([x, y]) => a * x + b * y));
      expect(Math.abs(drawn - farthest(spec, direction, 1.5, 400))).toBeLessThan(1e-3);
    }
  });
});

test("what float32 cannot certify is finished on the CPU, and counted", async () => {
  const solver = createSolver({ backend: "gpu", tolerance: 1e-7 });
  const spec = { system: { A: [[-1]], B: [[1]] }, control: box([1]), initial: box([0]), horizon: 1 };
  const { outputs, refined, backend } = await solver.range(defineProblem(spec)).finally(() => solver.dispose());
  expect([backend, refined, outputs[0].converged]).toEqual(["gpu", 1, true]);
  expect(outputs[0].max).toBeCloseTo(1 - Math.exp(-1), 7);
});

test("a small swing about a large offset is found to its own size", async () => {
  const system = { A: spring(3), c: [0, 9e3] };
  const { outputs } = await solvers.cpu.range(defineProblem({ system, initial: box([0, 0], [1e3, 0.03]), horizon: 2 }));
  expectExtreme(outputs[0], "max", 1000.01);
  expect(outputs[0].maxUpper - outputs[0].maxLower).toBeLessThan(2e-5);
});

test("a horizon of 0, an output that stays 0, and flat sections", async () => {
  const spec = { system: { A: spring(0) }, initial: box([1, 0], [2, 0]), horizon: 0 };
  const still = await solvers.cpu.range(defineProblem(spec));
  expect(still.outputs.map(({ min, max, converged }) => [min, max, converged])).toEqual([
    [1, 3, true],
    [0, 0, true],
  ]);
  const flat = await solvers.cpu.project(defineProblem({ ...spec, horizon: 1 }), { x: "x1", y: "x2" });
  expect(flat.unconverged).toBe(0);
  expect(flat.sections[8].points).toContainEqual([3, 0]);
  expect(rangeFigure(still) + projectionFigure(flat)).not.toContain("NaN");
});

test("the gap between two large, nearly equal states needs few samples", async () => {
  const A = [
    [0, 1, 0, 0],
    [-1, 0, 0, 0],
    [0, 0, 0, 1],
    [0, 0, -1, 0],
  ];
  const spec = { system: { A }, initial: box([0, 0, 0, 0], [1e4, 1, 1e4, 0]), outputs: [[1, 0, -1, 0]], horizon: 10 };
  const [range] = (await solvers.cpu.range(defineProblem(spec))).outputs;
  expectExtreme(range, "max", 1);
  expect(range.envelope.times.length).toBeLessThan(500);
});

test("a flow that overflows is refused", async () => {
  const problem = defineProblem({ system: { A: [[100]] }, initial: box([1]), horizon: 100 });
  await expect(solvers.cpu.range(problem)).rejects.toThrow(/^system\.A:.*overflow/);
});

test("hopf range reports, draws and tabulates", async () => {
  const spec = {
    states: ["<x>"],
    system: { A: [[-1]], B: [[1]] },
    control: box([1]),
    initial: box([1], [2]),
    horizon: 1,
  };
  const path = scratch({ "p.json": spec });
  const { results } = await report(["range", path("p.json"), "--out", path("a.svg"), path("a.csv")]);
  expect(results).toMatchObject([
    { name: "<x>", min: expect.closeTo(2 / Math.E - 1, 5), minTime: 1, max: 3, maxTime: 0 },
  ]);
  expect(readFileSync(path("a.csv"), "utf8")).toMatch(/^output,time,min,max\n0,0,1,3\n/);
  expect(readFileSync(path("a.svg"), "utf8")).toContain('data-envelope="&#60;x&#62;"');
  const { projection } = await report([
    "range",
    "examples/suspension.json",
    "--x",
    "tyre",
    "--y",
    "travel",
    "--time",
    "0",
  ]);
  expect(projection.sections[0].points).toContainEqual([expect.closeTo(0.001, 12), expect.closeTo(0.035, 12)]);
});

test.each([
  [[PROBLEM], /double-integrator\.json: initial: is missing/],
  [["examples/suspension.json", "--only", "speed"], /--only: "speed" is not an output; use one of travel/],
  [["examples/suspension.json", "--x", "tyre"], /--y: is missing/],
])("hopf range refuses bad input: %#", async (args, message) => {
  const { status, stderr } = await hopf(["range", ...args]);
  expect(status).toBe(2);
  expect(stderr).toMatch(message);
});
