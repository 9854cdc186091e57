// SciPy reads what we write, and we read what it writes. PYTHON names an interpreter that has it.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readMatrixFile } from "../../src/formats/arrays/read-array.js";
import { toDense } from "../../src/formats/sparse.js";
import { loadProblem } from "../../src/node/index.js";
import { grid, PROBLEM, report } from "../cli/hopf.js";
import { scratch } from "../scratch.js";

const python = (...args) =>
  execFileSync(process.env.PYTHON ?? "/usr/bin/python3", args, { encoding: "utf8", maxBuffer: 2 ** 26 });
const scipyReads = (...paths) => JSON.parse(python("test/interop/read_files.py", ...paths));

async function weRead(path, variable) {
  const { shape, data } = toDense(await readMatrixFile(readFileSync(path), path, variable), Infinity);
  return { shape, data: [...data] };
}

/** Compares every real matrix in the .mat files, and returns how many there were. */
async function compareMatFiles(paths) {
  let count = 0;
  for (const [i, variables] of scipyReads(...paths).entries()) {
    for (const [name, array] of Object.entries(variables)) {
      if (array?.shape?.length !== 2 || array.data.length === 0 || array.data.includes(null)) continue;
      expect(await weRead(paths[i], name), `${paths[i]} ${name}`).toEqual(array);
      count++;
    }
  }
  return count;
}

test("we read what SciPy and NumPy write", async () => {
  const path = scratch();
  python("test/interop/write_files.py", path());
  expect(await compareMatFiles([path("plain.mat"), path("compressed.mat"), path("version4.mat")])).toBe(27);
  const [expected] = scipyReads(path("c-order.npy"));
  for (const name of [
    "c-order.npy",
    "fortran-order.npy",
    "big-endian.npy",
    "savetxt.txt",
    "array.mtx",
    "coordinate.mtx",
    "csr.npz",
    "csc.npz",
    "coo.npz",
    "dia.npz",
    "indexed.csv",
  ]) {
    expect(await weRead(path(name)), name).toEqual(expected);
  }
  for (const name of ["plain.npz", "compressed.npz", "version73.mat"]) {
    expect(await weRead(path(name), "M")).toEqual(expected);
  }
});

test("we read the files from MATLAB itself that SciPy is tested on, in both byte orders", async () => {
  const directory = join(python("-c", "import scipy.io.matlab as m; print(m.__path__[0], end='')"), "tests/data");
  const names = readdirSync(directory).filter((name) =>
    /^test(?!hdf5|func).*_[4-8]\.\d.*mat$|^(big|little)_endian|^logical_sparse/.test(name),
  );
  expect(await compareMatFiles(names.map((name) => join(directory, name)))).toBeGreaterThan(20);
  const [{ testdouble }] = scipyReads(join(directory, "testdouble_7.4_GLNX86.mat"));
  expect(await weRead(join(directory, "testhdf5_7.4_GLNX86.mat"))).toEqual(testdouble);
});

test("we read Matrix Market files of every symmetry as SciPy wrote them", async () => {
  const path = scratch();
  const script = `
import json, sys, numpy as np
from scipy import io, sparse
R = np.random.default_rng(1).integers(-3, 4, (5, 5)) * np.tri(5, k=1)
cases = {"general": R / 7, "symmetric": (R + R.T) / 7, "skew": (R - R.T) / 7, "whole": (R + R.T).astype(int)}
for name, matrix in cases.items():
    io.mmwrite(f"{sys.argv[1]}/{name}-array.mtx", matrix, precision=17)
    io.mmwrite(f"{sys.argv[1]}/{name}-coordinate.mtx", sparse.coo_matrix(matrix), precision=17)
print(json.dumps({name: (matrix + 0.0).ravel().tolist() for name, matrix in cases.items()}))`;
  for (const [name, data] of Object.entries(JSON.parse(python("-c", script, path())))) {
    for (const layout of ["array", "coordinate"]) {
      const read = await weRead(path(`${name}-${layout}.mtx`));
      expect(
        read.data.map((entry) => entry + 0),
        `${name} ${layout}`,
      ).toEqual(data);
    }
  }
});

test("a problem from Python's json, with its matrices from pandas, is the one that was meant", async () => {
  const path = scratch();
  const script = `
import json, os, sys, pandas as pd
os.chdir(sys.argv[1])
pd.DataFrame([[0, 1], [0, 0]]).to_csv("A.csv", index=False)
pd.Series([0.0, 1.0]).to_csv("B.csv", index=False)
pd.Series([float("inf"), 2.0]).to_csv("max.csv")
system = {"A": {"file": "A.csv"}, "B": {"file": "B.csv"}}
target = {"type": "Box", "min": [3, -float("inf")], "max": {"file": "max.csv"}}
json.dump({"system": system, "control": {"type": "box", "radius": 1}, "target": target, "horizon": 2}, open("p.json", "w"))`;
  python("-c", script, path());
  const { system, target } = (await loadProblem(path("p.json"))).spec;
  expect(JSON.stringify([system.A, system.B, target.min, target.max])).toBe(
    "[[[0,1],[0,0]],[[0],[1]],[3,null],[null,2]]",
  );
});

test("SciPy reads a map", async () => {
  const path = scratch();
  const files = ["m.npy", "m.mat", "m.csv"].map((name) => path(name));
  await report(["map", PROBLEM, ...grid(5, 3), "--time", "0,1", "--out", ...files]);
  const [npy, mat, csv] = scipyReads(...files);
  expect([npy.shape, mat.value.shape, mat.converged.shape, csv.shape]).toEqual([
    [2, 5, 3],
    [3, 5, 2],
    [3, 5, 2],
    [30, 7],
  ]);
  expect([mat.x.data, mat.y.data, mat.times.data]).toEqual([
    [-3, -1.5, 0, 1.5, 3],
    [-3, 0, 3],
    [0, 1],
  ]);
  expect([mat.states, mat.kind]).toEqual([["x", "v"], ["exact"]]);
  for (const [k, value] of npy.data.entries()) {
    const [layer, i, j] = [Math.floor(k / 15), Math.floor(k / 3) % 5, k % 3];
    expect(mat.value.data[(j * 5 + i) * 2 + layer]).toBe(value);
    expect(csv.data.slice(7 * k, 7 * k + 6)).toEqual([layer, mat.x.data[i], mat.y.data[j], value, 1, 0]);
  }
});

test("SciPy reads minimum times, with names outside ASCII and a point that has none", async () => {
  const problem = { ...JSON.parse(readFileSync(PROBLEM, "utf8")), states: ["θ", "θ_dot"] };
  const path = scratch({ "p.json": problem, "points.csv": "1,0\n30,0\n0.5,0.25\n" });
  const files = ["t.npy", "t.mat", "t.csv"].map((name) => path(name));
  const { results } = await report(["time", path("p.json"), "--points", path("points.csv"), "--out", ...files]);
  const [npy, mat, csv] = scipyReads(...files);
  expect(mat.time).toEqual({ shape: [3, 1], data: [results[0].time, null, results[2].time] });
  expect(mat.points).toEqual({ shape: [3, 2], data: [1, 0, 30, 0, 0.5, 0.25] });
  expect(mat.states).toEqual(problem.states);
  expect(npy).toEqual(csv);
});
