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
    "vector.json": using(base.system.A, { file: "a.csv" }),
  });
  await expect(loadProblem(path("cell.json"))).rejects.toThrow(/cell.json: system.A: .*a.csv: line 2, column 2/);
  await expect(loadProblem(path("missing.json"))).rejects.toThrow(/missing.json: system.A: .*b.mat: does not exist/);
  await expect(loadProblem(path("key.json"))).rejects.toThrow(/system.A.name: unknown key/);
  await expect(loadProblem(path("vector.json"))).rejects.toThrow(/system.c: is an object; give a list/);
  await expect(loadProblem(path())).rejects.toThrow(/is a directory/);
});

test("a file above the size limit is refused unread", async () => {
  const path = scratch({ "p.json": base, "huge.csv": "" });
  truncateSync(path("huge.csv"), 2 ** 30);
  await expect(loadPoints(path("huge.csv"), await loadProblem(path("p.json")))).rejects.toThrow(
    /huge.csv: holds 1024 MiB/,
  );
});
