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
  if (view.quantity === "value") return view.time;
  const { time } = await cpu.times(problem, [state], { horizon: view.time });
  return Number.isNaN(time[0]) ? view.time : time[0];
}

export async function pathOf(problem: Problem, view: View): Promise<Path | undefined> {
  if (!view.start || view.z) return undefined;
  const state = stateAt(problem, view, view.start);
  const time = await durationOf(problem, view, state);
  const trajectory = await cpu.trajectory(problem, state, { time, samples: 201 });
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
  const distance = Math.sqrt(Math.max(0, trajectory.value + 1));
  const arrives = distance <= 1 || time < view.time;
  const size = `${short(distance)} times the target's radius`;
  const verdict = [
    arrives
      ? `Ends in the target at t = ${short(time)}.`
      : `Misses: at t = ${short(time)} it is ${size} from its centre.`,
    problem.states.length > 2 && !mover ? "States off the axes move too." : "",
    trajectory.converged ? "" : "The solve did not converge.",
  ];
  return {
    drawn: { label: "optimal trajectory", points: xs.map((x, k) => [x, ys[k]]) },
    summary: {
      verdict: verdict.filter(Boolean).join(" "),
      inputs: [
        ...inputs("u", trajectory.control, problem.controlCount),
        ...inputs("d", trajectory.disturbance, problem.disturbanceCount),
      ],
    },
  };
}
