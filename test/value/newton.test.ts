// How quickly Newton's method converges, in evaluations for each point, on both back ends.
import { afterEach, describe, expect, test, vi } from "vitest";
import { CpuBackend } from "../../src/backend/cpu/cpu-backend.js";
import { GpuBackend } from "../../src/backend/gpu/gpu-backend.js";
import { defineProblem } from "../../src/index.js";
import { dice, distance, expectDistances, reference, solverFor } from "../support.js";

afterEach(() => vi.restoreAllMocks());

describe.each([
  ["gpu", GpuBackend],
  ["cpu", CpuBackend],
])("%s", (backend, Backend) => {
  const solver = solverFor({ backend, method: "newton" });

  test.each(["double-integrator", "integrator-chain", "oscillator", "pursuit", "rendezvous"])(
    "%s takes a handful of evaluations",
    async (name) => {
      const { problem, values } = reference(name);
      const terms = vi.spyOn(Backend.prototype, "terms");
      const result = await solver.values(defineProblem(problem), values.points, { time: values.time });
      expectDistances(result, values.value.map(distance), { slack: 1e-4 });
      const evaluations = terms.mock.calls.reduce((sum, [{ count }]) => sum + count, 0);
      const factors = new Set(terms.mock.calls.map(([{ tables }]) => tables[0])).size;
      expect(evaluations / factors / values.points.length).toBeLessThan(9);
    },
  );

  test("a direction that no input can move, and a cell whose effect is constant", async () => {
    const system = {
      A: [
        [0, 0],
        [0, 0],
      ],
      B: [[1], [1]],
    };
    const problem = defineProblem({
      system,
      control: { type: "box", radius: [1] },
      target: { type: "ball", radius: 0.5 },
      horizon: 2,
    });
    const points = dice(7).matrix(40, 2, 4);
    const wanted = points.map(([x, y]) => {
      const push = Math.max(-2, Math.min(2, (x + y) / 2));
      return Math.hypot(x - push, y - push) / 0.5;
    });
    const result = await solver.values(problem, points);
    expectDistances(result, wanted);
    expect(result.refined).toBe(0);
  });
});

test("a tolerance that float32 cannot meet is handed to float64 after a few rounds", async () => {
  const { problem, values } = reference("integrator-chain");
  let rounds = 0;
  const solver = solverFor({ backend: "gpu", method: "newton", tolerance: 1e-8, onSubmission: () => rounds++ });
  const result = await solver.values(defineProblem(problem), values.points, { time: values.time });
  expectDistances(result, values.value.map(distance), { tolerance: 1e-8, slack: 1e-4 });
  expect(rounds).toBeLessThan(40);
});
