// Real drivers that round another way. A software driver's threads inherit the rounding mode of the thread that starts them.
import { spawnSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { defineProblem, listAdapters } from "../../src/node/index.js";
import { dice, distance, expectDistances, solverFor } from "../support.js";

const adapters = (await listAdapters()).filter(({ software }) => software);
/** The values of fenv.h. */
const MODES =
  process.arch === "arm64" ? { "toward zero": 0xc00000, up: 0x400000 } : { "toward zero": 0xc00, up: 0x800 };

// Hundreds of cells, whose errors add up if they all lean one way.
const spec = {
  system: {
    A: [
      [0, 40],
      [-40, 0],
    ],
    B: [[0], [1]],
  },
  control: { type: "box", radius: [1] },
  target: { type: "ball", radius: 0.2 },
  horizon: 5,
};
const points = dice(3).matrix(8, 2, 6);
const exact = await solverFor({ backend: "cpu", tolerance: 1e-7 }).values(defineProblem(spec), points);
const wanted = [...exact.value].map(distance);
/** One that float32 can meet, and one that it would only seem to. */
const TOLERANCES = [1e-2, 2e-5];

function solveRounding(driver, mode) {
  const script = `import koffi from "koffi";
    import { createSolver, defineProblem } from "./dist/node.js";
    const round = koffi.load("libm.so.6").func("int fesetround(int)");
    const [spec, points, tolerances] = ${JSON.stringify([spec, points, TOLERANCES])};
    const solvers = tolerances.map((tolerance) => createSolver({ backend: "gpu", tolerance }));
    round(${mode});
    await solvers[0].values(defineProblem({ ...spec, horizon: 0.01 }), points);
    round(0);
    const results = await Promise.all(solvers.map((solver) => solver.values(defineProblem(spec), points)));
    console.log(JSON.stringify(results, (_, value) => (ArrayBuffer.isView(value) ? [...value] : value)));`;
  const env = { ...process.env, HOPF_ADAPTER: driver };
  const run = spawnSync(process.execPath, ["--input-type=module", "-e", script], { env, encoding: "utf8" });
  expect(run.stderr).toBe("");
  return JSON.parse(run.stdout);
}

describe.runIf(process.platform === "linux").each(adapters)("$name", ({ driver }) => {
  test.each(Object.entries(MODES).slice(0, driver === "llvmpipe" ? 2 : 1))(
    "bounds hold when it rounds %s",
    (_, mode) => {
      const results = solveRounding(driver, mode);
      for (const [k, tolerance] of TOLERANCES.entries())
        expectDistances(results[k], wanted, { tolerance, slack: 1e-7 });
      expect(results.map(({ refined }) => refined)).toEqual([0, points.length]);
    },
  );
});
