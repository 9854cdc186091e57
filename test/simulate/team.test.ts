import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { createSolver, defineProblem, pursuitProblem } from "../../src/node/index.js";

const solver = createSolver({ backend: "cpu" });
const distances = ({ value }) => [...value].map((each) => Math.sqrt(each + 1));
const reference = (name) => JSON.parse(readFileSync(`test/reference/${name}.json`, "utf8"));
const pair = ["tail-chase", "tail-chase"];

test("the coupled builder gives the reference team's problem", () => {
  const { problem } = reference("pursuit-team");
  const { spec } = pursuitProblem({ pursuers: pair, coupled: true, horizon: problem.horizon });
  // JSON has no negative zero.
  const plain = (data) => JSON.parse(JSON.stringify(data));
  expect(plain({ ...spec, states: undefined })).toEqual(plain(problem));
});

test("decoupling leaves out only the other pursuers' distance over V_max", async () => {
  const { points, time } = reference("pursuit-team").values;
  const valuesOf = (options) => solver.values(pursuitProblem({ pursuers: pair, ...options }), points, { time });
  const [decoupled, coupled, vast] = [
    await valuesOf({ maxSpeed: 1e7 }),
    await valuesOf({ maxSpeed: 1e4, coupled: true }),
    await valuesOf({ maxSpeed: 1e7, coupled: true }),
  ].map(distances);
  for (const [k, distance] of decoupled.entries()) {
    expect(Math.abs(vast[k] - distance)).toBeLessThan(2e-3 * Math.max(1, distance));
    expect(coupled[k]).toBeGreaterThan(distance - 2e-3 * Math.max(1, distance));
  }
});

test("a team of 32 is as good as its best pursuer alone, and names it", async () => {
  const { problem, values } = reference("pursuit");
  const starts = values.points.slice(0, 32);
  const alone = distances(await solver.values(defineProblem(problem), starts, { time: values.time }));
  const best = alone.indexOf(Math.min(...alone));
  const team = pursuitProblem({ pursuers: starts.map((_, i) => (i % 2 ? "head-on" : "tail-chase")) });
  const joint = await solver.values(team, starts.flat(), { time: values.time });
  expect(team.states).toHaveLength(128);
  expect(joint.kind).toBe("upper");
  expect(distances(joint)[0]).toBeCloseTo(alone[best], 2);
  expect(alone[joint.target[0]]).toBeCloseTo(alone[best], 2);
});

test("each pursuer is steered, a head-on one with the opposite sign", async () => {
  const team = pursuitProblem({ pursuers: ["tail-chase", "head-on"], pursuerBound: 20 });
  const { control, disturbance } = await solver.values(team, [-400, 900, 200, 0, 400, 950, -200, 0], { time: 2 });
  expect([...control, ...disturbance]).toEqual([-20, 20, -10]);
});

test("a fault names the option", () => {
  expect(() => pursuitProblem({ pursuers: [] })).toThrow(/^pursuers:/);
  expect(() => pursuitProblem({ pursuers: ["side-on"] })).toThrow(/^pursuers\[0\]:.*head-on/);
  expect(() => pursuitProblem({ pursuers: pair, pursuerBound: { polynomial: [1, -1] } })).toThrow(/^pursuerBound/);
  expect(() => pursuitProblem({ pursuers: pair, captureRadius: 1e-200 })).toThrow(/^captureRadius/);
});
