// SciPy reads what we write, and we read what it writes. PYTHON names an interpreter that has it.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readMatrixFile } from "../../src/formats/arrays/read-array.js";
import { grid, PROBLEM, report } from "../cli/hopf.js";
import { scratch } from "../scratch.js";

const python = (...args) =>
  execFileSync(process.env.PYTHON ?? "/usr/bin/python3", args, { encoding: "utf8", maxBuffer: 2 ** 26 });
const scipyReads = (...paths) => JSON.parse(python("test/interop/read_files.py", ...paths));

async function weRead(path, variable) {
  const { shape, data } = await readMatrixFile(readFileSync(path), path, variable);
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
  expect(await compareMatFiles([path("plain.mat"), path("compressed.mat")])).toBe(24);
  const [expected] = scipyReads(path("c-order.npy"));
  for (const name of [
    "c-order.npy",
    "fortran-order.npy",
    "big-endian.npy",
    "plain.npz",
    "compressed.npz",
    "savetxt.txt",
  ]) {
    expect(await weRead(path(name), "M")).toEqual(expected);
  }
});

test("we read the files from MATLAB itself that SciPy is tested on, in both byte orders", async () => {
  const directory = join(python("-c", "import scipy.io.matlab as m; print(m.__path__[0], end='')"), "tests/data");
  const names = readdirSync(directory).filter((name) =>
    /^test(?!hdf5|func).*_[5-8]\.\d.*mat$|^(big|little)_endian|^logical_sparse/.test(name),
  );
  expect(await compareMatFiles(names.map((name) => join(directory, name)))).toBeGreaterThan(20);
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
    [30, 6],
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
    expect(csv.data.slice(6 * k, 6 * k + 6)).toEqual([layer, mat.x.data[i], mat.y.data[j], value, 1, 0]);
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
