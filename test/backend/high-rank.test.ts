// Ranks above the fused shader's, on a real driver that gives itself out as hardware.
import { afterEach, expect, test, vi } from "vitest";
import { CpuBackend } from "../../src/backend/cpu/cpu-backend.js";
import { defineProblem, requestAdapter } from "../../src/node/index.js";
import { dice, solverFor } from "../support.js";

afterEach(() => vi.restoreAllMocks());

/** Lags of different speeds, all driven by every input, so that the rows of the target cannot be solved apart. */
function lags(rank, control = { type: "box", radius: [1] }, inputs = 1) {
  const A = Array.from({ length: rank }, (_, i) => Array.from({ length: rank }, (_, j) => (i === j ? -i / rank : 0)));
  const B = dice(rank).matrix(rank, inputs);
  return defineProblem({ system: { A, B }, control, target: { type: "ball", radius: 1 }, horizon: 1 });
}

function onHardware(options) {
  const [shaders, submissions] = [[], []];
  async function disguised() {
    const adapter = await requestAdapter();
    async function requestDevice(asked) {
      const device = await adapter.requestDevice(asked);
      const create = device.createShaderModule.bind(device);
      const value = (module) => shaders.push(module.code) && create(module);
      return Object.defineProperty(device, "createShaderModule", { value });
    }
    return { info: { vendor: "a", device: "GPU" }, features: adapter.features, requestDevice };
  }
  const onSubmission = (submission) => submissions.push(submission);
  return { solver: solverFor({ ...options, requestAdapter: disguised, onSubmission }), shaders, submissions };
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
  { cpu: 10, gpu: 0.1, backend: "gpu", tried: true },
  { cpu: 10, gpu: 10, backend: "cpu", tried: true },
  { cpu: 0.1, gpu: 0.001, backend: "cpu", tried: false },
])(
  "auto takes the $backend when a solve takes the CPU $cpu ms and a round the GPU $gpu",
  async ({ cpu, gpu, backend, tried }) => {
    const { solver, submissions } = onHardware({});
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
