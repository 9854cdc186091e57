import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { defineProblem } from "../../src/index.js";
import { dice, distance, expectDistances, randomProblem, solverFor } from "../support.js";
import { CAR, constrainedProblem, flownCost, stoppingDistance } from "./oracle.js";

const folder = new URL("../fixtures/safety/", import.meta.url);
const CASES = readdirSync(folder).map((name) => ({ name, ...JSON.parse(readFileSync(new URL(name, folder), "utf8")) }));
const seeds = (first, count) => Array.from({ length: count }, (_, k) => first + k);
const solvers = { gpu: solverFor({ backend: "gpu" }), cpu: solverFor({ backend: "cpu" }) };
const { cpu } = solvers;
const LINE = { system: { A: [[0]], B: [[1]] }, control: { type: "box", radius: [1] }, horizon: 2 };
const interval = (radius, center) => ({ type: "box", radius: [radius], center });

describe.each(Object.entries(solvers))("%s", (backend, solver) => {
  const coarse = solverFor({ backend, tolerance: 0.02 });

  test.each(CASES)("$name has the reference's distances", async ({ problem, points, distance: wanted, gap }) => {
    const result = await (gap ? solver : coarse).values(defineProblem(problem), points.slice(0, 8));
    for (const [i, [least, most]] of wanted.slice(0, 8).entries()) {
      const [lower, upper] = [result.lower[i], result.upper[i]].map(distance);
      expect(lower).toBeLessThanOrEqual(most);
      expect(upper).toBeGreaterThanOrEqual(least);
      if (gap) expect(upper - lower).toBeLessThanOrEqual(gap * Math.max(1, upper));
      if (most < 0.95 || least > 1.05) expect(result.verdict[i]).toBe(most < 1 ? 1 : -1);
    }
  });

  test("the safe set before a wall is the stopping distance's, and WGSL finishes nearly all of it", async () => {
    const slice = { x: { state: "x", from: -14, to: -0.1, count: 40 }, y: { state: "v", from: 0, to: 8, count: 30 } };
    const map = await solver.map(defineProblem(CAR), slice);
    for (const [node, verdict] of map.verdict.entries()) {
      const room = 14 - (13.9 * Math.floor(node / 30)) / 39 - stoppingDistance((8 * (node % 30)) / 29);
      if (Math.abs(room) > 1e-3) expect(verdict).toBe(Math.sign(room));
      expect(Math.abs(distance(map.values[node]) - Math.max(0, Math.min(2, 1 - room)))).toBeLessThan(2e-3);
    }
    expect([map.backend, map.unconverged]).toEqual([backend, 0]);
    expect(map.refined).toBeLessThanOrEqual(0.05 * map.solves);
  });

  test.each(seeds(700, 6))("a constraint that never binds leaves the Hopf value of problem %i", async (seed) => {
    const { spec, points } = randomProblem(seed, { rank: 2, targets: ["ball", "box", "polytope"] });
    const starts = points(4);
    const hopf = await solverFor({ backend: "cpu", tolerance: 1e-5 }).values(defineProblem(spec), starts);
    const result = await solver.values(defineProblem({ ...spec, within: [{ type: "ball", radius: 1e9 }] }), starts);
    expectDistances(result, Array.from(hopf.value, distance), { slack: 2e-5 });
  });
});

