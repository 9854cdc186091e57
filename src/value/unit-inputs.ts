// The optimal unit input of one channel at one moment. The minimiser's comes from the primal solution, because inside
// the reachable set the costate is 0 and says nothing. It is replayed on the very cubics and pieces that were solved:
// a mixture of inputs that were only nearly the same could end far away.
import { nearestLayout } from "../backend/backend.js";
import type { Solution } from "../batch/jobs.js";
import { widthOf } from "../batch/row-products.js";
import { SMOOTHED } from "../convex/newton-step-halving.js";
import { LIMITS } from "../limits.js";
import { knotsUpTo } from "../problem/schedule.js";
import { cubicAt } from "../quadrature/cells.js";
import { netStrength } from "../quadrature/channels.js";
import { factorTable, project } from "../quadrature/factors.js";
import { CellStep } from "../quadrature/hamiltonian.js";
import type { Cell, Quadrature } from "../quadrature/quadrature.js";
import { SHAPE_CODES } from "../quadrature/table.js";
import { createResponse, extreme, respond, stepMean } from "../quadrature/unit-sets.js";
import { remember } from "../remember.js";

export interface Lever {
  shape: number;
  width: number;
  /** The minimiser's strength less the maximiser's, or the sign of whoever is alone in the channel. */
  net: number;
  /** The effect on the end state, column by column. */
  effect: Float64Array;
  /** The minimiser's cell at this moment, if it has one. */
  cell?: Moment;
}

/** A cell on the axes of its factor, a position in it, and its effect per unit time there. */
interface Moment {
  factor: number;
  coefficients: Float64Array;
  tau: number;
  effect: Float64Array;
  /** In discrete time, the step that holds the moment. */
  stepped?: CellStep;
}

const ordered = new WeakMap<Quadrature, { cells: Cell[]; starts: number[] }[]>();

function momentOf(quadrature: Quadrature, channel: number, toGo: number): Moment | undefined {
  const { channels, factors, dt } = quadrature.subsystem;
  const { cells, starts } = remember(ordered, quadrature, () =>
    channels.map((_, index) => {
      const own = quadrature.minimiser.filter((cell) => cell.channel === index);
      return { cells: own, starts: own.map(({ from }) => from) };
    }),
  )[channel];
  const cell = cells[knotsUpTo(starts, toGo) - 1];
  // The clock time now, turned into a time to go, may be off by a rounding.
  if (!cell || toGo > cell.to + 1e-12 * (quadrature.start + quadrature.time)) return undefined;
  const factor = factors.findIndex((each) => each.channels.includes(channel));
  if (factor < 0) return undefined;
  const turned = project(cell, factors[factor].rows, factorTable(quadrature, factor).axes);
  const { coefficients, steps = 1 } = turned;
  const stepped = dt ? new CellStep(turned, Math.floor((toGo - cell.from) / dt)) : undefined;
  const tau = Math.min(1, (2 * (toGo - cell.from)) / cell.duration - 1);
  const effect = new Float64Array(coefficients.length / 4).map(
    (_, i) =>
      (2 * (stepped ? stepMean(coefficients, 4 * i, steps, stepped.step) : cubicAt(coefficients, 4 * i, tau))) /
      cell.duration,
  );
  return { factor, coefficients, tau, effect, stepped };
}

export function leverOf(quadrature: Quadrature, index: number, elapsed: number): Lever {
  const { subsystem, start, time, flow } = quadrature;
  const channel = subsystem.channels[index];
  const width = channel.columns.columns;
  const net = netStrength(channel, start + elapsed) || channel.terms[0].strength * 1e-100;
  const effect = new Float64Array(subsystem.rank * width);
  flow.effect(channel.columns, time - elapsed, start + elapsed, 1, effect);
  // A step is looked up by its middle.
  const cell = net > 0 ? momentOf(quadrature, index, Math.max(0, time - elapsed - (subsystem.dt ?? 0) / 2)) : undefined;
  return { shape: SHAPE_CODES[channel.shape], width, net, effect, cell };
}

