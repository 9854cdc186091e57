// The value at one time for a batch of states: every member of the union is solved, and the least is kept.
import type { Role } from "../problem/model.js";
import type { Problem } from "../problem/problem.js";
import { quadratureOf } from "../quadrature/quadrature.js";
import type { Structure } from "../quadrature/structure.js";
import type { Accuracy, Engine } from "./engine.js";
import { solveJobs } from "./game.js";
import { type Solved, writeInputs } from "./inputs.js";
import { type States, writeEnds } from "./states.js";

export interface Question {
  structure: Structure;
  /** The clock time now. */
  start: number;
  /** The time to go; for a minimum time, the longest. */
  time: number;
  tolerance: number;
  /** For one state: a direction to start from for each member, which is overwritten by the direction found. */
  warm?: Map<number, Float64Array>;
}

/** Where answers go: an entry, or a row, for each state. */
export interface Sink {
  value: Float64Array;
  converged: Uint8Array;
  target: Int16Array | Int32Array;
  details?: Record<"lower" | "upper" | "gradient" | Role, Float64Array>;
}

export function createSink(problem: Problem, count: number): Required<Sink> & { target: Int32Array } {
  const rows = (width: number): Float64Array => new Float64Array(count * width);
  return {
    value: rows(1),
    converged: new Uint8Array(count),
    target: new Int32Array(count),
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

export interface Run extends Solved {
  readonly slacks: Float64Array;
}

/** Solves every (member, state) pair, in one batch for each group. */
export async function solveMembers(
  engine: Engine,
  question: Question,
  states: States,
  primal: boolean,
): Promise<Run[]> {
  const { structure, start, time, tolerance, warm } = question;
  const { count } = states;
  const runs: Run[] = [];
  for (const { subsystem, members } of structure.groups) {
    const { rank } = subsystem;
    const quadrature = quadratureOf(subsystem, start, time, tolerance);
    const total = members.length * count;
    const [ends, slacks] = [new Float64Array(total * rank), new Float64Array(total)];
    const guess = warm && new Float64Array(total * rank);
    for (const [m, member] of members.entries()) {
      writeEnds(states, member, quadrature, ends, slacks, m * count);
      guess?.set(warm?.get(member.index) ?? [], m * rank);
    }
    const jobs = { quadratures: [quadrature], count: total, ends, guess };
    const solution = await solveJobs(engine, jobs, accuracyFor(tolerance), primal);
    for (const [m, member] of members.entries()) {
      runs.push({ member, jobs, solution, slacks, first: m * count, count });
      warm?.set(member.index, solution.direction.slice(m * rank, (m + 1) * rank));
    }
  }
  return runs.sort((a, b) => a.member.index - b.member.index);
}

/** ∇φ = 2 ρ ∇ρ, carried back from the end state, for the points that this member wins. */
function writeGradient({ member, jobs, solution, first, count }: Run, sink: Sink, gradient: Float64Array): void {
  const { map, subsystem } = jobs.quadratures[0];
  const { rank, stateCount } = subsystem;
  const { lower, upper, direction } = solution;
  const width = gradient.length / count;
  for (let point = 0; point < count; point++) {
    if (sink.target[point] !== member.index) continue;
    const job = first + point;
    const twice = lower[job] + Math.min(upper[job], 2 * lower[job]);
    for (let j = 0; j < stateCount; j++) {
      let sum = 0;
      for (let i = 0; i < rank; i++) sum += map[i * stateCount + j] * direction[job * rank + i];
      gradient[point * width + member.states[j]] = twice * sum;
    }
  }
}

/** Keeps each point's least member. Returns how many points needed float64. */
export function combine(runs: readonly Run[], tolerance: number, sink: Sink): number {
  const { value, converged, target, details } = sink;
  const bounded = runs.every(({ solution }) => !solution.search);
  let refinedPoints = 0;
  for (let point = 0; point < value.length; point++) {
    let least = Infinity;
    let most = Infinity;
    let distance = Infinity;
    let winner = 0;
    let refined = 0;
    let settled = 1;
    for (let m = 0; m < runs.length; m++) {
      const { solution, slacks, first } = runs[m];
      const lower = solution.lower[first + point];
      const upper = solution.upper[first + point];
      const middle = upper < Infinity ? (lower + upper) / 2 : lower;
      // The last term covers the squaring below.
      const slack = slacks[first + point] + 1e-15 * lower;
      if (lower - slack < least) least = lower - slack;
      if (upper + slack < most) most = upper + slack;
      if (middle < distance) {
        distance = middle;
        winner = m;
      }
      refined |= solution.refined[first + point];
      if (solution.search) settled &= solution.search.settled[first + point];
    }
    if (least < 0) least = 0;
    value[point] = distance * distance - 1;
    converged[point] = most - least <= tolerance * Math.max(1, least) ? settled : 0;
    target[point] = winner;
    refinedPoints += refined;
    if (!details) continue;
    details.lower[point] = least * least - 1;
    details.upper[point] = bounded && most < Infinity ? most * most - 1 : Number.NaN;
  }
  return refinedPoints;
}

/** Fills the sink, and returns how many points needed float64. */
export async function solveValues(engine: Engine, question: Question, states: States, sink: Sink): Promise<number> {
  const { details } = sink;
  const runs = await solveMembers(engine, question, states, details !== undefined);
  const refined = combine(runs, question.tolerance, sink);
  if (details) {
    for (const run of runs) writeGradient(run, sink, details.gradient);
    writeInputs(question.structure.model, runs, { start: question.start, elapsed: 0, sharpen: true }, details);
  }
  return refined;
}
