// Searches that could run away, or lose their accuracy: long horizons, wide targets, unstable systems and long tables.
import { describe, expect, test } from "vitest";
import { defineProblem } from "../../src/index.js";
import { DOUBLE_INTEGRATOR, dice, distance, randomProblem, solverFor } from "../support.js";

const cpu = solverFor({ backend: "cpu" });
const box = (...radius) => ({ type: "box", radius });
const ball = (radius, more) => ({ type: "ball", radius, ...more });
const { B } = DOUBLE_INTEGRATOR.system;
const second = (stiffness, damping = 0) => [
  [0, 1],
  [stiffness, damping],
];
const spiral = (growth, turning) => [
  [growth, turning],
  [-turning, growth],
];
const problemWith = (changes) => defineProblem({ ...DOUBLE_INTEGRATOR, ...changes });

/** Null stands for no time. */
function expectTimes({ time, converged }, wanted, tolerance = 1e-3) {
  expect([...converged]).toEqual(wanted.map(() => 1));
  for (const [k, want] of wanted.entries()) {
    if (want === null) expect(time[k]).toBeNaN();
    else expect(Math.abs(time[k] - want)).toBeLessThanOrEqual(tolerance * Math.max(1, want));
  }
}

/** Checks by values alone that the target is met just after each time, and not just before it. */
async function expectCrossings(problem, starts, { time, unconverged }) {
  expect(unconverged).toBe(0);
  for (const [k, start] of starts.entries()) {
    const at = async (share) => (await cpu.values(problem, [start], { time: share * time[k] })).value[0];
    expect([(await at(0.998)) > 0, (await at(1.002)) < 0]).toEqual([true, true]);
  }
}

describe.each(["gpu", "cpu"])("%s", (backend) => {
  const solver = solverFor({ backend });

  test.each([1e4, 1e9, 1e14, 1e20])("a box that reaches to %s is entered at its near side", async (far) => {
    const wide = problemWith({ target: { type: "box", min: [3, -far], max: [far, far] }, horizon: 4 });
    expectTimes(await solver.times(wide, [0, 0, 2.99, 0, -9, 0]), [Math.sqrt(6), Math.sqrt(0.02), null]);
    const long = problemWith({ target: { type: "box", min: [3, -1e-4], max: [far, 1e-4] }, horizon: 4 });
    expectTimes(await solver.times(long, [[0, 0]]), [Math.sqrt(12)]);
  });

  test("a long ellipse and a long rhombus are entered at their tips", async () => {
    const ellipse = { type: "ellipsoid", center: [1e4 + 3, 0], shape: [1e8, 1].map((size, i) => [0, 0].with(i, size)) };
    const vertices = [3, 2e4 + 3].map((x) => [x, 0]).concat([1, -1].map((v) => [1e4 + 3, v]));
    for (const target of [ellipse, { type: "polytope", vertices }])
      expectTimes(await solver.times(problemWith({ target, horizon: 4 }), [[0, 0]]), [Math.sqrt(12)]);
  });

  test.each([1e4, 1e7, 1e12])("a horizon of %s costs early and late answers no accuracy", async (horizon) => {
    const problem = problemWith({ target: ball(1e-4), horizon });
    expectTimes(await solver.times(problem, [1, 0, 400, 0]), [2, 40]);
  });

  test("a ball input is followed over eight turns", async () => {
    const system = { A: spiral(0, 1), B: [0, 1].map((i) => [0, 0].with(i, 1)) };
    const problem = problemWith({ system, control: ball(0.1), target: ball(0.1), horizon: 16 * Math.PI });
    const { vector } = dice(5);
    const starts = Array.from({ length: 12 }, () => vector(2, 4.5));
    const wanted = starts.map((start) => 10 * Math.hypot(...start) - 1);
    expectTimes(
      await solver.times(problem, starts),
      wanted.map((time) => (time > 16 * Math.PI ? null : time)),
    );
  });
});

