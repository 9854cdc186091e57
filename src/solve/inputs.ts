// Both players' optimal inputs at one moment, from a solution. The minimiser's come from the primal solution, because
// inside the reachable set the costate is 0 and says nothing.
import { nearestLayout } from "../backend/backend.js";
import { createResponse, extreme, respond } from "../backend/cpu/unit-sets.js";
import { LIMITS } from "../limits.js";
import type { Model, Role } from "../problem/model.js";
import { scaleAt } from "../problem/schedule.js";
import { netStrength } from "../quadrature/channels.js";
import { factorTable } from "../quadrature/factors.js";
import { effectOf, type Quadrature } from "../quadrature/quadrature.js";
import type { Member } from "../quadrature/structure.js";
import { SHAPE_CODES } from "../quadrature/table.js";
import type { Jobs, Solution } from "./engine.js";
import { SMOOTHED } from "./newton.js";
import { fillColumn, forEachRun } from "./strided.js";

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

/** One channel at one moment. */
interface Lever {
  shape: number;
  width: number;
  /** The minimiser's strength less the maximiser's, or the sign of whoever is alone in the channel. */
  net: number;
  /** The effect on the end state, column by column: in the target's coordinates, and on the axes of its factor. */
  effect: Float64Array;
  turned: Float64Array;
  factor: number;
}

function leverOf(quadrature: Quadrature, index: number, elapsed: number): Lever {
  const { subsystem, start, time, flow } = quadrature;
  const channel = subsystem.channels[index];
  const width = channel.columns.columns;
  const net = netStrength(channel, start + elapsed) || channel.terms[0].strength * 1e-100;
  const effect = new Float64Array(subsystem.rank * width);
  effectOf(flow, channel.columns, time - elapsed, start + elapsed, 1, effect);
  const factor = subsystem.factors.findIndex(({ channels }) => channels.includes(index));
  const rows = subsystem.factors[factor]?.rows ?? [];
  const turned = new Float64Array(rows.length * width);
  for (let k = 0; k < turned.length; k++) {
    const [column, i] = [Math.floor(k / rows.length), k % rows.length];
    const { axes } = factorTable(quadrature, factor);
    for (const [j, row] of rows.entries())
      turned[k] += axes[i * rows.length + j] * effect[column * subsystem.rank + row];
  }
  return { shape: SHAPE_CODES[channel.shape], width, net, effect, turned, factor };
}

const [v, input, mixed] = [0, 1, 2].map(() => new Float64Array(LIMITS.inputWidth));
const response = createResponse(LIMITS.inputWidth);

/** v = factor · effectᵀ · (the direction at `at`). */
function feel(effect: Float64Array, width: number, directions: Float64Array, at: number, factor: number): void {
  const rank = effect.length / width;
  for (let c = 0; c < width; c++) {
    let sum = 0;
    for (let i = 0; i < rank; i++) sum += effect[c * rank + i] * directions[at + i];
    v[c] = factor * sum;
  }
}

/** The minimiser's input under the mixture in a job's row. */
function mixtureInput(
  { shape, width, turned, net }: Lever,
  rows: Float64Array,
  row: number,
  layout: { weights: number; directions: number },
): Float64Array {
  const rank = turned.length / width;
  if (rows[row + layout.weights] === SMOOTHED) {
    feel(turned, width, rows, row + layout.directions, -net);
    respond(shape, v, width, 1, response);
    return response.input;
  }
  for (let c = 0; c < width; c++) mixed[c] = 0;
  for (let j = 0; j <= rank; j++) {
    const weight = rows[row + layout.weights + j];
    if (weight === 0) continue;
    feel(turned, width, rows, row + layout.directions + j * rank, -1);
    extreme(shape, v, width, input);
    for (let c = 0; c < width; c++) mixed[c] += weight * input[c];
  }
  return mixed;
}

/**
 * A mixture within the tolerance still blends in a little of its early vertices. Where it achieves this share of what
 * the costate's extreme input does, that extreme input is the true optimum.
 */
const AGREEMENT = 0.6;

/** Writes the unit input of the stronger player in a channel, for some jobs. The other plays its opposite. */
function leadingInputs(
  lever: Lever,
  solution: Solution,
  from: number,
  to: number,
  sharpen: boolean,
  into: Float64Array,
): void {
  const { shape, width, effect, turned, net } = lever;
  const rows = net > 0 ? solution.mixtures[lever.factor] : undefined;
  const direction = net < 0 && solution.search ? solution.search.push : solution.direction;
  const [rank, ownRank] = [effect.length / width, turned.length / width];
  const layout = nearestLayout(ownRank, true);
  const { stride, weights, directions } = layout;
  for (let job = from, at = 0; job < to; job++, at += width) {
    if (rows && sharpen && shape === SHAPE_CODES.interval && rows[job * stride + weights] !== SMOOTHED) {
      // The commonest case, written out.
      let blend = 0;
      let felt = 0;
      for (let j = 0, k = job * stride + directions; j <= ownRank; j++) {
        let along = 0;
        for (let i = 0; i < ownRank; i++, k++) along += turned[i] * rows[k];
        blend += rows[job * stride + weights + j] * (+(along < 0) - +(along > 0));
      }
      for (let i = 0; i < rank; i++) felt += effect[i] * direction[job * rank + i];
      const best = +(felt < 0) - +(felt > 0);
      into[at] = best * blend >= AGREEMENT ? best : Math.max(-1, Math.min(1, blend));
      continue;
    }
    const blend = rows && mixtureInput(lever, rows, job * stride, layout);
    feel(effect, width, direction, job * rank, net < 0 ? 1 : -1);
    const most = extreme(shape, v, width, input);
    let achieved = 0;
    for (let c = 0; c < width && blend; c++) achieved += v[c] * blend[c];
    const chosen = !blend || (sharpen && most > 0 && achieved >= AGREEMENT * most) ? input : blend;
    for (let c = 0; c < width; c++) into[at + c] = chosen[c];
  }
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
      const distance = solution.lower[first + k] + solution.upper[first + k];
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
    const { center } = model[role].set;
    for (const [i, value] of center.entries()) fillColumn(outputs[role], center.length, i, value);
    if (runs.length > 1) owners[role] = new Float64Array(outputs[role].length).fill(Infinity);
  }
  for (const run of runs) {
    const units: Float64Array[] = [];
    for (const { channel, role, generators } of run.member.wiring) {
      const { set, scale } = model[role];
      const size = (role === model.minimiser ? 1 : -1) * scaleAt(scale, start + elapsed);
      units[channel] ??= minimiserInputs(run, channel, elapsed, sharpen);
      for (const [column, row] of generators.entries()) {
        if (!row.some(Boolean)) continue;
        const into = { output: outputs[role], owners: owners[role], stride: set.center.length, column };
        writeInput(
          run,
          units[channel],
          Float64Array.from(row, (entry) => size * entry),
          set.center[column],
          into,
        );
      }
    }
  }
}
