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

/** For each of a player's blocks and each point, the run of the nearest member that the block can affect. */
function ownersOf(runs: readonly Solved[], role: Role, pointCount: number): Int32Array[] {
  const [owners, distances]: [Int32Array[], Float64Array[]] = [[], []];
  for (const [index, { member, solution, first, count, points }] of runs.entries()) {
    for (const { block } of member.wiring.filter((wire) => wire.role === role)) {
      owners[block] ??= new Int32Array(pointCount).fill(-1);
      distances[block] ??= new Float64Array(pointCount).fill(Infinity);
      for (let k = 0; k < count; k++) {
        const point = points ? points[k] : k;
        const distance = estimate(solution.lower[first + k], solution.upper[first + k]);
        if (!(distance < distances[block][point])) continue;
        distances[block][point] = distance;
        owners[block][point] = index;
      }
    }
  }
  return owners;
}

/** Adds row · (the channel's unit input) to one input, at each point that the run owns. */
function addInput(
  { count, points }: Solved,
  units: Float64Array,
  row: Float64Array,
  into: { output: Float64Array; stride: number; column: number; owners?: Int32Array; owner: number },
): void {
  const { output, stride, column, owners, owner } = into;
  const width = row.length;
  for (let k = 0; k < count; k++) {
    const point = points ? points[k] : k;
    if (owners && owners[point] !== owner) continue;
    for (let c = 0; c < width; c++) output[point * stride + column] += row[c] * units[k * width + c];
  }
}

/**
 * Writes a row per point of each player's input, `elapsed` after the clock time `start`. Each block follows the best
 * member that it can affect, so every pursuer in a team is steered; one that affects none stays at its centre.
 * `sharpen` gives the best guess at the optimum's value now; without it, the signal whose path meets the bounds.
 */
export function writeInputs(
  model: Model,
  runs: readonly Solved[],
  moment: { start: number; elapsed: number; sharpen: boolean },
  outputs: Record<Role, Float64Array>,
): void {
  const { start, elapsed } = moment;
  // A step's optimal input need not be an extreme one.
  const sharpen = moment.sharpen && !model.dt;
  const owners: Partial<Record<Role, Int32Array[]>> = {};
  for (const role of ["control", "disturbance"] as const) {
    const center = centerAt(model[role], start + elapsed);
    for (const [i, value] of center.entries()) fillColumn(outputs[role], center.length, i, value);
    if (runs.length > 1 && center.length > 0) owners[role] = ownersOf(runs, role, outputs[role].length / center.length);
  }
  for (const [owner, run] of runs.entries()) {
    const units: Float64Array[] = [];
    for (const { channel, role, block, generators } of run.member.wiring) {
      const size = (role === model.minimiser ? 1 : -1) * scaleAt(model[role].scale, start + elapsed);
      units[channel] ??= minimiserInputs(run, channel, elapsed, sharpen);
      for (const [column, row] of generators.entries()) {
        if (!row.some(Boolean)) continue;
        const into = { output: outputs[role], stride: generators.length, column, owners: owners[role]?.[block], owner };
        addInput(
          run,
          units[channel],
          Float64Array.from(row, (entry) => size * entry),
          into,
        );
      }
    }
  }
}

/** The inputs now for the earliest arrivals, and NaN for each point that has none, as a negative `target` says. */
export function writeArrivalInputs(
  model: Model,
  start: number,
  runs: readonly Solved[],
  outputs: Record<Role, Float64Array>,
  target: ArrayLike<number>,
): void {
  writeInputs(model, runs, { start, elapsed: 0, sharpen: true }, outputs);
  for (const inputs of Object.values(outputs)) {
    const width = inputs.length / target.length;
    for (let i = 0; i < inputs.length; i++) if (target[Math.floor(i / width)] < 0) inputs[i] = Number.NaN;
  }
}