test("a chain of integrators keeps its early digits under a generous horizon", async () => {
  const A = [0, 1, 2, 3].map((i) => [0, 1, 2, 3].map((j) => Number(j === i + 1)));
  const chain = (horizon) => problemWith({ states: undefined, system: { A, B: [[0], [0], [0], [1]] }, horizon });
  const { time } = await cpu.times(chain(5), [[1, 0, 0, 0]]);
  expectTimes(await cpu.times(chain(1e7), [[1, 0, 0, 0]]), [...time]);
});

test("an arrival at the very end of a window is decided in the next", async () => {
  const spec = { system: { A: [[0]], c: [1] }, target: { type: "halfspace", normal: [-1], offset: -16 }, horizon: 128 };
  expectTimes(await cpu.times(defineProblem(spec), [[0]]), [16]);
});

describe("an unstable mode that no input can bring back proves never", () => {
  // The mode 2x + v grows at the rate 2, and can be held up to 1.5.
  const pendulum = { system: { A: second(4), B }, control: box(3), target: ball(0.1), horizon: 1e4 };
  const triangle = [0, 2, 4].map((angle) => [0.1 * Math.cos(angle), 0.1 * Math.sin(angle)]);

  test.each([
    ["for a ball", {}, [0.751, 0], [0.749, 0]],
    ["for a polytope", { target: { type: "polytope", vertices: triangle } }, [-0.76, 0], [-0.7, 0]],
    ["for a target on one output", { target: ball(0.1, { output: [[1, 0]] }) }, [1, 0], [0.7, 0]],
    ["for a half-space", { target: { type: "halfspace", normal: [1, 0], offset: -1 } }, [1, 0], [0.7, 0]],
    ["with a drift", { system: { A: second(4), B, c: [0, 1] } }, [0.51, 0], [-0.99, 0]],
    [
      "with a disturbance",
      { system: { A: second(4), B, D: [[1], [0]] }, disturbance: box(0.02) },
      [0.745, 0],
      [0.3, 0],
    ],
    [
      "after a table's end",
      { control: { ...box(3), scale: { times: [0, 1], values: [1, 0.5] } } },
      [0.6, 0],
      [0.58, 0],
    ],
    ["for a complex mode", { system: { A: spiral(0.3, 2), B }, control: box(1) }, [2.2, 0], [2, 0]],
  ])("%s", async (_name, changes, lost, saved) => {
    const problem = problemWith({ ...pendulum, ...changes });
    const result = await cpu.times(problem, [lost]);
    expectTimes(result, [null]);
    expect(result.warnings).toEqual([]);
    await expectCrossings(problem, [saved], await cpu.times(problem, [saved]));
  });

  test("but not before a start has passed through the target on its way out", async () => {
    const spec = { system: { A: [[1]], B: [[1]] }, control: box(1), target: ball(1, { center: [100] }), horizon: 1e6 };
    expectTimes(await cpu.times(defineProblem(spec), [[3], [102]]), [Math.log(25), null]);
  });

  test("and a chain of integrators has none, however its eigenvalues are rounded", async () => {
    const A = [
      [0.3, 0.9],
      [-0.1, -0.3],
    ];
    const within = (horizon) => cpu.times(problemWith({ system: { A, B }, target: ball(100), horizon }), [[0, 200]]);
    expectTimes(await within(1e12), [(await within(500)).time[0]]);
  });

  test("at the very edge of what can be held, as far as float64 can tell", async () => {
    const edge = (horizon) => cpu.times(problemWith({ ...pendulum, target: ball(0.01), horizon }), [[0.75, 0]]);
    expectTimes(await edge(8), [null]);
    const { converged, time } = await edge(100);
    expect([converged[0], time[0] > 8]).toEqual([0, true]);
  });
});

test("a search that uses up its budget is flagged, with a warning", async () => {
  // Only a direction that follows the circle can tell this start from one that arrives.
  const system = { A: spiral(0.3, 2), B: [0, 1].map((i) => [0, 0].with(i, 1)) };
  const result = await cpu.times(problemWith({ system, control: ball(0.6), horizon: 1e4 }), [[2, 0]]);
  expect([result.converged[0], result.time[0] > 20]).toEqual([0, true]);
  expect(result.warnings.join()).toMatch(/budget/);
});

