// Real devices, with faults brought on through their own interface.
import { expect, test } from "vitest";
import { Lane } from "../../src/backend/gpu/lane.js";
import { mirrorTree } from "../../src/backend/gpu/mirror.js";
import { createSolver, defineProblem, requestAdapter } from "../../src/node/index.js";
import { DOUBLE_INTEGRATOR, dice, distance, expectDistances, solverFor } from "../support.js";

const problem = defineProblem(DOUBLE_INTEGRATOR);
const slice = { x: { state: "x1", from: -9, to: 9, count: 400 }, y: { state: "x2", from: -5, to: 5, count: 400 } };
const bytes = (map) => Buffer.from(map.values.buffer);
const unbroken = await solverFor({ backend: "gpu" }).map(problem, slice);

/** A solver whose devices pass through `watch` as they are opened. */
function watched(backend, watch) {
  let opened = 0;
  return solverFor({
    backend,
    async requestAdapter() {
      const adapter = await requestAdapter();
      const requestDevice = async (options) => {
        const device = await adapter.requestDevice(options);
        watch(device, opened++);
        return device;
      };
      return { info: adapter.info, features: adapter.features, requestDevice };
    },
  });
}

function intercept(object, name, around) {
  const original = object[name].bind(object);
  Object.defineProperty(object, name, { value: (...given) => around(original, ...given) });
}

function destroyAtSubmission(device, number) {
  let submissions = 0;
  intercept(device, "createCommandEncoder", (create) => {
    if (++submissions === number) queueMicrotask(() => device.destroy());
    return create();
  });
}

test("a device destroyed mid-batch is replaced, and the result is byte for byte the same", async () => {
  const map = await watched("gpu", (device, opened) => opened === 0 && destroyAtSubmission(device, 3)).map(
    problem,
    slice,
  );
  expect(map.warnings.join()).toMatch(/device was lost/);
  expect(map.backend).toBe("gpu");
  expect(bytes(map).equals(bytes(unbroken))).toBe(true);
});

test("devices that keep failing are an error for gpu and a reported fallback for auto", async () => {
  const doomed = (device) => destroyAtSubmission(device, 1);
  await expect(watched("gpu", doomed).map(problem, slice)).rejects.toThrow(/keeps failing/);
  const map = await watched("auto", doomed).map(problem, slice);
  expect([map.backend, map.adapter, map.unconverged]).toEqual(["cpu", null, 0]);
  expect(map.warnings.at(-1)).toMatch(/on the CPU instead/);
});

test("a failed allocation is retried with smaller batches", async () => {
  // The driver is real, but its memory cannot be exhausted safely, so the refusal is staged.
  const cramped = (device) =>
    intercept(device, "createBuffer", (create, options) => {
      if (options.size > 2 ** 17) throw new RangeError("createBuffer failed, size is too large for the implementation");
      return create(options);
    });
  const map = await watched("gpu", cramped).map(problem, slice);
  expect(map.warnings.join()).toMatch(/smaller batches/);
  expect(bytes(map).equals(bytes(unbroken))).toBe(true);
});

test("a driver that computes wrongly is caught", async () => {
  const miscompiling = (device) =>
    intercept(device, "createShaderModule", (create, { code }) =>
      create({ code: code.replaceAll("dot(entries[c][i], moments[c])", "0.5") }),
    );
  await expect(watched("gpu", miscompiling).values(problem, [[12, 0]])).rejects.toThrow(/contradict float64/);
});

test("loops that a driver cuts short never give a wrong number", async () => {
  // Thousands of cells: without a budget, more iterations than llvmpipe allows one invocation.
  const unbounded = (device) =>
    intercept(device, "createShaderModule", (create, { code }) =>
      create({ code: code.replaceAll("parameters.budget", "1000000000") }),
    );
  const ringing = defineProblem({
    ...DOUBLE_INTEGRATOR,
    system: {
      A: [
        [0, 800],
        [-800, 0],
      ],
      B: [[0], [1]],
    },
  });
  const points = dice(4).matrix(16, 2, 3);
  const result = await watched("gpu", unbounded).values(ringing, points);
  const tight = await solverFor({ backend: "cpu" }).values(ringing, points);
  expectDistances(result, [...tight.value].map(distance), { slack: 1e-3 });
  if (result.adapter.includes("llvmpipe")) expect(result.warnings.join()).toMatch(/cut a loop short/);
});