test.each(seeds(800, 10))(
  "on problem %i, paths cost what is claimed, and an obstacle never lowers the value",
  async (seed) => {
    const { spec, obstacle, starts } = constrainedProblem(seed);
    const coarse = solverFor({ backend: "cpu", tolerance: 0.01 });
    const blocked = { ...spec, obstacles: [obstacle] };
    const [free, hindered] = [
      await cpu.values(defineProblem(spec), starts),
      await coarse.values(defineProblem(blocked), starts),
    ];
    expect(free.unconverged).toBe(0);
    for (const [i, start] of starts.entries()) {
      expect(hindered.upper[i]).toBeGreaterThanOrEqual(free.lower[i]);
      const [own, solver, result] = i % 2 ? [spec, cpu, free] : [blocked, coarse, hindered];
      const path = await solver.trajectory(defineProblem(own), start, { samples: 4097 });
      const cost = flownCost(own, start, path);
      // The samples misplace each switch by up to a step.
      const slack = 4e-3 * Math.max(1, cost);
      expect(cost).toBeGreaterThan(distance(result.lower[i]) - slack);
      expect(cost).toBeLessThan(distance(path.value) + (i % 2 ? 1e-3 : 0.01) * Math.max(1, cost) + slack);
      if (path.verdict === 1) expect(cost).toBeLessThan(1 + slack);
    }
  },
);

test("a peak between the samples counts", async () => {
  const swing = {
    system: {
      A: [
        [0, 37],
        [-37, 0],
      ],
    },
    within: [{ ...interval(1), output: [[1, 0]] }],
    horizon: 3,
  };
  expectDistances(
    await cpu.values(defineProblem(swing), [
      [0, 1.01],
      [0.3, 0.4],
    ]),
    [1.01, 0.5],
  );
});

test("a thin wall is not jumped, as a slab or as a long box", async () => {
  const plane = CASES.find(({ name }) => name === "detour.json").problem;
  const output = plane.obstacles[0].output;
  const walls = [
    { type: "box", radius: [0.02], output: output.slice(0, 1) },
    { type: "box", radius: [0.02, 50], output },
    { type: "polytope", normals: [[1], [-1]], offsets: [0.02, 0.02], output: output.slice(0, 1) },
  ];
  for (const wall of walls) {
    const { verdict } = await cpu.values(defineProblem({ ...plane, obstacles: [wall] }), [
      [-1, 0, 0, 0],
      [1, 0, 0, 0],
    ]);
    expect(Array.from(verdict)).toEqual([-1, 1]);
  }
});

test("a start that is in violation is an answer", async () => {
  const result = await cpu.values(defineProblem({ ...LINE, within: [interval(1)] }), [[3]]);
  expectDistances(result, [3]);
  expect([result.verdict[0], result.gradient[0]]).toEqual([-1, expect.closeTo(6, 2)]);
});

test("a union takes the member that can be reached without crossing", async () => {
  const target = { type: "union", of: [interval(0.5, [1]), interval(0.5, [-2.25])] };
  const result = await cpu.values(defineProblem({ ...LINE, target, obstacles: [interval(0.1, [0.3])] }), [[0], [1]]);
  expectDistances(result, [0.5, 0]);
  expect(Array.from(result.target)).toEqual([1, 0]);
});

test("a corridor that moves, one that jumps, and a later start", async () => {
  const moving = defineProblem({ ...LINE, within: [interval(1, { times: [0, 2], values: [[0], [3]] })] });
  expectDistances(await cpu.values(moving, [[0]]), [1]);
  expectDistances(await cpu.values(moving, [[1.5]], { clock: 1 }), [0.5]);
  const jumping = defineProblem({ ...LINE, within: [interval(1, { times: [1, 1], values: [[0], [1.2]] })] });
  expectDistances(await cpu.values(jumping, [[0]]), [0.6]);
});

test("the side of a very wide set's boundary is decided", async () => {
  const problem = defineProblem({
    ...CAR,
    obstacles: [],
    within: [{ type: "box", min: [-1e6], max: [0], output: [[1, 0]] }],
  });
  const { verdict } = await cpu.values(problem, [
    [-7.21, 6],
    [-7.19, 6],
  ]);
  expect(Array.from(verdict)).toEqual([1, -1]);
});

test("the gradient is the value's", async () => {
  const problem = defineProblem(CASES.find(({ name }) => name === "corridor.json").problem);
  const fine = solverFor({ backend: "cpu", tolerance: 1e-6 });
  const { value, gradient, control } = await fine.values(problem, [
    [1.5, 1],
    [1.501, 1],
    [1.5, 1.001],
  ]);
  for (const j of [0, 1]) expect(gradient[j]).toBeCloseTo((value[1 + j] - value[0]) / 1e-3, 1);
  expect(control[0]).toBe(-1);
});

