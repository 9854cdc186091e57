// Values along runs of evenly spaced states. The host forms one end state for each run, in float64, and the shader steps
// from it and returns only bounds. A point that this leaves open is not solved again here.
import { type Backend, RUN } from "../backend/backend.js";
import { Scratch } from "../backend/scratch.js";
import type { Accuracy, Engine, Jobs } from "../batch/jobs.js";
import { fillColumn, widthOf } from "../batch/row-products.js";
import { type States, writeEnds } from "../batch/states.js";
import { checkAgreement, distance, factorShare, framesOf, toFactor } from "../convex/distance.js";
import { type Quadrature, quadratureOf } from "../quadrature/quadrature.js";
import type { Member } from "../quadrature/structure.js";
import { accuracyFor, type Bounds, combine, type Question, type Sink } from "./values.js";

/** From one point of a run to the next, one state grows by `size`. */
export interface Step {
  state: number;
  size: number;
}

/** Games, targets with corners and Newton's method need the host between their steps. */
export function solvesAlong({ backend, method }: Engine, { structure, start, time, tolerance }: Question): boolean {
  if (!backend.nearestAlong || method === "newton" || time === 0) return false;
  return structure.groups.every(
    ({ subsystem }) =>
      subsystem.target.norm === "euclidean" &&
      subsystem.factors.every(({ rows }) => backend.fuses(rows.length)) &&
      quadratureOf(subsystem, start, time, tolerance).maximiser.length === 0,
  );
}

/** Adds the squares of a factor's bounds. Those of a failed point are 0 and infinity. */
function addFactor(lower: Float64Array, upper: Float64Array, found: Float64Array): void {
  for (let point = 0; point < lower.length; point++) {
    const least = found[2 * point];
    const most = found[2 * point + 1];
    if (most >= 0 && most < Infinity && least < Infinity) {
      lower[point] += least * least;
      upper[point] += most * most;
    } else upper[point] = Infinity;
  }
}

function addFixedRow(
  lower: Float64Array,
  upper: Float64Array,
  { ends, count }: Jobs,
  steps: Float64Array,
  row: number,
): void {
  for (let at = row, point = 0, rank = widthOf(ends, count); at < ends.length; at += rank) {
    for (let k = 0; k < RUN; k++, point++) {
      const end = ends[at] + k * steps[at];
      lower[point] += end * end;
      upper[point] += end * end;
    }
  }
}

function takeRoots(squares: Float64Array): void {
  for (let point = 0; point < squares.length; point++) squares[point] = Math.sqrt(squares[point]);
}

/** A job for each member and run, with the step of its end state, and the slack at each of its points. */
function runsOf(
  members: readonly Member[],
  quadrature: Quadrature,
  starts: States,
  { state, size }: Step,
  scratch: Scratch,
): { jobs: Jobs; steps: Float64Array; slacks: Float64Array } {
  const { rank, stateCount } = quadrature.subsystem;
  const count = members.length * starts.count;
  const [ends, steps, firstSlacks, slacks] = [rank, rank, 1, RUN].map((width) => scratch.float64(count * width));
  for (const [m, member] of members.entries()) {
    const [from, to] = [m * starts.count, (m + 1) * starts.count];
    writeEnds(starts, member, quadrature, ends, firstSlacks, from);
    const column = member.states.indexOf(state);
    for (let i = 0; i < rank && column >= 0; i++)
      fillColumn(steps.subarray(from * rank, to * rank), rank, i, size * quadrature.map[i * stateCount + column]);
    const more = column < 0 ? 0 : RUN * Math.abs(size) * quadrature.mapError[column];
    for (let point = from * RUN; point < to * RUN; point++) slacks[point] = firstSlacks[(point / RUN) | 0] + more;
  }
  return { jobs: { quadratures: [quadrature], count, ends }, steps, slacks };
}

async function solveGroup(
  engine: Engine,
  jobs: Jobs,
  steps: Float64Array,
  accuracy: Accuracy,
): Promise<Bounds["solution"]> {
  const { scratch } = engine;
  const { nearestAlong } = engine.backend as Required<Backend>;
  const { count, quadratures } = jobs;
  const { rank, factors } = quadratures[0].subsystem;
  const [lower, upper] = [scratch.float64(count * RUN), scratch.float64(count * RUN)];
  for (const [index, { rows, channels }] of factors.entries()) {
    if (channels.length === 0) {
      for (const row of rows) addFixedRow(lower, upper, jobs, steps, row);
      continue;
    }
    const frames = framesOf(quadratures, index);
    const [points, direction] = [jobs.ends, steps].map((vectors) => toFactor(engine, jobs, vectors, rows, frames));
    const batch = { tables: frames.tables, count, points, direction, scratch };
    addFactor(lower, upper, await nearestAlong(batch, factorShare(accuracy.aim, factors)));
  }
  takeRoots(lower);
  takeRoots(upper);

  const sample = count >> 1;
  const ends = new Float64Array(rank).map((_, i) => jobs.ends[sample * rank + i] + steps[sample * rank + i]);
  const check = await distance({ ...engine, backend: engine.cpu }, { quadratures, count: 1, ends }, accuracy, false);
  checkAgreement({ lower, upper }, sample * RUN + 1, check, accuracy.accept);
  return { lower, upper, refined: new Uint8Array(count * RUN) };
}

/** Solves RUN points from each of `starts`. The answers are valid only while `take` runs. */
export async function solveAlong(
  engine: Engine,
  question: Question,
  starts: States,
  step: Step,
  take: (answers: Sink) => void,
): Promise<void> {
  const { structure, start, time, tolerance } = question;
  const scratch = new Scratch();
  const count = starts.count * RUN;
  const found: Bounds[] = [];
  for (const { subsystem, members } of structure.groups) {
    const quadrature = quadratureOf(subsystem, start, time, tolerance);
    const { jobs, steps, slacks } = runsOf(members, quadrature, starts, step, scratch);
    const solution = await solveGroup({ ...engine, scratch }, jobs, steps, accuracyFor(tolerance));
    found.push(...members.map((member, m) => ({ member, solution, slacks, first: m * count })));
  }
  const answers = { value: scratch.float64(count), converged: new Uint8Array(count), target: new Int16Array(count) };
  combine(
    found.sort((a, b) => a.member.index - b.member.index),
    tolerance,
    answers,
    scratch,
  );
  take(answers);
  scratch.release();
}
