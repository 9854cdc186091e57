import { existsSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { scratch } from "../scratch.js";
import { hopf, PROBLEM, report } from "./hopf.js";

test("version 1 scenarios open", async () => {
  const linear = await report(["simulate", "test/fixtures/scenario-1/linear.json"]);
  expect(linear).toMatchObject({ captured: false, missDistance: expect.closeTo(3, 9), time: 2, steps: 9 });
  // The samples are 37.5 apart, and none comes near the evader.
  const pursuit = await report(["simulate", "test/fixtures/scenario-1/pursuit.json"]);
  expect(pursuit).toMatchObject({ captured: true, backend: "cpu", adapter: null, refined: 0 });
  expect([pursuit.missDistance, pursuit.time]).toEqual([expect.closeTo(2, 6), expect.closeTo(2 / 3, 6)]);
});

test("a problem runs from flags, and is written as a table and a picture", async () => {
  const path = scratch();
  const run = await report([
    "simulate",
    PROBLEM,
    "--start",
    "x=0.6",
    "--period",
    "0.02",
    "--out",
    path("a.csv"),
    path("a.svg"),
  ]);
  const lines = readFileSync(path("a.csv"), "utf8").trim().split("\n");
  expect(run.captured).toBe(true);
  expect(lines[0]).toBe("time,x,v,control_1,value,time_to_go,reachable,converged,target");
  expect(lines[1]).toMatch(/^0,0.6,0,-1,/);
  expect(lines).toHaveLength(run.steps + 1);
  expect(readFileSync(path("a.svg"), "utf8")).toContain("data-target");
});

test("the drone keeps clear and the spacecraft docks", async () => {
  const drone = await report(["simulate", "examples/collision-avoidance-run.json", "--period", "0.05"]);
  expect(drone.captured).toBe(false);
  expect(drone.missDistance).toBeGreaterThan(1.2);
  const craft = await report(["simulate", "examples/rendezvous-run.json", "--period", "3"]);
  expect(craft.captured).toBe(true);
  expect(craft.time).toBeLessThan(craft.promised + 6);
});

test.each([
  [[PROBLEM], /--start: is missing/],
  [[PROBLEM, "--start", "1,2,3"], /--start: has 3 numbers/],
  [[PROBLEM, "--start", "0,0", "--x", "w"], /--x: "w" is not a state/],
  [["unversioned.json"], /unversioned\.json: version: is missing/],
  [["inline.json"], /inline\.json: problem\.system: is missing/],
])("bad input exits 2 and writes nothing: %#", async (args, message) => {
  const path = scratch({ "unversioned.json": { pursuit: {} }, "inline.json": { version: 1, problem: {}, start: [0] } });
  const { status, stderr } = await hopf(["simulate", ...args, "--out", "a.csv", "a.svg"], { cwd: path() });
  expect([status, existsSync(path("a.csv"))]).toEqual([2, false]);
  expect(stderr).toMatch(message);
});
