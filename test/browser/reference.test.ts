// The browser's own WGSL compiler and driver, against the independent reference values.
import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { useBrowser } from "./visit.js";

const visit = useBrowser({ webgpu: true });
const folder = new URL("../reference/", import.meta.url);
const cases = readdirSync(folder).map((name) => ({ name, ...JSON.parse(readFileSync(new URL(name, folder), "utf8")) }));
const distance = (value) => Math.sqrt(Math.max(0, value + 1));
/** The default tolerance and the references' own error. */
const [TOLERANCE, REFERENCE_ERROR] = [1e-3, 1e-4];

async function solveInBrowser(call, method, requests) {
  const page = await visit("blank.html");
  // As text, which keeps the test runner from rewriting the import.
  await page.evaluate('import("./library/index.js").then((library) => { globalThis.library = library; })');
  return page.evaluate(
    async ({ call, method, requests }) => {
      const solver = library.createSolver({ backend: "gpu", method, specialize: false });
      const answers = [];
      for (const { problem, points, time } of requests) {
        answers.push(await solver[call](library.defineProblem(problem), points, { time }));
      }
      return answers;
    },
    { call, method, requests },
  );
}

test.each([
  ["auto", cases],
  ["newton", cases.filter(({ name }) => /double-integrator|box-target|pursuit.json/.test(name))],
])("values meet the references with the method %s", async (method, chosen) => {
  const answers = await solveInBrowser(
    "values",
    method,
    chosen.map(({ problem, values }) => ({ problem, ...values })),
  );
  for (const [index, { name, values }] of chosen.entries()) {
    const answer = answers[index];
    expect([answer.backend, answer.unconverged, answer.refined < answer.count], name).toEqual(["gpu", 0, true]);
    for (const [k, want] of values.value.map(distance).entries()) {
      const unit = Math.max(1, want);
      expect(Math.abs(distance(answer.value[k]) - want), name).toBeLessThanOrEqual(
        (TOLERANCE + REFERENCE_ERROR) * unit,
      );
      expect(distance(answer.lower[k]), name).toBeLessThanOrEqual(want + REFERENCE_ERROR * unit);
      if (values.convex) expect(distance(answer.upper[k]), name).toBeGreaterThanOrEqual(want - REFERENCE_ERROR * unit);
    }
  }
});

test("minimum times meet the references", async () => {
  const chosen = cases.filter(({ name }) => /double-integrator|oscillator|pursuit.json/.test(name));
  const answers = await solveInBrowser(
    "times",
    "auto",
    chosen.map(({ problem, times }) => ({ problem, points: times.points })),
  );
  for (const [index, { name, problem, times }] of chosen.entries()) {
    for (const [k, want] of times.time.entries()) {
      if (want === null) expect(answers[index].time[k], name).toBeNaN();
      else expect(Math.abs(answers[index].time[k] - want), name).toBeLessThanOrEqual(5e-4 * problem.horizon);
    }
  }
});
