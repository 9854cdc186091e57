// Four safety problems, each with the results that it must give: `node examples/safety.mjs`.
import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { createSafetyFilter, createSolver, loadProblem } from "hopf-reach/node";

const [YES, NO] = [1, -1];
const solver = createSolver();
const load = (name) => loadProblem(fileURLToPath(new URL(`${name}.json`, import.meta.url)));
const verdicts = async (problem, points) => Array.from((await solver.values(problem, points)).verdict);
const rowsOf = ({ times, states }) => {
  const width = states.length / times.length;
  return Array.from(times, (_, k) => states.subarray(k * width, (k + 1) * width));
};

// At 5 m/s, braking at 3 − 0.5 m/s² takes 5 m.
const car = await load("braking");
assert.deepEqual(
  await verdicts(car, [
    [-5.01, 5],
    [-4.99, 5],
  ]),
  [YES, NO],
);
const filter = createSafetyFilter(car, { period: 0.05 });
let [x, v] = [-20, 0];
for (let step = 0; step < 200; step++) {
  const push = (await filter.step([x, v], [3])).control[0] + 0.5;
  [x, v] = [x + 0.05 * v + 0.00125 * push, v + 0.05 * push];
  assert.ok(x < 0);
}
assert.ok(x > -0.1);
console.log(`Braking: at full throttle, the filter stops the car ${(-100 * x).toFixed(1)} cm from the wall.`);

// From 10 m/s, full thrust stops the fall in 10² / (2 · 2.38) = 21.0 m.
const lander = await load("soft-landing");
assert.deepEqual(
  await verdicts(lander, [
    [21.1, -10],
    [20.9, -10],
  ]),
  [YES, NO],
);
const [limited] = (await solver.times(lander, [[60, -10]])).time;
// It falls to 12 m/s, holds that speed, and brakes to 0.5 m/s at a height of 0.5 m.
const coast = 59.5 - (12 ** 2 - 10 ** 2) / 3.24 - (12 ** 2 - 0.5 ** 2) / 4.76;
assert.ok(Math.abs(limited - (2 / 1.62 + coast / 12 + 11.5 / 2.38)) < 0.01);
console.log(`Soft landing: from 60 m at 10 m/s, the earliest touchdown is after ${limited.toFixed(2)} s.`);

const quadrotor = await load("quadrotor-room");
const flying = (from, speed) => [from, 0.7, 0, 0, 0, 0, speed, 0, 0, 0, 0, 0];
assert.deepEqual(await verdicts(quadrotor, [flying(-3.5, 3), flying(-2.2, 3)]), [YES, NO]);
const flight = rowsOf(await solver.trajectory(quadrotor, flying(-3.5, 3)));
const clearance = Math.min(...flight.map(([east, north]) => Math.hypot(east + 1, north - 0.8) - 0.6));
assert.ok(clearance > 0 && flight.every((state) => Math.hypot(state[3]) <= 0.4 && Math.hypot(state[4]) <= 0.4));
console.log(`Quadrotor: flying at a post at 3 m/s, it keeps ${clearance.toFixed(2)} m clear.`);

const craft = await load("docking");
const behind = [0, -100, 0, 0];
const approach = await solver.trajectory(craft, behind);
const nearest = Math.min(...rowsOf(approach).map(([up, along]) => Math.hypot(up, along)));
assert.ok(approach.verdict === YES && nearest >= 40);
assert.deepEqual(await verdicts(craft, [behind, [0, -50, 0, 1]]), [YES, NO]);
console.log(`Docking: from 100 m behind, it reaches the port and comes no nearer than ${nearest.toFixed(1)} m.`);

solver.dispose();
