// Maps that are filled in from the corners of cells, against tight solves at the same states.
import { expect, test } from "vitest";
import { defineProblem } from "../../src/node/index.js";
import { movingProblem, stepped } from "../models.js";
import { DOUBLE_INTEGRATOR, dice, distance, randomProblem, reference, solverFor } from "../support.js";
import { axis } from "./fields.js";

const solvers = { gpu: solverFor({ backend: "gpu" }), cpu: solverFor({ backend: "cpu" }) };
const tight = solverFor({ backend: "cpu", tolerance: 1e-5 });

function stateAt(problem, { x, y, z, at }, node) {
  const state = { ...at };
  let rest = node;
  for (const { state: name, from, to, count } of [z, y, x].filter(Boolean)) {
    state[name] = from + ((to - from) * (rest % count)) / (count - 1);
    rest = Math.floor(rest / count);
  }
  return problem.states.map((name) => state[name] ?? 0);
}

/** Checks the first and last nodes, random ones, and those near the set's edge. */
async function expectMap(problem, slice, backend = "gpu", samples = 70) {
  const map = await solvers[backend].map(problem, slice);
  const total = map.values.length;
  const { uniform } = dice(total);
  const edge = [];
  for (let node = 0; node < total && edge.length < samples; node++)
    if (Math.abs(map.values[node]) < 4e-3) edge.push(node);
  const spread = Array.from({ length: samples }, (_, k) => [k, total - 1 - k, Math.floor(uniform(0, total))]);
  const nodes = [...edge, ...spread.flat()];
  const wanted = await tight.values(
    problem,
    nodes.map((node) => stateAt(problem, slice, node)),
  );
  expect([map.unconverged, map.warnings]).toEqual([0, []]);
  for (const [k, node] of nodes.entries()) {
    const want = distance(wanted.value[k]);
    expect(Math.abs(distance(map.values[node]) - want), `node ${node}`).toBeLessThan(1e-3 * Math.max(1, want));
    if (map.verdict[node] !== 0 && wanted.verdict[k] !== 0) expect(map.verdict[node]).toBe(wanted.verdict[k]);
    if (Math.abs(want - 1) > 1e-3) expect(map.verdict[node], `node ${node}`).toBe(wanted.verdict[k]);
  }
  return { map, nodes, wanted };
}

const doubleIntegrator = defineProblem(DOUBLE_INTEGRATOR);
const square = (count, half = 3) => ({ x: axis("x1", -half, half, count), y: axis("x2", half, -half, count - 3) });

test.each(["gpu", "cpu"])("a 2048 × 2048 map comes from under a fiftieth of its nodes, on the %s", async (backend) => {
  const { map } = await expectMap(doubleIntegrator, square(2048), backend, 700);
  expect(map.solves).toBeLessThan(0.02 * map.values.length);
  const { yes, no, unknown } = map.verdicts;
  expect([yes + no + unknown, unknown < 1e-3 * yes]).toEqual([map.values.length, true]);
});

test("every node is within the tolerance of its own solve, and is undecided only where that is", async () => {
  const slice = square(300);
  const map = await solvers.cpu.map(doubleIntegrator, slice);
  const points = [...map.values.keys()].flatMap((node) => stateAt(doubleIntegrator, slice, node));
  const [exact, alone] = [
    await tight.values(doubleIntegrator, points),
    await solvers.cpu.values(doubleIntegrator, points),
  ];
  const errors = exact.value.map(
    (value, k) => Math.abs(distance(map.values[k]) - distance(value)) / Math.max(1, distance(value)),
  );
  expect(errors.reduce((a, b) => Math.max(a, b))).toBeLessThan(1e-3);
  expect(
    map.verdict.filter((verdict, k) => verdict * exact.verdict[k] < 0 || (!verdict && alone.verdict[k])),
  ).toHaveLength(0);
  expect(map.solves).toBeLessThan(0.3 * map.values.length);
});

