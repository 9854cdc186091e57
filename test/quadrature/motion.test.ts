// Values, times and paths with moving centres, jumps, zonotopes and a later clock, in continuous time.
import { expect, test } from "vitest";
import { defineProblem } from "../../src/index.js";
import { movingProblem } from "../models.js";
import { allEngines, DOUBLE_INTEGRATOR, dice, distance, expectDistances, solverFor } from "../support.js";
import { oracle } from "../value/oracle.js";

const engines = allEngines();
const cpu = solverFor({ backend: "cpu" });
const hexagon = [
  [0.4, 0],
  [0, 0.2],
  [0.2, 0.2],
];

test.each(Array.from({ length: 4 }, (_, seed) => seed))("random problem %i", async (seed) => {
  const { spec, points: draw } = movingProblem(seed + 40, { rank: 2, game: seed % 4 === 3 });
  const [problem, points, clock] = [defineProblem(spec), draw(3), (seed % 2) * 0.25 * spec.horizon];
  const wanted = points.map(oracle(spec, spec.horizon - clock, clock));
  expectDistances(await engines[seed % 4].solver.values(problem, points, { clock }), wanted, { slack: 3e-5 });
  const path = await cpu.trajectory(problem, points[0], { clock, samples: 3 });
  expect([path.converged, path.times[0]]).toEqual([true, clock]);
});

test.each(engines)("$name: a moving target equals the fixed one in moving coordinates", async ({ solver }) => {
  // The target starts at x = 1 and cruises at 0.5, which is itself a motion of the system.
  const center = {
    times: [0, 10],
    values: [
      [1, 0.5],
      [6, 0.5],
    ],
  };
  const moving = defineProblem({ ...DOUBLE_INTEGRATOR, target: { ...DOUBLE_INTEGRATOR.target, center }, horizon: 5 });
  const fixed = defineProblem(DOUBLE_INTEGRATOR);
  const relative = dice(4).matrix(10, 2, 1.5);
  const absolute = relative.map(([x, v]) => [x + 1.5, v + 0.5]);
  const wanted = await cpu.values(fixed, relative, { time: 1.5 });
  expectDistances(await solver.values(moving, absolute, { time: 1.5, clock: 1 }), [...wanted.value].map(distance), {
    slack: 1e-3,
  });
  const [{ time }, { time: same }] = [
    await cpu.times(fixed, relative),
    await solver.times(moving, absolute, { clock: 1 }),
  ];
  for (const [i, each] of time.entries()) {
    if (Number.isNaN(each)) expect(same[i]).toBeNaN();
    else expect(same[i]).toBeCloseTo(each, 2);
  }
});

test("a zonotope input is the sum of its generators' inputs, under a union too", async () => {
  const A = [
    [0, 1],
    [-1, 0],
  ];
  const members = [
    [1, 0],
    [0, 1],
  ].map((row) => ({ type: "box", radius: [0.1], output: [row] }));
  const rest = { target: { type: "union", of: members }, horizon: 1 };
  const points = dice(5).matrix(10, 2, 3);
  const whole = {
    system: {
      A,
      B: [
        [1, 0],
        [0, 1],
      ],
    },
    control: { type: "zonotope", generators: hexagon },
  };
  const apart = {
    system: { A, B: [0, 1].map((i) => hexagon.map((row) => row[i])) },
    control: { type: "box", radius: [1, 1, 1] },
  };
  const [sum, parts] = await Promise.all(
    [whole, apart].map((spec) => cpu.values(defineProblem({ ...spec, ...rest }), points)),
  );
  expectDistances(sum, [...parts.value].map(distance), { slack: 1e-3 });
  for (const [k, entry] of sum.control.entries()) {
    expect(entry).toBeCloseTo(
      hexagon.reduce((total, row, j) => total + row[k % 2] * parts.control[3 * (k >> 1) + j], 0),
      6,
    );
  }
});

