import { describe, expect, test } from "vitest";
import { defineProblem } from "../../src/index.js";
import { DOUBLE_INTEGRATOR, dice, distance, randomProblem, solverFor } from "../support.js";

const cpu = solverFor({ backend: "cpu" });
const coasting = (target, horizon) =>
  defineProblem({
    system: {
      A: [
        [0, 0],
        [0, 0],
      ],
      c: [1, 0],
    },
    target,
    horizon,
  });

describe.each(["gpu", "cpu"])("%s", (backend) => {
  const solver = solverFor({ backend });

  test("the double integrator takes the textbook time to a small target", async () => {
    const problem = defineProblem({ ...DOUBLE_INTEGRATOR, target: { type: "ball", radius: 1e-4 }, horizon: 8 });
    const starts = [
      [1, 0],
      [-2, 1],
      [0.5, 1.5],
      [3, -1],
    ];
    const { time, control, unconverged } = await solver.times(problem, starts);
    expect(unconverged).toBe(0);
    for (const [i, [x, v]] of starts.entries()) {
      const side = Math.sign(x + (v * Math.abs(v)) / 2);
      expect(Math.abs(time[i] - (side * v + 2 * Math.sqrt(side * x + (v * v) / 2)))).toBeLessThan(4e-3);
      expect(control[i]).toBe(-side);
    }
  });

  test("a window of a millionth of the horizon is found, and a near miss is ruled out", async () => {
    const problem = coasting({ type: "ball", radius: 1e-3 }, 1000);
    const { time, converged } = await solver.times(problem, [
      [-617.3, 0.866e-3],
      [-617.3, 1.01e-3],
    ]);
    expect(time[0]).toBeCloseTo(617.3, 2);
    expect([time[1], ...converged]).toEqual([Number.NaN, 1, 1]);
  });

  test("a path that only touches the target is reported as undecided, and is not passed", async () => {
    const result = await solver.times(coasting({ type: "ball", radius: 1 }, 10), [[-Math.PI, 1]]);
    expect([result.converged[0], result.unconverged]).toEqual([0, 1]);
    expect(result.earliest[0]).toBeLessThanOrEqual(Math.PI);
    expect(result.time[0]).toBeCloseTo(Math.PI, 1);
  });

  test("a fast transient that passes through the target is not missed", async () => {
    // The output e^(−1000 t) − e^(−2000 t) peaks at 0.25 within a millisecond.
    const target = { type: "ball", radius: 0.05, center: [0.25], output: [[1, -1]] };
    const problem = defineProblem({
      system: {
        A: [
          [-1000, 0],
          [0, -2000],
        ],
      },
      target,
      horizon: 100,
    });
    const { time } = await solver.times(problem, [[1, 1]]);
    expect(time[0]).toBeCloseTo(-Math.log((1 + Math.sqrt(0.2)) / 2) / 1000, 4);
  });

  test("a rotation in step with the candidate times is not missed", async () => {
    const rate = 2 * Math.PI * 64;
    const problem = defineProblem({
      system: {
        A: [
          [0, rate],
          [-rate, 0],
        ],
      },
      target: { type: "ball", radius: 0.1, center: [-1, 0] },
      horizon: 1,
    });
    expect((await solver.times(problem, [[1, 0]])).time[0]).toBeCloseTo((Math.PI - 0.1) / rate, 3);
  });

  test("a start in or on the target takes no time, even with no horizon", async () => {
    for (const horizon of [0, 3]) {
      const { time, unconverged } = await solver.times(defineProblem({ ...DOUBLE_INTEGRATOR, horizon }), [
        [0, 0],
        [0.25, 0],
        [50, 0],
      ]);
      expect([...time, unconverged]).toEqual([0, 0, Number.NaN, 0]);
    }
  });

  test.each([600, 601, 602, 603, 604, 605, 606, 607])("agrees with a scan of values on problem %i", async (seed) => {
    const { spec, points } = randomProblem(seed, { rank: 2, game: seed % 3 === 0 });
    const [problem, states] = [defineProblem(spec), points(6)];
    const result = await solver.times(problem, states);
    expect(result.unconverged).toBe(0);
    for (let step = 0; step <= 40; step++) {
      const time = (spec.horizon * step) / 40;
      const { value } = await cpu.values(problem, states, { time });
      for (const i of states.keys()) if (time < result.earliest[i]) expect(distance(value[i])).toBeGreaterThan(0.999);
    }
    for (const [i, time] of result.time.entries()) {
      if (time > 0) expect(distance((await cpu.values(problem, [states[i]], { time })).value[0])).toBeCloseTo(1, 2);
    }
  });

  // A batch this large descends the whole tree unasked, and leaps out of it with each new direction.
  test("a large batch finds each pass of a spiral through a small target", async () => {
    const [rate, decay, radius, horizon] = [3, 0.05, 0.02, 10];
    const A = [
      [-decay, -rate],
      [rate, -decay],
    ];
    const problem = defineProblem({ system: { A }, target: { type: "ball", radius, center: [1, 0] }, horizon });
    const { uniform } = dice(7);
    const polar = Array.from({ length: 4200 }, () => [uniform(0.95, 1.7), uniform(0.1, 6.2)]);
    const starts = polar.map(([size, angle]) => [size * Math.cos(angle), size * Math.sin(angle)]);
    const { time, converged } = await solver.times(problem, starts);
    const firstWithin = ([size, angle], reach) => {
      for (let pass = (2 * Math.PI - angle) / rate; pass < horizon + 0.01; pass += (2 * Math.PI) / rate) {
        for (let t = pass - 0.01; t < Math.min(horizon, pass + 0.01); t += 1e-4) {
          const now = size * Math.exp(-decay * t);
          if (now ** 2 + 1 - 2 * now * Math.cos(angle + rate * t) <= reach ** 2) return t;
        }
      }
      return 2 * horizon;
    };
    const wrong = polar.filter((start, i) => {
      const found = Number.isNaN(time[i]) ? 2 * horizon : time[i];
      const [soonest, latest] = [1.001, 0.999].map((share) => firstWithin(start, share * radius));
      return found < soonest - 5e-3 || found > latest + 5e-3 || (!converged[i] && latest - soonest < 1e-3);
    });
    expect(wrong).toEqual([]);
    expect(time.filter((each) => each > 0).length).toBeGreaterThan(1000);
  });

  test("a time map does not depend on how it is cut into parts", async () => {
    const problem = defineProblem(DOUBLE_INTEGRATOR);
    const slice = {
      x: { state: "x1", from: -3, to: 3, count: 70 },
      y: { state: "x2", from: -3, to: 3, count: 70 },
      quantity: "time",
    };
    const whole = await solver.map(problem, slice);
    const part = await solver.map(defineProblem(DOUBLE_INTEGRATOR), slice, { part: { from: 2111, to: 2500 } });
    expect(part.values).toEqual(whole.values.slice(2111, 2500));
  });
});

