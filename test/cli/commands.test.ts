import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { parseAt, parseAxis, parseShard, parseTimes } from "../../src/cli/slice.js";
import { scratch } from "../scratch.js";
import { COMMAND, grid, hopf, PROBLEM, report } from "./hopf.js";

/** dx/dt = u with |u| ≤ 1 and a target of radius 0.5: the distance is (|x| − T) / 0.5, and the time |x| − 0.5. */
const LINE =
  "states: [x]\nsystem: {A: [[0]], B: [[1]]}\ncontrol: {type: box, radius: [1]}\ntarget: {type: ball, radius: 0.5}\nhorizon: 2\n";

test("value: the JSON object, the same in a file, and a CSV", async () => {
  const path = scratch({ "p.yaml": LINE, "points.csv": "x\n3\n-2\n" });
  const flags = [
    "--points",
    path("points.csv"),
    "--time",
    "1",
    "--backend",
    "gpu",
    "--out",
    path("r.json"),
    "--out",
    path("r.csv"),
  ];
  const json = await report(["value", path("p.yaml"), ...flags]);
  expect(json).toMatchObject({ backend: "gpu", adapter: expect.any(String), refined: 0, unconverged: 0, time: 1 });
  const near = (value) => expect.closeTo(value, 1);
  const row = (value, gradient, control) => ({
    verdict: "no",
    ...{ value: near(value), lower: near(value), upper: near(value), gradient: [near(gradient)] },
    ...{ control: [near(control)], disturbance: [], converged: true, target: 0, kind: "exact" },
  });
  expect(json.results).toEqual([row(15, 16, -1), row(3, -8, 1)]);
  expect(JSON.parse(readFileSync(path("r.json"), "utf8"))).toEqual(json);
  const [header, first] = readFileSync(path("r.csv"), "utf8").split("\n");
  expect(header).toBe("x,value,lower,upper,gradient_x,control_1,converged,target,verdict");
  expect(first.split(",").slice(0, 2).map(Number)).toEqual([3, json.results[0].value]);
});

test("time: null in JSON and a dash in the table where there is none", async () => {
  const args = ["time", scratch({ "p.yaml": LINE })("p.yaml"), "--points", "-", "--backend", "cpu"];
  const { results } = await report(args, { input: "1.5\n9\n" });
  expect(results).toMatchObject([
    { time: expect.closeTo(1, 2), control: [expect.closeTo(-1, 2)], target: 0, converged: true },
    { time: null, control: null, target: null, converged: true },
  ]);
  const lines = (await hopf(args, { input: "1.5\n9\n" })).stdout.split("\n").map((line) => line.trim().split(/ +/));
  expect([lines[0], lines[2]]).toEqual([
    ["point", "x", "time", "control_1", "converged"],
    ["2", "9", "-", "-", "yes"],
  ]);
});

test("no points give no rows", async () => {
  expect((await report(["value", PROBLEM, "--points", "-"], { input: "x,v\n" })).results).toEqual([]);
});

test("a long output reaches a slow reader whole, and a reader may leave early", async () => {
  const path = scratch({ "points.csv": "1,0\n".repeat(5000) });
  const args = ["value", PROBLEM, "--points", path("points.csv"), "--backend", "cpu"];
  expect((await report(args, { before: "exec > >(sleep 1; cat)" })).results).toHaveLength(5000);
  expect(await hopf(args, { before: "exec > >(head -n 1)" })).toMatchObject({ status: 0, stderr: "" });
});

test("map: every format, and the level set alone from fewer solves", async () => {
  const path = scratch();
  const job = ["map", PROBLEM, ...grid(200, 150), "--time", "1,2"];
  const outputs = ["m.png", "m.SVG", "m.npy", "m.json"].map((name) => path(name));
  expect(await report([...job, "--out", ...outputs])).toMatchObject({ nodes: 60_000, unconverged: 0, outputs });
  expect(readFileSync(path("m.png"), "latin1").slice(1, 4)).toBe("PNG");
  expect(readFileSync(path("m.SVG"), "utf8")).toContain('data-level="0"');
  expect(readFileSync(path("m.npy"), "latin1")).toContain("'shape': (2, 200, 150");
  expect((await report([...job, "--out", path("sparse.json")])).solves).toBeLessThan(15_000);
  const outline = (name) =>
    JSON.parse(readFileSync(path(name), "utf8")).levels.map(({ time, lines }) => [time, lines.length]);
  expect([outline("m.json"), outline("sparse.json")]).toEqual(
    new Array(2).fill([
      [1, 1],
      [2, 1],
    ]),
  );
});

