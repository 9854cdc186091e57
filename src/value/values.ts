// The value at one time for a batch of states: every member of the union is solved, and the least is kept.

import type { Report } from "../backend/backend.js";
import { Scratch } from "../backend/scratch.js";
import { type Accuracy, type Engine, estimate, type Solution } from "../batch/jobs.js";
import { addProduct, allColumns, widthOf } from "../batch/row-products.js";
import { pickStates, type States, writeEnds } from "../batch/states.js";
import { type Kind, kindOf, verdictOf } from "../game/kind.js";
import { solveJobs } from "../game/open-loop-search.js";
import type { Role } from "../problem/model.js";
import type { Problem } from "../problem/problem.js";
import { quadratureOf } from "../quadrature/quadrature.js";
import type { Group, Structure } from "../quadrature/structure.js";
import { resolveSides, withCloser } from "./boundary.js";
import { type Solved, writeInputs } from "./optimal-inputs.js";

/** What values and minimum times have in common. Arrays hold one entry, or one row, per point. */
export interface Answers extends Report {
  count: number;
  kind: Kind;
  converged: Uint8Array;
  /** The member of the union that gives the answer; -1 where there is no minimum time. */
  target: Int32Array;
  /** The optimal control now; NaN where there is no minimum time. */
  control: Float64Array;
  /** The optimal disturbance now; NaN where there is no minimum time. */
  disturbance: Float64Array;
}

export interface Values extends Answers {
  time: number;
  value: Float64Array;
  lower: Float64Array;
  /** NaN where no valid bound is known. */
  upper: Float64Array;
  gradient: Float64Array;
  /** 1 (yes) if the value of the feedback game is shown to be ≤ 0, −1 (no) if it is shown to be > 0, else 0 (unknown). */
  verdict: Int8Array;
}

export interface Question {
  structure: Structure;
  /** The clock time now. */
  start: number;
  /** The time to go; for a minimum time, the longest. */
  time: number;
  tolerance: number;
  /** Whether the value of the feedback game is wanted in place of the Hopf value. */
  feedback?: boolean;
  /** Whether a controller asks, which needs every input to be the best even where the value does not depend on it. */
  steering?: boolean;
  /** How many states the whole call has, where that is more than one batch's. */
  total?: number;
  /** For one state: a direction to start from for each member, which is overwritten by the direction found. */
  warm?: Map<number, Float64Array>;
}

/** Where answers go: an entry, or a row, for each state. */
export interface Sink {
  value: Float64Array;
  converged: Uint8Array;
  target: Int16Array | Int32Array;
  /** See `verdictOf`. */
  verdict?: Int8Array;
  details?: Record<"lower" | "upper" | "gradient" | Role, Float64Array>;
}

export function createSink(problem: Problem, count: number): Required<Sink> & { target: Int32Array } {
  const rows = (width: number): Float64Array => new Float64Array(count * width);
  return {
    value: rows(1),
    converged: new Uint8Array(count),
    target: new Int32Array(count),
    verdict: new Int8Array(count),
    details: {
      lower: rows(1),
      upper: rows(1),
      gradient: rows(problem.states.length),
      control: rows(problem.controlCount),
      disturbance: rows(problem.disturbanceCount),
    },
  };
}

/** The rest of the tolerance is the quadrature's. */
export function accuracyFor(tolerance: number): Accuracy {
  return { aim: 0.6 * tolerance, accept: 0.85 * tolerance };
}

/** One member's bounds for a batch, from job `first` on. */
export interface Bounds extends Pick<Solved, "member" | "first"> {
  readonly solution: Pick<Solution, "lower" | "upper" | "refined" | "search">;
  readonly slacks: Float64Array;
}

export interface Run extends Solved, Pick<Bounds, "slacks"> {
  /** Further solves of the points that are close to the boundary. */
  closer?: readonly Solved[];
}

/** Solves every (member, state) pair of a group in one batch. */
async function solveGroup(
  engine: Engine,
  { start, time, tolerance, warm }: Omit<Question, "structure">,
  { subsystem, members }: Group,
  states: States,
  primal: boolean,
): Promise<Run[]> {
  const { rank } = subsystem;
  const { count } = states;
  const quadrature = quadratureOf(subsystem, start, time, tolerance);
  const total = members.length * count;
  const [ends, slacks] = [engine.scratch.float64(total * rank), engine.scratch.float64(total)];
  const guess = warm && new Float64Array(total * rank);
  for (const [m, member] of members.entries()) {
    writeEnds(states, member, quadrature, ends, slacks, m * count);
    guess?.set(warm?.get(member.index) ?? [], m * rank);
  }
  const jobs = { quadratures: [quadrature], count: total, ends, guess };
  const solution = await solveJobs(engine, jobs, accuracyFor(tolerance), primal);
  return members.map((member, m) => {
    warm?.set(member.index, solution.direction.slice(m * rank, (m + 1) * rank));
    return { member, jobs, solution, slacks, first: m * count, count };
  });
}