describe("a disturbance that the control cannot cancel", () => {
  const chain = {
    system: {
      A: [
        [0, 1, 0],
        [0, 0, 1],
        [0, 0, 0],
      ],
      B: [[0], [0], [1]],
      D: [[0], [1], [0]],
    },
    control: { type: "box", radius: [4] },
    disturbance: { type: "box", radius: [0.3] },
    within: [{ type: "box", radius: [1, 1, 1] }],
    horizon: 4,
  };

  test("before a wall, in a plane, the bounds meet the tolerance", async () => {
    // A current of 0.5 adds to the speed, and braking at 3 must undo both.
    const current = defineProblem({ ...CAR, system: { ...CAR.system, D: [[1], [0]] }, horizon: 2 });
    const result = await solverFor({ backend: "cpu", tolerance: 0.01 }).values(current, [
      [-2, 2.5],
      [-1, 2.5],
      [4, -2.5],
      [-0.1, 5],
    ]);
    expectDistances(result, [0.5, 1.5, 0.5, 2], { tolerance: 0.01 });
  });

  test("with no control, the bounds close on the worst that it can do", async () => {
    const drifting = { ...chain, control: { type: "box", radius: [0] }, horizon: 2 };
    const { lower, upper } = await cpu.values(defineProblem(drifting), [[0.2, 0, 0]]);
    expect(distance(lower[0])).toBeCloseTo(0.8, 3);
    expect(distance(upper[0]) - 0.8).toBeGreaterThanOrEqual(0);
    expect(distance(upper[0]) - 0.8).toBeLessThan(0.01);
  });

  test("feedback proves safe what no fixed input could keep safe, and the bounds are in order", async () => {
    const { vector } = dice(5);
    const starts = [[0, 0, 0], [0.9, 0.9, 0], ...seeds(0, 6).map(() => vector(3, 0.7))];
    const [windy, calm] = await Promise.all(
      [0.3, 0].map((size) =>
        cpu.values(defineProblem({ ...chain, disturbance: { type: "box", radius: [size] } }), starts),
      ),
    );
    expect(Array.from(windy.verdict.slice(0, 2))).toEqual([1, -1]);
    for (const i of starts.keys()) {
      expect(windy.lower[i]).toBeLessThanOrEqual(windy.upper[i]);
      expect(windy.upper[i]).toBeGreaterThanOrEqual(calm.lower[i]);
    }
  });
});

test.each([
  [{ obstacles: [{ type: "box", radius: [1] }] }, /^obstacles\[0\]\.radius: has 1 number; give 2/],
  [{ obstacles: [{ type: "box", radius: [1, 0] }] }, /^obstacles\[0\]\.radius\[1\]: .*widen it/],
  [{ obstacles: [{ type: "ball", radius: 0 }] }, /^obstacles\[0\]\.radius: .*positive radius/],
  [{ within: [{ type: "union", of: CAR.obstacles }] }, /^within\[0\]\.type/],
  [{ goal: "avoid", target: CAR.obstacles[0] }, /list the target under "obstacles"/],
  [{ obstacles: new Array(65).fill(CAR.obstacles[0]) }, /^obstacles: has 65 sets; reduce them to the limit of 64/],
])("bad input names the field and the fix: %#", (fault, message) => {
  expect(() => defineProblem({ ...CAR, ...fault })).toThrow(message);
});

test.each(Object.keys(solvers))("a search that starts far out goes on until its bounds meet (%s)", async (backend) => {
  const cart = defineProblem(JSON.parse(readFileSync("examples/sampled-cart.json", "utf8")));
  const { unconverged } = await solvers[backend].values(cart, [-0.9597315436241611, -0.6107382550335569]);
  expect(unconverged).toBe(0);
});
