import fc from "fast-check";
import { expect, test } from "vitest";
import { createSolver, defineProblem, InputError, problemJsonSchema } from "../../src/index.js";
import { DOUBLE_INTEGRATOR, reference } from "../support.js";

const { system } = DOUBLE_INTEGRATOR;
const nested = (depth) => (depth ? { type: "union", of: [nested(depth - 1)] } : DOUBLE_INTEGRATOR.target);

test.each([
  [{ system: { ...system, A: [[0, 1]] } }, "system.A", /square/],
  [{ system: { ...system, A: [[0, 1], [0]] } }, "system.A[1]", /give 2/],
  [{ system: { ...system, B: [[1]] } }, "system.B", /one per state/],
  [{ system: { ...system, B: [0, 1, 0] } }, "system.B", /has 3 rows; give 2/],
  [
    {
      system: {
        ...system,
        A: [
          [0, Number.NaN],
          [0, 0],
        ],
      },
    },
    "system.A[0][1]",
    /NaN; give a finite number/,
  ],
  [
    {
      system: {
        ...system,
        A: [
          [0, "1"],
          [0, 0],
        ],
      },
    },
    "system.A[0][1]",
    /text "1"/,
  ],
  [{ system: { ...system, c: [1] } }, "system.c", /give 2/],
  [{ system: { ...system, D: [[0], [1]] } }, "disturbance", /missing/],
  [{ system: { ...system, A: { times: [1, 0], values: [system.A, system.A] } } }, "system.A.times[1]", /rising/],
  [{ system: { ...system, A: { times: [0, 1], values: [system.A] } } }, "system.A.values", /one per time/],
  [{ system: { ...system, A: { times: [0, 1], value: [] } } }, "system.A.value", /unknown key/],
  [{ system: { ...system, A: { file: "a.mat" } } }, "system.A", /loadProblem/],
  [{ system: { ...system, A: () => [[1, Number.NaN]] } }, "system.A(0)", /finite/],
  [{ horizn: 2, horizon: undefined }, "horizn", /unknown key.*horizon/],
  [{ horizon: -1 }, "horizon", /at least 0/],
  [{ constraints: [] }, "constraints", /"within".*"obstacles"/],
  [{ goal: "win" }, "goal", /reach, avoid/],
  [{ states: ["x", "x"] }, "states[1]", /own name/],
  [{ target: undefined }, "target", /missing/],
  [{ control: { type: "box", radius: [-1] } }, "control.radius[0]", /at least 0/],
  [{ control: { type: "box", radius: [1, 1] } }, "control.radius", /one per column of system.B/],
  [{ control: { type: "box", min: [1], max: [0] } }, "control.min[0]", /above max/],
  [{ control: { type: "box", min: [1] } }, "control", /"min" and "max"/],
  [{ control: { type: "cube" } }, "control.type", /box, ball, ellipsoid/],
  [{ control: { type: "halfspace", normal: [1], offset: 1 } }, "control.type", /unbounded/],
  [
    { control: { type: "ball", radius: 1, scale: { polynomial: [0.99, -2, 1] } } },
    "control.scale.polynomial",
    /negative at t = 1/,
  ],
  [
    { control: { type: "ball", radius: 1, scale: { times: [0], values: [-1] } } },
    "control.scale.values[0]",
    /at least 0/,
  ],
  [{ target: { type: "ball", radius: 0 } }, "target.radius", /positive/],
  [{ target: { type: "ball", radius: 1e-320 } }, "target", /rescale/],
  [{ target: { type: "ball", radius: 1, output: [[1]] } }, "target.output[0]", /one per state/],
  [
    {
      target: {
        type: "ellipsoid",
        shape: [
          [1, 2],
          [2, 1],
        ],
      },
    },
    "target.shape",
    /positive definite/,
  ],
  [
    {
      target: {
        type: "ellipsoid",
        shape: [
          [1, 0.5],
          [0, 1],
        ],
      },
    },
    "target.shape[0][1]",
    /symmetric/,
  ],
  [{ target: { type: "union", of: [{ type: "ball", radius: 1, centre: [0, 0] }] } }, "target.of[0].centre", /center/],
  [
    {
      target: {
        type: "polytope",
        normals: [
          [1, 0],
          [-1, 0],
        ],
        offsets: [0, -1],
      },
    },
    "target.offsets",
    /no point/,
  ],
  [
    {
      target: {
        type: "polytope",
        vertices: [
          [0, 0],
          [1, 1],
          [2, 2],
        ],
      },
    },
    "target.vertices",
    /one plane/,
  ],
  [{ target: { type: "polytope", normals: [[1, 0]], offsets: [0], center: [1, 0] } }, "target.center", /inside/],
  [{ target: { type: "ball", radius: 1, output: new Array(300).fill([1, 0]) } }, "target", /limit of 256/],
  [{ target: nested(40) }, "", /nested/],
])("fault %# is named", (change, field, detail) => {
  expect(() => defineProblem({ ...DOUBLE_INTEGRATOR, ...change })).toThrow(
    expect.objectContaining({ name: "InputError", field, detail: expect.stringMatching(detail) }),
  );
});

test("a problem is not changed by later edits to its description", async () => {
  const spec = structuredClone(DOUBLE_INTEGRATOR);
  const problem = defineProblem(spec);
  spec.system.A[0][1] = 0;
  expect(problem.spec).toEqual(DOUBLE_INTEGRATOR);
});

test("the JSON Schema has the problem's keys and no others", () => {
  expect(problemJsonSchema()).toMatchObject({ additionalProperties: false, required: ["system", "horizon"] });
});

test("any one field changed gives an answer or an InputError", async () => {
  const paths = (value, path = []) => [
    path,
    ...(typeof value === "object" ? Object.keys(value).flatMap((key) => paths(value[key], [...path, key])) : []),
  ];
  const places = ["two-targets", "time-varying", "box-target", "unmatched-game"].flatMap((name) =>
    paths(reference(name).problem)
      .slice(1)
      .map((path) => [name, path]),
  );
  const odd = fc.oneof(
    fc.constantFrom(0, -1, 1e-300, 1e300, 1e-20, 1e20, [], [[]], {}, null),
    fc.double({ min: -30, max: 30 }),
    fc.jsonValue({ maxDepth: 2 }),
  );
  const solver = createSolver({ backend: "cpu" });
  const property = fc.asyncProperty(fc.constantFrom(...places), odd, async ([name, path], value) => {
    const spec = structuredClone(reference(name).problem);
    path.slice(0, -1).reduce((object, key) => object[key], spec)[path.at(-1)] = value;
    const outcome = await (async () => solver.values(defineProblem(spec), [[1, -1]]))().catch((error) => error);
    if (outcome instanceof Error) expect(outcome).toBeInstanceOf(InputError);
    else expect(outcome.value[0]).toBeGreaterThanOrEqual(outcome.lower[0]);
  });
  await fc.assert(property, { seed: 1, numRuns: Number(process.env.FUZZ_RUNS ?? 400) });
});