/** A run for each member of the union, with every state on its side of that member's boundary. */
export async function solveMembers(
  engine: Engine,
  question: Question,
  states: States,
  primal: boolean,
): Promise<Run[]> {
  const { structure, start, time } = question;
  const runs: Run[] = [];
  for (const group of structure.groups) runs.push(...(await solveGroup(engine, question, group, states, primal)));
  for (const run of runs) {
    await resolveSides(engine, run, question.tolerance, async (own, subsystem, tolerance, points) => {
      const group = { subsystem, members: [run.member] };
      return (await solveGroup(own, { start, time, tolerance }, group, pickStates(states, points), primal))[0];
    });
  }
  return runs.sort((a, b) => a.member.index - b.member.index);
}

/** ∇φ = 2 ρ ∇ρ, carried back from the end state, for the points that this member wins. It uses up the run's directions. */
function writeGradient(
  { member, jobs, solution, first, count }: Run,
  target: Sink["target"],
  gradient: Float64Array,
): void {
  const { map, subsystem } = jobs.quadratures[0];
  const { rank, stateCount } = subsystem;
  const { lower, upper } = solution;
  const costates = solution.direction.subarray(first * rank, (first + count) * rank);
  for (let point = 0; point < count; point++) {
    const least = lower[first + point];
    const twice = target[point] === member.index ? least + Math.min(upper[first + point], 2 * least) : 0;
    for (let i = point * rank; i < (point + 1) * rank; i++) costates[i] *= twice;
  }
  const states = { data: gradient, stride: widthOf(gradient, count), columns: member.states };
  addProduct(states, allColumns(costates, rank), map, 1, stateCount, 0, count);
}

/** Lowers each point's bounds and estimate, all in distance, to one member's where those are less. */
function takeLeast(
  { member, solution, slacks, first }: Bounds,
  bounds: Float64Array[],
  sink: Sink,
  refined: Uint8Array,
): void {
  const { lower, upper, refined: own, search } = solution;
  const { value, target, converged } = sink;
  const [least, most] = bounds;
  for (let point = 0, job = first; point < value.length; point++, job++) {
    const low = lower[job];
    const high = upper[job];
    const middle = estimate(low, high);
    // The last term covers the squaring that is to come.
    const slack = slacks[job] + 1e-15 * low;
    if (low - slack < least[point]) least[point] = low - slack;
    if (high + slack < most[point]) most[point] = high + slack;
    if (middle < value[point]) {
      value[point] = middle;
      target[point] = member.index;
    }
    refined[point] |= own[job];
    if (search) converged[point] &= search.settled[job];
  }
}

/** Keeps each point's least member. Returns how many points needed float64. */
export function combine(
  runs: readonly Bounds[],
  tolerance: number,
  sink: Sink,
  scratch: Scratch,
  kind: Kind = "estimate",
): number {
  const { value, converged, verdict, details } = sink;
  const count = value.length;
  const least = details?.lower ?? scratch.float64(count);
  const most = details?.upper ?? scratch.float64(count);
  const refined = new Uint8Array(count);
  for (const distances of [least, most, value]) distances.fill(Infinity);
  converged.fill(1);
  for (const run of runs) takeLeast(run, [least, most], sink, refined);
  const bounded = runs.every(({ solution }) => !solution.search);
  let refinedPoints = 0;
  for (let point = 0; point < count; point++) {
    const low = Math.max(0, least[point]);
    const high = most[point];
    if (!(high - low <= tolerance || high - low <= tolerance * low)) converged[point] = 0;
    value[point] = value[point] * value[point] - 1;
    least[point] = low * low - 1;
    most[point] = bounded && high < Infinity ? high * high - 1 : Number.NaN;
    if (verdict) verdict[point] = verdictOf(least[point], most[point], kind);
    refinedPoints += refined[point];
  }
  return refinedPoints;
}

/** Fills the sink, and returns how many points needed float64. */
export async function solveValues(engine: Engine, question: Question, states: States, sink: Sink): Promise<number> {
  const { details, verdict } = sink;
  const scratch = new Scratch();
  const runs = await solveMembers({ ...engine, scratch }, question, states, details !== undefined);
  const kind = verdict && kindOf(question.structure, question.start, question.time);
  const refined = combine(runs, question.tolerance, sink, scratch, kind);
  if (details) {
    writeInputs(
      question.structure.model,
      withCloser(runs),
      { start: question.start, elapsed: 0, sharpen: true },
      details,
    );
    details.gradient.fill(0);
    for (const run of runs) writeGradient(run, sink.target, details.gradient);
  }
  scratch.release();
  return refined;
}
