import { expect, test } from "vitest";
import { defineProblem } from "../../src/index.js";
import { solverFor } from "../support.js";

const solver = solverFor({ backend: "cpu" });
const small = { type: "ball", radius: 0.01 };
const box = { type: "box", radius: [1] };

test.each([
  [
    "a ball input",
    {
      system: {
        A: [
          [0, 0, 1, 0],
          [0, 0, 0, 1],
          [0, 0, 0, 0],
          [0, 0, 0, 0],
        ],
        B: [
          [0, 0],
          [0, 0],
          [1, 0],
          [0, 1],
        ],
      },
      control: { type: "ball", radius: 1 },
    },
    [3, 1, 1, -1],
  ],
  [
    "a polytope input",
    {
      system: {
        A: [
          [0, 1],
          [-1, 0],
        ],
        B: [
          [1, 0],
          [0, 1],
        ],
      },
      control: {
        type: "polytope",
        vertices: [
          [1, 0],
          [-1, 1],
          [-1, -1],
        ],
      },
    },
    [2, 1],
  ],
  [
    "a fast actuator",
    {
      system: {
        A: [
          [0, 1],
          [0, -1e4],
        ],
        B: [[0], [1e4]],
      },
      control: box,
    },
    [3, 0],
  ],
  [
    "a short pulse in B",
    { system: { A: [[0]], B: { times: [4.001, 4.002, 4.003], values: [[[0]], [[2000]], [[0]]] } }, control: box },
    [1.5],
  ],
])("from inside the set, the path under %s ends at the target's centre", async (_name, spec, state) => {
  const path = await solver.trajectory(defineProblem({ ...spec, target: small, horizon: 10 }), state);
  expect([path.value, path.converged]).toEqual([-1, true]);
  expect(Math.hypot(...path.states.slice(-state.length))).toBeLessThan(2e-3 * small.radius);
});

test("at T = 0 the path stays at its start", async () => {
  const path = await solver.trajectory(
    defineProblem({ system: { A: [[1]], B: [[1]] }, control: box, target: small, horizon: 0 }),
    [2],
    { samples: 2 },
  );
  expect([...path.states, ...path.control, path.converged]).toEqual([2, 2, -1, -1, true]);
});