test("a zonotope target has the gauge of its vertices' hull, whatever its units and repeated generators", async () => {
  const units = [1e-4, 1, 1e3];
  const generators = [
    [1, 0, 0],
    [0, 1, 0],
    [1, 1, 0],
    [0, 0, 1],
    [-2, 0, 0],
    [0, 0, 0],
  ].map((row) => row.map((entry, j) => entry * units[j]));
  const outline = [
    [4, 2],
    [-2, 2],
    [-4, 0],
    [-4, -2],
    [2, -2],
    [4, 0],
  ];
  const vertices = outline.flatMap((corner) => [-1, 1].map((z) => [...corner, z].map((entry, j) => entry * units[j])));
  const points = dice(6)
    .matrix(10, 3, 5)
    .map((point) => point.map((entry, j) => entry * units[j]));
  const gauges = (target) =>
    cpu.values(defineProblem({ system: { A: generators.slice(0, 3) }, target, horizon: 0 }), points);
  const wanted = [...(await gauges({ type: "polytope", vertices })).value].map(distance);
  expectDistances(await gauges({ type: "zonotope", generators }), wanted, { slack: 1e-3 });
});

test.each([
  [
    {
      target: {
        type: "zonotope",
        generators: [
          [1, 1],
          [2, 2],
        ],
      },
    },
    "target.generators",
    /one plane/,
  ],
  [{ control: { type: "zonotope", generators: [[1, 1]] } }, "control.generators[0]", /each generator is a row/],
  [
    { control: { type: "box", radius: [1], scale: { times: [1, 1, 1], values: [1, 2, 3] } } },
    "control.scale.times[2]",
    /third time/,
  ],
  [
    {
      target: {
        type: "ball",
        radius: 1,
        center: {
          times: [0, 1],
          values: [
            [0, 0],
            [1, 2, 3],
          ],
        },
      },
    },
    "target.center.values[1]",
    /give 2/,
  ],
  [{ feedthrough: { control: [[1], [1]] } }, "feedthrough", /hopf range/],
])("fault %# is named", (change, field, detail) => {
  expect(() => defineProblem({ ...DOUBLE_INTEGRATOR, ...change })).toThrow(
    expect.objectContaining({ field, detail: expect.stringMatching(detail) }),
  );
});

test("a clock past the horizon needs a time to go", async () => {
  const problem = defineProblem(DOUBLE_INTEGRATOR);
  await expect(cpu.values(problem, [1, 0], { clock: 5 })).rejects.toThrow(/clock.*past the horizon/);
  expect((await cpu.values(problem, [1, 0], { clock: 3.9 })).time).toBe(0.1);
});

test.each(engines)(
  "$name: a zonotope target of many facets has the values and times of its facets' polytope",
  async ({ solver }) => {
    const generators = dice(7)
      .matrix(5, 3, 0.1)
      .map(([x, v, a]) => [x, 3 * v, 10 * a]);
    const cross = ([a, b, c], [d, e, f]) => [b * f - c * e, c * d - a * f, a * e - b * d];
    const normals = generators.flatMap((one) =>
      generators.filter((other) => other !== one).map((other) => cross(one, other)),
    );
    const offsets = normals.map(([a, b, c]) =>
      generators.reduce((sum, [x, v, w]) => sum + Math.abs(a * x + b * v + c * w), 0),
    );
    const chain = {
      system: {
        A: [
          [0, 1, 0],
          [0, 0, 1],
          [0, 0, 0],
        ],
        B: [[0], [0], [1]],
      },
      control: { type: "box", radius: [1] },
      horizon: 2,
    };
    const zonotope = defineProblem({ ...chain, target: { type: "zonotope", generators } });
    const polytope = defineProblem({ ...chain, target: { type: "polytope", normals, offsets, center: [0, 0, 0] } });
    const points = dice(8).matrix(4, 3, 0.6);
    const wanted = [...(await cpu.values(polytope, points)).value].map(distance);
    expectDistances(await solver.values(zonotope, points), wanted, { slack: 1e-3 });
    const { time } = await solver.times(zonotope, points);
    const arriving = points.map((point, i) => [point, time[i]]).filter(([, each]) => each > 0);
    expect(arriving.length).toBeGreaterThan(0);
    for (const [point, each] of arriving) {
      expect(distance((await cpu.values(polytope, point, { time: each })).value[0])).toBeCloseTo(1, 2);
    }
  },
);