test.each([
  ["one axis", { x: axis("x1", -3, 3, 33_500) }],
  ["two axes", { x: axis("x1", -3, 3, 500), y: axis("x2", 3, -3, 67) }],
  ["long rows", { x: axis("x1", -1, 1, 2), y: axis("x2", 3, -3, 16_750) }],
  ["three axes", { x: axis("x1", -3, 3, 20), y: axis("x2", 3, -3, 25), z: axis("x3", -1, 1, 67) }],
])("a part of a map is the same as that part of the whole: %s", async (_, slice) => {
  const problem = defineProblem(randomProblem(2, { rank: 3, targets: ["ball"] }).spec);
  const { map } = await expectMap(problem, slice);
  for (const [from, to] of [
    [0, 1],
    [66, 68],
    [16_601, 17_013],
    [1000, 22_222],
    [33_499, 33_500],
  ]) {
    const part = await solvers.gpu.map(problem, slice, { part: { from, to } });
    for (const key of ["values", "converged", "target", "verdict"]) expect(part[key]).toEqual(map[key].slice(from, to));
  }
});

test("a set that lies between the corners of a cell is found", async () => {
  // The set crosses one column of nodes, whose neighbours are a hundred thousand radii away.
  const slice = { x: axis("x2", -2, 2, 500), y: axis("x1", 1.1 - 31 * 3e4, 1.1 + 39 * 3e4, 71) };
  expect((await expectMap(doubleIntegrator, slice)).map.verdicts.yes).toBeGreaterThan(50);
});

test.each(["box-target", "two-targets", "matched-game", "unmatched-game", "avoid", "time-varying"])(
  "the reference problem %s is filled",
  async (name) => {
    const problem = defineProblem({ ...reference(name).problem, states: undefined });
    const { map } = await expectMap(problem, square(257, 4), "cpu", 40);
    expect(map.solves).toBeLessThan(0.5 * map.values.length);
  },
);

test("a team's map has the right member, whether or not the axes move it", async () => {
  const { problem: spec, values } = reference("pursuit-team");
  const problem = defineProblem(spec);
  const { states } = problem;
  const at = Object.fromEntries(states.map((name, i) => [name, values.points[0][i]]));
  const [x, y] = [5, 1].map((i) => axis(states[i], -6000, 6000, 190));
  for (const { state } of [x, y]) delete at[state];
  const { map, nodes, wanted } = await expectMap(problem, { x, y, at });
  const clear = nodes.filter((_, k) => wanted.value[k] > 1);
  expect(new Set(clear.map((node) => map.target[node])).size).toBeGreaterThan(1);
  expect(clear.map((node) => map.target[node])).toEqual(clear.map((node) => wanted.target[nodes.indexOf(node)]));
});

test.each([1, 2, 3, 4])("a random system's map over three states, seed %i", async (seed) => {
  const problem = defineProblem(randomProblem(seed, { rank: 3 }).spec);
  const slice = { x: axis("x2", -0.3, 0.3, 15), y: axis("x3", 0.2, -0.3, 15), z: axis("x1", -4, 4, 65) };
  await expectMap(problem, slice, "cpu", 30);
});

test.each([1, 2, 3, 4, 5, 6])("a line through a random problem that moves, or steps, seed %i", async (seed) => {
  const { spec } = movingProblem(seed, { rank: 2, targets: ["ball", "ellipsoid", "box", "polytope"] });
  const problem = defineProblem(seed % 2 ? spec : stepped(spec, 20));
  const { map } = await expectMap(problem, { x: axis("x1", -6, 6, 5000) }, "cpu", 40);
  expect(map.solves).toBeLessThan(1000);
});

test("beside a very wide target every node is on its side", async () => {
  const problem = defineProblem({ ...DOUBLE_INTEGRATOR, target: { type: "box", min: [3, -1e4], max: [1e4, 1e4] } });
  const slice = { ...square(101, 4), times: [2] };
  const { values, verdict } = await solvers.cpu.map(problem, slice);
  const wrong = verdict.filter((own, node) => {
    const [x, v] = stateAt(problem, slice, node);
    const room = x + 2 * v + 2 - 3;
    return Math.abs(room) > 1e-3 && (own !== Math.sign(room) || values[node] * room > 0);
  });
  expect(wrong).toHaveLength(0);
});