test("a long march with a ball input pauses before a driver cuts its loops", async () => {
  const spinning = defineProblem({
    system: {
      A: [
        [0, 6],
        [-6, 0],
      ],
      B: [
        [1, 0],
        [0.3, 1],
      ],
    },
    control: { type: "ball", radius: 0.1 },
    target: { type: "ball", radius: 0.1 },
    horizon: 8,
  });
  const result = await solverFor({ backend: "gpu" }).times(spinning, dice(2).matrix(12, 2, 0.6));
  expect([result.refined, result.unconverged, result.warnings]).toEqual([0, 0, []]);
});

test("a tree of candidate times that grows in every round is not uploaded whole in each", async () => {
  const device = await (await requestAdapter()).requestDevice();
  let uploaded = 0;
  intercept(device.queue, "writeTexture", (write, to, data, ...rest) => {
    uploaded += data.byteLength;
    write(to, data, ...rest);
  });
  const [rounds, growth] = [400, 4000];
  const [lane, tree, rewritten] = [new Lane(device), new Float64Array(rounds * growth), []];
  device.pushErrorScope("validation");
  for (let round = 1; round <= rounds; round++) {
    lane.tableTexture(mirrorTree({ data: tree.subarray(0, round * growth), rewritten, degree: 3 }));
    rewritten.push((round * growth) >> 1);
  }
  expect(await device.popErrorScope()).toBeNull();
  device.destroy();
  expect(uploaded).toBeGreaterThanOrEqual(4 * tree.length);
  expect(uploaded).toBeLessThan((rounds * 4 * tree.length) / 50);
});

test("the GPU tells apart starts on either side of what an unstable system can hold", async () => {
  const unstable = defineProblem({
    system: { A: [[1.5]], B: [[1]] },
    control: { type: "box", radius: [1] },
    target: { type: "ball", radius: 0.01 },
    horizon: 8,
  });
  // Either side of 2/3, beyond which no input can hold the state.
  const { time, unconverged } = await solverFor({ backend: "gpu" }).times(unstable, [[0.6666], [0.6668]]);
  expect(time[0]).toBeCloseTo(Math.log((2 / 3 - 0.01) / (2 / 3 - 0.6666)) / 1.5, 2);
  expect([time[1], unconverged]).toEqual([Number.NaN, 0]);
});

test("with no adapter, gpu is an error and auto says that it used the CPU", async () => {
  const none = async () => null;
  await expect(createSolver({ backend: "gpu", requestAdapter: none }).values(problem, [[1, 2]])).rejects.toThrow(
    /no WebGPU adapter/,
  );
  const map = await createSolver({ requestAdapter: none }).map(problem, slice);
  expect([map.backend, map.warnings.length]).toEqual(["cpu", 1]);
});

test("auto does not open a device for a few points", async () => {
  const solver = watched("auto", () => expect.unreachable());
  expect((await solver.values(problem, [[1, 2]])).backend).toBe("cpu");
});

test("new times and bounds compile no shader and allocate no more memory, and dispose frees it all", async () => {
  const live = new Set();
  let shaders = 0;
  const solver = watched("gpu", (device) => {
    intercept(device, "createShaderModule", (create, options) => ++shaders && create(options));
    for (const method of ["createBuffer", "createTexture"]) {
      intercept(device, method, (create, options) => {
        const memory = create(options);
        intercept(memory, "destroy", (destroy) => live.delete(memory) && destroy());
        return live.add(memory) && memory;
      });
    }
  });
  const solve = (step) =>
    solver.values(defineProblem({ ...DOUBLE_INTEGRATOR, control: { type: "box", radius: [step] } }), [[1, 2]], {
      time: step / 10,
    });
  await solve(1);
  const first = [shaders, live.size];
  for (let step = 2; step < 50; step++) await solve(step);
  expect([shaders, live.size]).toEqual(first);
  solver.dispose();
  expect(live.size).toBe(0);
});
