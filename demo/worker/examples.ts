// The gallery's problems, as the text that the editor shows.
import type { ProblemSpec } from "hopf-reach";
import doubleIntegrator from "../../examples/double-integrator.json?raw";
import oscillator from "../../examples/oscillator.json?raw";
import quadrotor from "../../examples/quadrotor.json?raw";
import a from "../../test/reference/avoid.json";
import r from "../../test/reference/rendezvous.json";
import { formatProblem } from "./format.js";

const FILES: Readonly<Record<string, string>> = {
  "double-integrator": doubleIntegrator,
  oscillator,
  quadrotor,
  rendezvous: JSON.stringify(r.problem),
  "collision-avoidance": JSON.stringify(a.problem),
};

function team(k: number): ProblemSpec {
  const m = (r: number, c: number, f: (i: number, j: number) => number) =>
    Array.from({ length: r }, (_, i) => Array.from({ length: c }, (_, j) => f(i, j)));
  const n = 4 * k + 2;
  return {
    states: m(1, n, (_, j) => j - 2)[0].map((j) =>
      j < 0 ? ["evader x", "evader y"][j + 2] : ["dx", "dy", "dvx", "dvy"][j % 4] + ((j >> 2) + 1),
    ),
    system: {
      A: m(n, n, (i, j) => (i > 1 && (i - 2) % 4 < 2 ? +(j === i + 2) : 0)),
      B: m(n, k, (i, j) => +(i === 4 * j + 5)),
      D: m(n, 1, (i) => (i > 1 && i % 4 === 1 ? -1 : 0)),
    },
    control: { type: "box", radius: new Array(k).fill(1), scale: { polynomial: [40, -2, 0.025] } },
    disturbance: { type: "box", radius: [10] },
    target: {
      type: "union",
      of: m(1, k, (_, j) => j)[0].map((p) => ({
        type: "ball",
        radius: 20,
        output: m(2, n, (i, j) => +(j === 4 * p + i + 2) - +(j === i)),
      })),
    },
    horizon: 5,
  };
}

export function exampleText(id: string, pursuers: number): string {
  return id === "pursuit"
    ? formatProblem(team(pursuers))
    : formatProblem({ ...JSON.parse(FILES[id]), description: undefined });
}
