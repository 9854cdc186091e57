// The optimal trajectory from a clicked state.
import type { MapFigureOptions, Problem } from "hopf-reach";
import { exampleOf } from "../gallery.js";
import type { PathSummary } from "../protocol.js";
import type { View } from "../view.js";
import { cpu } from "./engine.js";
import { stateAt } from "./problems.js";

export interface Path {
  drawn: MapFigureOptions["path"];
  summary: PathSummary;
}

const short = (value: number): number => Number(value.toPrecision(3));

/** In a time map, a state that can reach the target does so as early as it can. */
async function durationOf(problem: Problem, view: View, state: number[]): Promise<number> {
  if (view.quantity === "value" || problem.targetCount === 0) return view.time;
  const { time } = await cpu.times(problem, [state], { horizon: view.time, feedback: view.feedback });
  return Number.isNaN(time[0]) ? view.time : time[0];
}

function arrivalText({ goal }: Problem, time: number, distance: number, arrives: boolean): string {
  const place = `at t = ${short(time)} it is ${short(distance)} times the target's radius from its centre`;
  if (arrives) return `Ends in the target at t = ${short(time)}.`;
  if (goal === "reach") return `Misses: ${place}.`;
  return `Of one time alone: ${place}. It may cross the target before or after; to keep out at all times, list the target under "obstacles".`;
}

function safetyText({ targetCount }: Problem, time: number, verdict: number): string {
  const task = `keeps every constraint ${targetCount > 0 ? "and ends in the target at" : "up to"} t = ${short(time)}`;
  if (verdict > 0) return `This path ${task}.`;
  return `${verdict < 0 ? "There is no control that" : "It is unknown whether any control"} ${task}; this is the best found.`;
}

export async function pathOf(problem: Problem, view: View): Promise<Path | undefined> {
  if (!view.start || view.z) return undefined;
  const state = stateAt(problem, view, view.start);
  const time = await durationOf(problem, view, state);
  const trajectory = await cpu.trajectory(problem, state, { time, samples: 201, feedback: view.feedback });
  const column = (rows: Float64Array, k: number): number[] =>
    Array.from(trajectory.times, (_, sample) => rows[(sample * rows.length) / trajectory.times.length + k]);
  const axes = [view.x, view.y].map((axis) => problem.states.indexOf(axis.state));
  const mover = exampleOf(view.example)?.mover?.(axes, trajectory.target);
  const [xs, ys] = (mover ?? axes).map((index) => column(trajectory.states, index));
  const inputs = (letter: string, rows: Float64Array, count: number): PathSummary["inputs"] =>
    Array.from({ length: count }, (_, k) => ({
      name: count > 1 ? `${letter}${k + 1}` : letter,
      // The input at the last instant has no effect, and is arbitrary.
      samples: column(rows, k).slice(0, -1),
    }));
  const { verdict: proved } = await cpu.values(problem, [state], { time, feedback: view.feedback });
  const distance = Math.sqrt(Math.max(0, trajectory.value + 1));
  // A minimum time ends on the boundary, where the value alone could go either way.
  const early = time < view.time;
  const arrives = early || (problem.constrained ? proved[0] === 1 : distance <= 1);
  const verdict = [
    problem.constrained
      ? safetyText(problem, time, early ? 1 : proved[0])
      : arrivalText(problem, time, distance, arrives),
    arrives && !early && proved[0] < 1 ? "That is against one course of the disturbance, and is no guarantee." : "",
    problem.states.length > 2 && !mover ? "States off the axes move too." : "",
    trajectory.converged || problem.constrained ? "" : "The solve did not converge.",
  ];
  return {
    drawn: {
      label: trajectory.converged ? "optimal trajectory" : "best trajectory found",
      points: xs.map((x, k) => [x, ys[k]]),
      failed: !arrives && problem.goal === "reach",
      stepped: !!problem.dt,
    },
    summary: {
      verdict: verdict.filter(Boolean).join(" "),
      stepped: !!problem.dt,
      inputs: [
        ...inputs("u", trajectory.control, problem.controlCount),
        ...inputs("d", trajectory.disturbance, problem.disturbanceCount),
      ],
    },
  };
}
