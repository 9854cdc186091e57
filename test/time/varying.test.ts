// No zero is stepped over when centres move, tables jump or the clock starts late.
import { describe, expect, test } from "vitest";
import { defineProblem } from "../../src/index.js";
import { movingProblem } from "../models.js";
import { distance, solverFor } from "../support.js";

const cpu = solverFor({ backend: "cpu" });
const ball = (radius, center) => ({ type: "ball", radius, center });
const still = (more) => ({ system: { A: [[0]] }, target: ball(0.1, [1]), horizon: 10, ...more });
/** A table of 1 by 1 entries from the time 3.3, with a row every hundredth. */
const blip = (values, steps = values.map((_, k) => k)) => ({
  times: steps.map((step) => 3.3 + step / 100),
  values: values.map((value) => [value]),
});
const asMatrix = ({ times, values }) => ({ times, values: values.map((row) => [row]) });

describe.each(["gpu", "cpu"])("%s", (backend) => {
  const solver = solverFor({ backend });

  // Each of these leaves no trace at any time but in its few hundredths.
  test.each([
    ["a target that darts in and back", still({ target: ball(0.1, blip([5, 0, 5])) }), 0, 3.3098],
    ["a target that jumps in and back", still({ target: ball(0.1, blip([5, 0, 0, 5], [0, 0, 1, 1])) }), 0, 3.3],
    [
      "a drift that jumps there and back",
      still({ system: { A: [[0]], c: blip([0, 200, 200, -200, -200, 0], [0, 0, 1, 1, 2, 2]) } }),
      0,
      3.3045,
    ],
    ["a drift that ramps there and back", still({ system: { A: [[0]], c: blip([0, 180, 0, -180, 0]) } }), 0, 3.31],
    [
      "an A that jumps there and back",
      still({ system: { A: asMatrix(blip([0, 100, 100, -100, -100, 0], [0, 0, 1, 1, 2, 2])) } }),
      0.5,
      3.3 + Math.log(1.8) / 100,
    ],
    [
      "an A that swells a tiny state and shrinks it again",
      still({ system: { A: asMatrix(blip([0, 1000, 1000, -1000, -1000, 0], [0, 0, 1, 1, 2, 2])) } }),
      0.9 * Math.exp(-9),
      3.309,
    ],
    [
      "an A that ramps there and back",
      still({ system: { A: asMatrix(blip([0, 200, 0, -200, 0])) } }),
      0.9 / Math.E,
      3.31,
    ],
  ])("%s is not stepped over, from any clock time", async (_name, spec, start, arrival) => {
    const problem = defineProblem(spec);
    for (const clock of [0, 1.7]) {
      const { time, converged } = await solver.times(problem, [[start]], { clock });
      expect(Math.abs(clock + time[0] - arrival)).toBeLessThan(1e-3 * (arrival - clock));
      expect(converged[0]).toBe(1);
    }
    expect((await solver.times(problem, [[start]], { clock: 3.4 })).time[0]).toBeNaN();
  });

  test("a target that jumps away just in time is not reached", async () => {
    const center = { times: [2, 2], values: [[2.11], [9]] };
    const spec = still({ system: { A: [[0]], c: [1] }, target: ball(0.1, center) });
    const { time, unconverged } = await solver.times(defineProblem(spec), [[0], [0.02]]);
    expect([...time, unconverged].map((each) => Number(each.toFixed(2)))).toEqual([8.9, 1.99, 0]);
  });
});

test.each([700, 701, 702, 703, 704, 705, 706, 707])("agrees with a scan of values on problem %i", async (seed) => {
  const { spec, points } = movingProblem(seed, { rank: 2, game: seed % 4 === 0 });
  const [problem, states] = [defineProblem(spec), points(5)];
  const clock = seed % 2 ? 0.23 * spec.horizon : 0;
  const result = await cpu.times(problem, states, { clock });
  expect(result.unconverged).toBe(0);
  for (let step = 0; step <= 30; step++) {
    const time = ((spec.horizon - clock) * step) / 30.01;
    const { value } = await cpu.values(problem, states, { time, clock });
    for (const i of states.keys()) if (time < result.earliest[i]) expect(distance(value[i])).toBeGreaterThan(0.999);
  }
  for (const [i, time] of result.time.entries()) {
    if (time > 0)
      expect(distance((await cpu.values(problem, [states[i]], { time, clock })).value[0])).toBeLessThan(1.01);
  }
});
