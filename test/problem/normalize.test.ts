import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { defineProblem, parseProblem } from "../../src/index.js";
import { readScenario } from "../../src/simulate/scenario.js";
import { DOUBLE_INTEGRATOR, reference } from "../support.js";

/** What jsonencode makes of the same data held in MATLAB's arrays. A table's values are a cell array. */
function flattened(value, key = "") {
  if (typeof value !== "object" || value === null) return value;
  if (!Array.isArray(value)) return Object.fromEntries(Object.entries(value).map(([k, v]) => [k, flattened(v, k)]));
  if (key === "values" && Array.isArray(value[0])) return value.map((entry) => flattened(entry));
  const isThin = Array.isArray(value[0]) && (value.length === 1 || value[0].length === 1);
  const list = isThin ? value.flat() : value.map((entry) => (Array.isArray(entry) ? entry : flattened(entry)));
  return list.length === 1 ? list[0] : list;
}

const YAML = {
  "one state": `
states: [x]
system: {A: {times: [0, 1], values: [[[-1]], [[-2]]]}, B: [[1, 2]], D: {times: [0], values: [[[3]]]}, c: [1]}
control: {type: polytope, vertices: [[0, 0], [1, 0], [0, 1]], scale: {polynomial: [2]}}
disturbance: {type: polytope, vertices: [[-1], [2]], scale: {times: [0], values: [1]}}
target: {type: union, of: [{type: ball, radius: 1, output: [[1], [2]], center: [0, 1]}]}
within: [{type: ellipsoid, shape: [[4]], center: {times: [0, 1], values: [[0], [1]]}}]
obstacles: [{type: polytope, normals: [[1], [-1]], offsets: [2, -1]}, {type: halfspace, normal: [1], offset: -3}]
horizon: 1`,
  "two states": `
system: {A: [[1, 1], [0, 1]], B: {times: [0, 1], values: [[[0], [1]], [[0], [2]]]}, c: {times: [0], values: [[1, 2]]}, dt: 1}
control: {type: zonotope, generators: [[1], [2]]}
target: {type: box, min: [3], max: [null], output: [[1, 0]]}
within: [{type: polytope, normals: [[0, 1]], offsets: [2]}]
horizon: 2`,
  "one output": `
system: {A: [[0, 1], [0, 0]], B: [[1, 0], [0, 1]]}
control: {type: zonotope, generators: [[1, 2]]}
initial: {type: zonotope, generators: [[1, 2]]}
outputs: [[1, 0]]
feedthrough: {control: [[1, 2]]}
horizon: 2`,
  "one input": `
system: {A: [[0, 1], [0, 0]], B: [[0], [1]]}
control: {type: box, min: [0], max: [1]}
initial: {type: ball, radius: 1}
feedthrough: {control: [[1], [2]]}
horizon: 2`,
};

test.each(Object.entries(YAML))("jsonencode's shapes with %s", async (_, text) => {
  const { spec } = await parseProblem(text);
  expect(flattened(spec)).not.toEqual(spec);
  expect(defineProblem(flattened(spec)).spec).toEqual(spec);
});

test("every reference problem is itself, as it stands and after jsonencode", () => {
  for (const name of readdirSync("test/reference")) {
    const { problem } = reference(name.replace(".json", ""));
    for (const form of [problem, flattened(problem)]) expect(defineProblem(form).spec).toEqual(problem);
  }
});

test("unset fields of a struct, letter case, nested vectors and typed arrays", () => {
  const { system, target } = DOUBLE_INTEGRATOR;
  const { spec } = defineProblem({
    ...DOUBLE_INTEGRATOR,
    system: { A: system.A.map((row) => Float64Array.from(row)), B: Float64Array.of(0, 1), D: [] },
    control: { type: " BOX", radius: [[1]], min: [], max: [] },
    disturbance: [],
    target: { ...target, type: "Ball", center: [[1], [2]] },
    goal: "Reach",
  });
  expect(spec).toEqual({ ...DOUBLE_INTEGRATOR, target: { ...target, center: [1, 2] }, goal: "reach" });
});

test("a number is not spread over a list, and null is not taken for a default", () => {
  const using = (target) => () => defineProblem({ ...DOUBLE_INTEGRATOR, target });
  expect(using({ type: "box", radius: 1 })).toThrow(/target.radius: has 1 number; give 2/);
  expect(using({ type: "ball", radius: 1, center: null })).toThrow(/target.center: is null/);
  expect(using({ type: "ball", radius: 1, center: { file: "c.csv" } })).toThrow(/target.center: refers to a file/);
});

test("an infinite bound is an open side in every spelling, and is refused elsewhere", async () => {
  const text = (bound) =>
    JSON.stringify({
      ...DOUBLE_INTEGRATOR,
      description: "Infinity",
      target: { type: "box", min: [3, -7], max: [7, 7] },
    }).replaceAll("7", bound);
  for (const [name, bound] of [
    ["p.json", "Infinity"],
    ["p.json", "Inf"],
    ["p.yaml", ".inf"],
  ]) {
    const { description, target } = (await parseProblem(text(bound), name)).spec;
    expect([description, target.min, target.max]).toEqual(["Infinity", [3, null], [null, null]]);
  }
  await expect(parseProblem(text("9").replace('"horizon":4', '"horizon":Infinity'))).rejects.toThrow(
    /horizon: is Infinity/,
  );
});

test("a scenario after jsonencode", async () => {
  const { spec } = await parseProblem(YAML["one state"]);
  expect(readScenario({ problem: flattened(spec), start: 2, disturbance: "None" })).toMatchObject({
    start: [2],
    disturbance: "none",
  });
  const pursuit = {
    pursuers: [{ range: 9, bearing: 0 }],
    pursuerSpeed: 2,
    evaderSpeed: 1,
    evaderBound: { polynomial: [1] },
  };
  expect(readScenario(flattened({ pursuit }))).toEqual(readScenario({ pursuit }));
});
