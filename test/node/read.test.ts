import { readFileSync, truncateSync } from "node:fs";
import { resolve } from "node:path";
import { expect, test } from "vitest";
import { loadPoints, loadProblem } from "../../src/node/index.js";
import { scratch } from "../scratch.js";

const base = JSON.parse(readFileSync("examples/double-integrator.json", "utf8"));
const fixture = (name) => readFileSync(`test/fixtures/scipy/${name}`);

test("a matrix may come from a file wherever the schema takes one", async () => {
  const eye = { file: "eye.csv" };
  const vector = { file: ".\\vector.npy" };
  const path = scratch({
    "eye.csv": "1,0\n0,1\n",
    "vector.npy": fixture("vector.npy"),
    "p.json": {
      system: {
        A: { times: [0, 1], values: [eye, base.system.A] },
        B: vector,
        D: { file: resolve("test/fixtures/scipy/compressed.mat"), variable: "S" },
      },
      control: base.control,
      disturbance: { type: "ball", radius: 1 },
      target: {
        type: "union",
        of: [
          { type: "ellipsoid", shape: eye },
          { type: "ball", radius: 1, output: vector },
        ],
      },
      outputs: eye,
      horizon: 1,
    },
  });
  const { system, target, outputs } = (await loadProblem(path("p.json"))).spec;
  const rows = [system.A.values[0], target.of[0].shape, outputs, system.B, target.of[1].output, system.D];
  expect(rows.map((matrix) => JSON.stringify(matrix))).toEqual([
    ...new Array(3).fill("[[1,0],[0,1]]"),
    "[[0],[1]]",
    "[[0,1]]",
    "[[1.5,0,-2],[0,0.25,3]]",
  ]);
});

test("a fault names the problem, the field and the matrix's file", async () => {
  const using = (A, c) => ({ ...base, system: { ...base.system, A, c } });
  const path = scratch({
    "a.csv": "0,1\n0,zero\n",
    "cell.json": using({ file: "a.csv" }),
    "missing.json": using({ file: "b.mat", variable: "A" }),
    "key.json": using({ file: "a.csv", name: "A" }),
    "eye.csv": "1,0\n0,1\n",
    "vector.json": using(base.system.A, { file: "eye.csv" }),
  });
  await expect(loadProblem(path("cell.json"))).rejects.toThrow(/cell.json: system.A: .*a.csv: line 2, column 2/);
  await expect(loadProblem(path("missing.json"))).rejects.toThrow(/missing.json: system.A: .*b.mat: does not exist/);
  await expect(loadProblem(path("key.json"))).rejects.toThrow(/system.A.name: unknown key/);
  await expect(loadProblem(path("vector.json"))).rejects.toThrow(/system.c\[0\]: is a list; give a finite number/);
  await expect(loadProblem(path())).rejects.toThrow(/is a directory/);
});

test("a vector or a number may come from a file, as a row or as a column", async () => {
  const octave = (variable) => ({ file: resolve("test/fixtures/octave/text.mat"), variable });
  const path = scratch({
    "column.csv": "1\ninf\n",
    "vector.npy": fixture("vector.npy"),
    "p.json": {
      system: { ...base.system, c: { file: "vector.npy" } },
      control: { type: "box", radius: octave("scalar"), scale: { times: octave("range"), values: octave("found") } },
      target: { type: "box", min: [0, 0], max: { file: "column.csv" } },
      horizon: octave("scalar"),
    },
  });
  const { system, control, target, horizon } = (await loadProblem(path("p.json"))).spec;
  expect([system.c, control.radius, control.scale.times, control.scale.values, target.max, horizon]).toEqual([
    [0, 1],
    [3],
    [0, 0.1, 0.2, 0.3],
    [1, 4, 5, 6],
    [1, null],
    3,
  ]);
});

test("the problem's sizes decide whether a first row of 0, 1 is pandas' header", async () => {
  const open = (A, output, warnings = []) => {
    const target = { type: "ball", radius: 1, output: { file: "C.csv" } };
    const path = scratch({
      "A.csv": A,
      "C.csv": output,
      "p.json": { ...base, system: { ...base.system, A: { file: "A.csv" } }, target },
    });
    return loadProblem(path("p.json"), undefined, (warning) => warnings.push(warning));
  };
  const warnings = [];
  for (const A of ["0,1\n-2.0,-0.5\n", "0,1\n0.0,1.0\n-2.0,-0.5\n"]) {
    expect((await open(A, "1,0", warnings)).spec.system.A.flat()).toEqual([0, 1, -2, -0.5]);
  }
  expect(warnings).toEqual([]);
  await expect(open("0,1\n0,0", "0,1\n1.0,0.0")).rejects.toThrow(
    /target.output: the first row of .*C.csv.*header=False/,
  );
  await expect(open("0,1\n0,1\n0,0", "0,1\n1,0")).rejects.toThrow(/target.output: .*header=False/);
  await expect(open("0,1\n0,1\n0,0\n1,1", "1,0")).rejects.toThrow(/system.A: is 4 by 2.*header=False/);
  expect((await open("0,1\n0,0", "0,1\n1,0", warnings)).spec.target.output).toHaveLength(2);
  expect(warnings).toEqual([expect.stringMatching(/target.output: every row is read as data/)]);
});

test("points may be one variable of a file", async () => {
  const path = scratch({ "p.json": base, "a:b.csv": "1,2\n" });
  const problem = await loadProblem(path("p.json"));
  const file = "test/fixtures/octave/text.mat";
  expect([...(await loadPoints(path("a:b.csv"), problem))]).toEqual([1, 2]);
  await expect(loadPoints(file, problem)).rejects.toThrow(/write .*text.mat:NAME, with NAME one of "M"/);
  await expect(loadPoints(`${file}:bounds`, problem)).rejects.toThrow(/text.mat: row 1, column 1: is -Infinity/);
  expect([...(await loadPoints(`${file}:model.M`, { states: ["x", "y", "z"], spec: {} }))]).toEqual([
    1.5, 0, -2, 0, 0.25, 3,
  ]);
});

test("a file above the size limit is refused unread", async () => {
  const path = scratch({ "p.json": base, "huge.csv": "" });
  truncateSync(path("huge.csv"), 2 ** 30);
  await expect(loadPoints(path("huge.csv"), await loadProblem(path("p.json")))).rejects.toThrow(
    /huge.csv: holds 1024 MiB/,
  );
});