describe("inputs that vary faster than the first candidate times", () => {
  const lagging = (more) => ({
    control: { type: "box", radius: [1] },
    target: { type: "ball", radius: 0.2, center: [1] },
    horizon: 100,
    ...more,
  });
  const window = { times: [32, 32 + 1e-6, 33, 33 + 1e-6], values: [0.1, 2, 2, 0.1] };
  const arrival = 32 + Math.log(1.9 / 1.2) / 5;

  test.each([
    [
      "a window in a bound",
      lagging({ system: { A: [[-5]], B: [[5]] }, control: { type: "box", radius: [1], scale: window } }),
      arrival,
    ],
    [
      "a window in B",
      lagging({ system: { A: [[-5]], B: { ...window, values: window.values.map((value) => [[5 * value]]) } } }),
      arrival,
    ],
    [
      "a forcing in step with the candidates",
      lagging({
        system: { A: [[0]], B: (t) => [[2 * Math.PI * Math.sin(2 * Math.PI * t)]] },
        control: { type: "box", radius: [0], center: [1] },
        horizon: 8,
      }),
      Math.acos(0.2) / (2 * Math.PI),
    ],
  ])("%s is not stepped over", async (_name, spec, wanted) => {
    const { time, unconverged } = await cpu.times(defineProblem(spec), [[0]]);
    expect(Math.abs(time[0] - wanted)).toBeLessThan(5e-4 * spec.horizon);
    expect(unconverged).toBe(0);
  });
});

describe("a generous horizon", () => {
  test("costs neither digits nor the bang-bang control", async () => {
    const problem = defineProblem({ ...DOUBLE_INTEGRATOR, target: { type: "ball", radius: 1e-3 }, horizon: 1e4 });
    const { time, control } = await cpu.times(problem, [
      [1, 0],
      [-0.796, 0.383],
    ]);
    expect(time[0]).toBeCloseTo(2, 2);
    expect([...control]).toEqual([-1, 1]);
  });

  test("over which the flow overflows still gives early arrivals, and flags the rest", async () => {
    // No eigenvector shows that the second start runs away, since A has only one.
    const A = [
      [5, 1],
      [0, 5],
    ];
    const spec = { ...DOUBLE_INTEGRATOR, system: { ...DOUBLE_INTEGRATOR.system, A }, horizon: 1000 };
    const result = await cpu.times(defineProblem({ ...spec, target: { type: "ball", radius: 0.05 } }), [
      [0, 0.1],
      [2, 0],
    ]);
    expect(result.time[0]).toBeCloseTo(Math.log(1.5) / 5, 2);
    expect([...result.converged]).toEqual([1, 0]);
    expect(result.warnings.join()).toMatch(/not searched/);
  });
});

test("a lull in a table of A is not stepped over", async () => {
  const A = { times: [32, 32.5, 34, 34.5], values: [[[-5]], [[-1]], [[-1]], [[-5]]] };
  const problem = defineProblem({
    system: { A, c: [1] },
    target: { type: "ball", radius: 0.1, center: [0.8] },
    horizon: 100,
  });
  const [time] = (await cpu.times(problem, [[0.2]])).time;
  expect(time).toBeLessThan(34);
  expect((await cpu.values(problem, [[0.2]], { time })).value[0]).toBeCloseTo(0, 2);
});
