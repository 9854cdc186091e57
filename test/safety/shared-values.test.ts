import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { defineProblem } from "../../src/index.js";
import { dice, distance, solverFor } from "../support.js";

const specOf = (name) => JSON.parse(readFileSync(`test/fixtures/safety/${name}.json`, "utf8")).problem;
const solvers = { gpu: solverFor({ backend: "gpu" }), cpu: solverFor({ backend: "cpu" }) };
const corridor = specOf("corridor");
const moving = {
  ...corridor,
  control: { type: "box", radius: [1], center: { times: [0, 3], values: [[0.2], [-0.2]] } },
  within: [
    {
      type: "ball",
      radius: 1.5,
      center: {
        times: [0, 3],
        values: [
          [0, 0],
          [1, 0],
        ],
      },
    },
  ],
};
const room = [1.8, 1.8, 0.9, 0.3, 0.3, 0.3, 1.5, 1.5, 1.5, 0.5, 0.5, 0.5];

test.each([
  ["the corridor", "gpu", corridor, [2.4, 1.8], 20_000],
  ["a round corridor that moves", "cpu", moving, [2, 2], 2000],
  ["a line of starts", "cpu", corridor, [0, 1.8], 3000],
  ["one start many times", "cpu", corridor, [0, 0], 2000],
  ["a landing", "cpu", specOf("soft-landing"), [3, 2, 1, 1], 3000],
  ["steps", "cpu", specOf("steps"), [3, 2], 3000],
  ["the quadrotor's room", "cpu", specOf("quadrotor-room"), room, 2500],
])(
  "a large batch has the bounds and inputs of its starts one by one: %s, %s",
  async (_, backend, spec, reach, count) => {
    const { uniform } = dice(3);
    const problem = defineProblem(spec);
    const starts = Array.from({ length: count }, () => reach.map((size) => uniform(-size, size)));
    const batch = await solvers[backend].values(problem, starts);
    const alone = await solvers.cpu.values(problem, starts.slice(0, 150));
    expect(batch.unconverged).toBe(0);
    for (const [i, start] of starts.slice(0, 150).entries()) {
      expect(batch.lower[i]).toBeLessThanOrEqual(alone.upper[i]);
      expect(batch.upper[i]).toBeGreaterThanOrEqual(alone.lower[i]);
      if (Math.abs(alone.value[i]) > 1e-3) expect(batch.verdict[i]).toBe(alone.verdict[i]);
      // The gradient gives a plane that is below the distance at the next start.
      const [here, next] = [distance(batch.lower[i]), (i + 1) % 150];
      const rise = start.reduce(
        (sum, entry, j) => sum + batch.gradient[i * reach.length + j] * (starts[next][j] - entry),
        0,
      );
      if (here > 0.01)
        expect(here + rise / (2 * distance(batch.value[i]))).toBeLessThan(distance(alone.upper[next]) + 2e-3);
    }
  },
);

test("in a large batch, a start that must brake at once is told to", async () => {
  const { uniform } = dice(4);
  const starts = Array.from({ length: 4000 }, () => [uniform(1.5, 2), uniform(0.5, 1)]);
  const { control, disturbance } = await solvers.cpu.values(defineProblem(corridor), starts);
  expect(Math.max(...control)).toBeLessThan(-0.98);
  expect(Math.min(...control)).toBeGreaterThan(-1 - 1e-12);
  expect(Math.min(...disturbance)).toBeGreaterThan(0.24);
});