test("map: a time map has one layer", async () => {
  const path = scratch();
  const { stdout } = await hopf([
    "map",
    PROBLEM,
    ...grid(3),
    "--quantity",
    "time",
    "--time",
    "1,2",
    "--out",
    path("t.csv"),
  ]);
  expect(stdout).toContain(`Wrote ${path("t.csv")}`);
  const lines = readFileSync(path("t.csv"), "utf8").trim().split("\n");
  expect([lines.length, lines[0], lines[1], lines[5]]).toEqual([
    10,
    "x,v,time,converged,target,verdict",
    "-3,-3,NaN,1,-1,-1",
    "0,0,0,1,0,1",
  ]);
});

test("devices lists an adapter", async () => {
  const { backend, adapter, adapters } = await report(["devices"]);
  expect([backend, adapter]).toEqual(["gpu", adapters[0].name]);
});

test("with no adapter, gpu is an error, auto says that it falls back, and devices gives advice", async () => {
  const options = { env: { ...process.env, HOPF_ADAPTER: "none" } };
  const job = ["map", PROBLEM, ...grid(512), "--out", scratch()("m.npy"), "--json"];
  expect(await hopf([...job, "--backend", "gpu"], options)).toMatchObject({ status: 1, stdout: "" });
  const { stdout, stderr } = await hopf(job, options);
  expect(JSON.parse(stdout)).toMatchObject({ backend: "cpu", adapter: null, warnings: [expect.any(String)] });
  expect(stderr).toMatch(/^warning: no WebGPU adapter.*\n$/);
  expect(await report(["devices"], options)).toMatchObject({ adapters: [], advice: expect.stringContaining("driver") });
});

test("help has examples, and runs through a link as npm installs it", async () => {
  const path = scratch();
  symlinkSync(COMMAND, path("hopf"));
  const { status, stdout } = await hopf([], { before: `exec node ${path("hopf")} map --help` });
  expect([status, stdout]).toEqual([0, expect.stringContaining("Examples:\n  hopf map")]);
});

test("the flags of a slice", () => {
  expect(parseAxis("a=b=-1e-1:+2:3", "--x")).toEqual({ state: "a=b", from: -0.1, to: 2, count: 3 });
  expect(parseAt(["a=1,b=-2", "x(1,2)=3"])).toEqual({ a: 1, b: -2, "x(1,2)": 3 });
  expect(parseTimes("2, 3", [1])).toEqual([1, 2, 3]);
  for (const text of ["x", "x=0:1", "x=:1:5", "x=0:1:1", "x=0:0.1:2.5", "x=0:Infinity:5"])
    expect(() => parseAxis(text, "--x")).toThrow("--x: ");
  for (const texts of [["a"], ["a="], ["a=1,5"], ["a=1", "a=2"]]) expect(() => parseAt(texts)).toThrow("--at: ");
  for (const text of ["", "1,", "-1"]) expect(() => parseTimes(text)).toThrow("--time: ");
  for (const text of ["2/2", "1", "0/0", "-1/2"]) expect(() => parseShard(text)).toThrow("--shard: ");
});

describe("bad input exits 2 with the cause, no stack trace and no file touched", () => {
  const map = ["map", "p.json", ...grid(8)];
  test.each([
    [["mpa"], "Did you mean map?"],
    [["value", "p.json"], "--points"],
    [["value", "bad.json", "--points", "points.csv"], "bad.json: horizon: is -1"],
    [["value", "p.json", "--points", "bad.json"], "bad.json: line 1"],
    [["value", "p.json", "--points", "points.csv", "--tolerance", "0"], "--tolerance: is 0"],
    [
      ["value", "p.json", "--points", "points.csv", "--out", "points.csv"],
      "would replace a file that this command reads",
    ],
    [[...map, "--out", "./a.csv"], "would replace a file that this command reads"],
    [[...map, "--at", "w=1", "--out", "m.npy"], '--at: there is no state "w"'],
    [[...map, "--out", "m.npy", "m.eps"], "--out m.eps: has no extension"],
    [[...map, "--out", "nowhere/m.npy"], "there is no directory nowhere"],
    [[...map, "--out", "m.ply"], "add --z"],
    [[...map, "--shard", "0/2"], "add --checkpoint"],
    [[...map, "--checkpoint", "a.csv"], "a.csv: is not a directory"],
    [["map", "p.json", ...grid(1e6), "--out", "m.npy"], "limit"],
  ])("%j", async (args, message) => {
    const spec = JSON.parse(readFileSync(PROBLEM, "utf8"));
    const files = {
      "a.csv": "0,1\n0,0\n",
      "bad.json": { ...spec, horizon: -1 },
      "p.json": { ...spec, system: { ...spec.system, A: { file: "a.csv" } } },
      "points.csv": "1,0\n",
    };
    const path = scratch(files);
    const { status, stdout, stderr } = await hopf([...args, "--json"], { cwd: path() });
    expect({ status, stdout, stderr }).toEqual({ status: 2, stdout: "", stderr: expect.stringContaining(message) });
    expect(stderr).not.toMatch(/^\s+at /m);
    expect(readdirSync(path())).toEqual(Object.keys(files));
  });
});
