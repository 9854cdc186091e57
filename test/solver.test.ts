import { describe, expect, test } from "vitest";
import { createSolver, defineProblem, InputError } from "../src/node/index.js";
import { DOUBLE_INTEGRATOR, dice, reference, solverFor } from "./support.js";

const problem = defineProblem(DOUBLE_INTEGRATOR);
const square = (count, reach = 3) => ({
  x: { state: "x1", from: -reach, to: reach, count },
  y: { state: "x2", from: -reach, to: reach, count },
});

describe.each(["gpu", "cpu"])("%s", (backend) => {
  const solver = solverFor({ backend });

  test("a map holds the values at its nodes, by time, then x, then y", async () => {
    const chain = defineProblem(reference("integrator-chain").problem);
    const slice = {
      x: { state: "x3", from: 1, to: -1, count: 3 },
      y: { state: "x1", from: 0, to: 6, count: 4 },
      at: { x4: 0.5 },
      times: [1, 2],
    };
    const map = await solver.map(chain, slice);
    const { value } = await solver.values(chain, [[4, 0, -1, 0.5]], { time: 2 });
    expect(map.values).toHaveLength(24);
    expect(map.values[12 + 2 * 4 + 2] / value[0]).toBeCloseTo(1, 6);
  });

  test("progress rises to the total, and an abort rejects", async () => {
    const seen = [];
    await solver.map(
      problem,
      { ...square(200), times: [1, 2] },
      { onProgress: (done, total) => seen.push(done / total) },
    );
    expect(seen).toEqual(seen.toSorted((a, b) => a - b));
    expect(seen.at(-1)).toBe(1);
    const controller = new AbortController();
    const running = solver.map(problem, square(1000), {
      signal: controller.signal,
      onProgress: () => controller.abort(),
    });
    await expect(running).rejects.toMatchObject({ name: "AbortError" });
  });

  test("calls that overlap do not disturb each other", async () => {
    const run = (time) => solver.map(problem, { ...square(300), times: [time] });
    const together = await Promise.all([1, 2, 3].map(run));
    expect(Buffer.from(together[1].values.buffer).equals(Buffer.from((await run(2)).values.buffer))).toBe(true);
  });

  test("a tolerance beyond float32 is still met", async () => {
    const result = await solverFor({ backend, tolerance: 1e-8 }).values(problem, dice(2).matrix(20, 2, 9));
    expect(result.unconverged).toBe(0);
    expect(result.refined > 0).toBe(backend === "gpu");
  });

  test("what float64 cannot certify is flagged", async () => {
    const tiny = defineProblem({ ...DOUBLE_INTEGRATOR, target: { type: "ball", radius: 1e-16 } });
    const result = await solver.values(tiny, [[0.5, 0.1]]);
    const vast = await solver.values(defineProblem(reference("box-target").problem), [[1, -1]], {
      time: 9.454384496074683e76,
    });
    expect(vast.unconverged).toBe(1);
    expect([result.converged[0], result.unconverged, result.lower[0]]).toEqual([0, 1, -1]);
  });

  test("a target of high rank is solved", async () => {
    const { matrix } = dice(3);
    const spec = {
      system: { A: matrix(14, 14, 0.4), B: matrix(14, 2) },
      control: { type: "box", radius: [1, 1] },
      target: { type: "ball", radius: 1 },
      horizon: 1,
    };
    const result = await solver.values(defineProblem(spec), matrix(4, 14));
    expect([result.unconverged, result.refined]).toEqual([0, 0]);
  });
});

test.each(["double-integrator", "integrator-chain"])(
  "a 512 x 512 map of the %s needs the CPU for at most one point in 100",
  async (name) => {
    const { problem: spec, values } = reference(name);
    const map = await solverFor({ backend: "gpu" }).map(defineProblem(spec), { ...square(512), times: [values.time] });
    expect(map.unconverged).toBe(0);
    expect(map.refined).toBeLessThanOrEqual(0.01 * 512 * 512);
  },
);

describe("bad requests", () => {
  const solver = solverFor({ backend: "cpu" });
  const unstable = defineProblem({
    ...DOUBLE_INTEGRATOR,
    system: {
      A: [
        [400, 0],
        [0, 1],
      ],
      B: [[1], [1]],
    },
  });
  const fading = defineProblem({
    ...DOUBLE_INTEGRATOR,
    control: { type: "box", radius: [1], scale: { polynomial: [5, -1] } },
  });
  const late = defineProblem({ ...DOUBLE_INTEGRATOR, system: { A: () => DOUBLE_INTEGRATOR.system.A, B: [[0], [1]] } });

  const ringing = defineProblem({
    ...DOUBLE_INTEGRATOR,
    system: {
      A: [
        [0, 1e6],
        [-1e6, 0],
      ],
      B: [[0], [1]],
    },
  });

  test.each([
    [() => solver.values(problem, [[1, 2], [3]]), /points\[1\]: has 1 numbers?; give 2/],
    [() => solver.values(problem, [1, 2, 3]), /points: has 3 numbers/],
    [() => solver.values(problem, [[1, Number.NaN]]), /points\[0\]\[1\]: is NaN/],
    [() => solver.values(problem, [[1e200, 0]]), /overflows/],
    [() => solver.values(problem, [[1, 2]], { time: -1 }), /time: is -1/],
    [() => solver.values(DOUBLE_INTEGRATOR, [[1, 2]]), /defineProblem/],
    [() => solver.values(unstable, [[1, 2]]), /system\.A: makes the flow overflow/],
    [() => solver.values(fading, [[1, 2]], { time: 6 }), /control\.scale\.polynomial: is negative/],
    [() => solver.values(ringing, [[1, 2]]), /horizon: needs more than the limit/],
    [() => solver.map(problem, { ...square(2), at: { speed: 1 } }), /no state "speed"/],
    [() => solver.values(late, [[1, 2]], { time: 5 }), /time: .*only up to the horizon/],

    [() => solver.map(problem, square(1e6)), /limit of/],
    [async () => createSolver({ tolerance: 0 }), /tolerance: is 0/],
    [async () => createSolver({ backend: "cuda" }), /backend: .*auto, gpu, cpu/],
  ])("%# names the field", async (request, message) => {
    await expect(request()).rejects.toThrow(message);
    await expect(request()).rejects.toBeInstanceOf(InputError);
  });

  test("a disposed solver says so", async () => {
    const disposed = createSolver();
    disposed.dispose();
    await expect(disposed.values(problem, [[1, 2]])).rejects.toThrow(/disposed/);
  });
});
