import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { defineProblem, listAdapters, requestAdapter } from "../../src/node/index.js";
import { distance, expectDistances, reference, solverFor } from "../support.js";

const adapters = await listAdapters();

test("there is an adapter, and CI has both software drivers", () => {
  expect(adapters.length).toBeGreaterThan(0);
  if (process.env.HOPF_EXPECT_DRIVERS)
    expect(adapters.map(({ driver }) => driver).join()).toContain(process.env.HOPF_EXPECT_DRIVERS);
});

// The other tests run on the first adapter. These cases reach every shader and every kind of cell on the rest.
describe.each(adapters.slice(1))("$name", ({ name, driver }) => {
  describe.each(["fused", "newton"])("%s", (method) => {
    const solver = solverFor({ backend: "gpu", method, requestAdapter: () => requestAdapter(driver) });
    test.each(["integrator-chain", "oscillator", "box-target", "point-mass", "unmatched-game"])(
      "values of %s",
      async (which) => {
        const { problem, values } = reference(which);
        const result = await solver.values(defineProblem(problem), values.points, { time: values.time });
        expectDistances(result, values.value.map(distance), { slack: 1e-4 });
        expect(result.adapter).toBe(name);
        expect(result.refined).toBeLessThan(5);
      },
    );
  });

  test("minimum times", async () => {
    const { problem, times } = reference("double-integrator");
    const result = await solverFor({ backend: "gpu", requestAdapter: () => requestAdapter(driver) }).times(
      defineProblem(problem),
      times.points,
    );
    for (const [i, want] of times.time.entries()) expect(result.time[i] || -1).toBeCloseTo(want ?? -1, 2);
  });
});

test.each(adapters)("$name is silent, and a process that never disposes of it still exits", ({ driver }) => {
  const script = `import { createSolver, loadProblem } from "./dist/node.js";
    const problem = await loadProblem("examples/double-integrator.json");
    console.log((await createSolver({ backend: "gpu" }).values(problem, [[0, 0]])).backend);`;
  const env = { ...process.env, HOPF_ADAPTER: driver, HOPF_DEBUG: "" };
  const run = spawnSync(process.execPath, ["--input-type=module", "-e", script], {
    env,
    encoding: "utf8",
    timeout: 60_000,
  });
  expect([run.status, run.stdout, run.stderr]).toEqual([0, "gpu\n", ""]);
});

test("every variable in a function has an initialiser, since on Vulkan one without keeps its value around a loop", () => {
  const files = readdirSync("shaders", { recursive: true }).filter((file) => file.endsWith(".wgsl"));
  expect(files.flatMap((file) => readFileSync(`shaders/${file}`, "utf8").match(/^ +var \w+: [^=]*;$/gm) ?? [])).toEqual(
    [],
  );
});