test("a search that has no budget left for its later windows does not say never", async () => {
  const times = Array.from({ length: 10_000 }, (_, k) => 1 + (k >> 1));
  const values = times.map((_, k) => [k < 9999 ? 5 + (((k + 1) >> 1) % 2) : 0]);
  const problem = defineProblem({
    system: { A: [[0]] },
    target: ball(1, { center: { times, values } }),
    horizon: 5001,
  });
  const { time, converged, warnings } = await cpu.times(problem, [[0]]);
  expect([converged[0], time[0] > 1000]).toEqual([0, true]);
  expect(warnings.join()).toMatch(/budget/);
});

describe("long tables", () => {
  const table = (rows, entry) => {
    const times = Array.from({ length: rows }, (_, k) => (4 * k) / (rows - 1));
    return { times, values: times.map((time) => entry(1 + 0.5 * Math.sin(3 * time))) };
  };

  test("10,000 rows of A give the time of the function that they sample", async () => {
    const withA = (A) => problemWith({ system: { A, B }, horizon: 4 });
    const smooth = withA((time) => second(-1 - 0.5 * Math.sin(3 * time)));
    const { time } = await cpu.times(smooth, [[1, 0]]);
    expectTimes(await cpu.times(withA(table(10_000, (size) => second(-size))), [[1, 0]]), [...time]);
  });

  test("1,000 rows of B, and as many of a scale, give the same time", async () => {
    const inB = problemWith({ system: { A: second(0), B: table(1000, (size) => [[0], [size]]) }, horizon: 4 });
    const found = await cpu.times(inB, [[1, 0]]);
    await expectCrossings(inB, [[1, 0]], found);
    const scaled = problemWith({ control: { ...box(1), scale: table(1000, (size) => size) }, horizon: 4 });
    expectTimes(await cpu.times(scaled, [[1, 0]]), [...found.time]);
  });

  test("a ripple in step with the flow's samples is not lost", async () => {
    const times = Array.from({ length: 2049 }, (_, k) => k / 1024);
    const values = times.map((time) => [[1 + 0.01 * Math.sin(64 * Math.PI * time)]]);
    const spec = { system: { A: { times, values }, c: [1] }, target: ball(1), horizon: 2 };
    const exact = solverFor({ backend: "cpu", tolerance: 1e-8 });
    const [rough, fine] = await Promise.all([cpu, exact].map((solver) => solver.values(defineProblem(spec), [[0]])));
    expect(distance(rough.lower[0])).toBeLessThanOrEqual(distance(fine.upper[0]));
    expect(distance(rough.upper[0])).toBeGreaterThanOrEqual(distance(fine.lower[0]));
  });
});

test.each([800, 801, 802, 803, 804, 805])(
  "a system that turns or grows agrees with a scan of values (%i)",
  async (seed) => {
    const { spec, points } = randomProblem(seed, { rank: 2, game: seed % 3 === 0 });
    const { uniform, pick, matrix, vector } = dice(seed);
    const { scale: _own, ...control } = spec.control;
    const steady = (schedule) => (schedule.values?.[0] ?? schedule).slice(0, 2);
    const A = pick([spiral(uniform(-0.2, 0.4), 3), spiral(0, 4), second(2, uniform()), matrix(2, 2, 2)]);
    const problem = defineProblem({
      system: { A, B: steady(spec.system.B), c: vector(2, 0.3), ...(spec.disturbance && { D: matrix(2, 1) }) },
      control,
      ...(spec.disturbance && { disturbance: box(0.1) }),
      target: { ...spec.target, output: matrix(2, 2) },
      horizon: 9,
    });
    const states = points(5).map((point) => point.slice(0, 2));
    const { time, earliest, unconverged } = await cpu.times(problem, states);
    expect(unconverged).toBe(0);
    for (let step = 0; step <= 36; step++) {
      const { value } = await cpu.values(problem, states, { time: step / 4 });
      for (const i of states.keys()) if (step / 4 < earliest[i]) expect(distance(value[i])).toBeGreaterThan(0.999);
    }
    for (const i of states.keys()) {
      if (time[i] > 0)
        expect(distance((await cpu.values(problem, [states[i]], { time: time[i] })).value[0])).toBeCloseTo(1, 1);
    }
  },
);
