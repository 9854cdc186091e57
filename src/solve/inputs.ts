// Both players' optimal inputs at one moment, from a solution. The minimiser's come from the primal solution, because
// inside the reachable set the costate is 0 and says nothing.
import { type Numbers, nearestLayout } from "../backend/backend.js";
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
function feel(effect: Float64Array, width: number, directions: Numbers, at: number, factor: number): void {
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
  rows: Numbers,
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

/** The unit input of the stronger player in a channel. The other plays its opposite. */
function leadingInput(
  lever: Lever,
  solution: Solution,
  job: number,
  sharpen: boolean,
  layout: ReturnType<typeof nearestLayout>,
): Float64Array {
  const { shape, width, effect, net } = lever;
  const rows = net > 0 ? solution.mixtures[lever.factor] : undefined;
  const blend = rows && mixtureInput(lever, rows, job * layout.stride, layout);
  if (blend && !sharpen) return blend;
  const direction = net < 0 && solution.search ? solution.search.push : solution.direction;
  feel(effect, width, direction, (job * effect.length) / width, net < 0 ? 1 : -1);
  const most = extreme(shape, v, width, input);
  if (!blend) return input;
  // A mixture within the tolerance still blends in a little of its early vertices. Where it mostly agrees with the
  // costate, the true optimum is the extreme input.
  let achieved = 0;
  for (let c = 0; c < width; c++) achieved += v[c] * blend[c];
  return most > 0 && achieved >= 0.6 * most ? input : blend;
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
  for (const role of ["control", "disturbance"] as const) {
    const { set, scale } = model[role];
    const output = outputs[role];
    const inputs = set.center.length;
    const size = scaleAt(scale, start + elapsed);
    for (let i = 0; i < output.length; i++) output[i] = set.center[i % inputs];
    const owners = runs.length > 1 ? new Float64Array(output.length).fill(Infinity) : undefined;
    for (const { member, jobs, solution, first, count, points } of runs) {
      for (const { channel, generators } of member.wiring.filter((wire) => wire.role === role)) {
        const levers: Lever[] = [];
        const moved = generators.flatMap((row, i) => (row.some(Boolean) ? [i] : []));
        const { factors } = jobs.quadratures[0].subsystem;
        const layout = nearestLayout(
          factors.find(({ channels }) => channels.includes(channel))?.rows.length ?? 0,
          true,
        );
        for (let k = 0; k < count; k++) {
          const job = first + k;
          const which = jobs.quadrature ? jobs.quadrature[job] : 0;
          levers[which] ??= leverOf(jobs.quadratures[which], channel, elapsed);
          const lever = levers[which];
          const unit = leadingInput(lever, solution, job, sharpen, layout);
          const signed = lever.net > 0 === (role === model.minimiser) ? size : -size;
          for (let m = 0; m < moved.length; m++) {
            const i = moved[m];
            const at = (points ? points[k] : k) * inputs + i;
            if (owners) {
              const distance = solution.lower[job] + solution.upper[job];
              if (!(distance < owners[at])) continue;
              owners[at] = distance;
            }
            let sum = 0;
            for (let c = 0; c < lever.width; c++) sum += generators[i][c] * unit[c];
            output[at] = set.center[i] + signed * sum;
          }
        }
      }
    }
  }
}
