// Octave reads what we write, and we read what it writes. OCTAVE names its command.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readMatrixFile } from "../../src/formats/arrays/read-array.js";
import { loadProblem } from "../../src/node/index.js";
import { grid, PROBLEM, report } from "../cli/hopf.js";
import { scratch } from "../scratch.js";

const octave = (...args) =>
  execFileSync(process.env.OCTAVE ?? "octave-cli", ["--quiet", "--no-history", ...args], { encoding: "utf8" });

test("what Octave writes now reads as its stored files do", async () => {
  const path = scratch();
  octave("test/interop/write_files.m", path());
  const variables = [undefined, "M", "S", "model.inner.S", "int32", "diagonal", "permutation", "range", "found"];
  let count = 0;
  for (const name of readdirSync("test/fixtures/octave")) {
    for (const variable of variables) {
      const [fresh, stored] = await Promise.all(
        [path(name), `test/fixtures/octave/${name}`].map((file) =>
          readMatrixFile(readFileSync(file), name, variable).catch(String),
        ),
      );
      expect(fresh, `${name} ${variable}`).toEqual(stored);
      count += Number(typeof fresh !== "string");
    }
  }
  expect(count).toBe(13);
});

test("a problem from jsonencode, with its points in a workspace, gives the same values", async () => {
  const path = scratch({ "points.csv": "2,1\n-1,0.5\n" });
  octave(
    "--eval",
    `cd("${path()}"); A = [0 1; 0 0]; X = [2 1; -1 0.5]; save("data.mat", "A", "X");
    p.states = {"x", "v"}; p.system = struct("A", struct("file", "data.mat", "variable", "A"), "B", [0; 1]);
    p.control = struct("type", "box", "radius", 1); p.target = struct("type", "ball", "radius", 0.25); p.horizon = 2;
    f = fopen("p.json", "w"); fputs(f, jsonencode(p)); fclose(f);
    p.obstacles = struct("type", {"box", "ball"}, "min", {3, []}, "max", {Inf, []}, "output", {[1 0], []}, "radius", {[], 1});
    f = fopen("walls.json", "w"); fputs(f, jsonencode(p)); fclose(f);`,
  );
  const { results } = await report(["value", PROBLEM, "--points", path("points.csv")]);
  expect((await report(["value", path("p.json"), "--points", path("data.mat:X")])).results).toEqual(results);
  expect((await loadProblem(path("walls.json"))).spec.obstacles).toEqual([
    { type: "box", min: [3], max: [null], output: [[1, 0]] },
    { type: "ball", radius: 1 },
  ]);
});

test.each([[["x", "speed"]], [["θ", "θ_dot"]], [["位置", "𝑣"]]])(
  "Octave reads the names %j in a map",
  async (states) => {
    const path = scratch({ "p.json": { ...JSON.parse(readFileSync(PROBLEM, "utf8")), states } });
    const axes = grid(3, 3).map((flag) => flag.replace(/^x=/, `${states[0]}=`).replace(/^v=/, `${states[1]}=`));
    await report(["map", path("p.json"), ...axes, "--out", path("m.mat")]);
    expect(octave("--eval", `load("${path("m.mat")}"); printf("%s,", cellstr(states){:})`)).toBe(`${states},`);
  },
);
