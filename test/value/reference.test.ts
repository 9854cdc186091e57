import { describe, expect, test } from "vitest";
import { defineProblem } from "../../src/index.js";
import { allEngines, distance, expectDistances, REFERENCES } from "../support.js";

describe.each(allEngines())("$name", ({ name, backend, solver }) => {
  test.each(REFERENCES)("values of $name", async ({ problem, values }) => {
    const result = await solver.values(defineProblem(problem), values.points, { time: values.time });
    expectDistances(result, values.value.map(distance), { slack: 1e-4 });
    expect(result.kind).toBe(values.kind);
    expect(result.upper.some(Number.isNaN)).toBe(!values.convex);
    expect(result.backend).toBe(backend);
    expect(result.refined).toBeLessThan(backend === "gpu" ? values.points.length : 1);
  });

  const timed = REFERENCES.filter(
    (each) => each.times && (name.endsWith("fused") || ["pursuit", "two-targets"].includes(each.name)),
  );
  test.each(timed)("minimum times of $name", async ({ problem, times }) => {
    const result = await solver.times(defineProblem(problem), times.points);
    expect(result.unconverged).toBe(0);
    for (const [i, want] of times.time.entries()) {
      if (want === null) expect([result.time[i], result.target[i]]).toEqual([Number.NaN, -1]);
      else expect(Math.abs(result.time[i] - want)).toBeLessThanOrEqual(5e-4 * problem.horizon);
    }
  });
});
