import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { createSolver, simulationFigure } from "../../src/node/index.js";
import { PlanarPlant } from "../../src/simulate/planar-plant.js";

const solver = createSolver();
const example = (name) => JSON.parse(readFileSync(`examples/${name}.json`, "utf8"));
const line = {
  states: ["x"],
  system: { A: [[0]], B: [[1]], D: [[1]] },
  control: { type: "box", radius: [2] },
  disturbance: { type: "box", radius: [1] },
  target: { type: "ball", radius: 1 },
  horizon: 5,
};
const near = { ...example("tail-chase").pursuit, pursuers: [{ range: 300, bearing: 170 }], horizon: 4 };

test.each([
  ["tail-chase", 19.533],
  ["head-on", 20.158],
])("the %s example captures near the paper's %f s", async (name, time) => {
  const run = await solver.simulate(example(name));
  expect(run).toMatchObject({ captured: true, unconverged: 0, backend: "cpu" });
  expect(run.missDistance).toBeLessThan(3);
  expect(Math.abs(run.time / time - 1)).toBeLessThan(0.05);
  expect(run.times[120]).toBeCloseTo(1, 12);
});

test("the recovered inertial paths are those of vehicles that turn by their own acceleration", () => {
  const plant = new PlanarPlant({ ...near, pursuers: [{ range: 4000, bearing: 90, heading: 0 }], lag: 0 });
  for (let k = 0; k < 360; k++) plant.advance({ control: [-20], disturbance: [10] }, k / 120, 1 / 120);
  const arc = (speed, acceleration) => {
    const [radius, angle] = [speed ** 2 / acceleration, (3 * acceleration) / speed];
    return [radius * Math.sin(angle), radius * (1 - Math.cos(angle))];
  };
  const [x, y] = arc(near.pursuerSpeed, -20);
  for (const [i, wanted] of [...arc(50, 10), x, 4000 + y].entries())
    expect(plant.positions()[i]).toBeCloseTo(wanted, 6);
});

test("a pursuer turns as a third-order lag's step response has it", () => {
  const plant = new PlanarPlant({ ...near, pursuers: [{ range: 4000, bearing: 90, heading: 0 }], lag: 0.1 });
  for (let k = 0; k < 24; k++) plant.advance({ control: [20], disturbance: [0] }, k / 120, 1 / 120);
  // The integral of 1 − e^(−s) (1 + s + s²/2) from 0 to 2 lags.
  const turned = (20 * 0.1 * (2 - 3 + Math.exp(-2) * (3 + 2 * 2 + 2))) / near.pursuerSpeed;
  expect(plant.state()[3]).toBeCloseTo(near.pursuerSpeed * Math.sin(turned), 6);
});

test("proportional navigation steers while the target is out of reach, and is marked", async () => {
  const pursuit = { ...near, pursuers: [{ range: 600, bearing: 90 }], horizon: 4 };
  const run = await solver.simulate({ pursuit, disturbance: "none", period: 1 / 60 });
  expect(run.reachable[0]).toBe(0);
  // The line of sight turns at the evader's speed over the range.
  expect(run.control[0]).toBe(Math.min(40, (3 * near.pursuerSpeed * 50) / 600));
  expect(simulationFigure(run)).toContain('data-path="proportional navigation"');
});

test("the evader climbs the value's gradient", async () => {
  const pursuit = { ...near, pursuers: [{ range: 300, bearing: 150, heading: 0 }] };
  const run = await solver.simulate({ pursuit, period: 1 / 30 });
  expect(run.disturbance[0]).toBe(-10);
  expect(run.captured).toBe(false);
  expect(run.times.at(-1) - run.time).toBeLessThanOrEqual(1 / 30);
});

test("a linear run enters the target between samples", async () => {
  const run = await solver.simulate({ problem: line, start: [4.1], period: 0.25 });
  expect(run).toMatchObject({ captured: true, kind: "exact", target: 0 });
  expect(run.time).toBeCloseTo(3.1, 9);
  expect([run.control[0], run.disturbance[0], run.states[4]]).toEqual([-2, 1, expect.closeTo(3.1, 12)]);
});

test("a target that is crossed within one substep counts", async () => {
  const problem = { system: { A: [[0]], c: [-1000] }, target: { type: "ball", radius: 0.01 }, horizon: 1 };
  const run = await solver.simulate({ problem, start: [333.01], period: 0.5 });
  expect([run.captured, run.time]).toEqual([true, expect.closeTo(0.333, 9)]);
});

test("time-varying matrices and a fading bound are followed", async () => {
  const problem = {
    ...line,
    system: { A: (time) => [[-time]], B: [[1]], D: (time) => [[Math.exp(-(time ** 2) / 2)]] },
    control: { type: "box", radius: [0] },
    disturbance: { type: "box", radius: [1], scale: { polynomial: [1, -1] } },
    horizon: 1,
  };
  const run = await solver.simulate({ problem, start: [10], period: 0.05, deadline: 1 });
  expect(run.missDistance).toBeCloseTo(10.5 * Math.exp(-0.5), 3);
});

test("a start in the target, and a horizon of 0, end at once", async () => {
  const inside = await solver.simulate({ problem: line, start: [0.5] });
  expect([inside.captured, inside.time, inside.times.length]).toEqual([true, 0, 1]);
  const late = await solver.simulate({ problem: { ...line, horizon: 0 }, start: [3] });
  expect([late.captured, late.missDistance, late.times.length]).toEqual([false, 3, 1]);
  expect(simulationFigure(late)).not.toContain("NaN");
});

