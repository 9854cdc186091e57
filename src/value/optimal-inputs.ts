// Both players' optimal inputs at one moment: from each channel's unit input to the problem's own.

import { estimate, type Jobs, type Solution } from "../batch/jobs.js";
import { fillColumn, forEachRun } from "../batch/row-products.js";
import type { Model, Role } from "../problem/model.js";
import { centerAt } from "../problem/motion.js";
import { scaleAt } from "../problem/schedule.js";
import type { Member } from "../quadrature/structure.js";
import { type Lever, leadingInputs, leverOf } from "./unit-inputs.js";

/** A run of jobs that belong to one member of the union. */
export interface Solved {
  readonly member: Member;
  readonly jobs: Jobs;
  readonly solution: Solution;
  readonly first: number;
  readonly count: number;
  /** The point of each job in the run; 0, 1, 2, … if absent. */
  readonly points?: ArrayLike<number>;
}

/** For each of the run's jobs, the minimiser's unit input in a channel. */
function minimiserInputs(run: Solved, channel: number, elapsed: number, sharpen: boolean): Float64Array {
  const { jobs, solution, first, count } = run;
  const width = jobs.quadratures[0].subsystem.channels[channel].columns.columns;
  const units = new Float64Array(count * width);
  const levers: Lever[] = [];
  forEachRun(jobs, first, first + count, (which, from, to) => {
    levers[which] ??= leverOf(jobs.quadratures[which], channel, elapsed);
    const own = units.subarray((from - first) * width, (to - first) * width);
    leadingInputs(levers[which], solution, from, to, sharpen, own);
    for (let i = 0; i < own.length && levers[which].net < 0; i++) own[i] = -own[i];
  });
  return units;
}

/** One input: centre + row · (the channel's unit input), for each point at which this run has the least distance so far. */
function writeInput(
  { solution, first, count, points }: Solved,
  units: Float64Array,
  row: Float64Array,
  center: number,
  into: { output: Float64Array; owners?: Float64Array; stride: number; column: number },
): void {
  const { output, owners, stride, column } = into;
  const width = row.length;
  for (let k = 0; k < count; k++) {
    const at = (points ? points[k] : k) * stride + column;
    if (owners) {
      const distance = estimate(solution.lower[first + k], solution.upper[first + k]);
      if (!(distance < owners[at])) continue;
      owners[at] = distance;
    }
    let sum = center;
    for (let c = 0; c < width; c++) sum += row[c] * units[k * width + c];
    output[at] = sum;
  }
}

/**
 * Writes a row per point of each player's input, `elapsed` after the clock time `start`. Each input follows the best
 * member that it can affect, so every pursuer in a team is steered; one that affects none stays at its centre.
 * `sharpen` gives the best guess at the optimum's value now; without it, the signal whose path meets the bounds.
 */
export function writeInputs(
  model: Model,
  runs: readonly Solved[],
  moment: { start: number; elapsed: number; sharpen: boolean },
  outputs: Record<Role, Float64Array>,
): void {
  const { start, elapsed, sharpen } = moment;
  const owners: Partial<Record<Role, Float64Array>> = {};
  for (const role of ["control", "disturbance"] as const) {
    const center = centerAt(model[role], start + elapsed);
    for (const [i, value] of center.entries()) fillColumn(outputs[role], center.length, i, value);
    if (runs.length > 1) owners[role] = new Float64Array(outputs[role].length).fill(Infinity);
  }
  for (const run of runs) {
    const units: Float64Array[] = [];
    for (const { channel, role, generators } of run.member.wiring) {
      const center = centerAt(model[role], start + elapsed);
      const size = (role === model.minimiser ? 1 : -1) * scaleAt(model[role].scale, start + elapsed);
      units[channel] ??= minimiserInputs(run, channel, elapsed, sharpen);
      for (const [column, row] of generators.entries()) {
        if (!row.some(Boolean)) continue;
        const into = { output: outputs[role], owners: owners[role], stride: center.length, column };
        writeInput(
          run,
          units[channel],
          Float64Array.from(row, (entry) => size * entry),
          center[column],
          into,
        );
      }
    }
  }
}
