// Solves the problems that affine policies leave, with the convex solver of the Hopf value.
import { type Engine, range } from "../batch/jobs.js";
import { solveConvex } from "../convex/least-gauge.js";
import { scaleAt } from "../problem/schedule.js";
import { type Cell, type Quadrature, quadratureOf } from "../quadrature/quadrature.js";
import type { Subsystem } from "../quadrature/structure.js";
import { leadingInputs, leverOf } from "../value/unit-inputs.js";
import { accuracyFor } from "../value/values.js";
import type { Goal, Stage } from "./affine-policy.js";
import { addInput } from "./inputs.js";
import type { Periods } from "./periods.js";
import { clockAt } from "./steps.js";

/** Starts, each with one of several stages that have the same steps to go. */
export interface StageJobs {
  periods: Periods;
  subsystem: Subsystem;
  toGo: number;
  stages: readonly Stage[];
  /** For each start, its stage and its coordinates. */
  chosen: Uint32Array;
  points: Float64Array;
  tolerance: number;
}

export interface StageAnswers {
  goals: Goal[];
  /** A row per start: the direction in which the stage's distance rises, on the coordinates. */
  guard: Float64Array;
  refined: Uint8Array;
  /** If they were asked for: adds the minimiser's input now to one that starts at its centre. */
  play?: (start: number, input: Float64Array) => void;
}

function quadraturesOf({ periods, subsystem: whole, toGo, stages, tolerance }: StageJobs): Quadrature[] {
  const { span, steps, edges } = periods;
  const { rank, part, end } = span;
  const { channels } = part;
  const factors = [{ rows: range(rank), channels: range(channels.length) }];
  const subsystem = { ...whole, channels, factors, dt: undefined };
  const start = clockAt(steps, toGo);
  const model = { ...quadratureOf(whole, span.start, span.time, tolerance), subsystem, start, time: end - start };
  return stages.map(({ levers }) => {
    const minimiser = levers.map(({ period, channel, shape, width, columns }): Cell => {
      const [from, to] = [edges[period], Math.min(toGo, edges[period + 1])].map((k) => end - clockAt(steps, k));
      const coefficients = new Float64Array(4 * columns.length).map((_, at) => (at % 4 ? 0 : columns[at / 4] / 2));
      return { from, to, duration: to - from, coefficients, error: 0, size: 0, net: 1, channel, shape, width };
    });
    return { ...model, minimiser, maximiser: [] };
  });
}

export async function solveStages(engine: Engine, given: StageJobs, inputs: boolean): Promise<StageAnswers> {
  const { periods, stages, chosen, points, tolerance } = given;
  const { rank, part } = periods.span;
  const count = chosen.length;
  const ends = points.map((_, at) => {
    const start = Math.floor(at / rank);
    const { transform, shift } = stages[chosen[start]];
    return transform[at % rank].reduce((sum, entry, j) => sum + entry * (points[start * rank + j] + shift[j]), 0);
  });
  const quadratures = quadraturesOf(given);
  const jobs = { quadratures, count, ends, quadrature: chosen };
  const solution = await solveConvex(engine, jobs, accuracyFor(Math.max(tolerance, 1e-4) / 2), inputs);
  const guard = points.map((_, at) => {
    const start = Math.floor(at / rank);
    return stages[chosen[start]].transform.reduce(
      (sum, row, i) => sum + row[at % rank] * solution.direction[start * rank + i],
      0,
    );
  });
  const goals = Array.from(chosen, (stage, start) => stages[stage].goalFor(solution.upper[start]));
  const role = part.model.minimiser;
  const play = (start: number, input: Float64Array): void => {
    const quadrature = quadratures[chosen[start]];
    const size = scaleAt(part.model[role].scale, quadrature.start);
    for (const { channel, generators } of part.wiring.filter((wire) => wire.role === role)) {
      const lever = leverOf(quadrature, channel, 0);
      const unit = new Float64Array(lever.width);
      const heading = lever.cell ? solution : { ...solution, direction: guard };
      leadingInputs(lever, heading, start, start + 1, false, unit);
      addInput(generators, unit, lever.net < 0 ? -size : size, input);
    }
  };
  return { goals, guard, refined: solution.refined, play: inputs ? play : undefined };
}
