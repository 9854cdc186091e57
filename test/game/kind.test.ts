import { expect, test, vi } from "vitest";
import { defineProblem } from "../../src/index.js";
import { DOUBLE_INTEGRATOR, reference, solverFor } from "../support.js";

const solver = solverFor({ backend: "cpu" });
const solve = (spec, time) => {
  const problem = defineProblem(spec);
  return solver.values(problem, [problem.states.map((_, i) => 2 + i)], { time });
};
const game = (radius, more) => ({
  ...DOUBLE_INTEGRATOR,
  system: { ...DOUBLE_INTEGRATOR.system, D: [[0], [-2]] },
  disturbance: { type: "box", radius: [radius] },
  ...more,
});
const twoDiscs = { type: "union", of: [-1, 1].map((x) => ({ type: "ball", radius: 0.5, center: [x, 0] })) };

test.each([
  ["a dominant control", game(0.2), "exact"],
  ["evenly matched players", game(0.5), "exact"],
  ["a dominant disturbance", game(0.8), "exact"],
  ["a union under a dominant control", game(0.2, { target: twoDiscs }), "exact"],
  ["a union under a dominant disturbance", game(0.8, { target: twoDiscs }), "upper"],
  ["a union with unmatched players", { ...reference("unmatched-game").problem, target: twoDiscs }, "estimate"],
])("%s", async (_name, spec, kind) => {
  expect((await solve(spec)).kind).toBe(kind);
});

test("a pursuer is exact only for as long as it dominates", async () => {
  const { problem } = reference("pursuit");
  expect([(await solve(problem, 20)).kind, (await solve(problem, 20.158)).kind]).toEqual(["exact", "lower"]);
});

test("players are netted in any coordinates", async () => {
  const relative = await solve(game(0.2, { target: { type: "ball", radius: 0.25, output: [[1, 0]] } }));
  const system = {
    A: [
      [0, 1, 0, 0],
      [0, 0, 0, 0],
      [0, 0, 0, 1],
      [0, 0, 0, 0],
    ],
    B: [[0], [1], [0], [0]],
    D: [[0], [0], [0], [2]],
  };
  const separate = defineProblem(
    game(0.2, { system, target: { type: "ball", radius: 0.25, output: [[1, 0, -1, 0]] } }),
  );
  const result = await solver.values(separate, [[3, 5, 1, 2]]);
  expect(result.kind).toBe("exact");
  expect(result.upper[0]).toBeCloseTo(relative.upper[0], 6);
  expect([...result.control, ...result.disturbance]).toEqual([-1, -0.2]);
});

test("ellipsoids that sweep the same set are netted, whatever their axes", async () => {
  const system = {
    A: [
      [0, 1],
      [0, 0],
    ],
    B: [
      [2, 0],
      [0, 1],
    ],
    D: [
      [0, 1],
      [-1, 0],
    ],
  };
  const spec = {
    ...DOUBLE_INTEGRATOR,
    system,
    control: { type: "ball", radius: 0.5 },
    disturbance: {
      type: "ellipsoid",
      shape: [
        [0.01, 0],
        [0, 0.04],
      ],
    },
  };
  const [netted, alone] = [
    await solve(spec, 1),
    await solve(
      { ...DOUBLE_INTEGRATOR, system: { ...system, D: undefined }, control: { type: "ball", radius: 0.4 } },
      1,
    ),
  ];
  expect(netted.kind).toBe("exact");
  expect(netted.value[0]).toBeCloseTo(alone.value[0], 6);
  const [u, d] = [netted.control, netted.disturbance];
  expect(2 * u[0] + d[1]).toBeCloseTo(2 * alone.control[0], 6);
  expect(u[1] - d[0]).toBeCloseTo(alone.control[1], 6);
});

test("wide inputs and targets with few planes print nothing", async () => {
  const warn = vi.spyOn(console, "warn");
  const system = { A: [[0]], B: [[1]], D: [[0.3, 0.4]] };
  const netted = await solve({ ...DOUBLE_INTEGRATOR, system, disturbance: { type: "ball", radius: 1 } }, 1);
  expect(Math.sqrt(netted.value[0] + 1)).toBeCloseTo(6, 2);
  expect(netted.kind).toBe("exact");
  await solve({ ...DOUBLE_INTEGRATOR, target: { type: "polytope", normals: [[1, 1]], offsets: [0] } });
  expect(warn).not.toHaveBeenCalled();
});

test("an input that reaches the target only through many modes is kept", async () => {
  // A heated rod in modal coordinates, with the heater at one end and the sensor at the other.
  const modes = Array.from({ length: 40 }, (_, m) => m + 1);
  const at = (node) => modes.map((m) => Math.sqrt(2 / 41) * Math.sin((Math.PI * m * node) / 41));
  const A = modes.map((m) =>
    modes.map((other) => (m === other ? 41 ** 2 * (2 * Math.cos((Math.PI * m) / 41) - 2) : 0)),
  );
  const system = { A, B: at(1).map((entry) => [41 ** 3 * entry]), D: at(40).map((entry) => [entry]) };
  const target = { type: "ball", radius: 0.1, center: [0.5], output: [at(40)] };
  const result = await solver.values(defineProblem(game(0.01, { system, target, horizon: 1 })), [modes.map(() => 0)]);
  expect(result.value[0]).toBe(-1);
});

test("a narrow way out for the maximiser is found from where the distance is 0", async () => {
  const system = {
    A: [
      [-0.1, -0.8, -0.96],
      [0.8, -0.1, -0.32],
      [0.96, 0.32, -0.1],
    ],
    B: [
      [-0.47, 1.21],
      [0.2, 0.42],
      [-0.43, 1.14],
    ],
    D: [[0.79], [-0.4], [0.29]],
  };
  const spec = game(1, {
    system,
    control: { type: "box", radius: [1, 1] },
    target: { type: "ball", radius: 0.02 },
    horizon: 3,
  });
  const { lower } = await solver.values(defineProblem(spec), [[0.18, 0, 1.14]]);
  expect(Math.sqrt(lower[0] + 1)).toBeGreaterThan(15.2);
});
