// The gallery's problems, as the text that the editor shows.
import { type ProblemSpec, pursuitProblem } from "hopf-reach";
import collisionAvoidance from "../../examples/collision-avoidance.json";
import current from "../../examples/current.json";
import doubleIntegrator from "../../examples/double-integrator.json";
import headOn from "../../examples/head-on.json";
import lane from "../../examples/lane.json";
import oscillator from "../../examples/oscillator.json";
import quadrotor from "../../examples/quadrotor.json";
import rendezvous from "../../examples/rendezvous.json";
import sampledCart from "../../examples/sampled-cart.json";
import tailChase from "../../examples/tail-chase.json";
import yard from "../../examples/yard.json";
import { TEAM } from "../gallery.js";
import { formatProblem } from "./format.js";

export const EXAMPLE_FILES: Readonly<Record<string, object>> = {
  lane,
  yard,
  current,
  "sampled-cart": sampledCart,
  "tail-chase": tailChase,
  "head-on": headOn,
  "double-integrator": doubleIntegrator,
  oscillator,
  rendezvous,
  quadrotor,
  "collision-avoidance": collisionAvoidance,
};

/** Large enough to see in the window. */
const CAPTURE_RADIUS = 20;

/**
 * The library's pursuit game with two more states, which are constant: where the evader starts. Each pursuer has states
 * of its own, so no plane of the game itself would show them all.
 */
function teamProblem(count: number): ProblemSpec {
  const pursuers = TEAM.slice(0, count).map(([x]) => (x < 0 ? "tail-chase" : "head-on"));
  const { spec, states } = pursuitProblem({ pursuers, horizon: 5 });
  const { A, B, D } = spec.system as Record<"A" | "B" | "D", number[][]>;
  const padded = (rows: number[][]): number[][] => [...[0, 1].map(() => rows[0].map(() => 0)), ...rows];
  const gap = (pursuer: number, axis: number): number[] => [
    ...[0, 1].map((k) => (k === axis ? -1 : 0)),
    ...states.map((_, k) => Number(k === 4 * pursuer + axis)),
  ];
  const of = pursuers.map((_, k) => ({
    type: "ball" as const,
    radius: CAPTURE_RADIUS,
    output: [gap(k, 0), gap(k, 1)],
  }));
  return {
    ...spec,
    states: ["evader x", "evader y", ...states],
    system: { A: padded(A.map((row) => [0, 0, ...row])), B: padded(B), D: padded(D) },
    target: { type: "union", of },
  };
}

export function exampleText(id: string, pursuers: number): string {
  if (id === "pursuit") return formatProblem(teamProblem(pursuers));
  const { description, ...file } = EXAMPLE_FILES[id] as Partial<ProblemSpec>;
  // Keeping out is a matter of every time, and `avoid` speaks of one.
  const { goal, target, horizon, ...rest } = file;
  return formatProblem(goal === "avoid" ? { ...rest, obstacles: [target], horizon } : file);
}
