// Ranks above the fused shader's. Where `auto` is tested, a real driver gives itself out as hardware.
import { afterEach, expect, test, vi } from "vitest";
import { CpuBackend } from "../../src/backend/cpu/cpu-backend.js";
import { fusedPlan } from "../../src/backend/gpu/cost.js";
import { sourceOf } from "../../src/backend/gpu/program.js";
import { pointWork, stepWork } from "../../src/backend/gpu/table-work.js";
import { FRESH } from "../../src/backend/scratch.js";
import { defineProblem, requestAdapter } from "../../src/node/index.js";
import { packTable } from "../../src/quadrature/table.js";
import { dice, distance, expectDistances, solverFor } from "../support.js";

afterEach(() => vi.restoreAllMocks());

/** Lags of different speeds, all driven by one input, so that the rows of the target cannot be solved apart. */
function lags(rank) {
  const A = Array.from({ length: rank }, (_, i) => Array.from({ length: rank }, (_, j) => (i === j ? -i / rank : 0)));
  const B = dice(rank).matrix(rank, 1);
  const control = { type: "box", radius: [1] };
  return defineProblem({ system: { A, B }, control, target: { type: "ball", radius: 1 }, horizon: 1 });
}

function onHardware() {
  const submissions = [];
  async function disguised() {
    const adapter = await requestAdapter();
    const requestDevice = (asked) => adapter.requestDevice(asked);
    return { info: { vendor: "a", device: "GPU" }, features: adapter.features, requestDevice };
  }
  const onSubmission = (submission) => submissions.push(submission);
  return { solver: solverFor({ requestAdapter: disguised, onSubmission }), submissions };
}

/** A clock on which each job takes the CPU, and each round of a job the GPU, so many milliseconds. */
function stageRates(submissions, cpu, gpu) {
  const nearest = vi.spyOn(CpuBackend.prototype, "nearest");
  const total = (counts) => counts.reduce((sum, count) => sum + count, 0);
  vi.spyOn(performance, "now").mockImplementation(
    () =>
      cpu * total(nearest.mock.calls.map(([{ count }]) => count)) + gpu * total(submissions.map(({ jobs }) => jobs)),
  );
}

test.each([
  { cpu: 20, gpu: 0.1, backend: "gpu", tried: true },
  { cpu: 20, gpu: 20, backend: "cpu", tried: true },
  { cpu: 0.1, gpu: 0.001, backend: "cpu", tried: false },
])(
  "auto takes the $backend when a solve takes the CPU $cpu ms and a round the GPU $gpu",
  async ({ cpu, gpu, backend, tried }) => {
    const { solver, submissions } = onHardware();
    await solver.values(lags(1), new Float64Array(2 ** 16));
    submissions.length = 0;
    stageRates(submissions, cpu, gpu);
    const points = dice(1).matrix(600, 13);
    expect(await solver.values(lags(13), points)).toMatchObject({ backend, unconverged: 0, warnings: [] });
    expect(submissions.length > 0).toBe(tried);
    if (backend === "gpu") return;
    // The trial was brief, and is not held again.
    expect(submissions.splice(0).reduce((sum, { jobs }) => sum + jobs, 0)).toBeLessThan(200);
    await solver.values(lags(13), points);
    expect(submissions).toEqual([]);
  },
);

test("a Hessian that is summed in slices gives Newton's method its few rounds", async () => {
  let rounds = 0;
  const points = dice(2).matrix(16, 18, 0.5);
  const result = await solverFor({ backend: "gpu", onSubmission: () => rounds++ }).values(lags(18), points);
  const tight = await solverFor({ backend: "cpu", tolerance: 1e-5 }).values(lags(18), points);
  expectDistances(result, [...tight.value].map(distance), { slack: 1e-5 });
  expect(result.refined).toBe(0);
  expect(rounds).toBeLessThan(20);
});

/** The bytes of private variables, and of the variables of the function that has most. */
function memoryOf(code) {
  const constant = (name) => Number(new RegExp(`const ${name} = (\\d+);`).exec(code)?.[1] ?? name);
  const [rank, width] = ["RANK", "WIDTH"].map(constant);
  const named = {
    Vector: rank,
    Input: width,
    Support: rank + 1,
    Response: 3 * width,
    Clamped: 20,
    Simplex: (rank + 1) * (2 * rank + 1),
    Progress: 6 + 2 * rank,
  };
  function numbers(type) {
    const [, inner, count] = /^array<(.*), (\w+)>$/.exec(type) ?? [];
    return inner ? numbers(inner) * constant(count) : (named[type] ?? 4);
  }
  const bytes = (text, pattern) => [...text.matchAll(pattern)].reduce((sum, [, type]) => sum + 4 * numbers(type), 0);
  // A variable that starts as a copy may be a vector.
  const declared = (body) =>
    bytes(body, /var \w+ = ([\w<>, ]+)\(\);/g) + 4 * rank * (body.match(/var \w+ = [a-z]+;/g)?.length ?? 0);
  return [bytes(code, /var<private> \w+: (.*);/g), Math.max(...code.split("\nfn ").map(declared))];
}

test.each([
  [256, 1],
  [128, 2],
  [12, 21],
  [4, 64],
])("shaders of rank %i and width %i keep within the memory that WGSL promises", (rank, width) => {
  const cell = { shape: "ball", width, duration: 1, coefficients: new Float64Array(4 * rank * width) };
  const [tables, none] = [[packTable(rank, [cell])], new Float64Array()];
  const batch = { tables, count: 0, points: none, steps: none };
  const works = [stepWork(batch, none, false, FRESH), pointWork(batch, { shader: "support", stride: 0 }, false)];
  if (rank <= 12)
    works.push(pointWork(batch, { shader: "fused", stride: 0, ...fusedPlan(rank, tables[0], true) }, false));
  for (const { program } of works) {
    const [kept, local] = memoryOf(sourceOf(program));
    expect(local).toBeGreaterThan(4000);
    expect(Math.max(kept, local)).toBeLessThanOrEqual(8192);
  }
});