test.each([
  [{ type: "ball", radius: 2, center: [1, 0] }, ([a, b]) => Math.hypot(a - 1, b) / 2],
  [{ type: "box", radius: [1, 3] }, ([a, b]) => Math.max(Math.abs(a), Math.abs(b) / 3)],
  [
    {
      type: "polytope",
      vertices: [
        [1, 0],
        [0, 1],
        [-1, 0],
        [0, -1],
      ],
    },
    ([a, b]) => Math.abs(a) + Math.abs(b),
  ],
])("random and switching disturbances are seeded and admissible: %#", async (set, gauge) => {
  const problem = { ...line, system: { ...line.system, D: [[0.1, 0.1]] }, disturbance: set, horizon: 1 };
  const signal = async (disturbance, seed) => {
    const run = await solver.simulate({ problem, start: [50], disturbance, seed, period: 0.05, dwell: 0.1 });
    return [...run.times].map((_, k) => [...run.disturbance.subarray(2 * k, 2 * k + 2)]);
  };
  const [random, switching] = [await signal("random", 1), await signal("switching", 1)];
  expect(Math.max(...random.map(gauge))).toBeLessThanOrEqual(1);
  expect(new Set(random.map(String)).size).toBe(11);
  for (const input of switching) expect(gauge(input)).toBeCloseTo(1, 12);
  expect(switching[2]).not.toEqual(switching[1]);
  expect(await signal("random", 1)).toEqual(random);
  expect(await signal("random", 2)).not.toEqual(random);
});

test("the loop runs through WGSL when asked to", async () => {
  // One step is so near the switch that the default tolerance leaves its input open.
  const [gpu, cpu] = ["gpu", "cpu"].map((backend) => createSolver({ backend, tolerance: 1e-5 }));
  onTestFinished(() => gpu.dispose());
  const scenario = { problem: example("double-integrator"), start: [0.6, 0], period: 0.05, margin: 0.2 };
  const [run, plain] = [await gpu.simulate(scenario), await cpu.simulate(scenario)];
  expect(run).toMatchObject({ backend: "gpu", adapter: expect.any(String), captured: true });
  expect(run.time).toBeCloseTo(plain.time, 2);
});

test("a run can be aborted", async () => {
  const stop = new AbortController();
  const options = { signal: stop.signal, onProgress: () => stop.abort(new Error("enough")) };
  await expect(solver.simulate(example("head-on"), options)).rejects.toThrow("enough");
});

test.each([
  [{ problem: line }, /^start: is missing/],
  [{ problem: line, start: [1, 2] }, /^start: has 2 numbers; give 1/],
  [{ problem: line, start: { y: 1 } }, /^start: "y" is not a state/],
  [{ problem: { ...line, horizon: -1 }, start: [1] }, /^problem\.horizon:/],
  [{ problem: line, start: [1], period: 1e-9 }, /^period:.*limit/],
  [{ problem: line, start: [1], version: 2, extra: 1 }, /^version: is 2.*update/],
  [{ pursuit: near, start: [1] }, /^start: unknown key/],
  [{ pursuit: { ...near, evaderBound: { polynomial: [1, -1] } } }, /^pursuit\.evaderBound\.polynomial:/],
  [null, /give an object/],
])("a bad scenario is refused by field: %#", async (scenario, message) => {
  await expect(solver.simulate(scenario)).rejects.toThrow(message);
});

test("the frames of an animation share their axes, and the target is drawn where it is", async () => {
  const problem = { ...example("double-integrator"), states: ["<x>", "v"] };
  const run = await solver.simulate({ problem, start: [0.6, 0], period: 0.02 });
  const [early, whole] = [simulationFigure(run, { until: 0.3 }), simulationFigure(run)];
  const attribute = (svg, pattern) => svg.match(pattern)[1];
  const window = attribute(whole, /data-window="([^"]*)"/);
  expect(attribute(early, /data-window="([^"]*)"/)).toBe(window);
  expect(early.length).toBeLessThan(whole.length);
  expect(whole).not.toContain("<x>");
  // The ball's left and top ends set the window's, which spares 5% at each side.
  const [left, right, bottom, top] = window.split(" ").map(Number);
  expect(left + (right - left) / 22).toBeCloseTo(-0.25, 2);
  expect(top - (top - bottom) / 22).toBeCloseTo(0.25, 2);
  expect(() => simulationFigure(run, { x: "w" })).toThrow(/^x: "w" is not a state/);
});

test("a miss of a target that was in reach says what to set, and setting it reaches the target", async () => {
  const problem = { ...example("double-integrator"), target: { type: "ball", radius: 0.02 }, horizon: 2.2 };
  const missed = await solver.simulate({ problem, start: [1, 0], period: 0.3 });
  expect(missed.captured).toBe(false);
  expect(missed.warnings).toEqual([
    expect.stringMatching(/in reach by t = 1.9.*"period" to 0.001 and "margin" to 0.2.*"horizon"/),
  ]);
  expect(await solver.simulate({ problem, start: [1, 0], period: 0.001, margin: 0.2 })).toMatchObject({
    captured: true,
    warnings: [],
  });
  expect(await solver.simulate({ problem, start: [9, 0], period: 0.3 })).toMatchObject({
    captured: false,
    warnings: [],
  });
  const early = await solver.simulate({ problem, start: [1, 0], period: 0.3, deadline: 1 });
  expect(early.warnings).toEqual([expect.stringContaining('without "deadline"')]);
});
