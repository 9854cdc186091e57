// Large maps, whose nodes the shader makes itself, against float64 values at the same states.
import { expect, test } from "vitest";
import { defineProblem } from "../../src/node/index.js";
import { DOUBLE_INTEGRATOR, dice, distance, randomProblem, reference, solverFor } from "../support.js";

const submissions = [];
const gpu = solverFor({ backend: "gpu", onSubmission: (submission) => submissions.push(submission) });
const cpu = solverFor({ backend: "cpu", tolerance: 1e-5 });
const axis = (state, from, to, count) => ({ state, from, to, count });

function stateAt(problem, { x, y, z, at }, node) {
  const state = { ...at };
  let rest = node;
  for (const { state: name, from, to, count } of z ? [z, y, x] : [y, x]) {
    state[name] = from + ((to - from) * (rest % count)) / (count - 1);
    rest = Math.floor(rest / count);
  }
  return problem.states.map((name) => state[name] ?? 0);
}

/** Checks the first and last rows, random nodes, and the nodes nearest the set's edge. */
async function expectMap(problem, slice) {
  const map = await gpu.map(problem, slice);
  const total = map.values.length;
  const { uniform } = dice(total);
  const edge = [...map.values.keys()].sort((a, b) => Math.abs(map.values[a]) - Math.abs(map.values[b]));
  const nodes = Array.from({ length: 70 }, (_, k) => [k, total - 1 - k, Math.floor(uniform(0, total)), edge[k]]).flat();
  const wanted = await cpu.values(
    problem,
    nodes.map((node) => stateAt(problem, slice, node)),
  );
  expect([map.unconverged, map.warnings]).toEqual([0, []]);
  for (const [k, node] of nodes.entries()) {
    const want = distance(wanted.value[k]);
    expect(Math.abs(distance(map.values[node]) - want), `node ${node}`).toBeLessThan(1e-3 * Math.max(1, want));
  }
  return { map, nodes, wanted };
}

const doubleIntegrator = defineProblem(DOUBLE_INTEGRATOR);
const ragged = { x: axis("x1", -3, 3, 500), y: axis("x2", 3, -3, 67) };

test("rows are solved in whole runs, and a part of the map is the same as that part of the whole", async () => {
  submissions.length = 0;
  const { map } = await expectMap(doubleIntegrator, ragged);
  expect(submissions.reduce((sum, { jobs }) => sum + jobs, 0)).toBeGreaterThanOrEqual(500 * 80);
  for (const [from, to] of [
    [0, 1],
    [66, 68],
    [16_601, 17_013],
    [33_499, 33_500],
  ]) {
    const part = await gpu.map(doubleIntegrator, ragged, { part: { from, to } });
    expect(part.values).toEqual(map.values.slice(from, to));
  }
});

test("steps so long that float32 loses the nodes between them are solved again", async () => {
  // The middle row crosses the set at the last node of a run that starts a million radii away.
  await expectMap(doubleIntegrator, { x: axis("x2", -2, 2, 500), y: axis("x1", 1.1 - 31 * 3e4, 1.1 + 39 * 3e4, 71) });
});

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
  const problem = defineProblem(randomProblem(seed, { rank: 3, targets: ["ball", "ellipsoid"] }).spec);
  await expectMap(problem, { x: axis("x2", -3, 3, 15), y: axis("x3", 2, -3, 15), z: axis("x1", -4, 4, 65) });
});