const [v, input, mixed] = [0, 1, 2].map(() => new Float64Array(LIMITS.inputWidth));
const response = createResponse(LIMITS.inputWidth);

/** v = factor · effectᵀ · (the direction at `at`). */
function feel(effect: Float64Array, width: number, directions: Float64Array, at: number, factor: number): void {
  const rank = widthOf(effect, width);
  for (let c = 0; c < width; c++) {
    let sum = 0;
    for (let i = 0; i < rank; i++) sum += effect[c * rank + i] * directions[at + i];
    v[c] = factor * sum;
  }
}

/** As `feel` with the factor −1, for the cell's mean over the piece that holds the moment. The direction's length counts the pieces. */
function feelPiece({ coefficients, tau }: Moment, width: number, directions: Float64Array, at: number): void {
  const rank = coefficients.length / (4 * width);
  let square = 0;
  for (let i = 0; i < rank; i++) square += directions[at + i] ** 2;
  const pieces = Math.max(1, Math.round(Math.sqrt(square)));
  const half = 1 / pieces;
  const middle = (2 * Math.min(pieces - 1, Math.floor((tau + 1) / (2 * half))) + 1) * half - 1;
  for (let c = 0, k = 0; c < width; c++) {
    v[c] = 0;
    for (let i = 0; i < rank; i++, k += 4) {
      const mean =
        cubicAt(coefficients, k, middle) + half * half * (coefficients[k + 2] / 3 + middle * coefficients[k + 3]);
      v[c] -= mean * directions[at + i];
    }
  }
}

/** The minimiser's input under the mixture in a job's row. */
function mixtureInput({ shape, width }: Lever, cell: Moment, rows: Float64Array, row: number): Float64Array {
  const rank = cell.effect.length / width;
  const { weights, directions } = nearestLayout(rank, true);
  if (rows[row + weights] === SMOOTHED) {
    feel(cell.effect, width, rows, row + directions, -1);
    respond(shape, v, width, 1, response);
    return response.input;
  }
  for (let c = 0; c < width; c++) mixed[c] = 0;
  for (let j = 0; j <= rank; j++) {
    const weight = rows[row + weights + j];
    if (weight === 0) continue;
    const record = row + directions + j * rank;
    let own: Float64Array = input;
    if (cell.stepped) own = cell.stepped.input(rows, record);
    else {
      if (shape === SHAPE_CODES.interval) feel(cell.effect, width, rows, record, -1);
      else feelPiece(cell, width, rows, record);
      extreme(shape, v, width, input);
    }
    for (let c = 0; c < width; c++) mixed[c] += weight * own[c];
  }
  return mixed;
}

/**
 * A mixture within the tolerance still blends in a little of its early vertices. Where it achieves this share of what
 * the costate's extreme input does, that extreme input is the true optimum.
 */
const AGREEMENT = 0.6;

/** Writes the unit input of the stronger player in a channel, for some jobs. The other plays its opposite. */
export function leadingInputs(
  lever: Lever,
  solution: Solution,
  from: number,
  to: number,
  sharpen: boolean,
  into: Float64Array,
): void {
  const { shape, width, effect, cell, net } = lever;
  const turned = cell?.effect ?? effect;
  const rows = cell && solution.mixtures[cell.factor];
  const direction = net < 0 && solution.search ? solution.search.push : solution.direction;
  const [rank, ownRank] = [widthOf(effect, width), widthOf(turned, width)];
  const { stride, weights, directions } = nearestLayout(ownRank, true);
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
    const blend = cell && rows && mixtureInput(lever, cell, rows, job * stride);
    if (blend && !sharpen) {
      for (let c = 0; c < width; c++) into[at + c] = blend[c];
      continue;
    }
    feel(effect, width, direction, job * rank, net < 0 ? 1 : -1);
    const most = extreme(shape, v, width, input);
    let achieved = 0;
    for (let c = 0; c < width && blend; c++) achieved += v[c] * blend[c];
    const chosen = !blend || (most > 0 && achieved >= AGREEMENT * most) ? input : blend;
    for (let c = 0; c < width; c++) into[at + c] = chosen[c];
  }
}
