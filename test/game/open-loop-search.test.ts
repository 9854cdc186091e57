// A large batch shares its costates, and must find what each of its points finds alone.
import { expect, test } from "vitest";
import { defineProblem } from "../../src/node/index.js";
import { distance, randomProblem, solverFor } from "../support.js";

const solver = solverFor({ backend: "cpu" });

test.each([1, 2, 3, 4])("random game %i has the same values in a batch as one by one", async (seed) => {
  const { spec, points } = randomProblem(seed, { rank: 2 + (seed % 2), game: true });
  const [problem, [base, across]] = [defineProblem(spec), points(2)];
  const line = Array.from({ length: 120 }, (_, k) => base.map((entry, i) => entry + (k / 30 - 2) * across[i]));
  const { value } = await solver.values(problem, line);
  for (let k = 3; k < line.length; k += 9) {
    const alone = distance((await solver.values(problem, [line[k]])).value[0]);
    expect(Math.abs(distance(value[k]) - alone)).toBeLessThan(1e-3 * Math.max(1, alone));
  }
});
