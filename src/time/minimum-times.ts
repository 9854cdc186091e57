// The minimum time for a batch of states: every member of the union marches to its first zero, and the earliest wins.
import { batchSize } from "../batch/batches.js";
import { type Engine, range } from "../batch/jobs.js";
import type { States } from "../batch/states.js";
import type { Role } from "../problem/model.js";
import { writeInputs } from "../value/optimal-inputs.js";
import type { Answers, Question } from "../value/values.js";
import { CANDIDATES_PER_JOB, KEPT_NUMBERS } from "./candidate-times.js";
import { solveStepTimes } from "./first-step.js";
import { FirstZeros } from "./first-zero.js";
import { solveAt } from "./search-jobs.js";
import { allowedError, windowsOf } from "./windows.js";

export interface Times extends Answers {
  /** The first T with φ ≤ 0; NaN if there is none. Where `converged` is 0, the first T that could not be ruled out. */
  time: Float64Array;
  /** No zero lies before this time. */
  earliest: Float64Array;
}

export interface TimeSink {
  time: Float64Array;
  converged: Uint8Array;
  target: Int16Array | Int32Array;
  earliest?: Float64Array;
  /** The time, just after `time`, at which the target is certainly reached. */
  certain?: Float64Array;
  inputs?: Record<Role, Float64Array>;
}

/** (point, member) pairs in one batch. Every round gathers thousands of tables, so batches are larger than for values. */
const JOBS = 2 ** 17;
const SHARED_CANDIDATES = 4096;

/** How many states to search at once. */
export function timeBatchSize({ structure }: Question): number {
  if (structure.model.dt) return batchSize(structure);
  const weight = structure.groups.reduce(
    (sum, { subsystem, members }) => sum + members.length * Math.max(1, (subsystem.rank + subsystem.stateCount) / 8),
    0,
  );
  // Each candidate keeps its flow for the whole batch. If all that jobs share would not fit, each job's own must.
  const flow = Math.max(...structure.groups.map(({ subsystem }) => subsystem.rank * subsystem.stateCount));
  const room = KEPT_NUMBERS / flow;
  return Math.ceil(Math.min(JOBS / weight, room < SHARED_CANDIDATES ? room / CANDIDATES_PER_JOB : Infinity));
}

/** The jobs of the points that a member wins, with those that share a candidate together, so that their inputs are found together. */
function wonJobs({ search, candidates }: FirstZeros, m: number, target: TimeSink["target"]): Uint32Array {
  const { index } = search.members[m];
  const frontier = search.frontier.subarray(m * target.length);
  const starts = new Uint32Array(candidates.times.length + 1);
  for (let point = 0; point < target.length; point++) if (target[point] === index) starts[frontier[point] + 1]++;
  for (let k = 1; k < starts.length; k++) starts[k] += starts[k - 1];
  const jobs = new Uint32Array(starts[starts.length - 1]);
  for (let point = 0; point < target.length; point++)
    if (target[point] === index) jobs[starts[frontier[point]]++] = m * target.length + point;
  return jobs;
}

/** The inputs come from a solve just before the arrival: after it, they have time to spare and are no longer the fastest. */
async function writeWinningInputs(
  zeros: FirstZeros,
  { structure, start }: Question,
  target: TimeSink["target"],
  inputs: Record<Role, Float64Array>,
): Promise<void> {
  const { search } = zeros;
  const widths = {
    control: inputs.control.length / target.length,
    disturbance: inputs.disturbance.length / target.length,
  };
  for (const [m, member] of search.members.entries()) {
    await solveAt(search, zeros, wonJobs(zeros, m, target), search.frontier, true, (part, jobs, solution) => {
      const { count } = jobs;
      const own = {
        control: new Float64Array(count * widths.control),
        disturbance: new Float64Array(count * widths.disturbance),
      };
      const run = { member, jobs, solution, first: 0, count };
      writeInputs(structure.model, [run], { start, elapsed: 0, sharpen: true }, own);
      for (const role of ["control", "disturbance"] as const) {
        const [from, into, width] = [own[role], inputs[role], widths[role]];
        for (let k = 0; k < count; k++)
          for (let c = 0; c < width; c++) into[search.points[part[k]] * width + c] = from[k * width + c];
      }
    });
  }
}

/** Keeps each point's earliest member. Returns how many points needed float64. */
function writeTimes(
  all: readonly FirstZeros[],
  { time: horizon, tolerance }: Question,
  last: number,
  sink: TimeSink,
): number {
  const count = sink.time.length;
  const [estimate, earliest, certain] = range(3).map(() => new Float64Array(count).fill(Infinity));
  const refined = new Uint8Array(count);
  sink.target.fill(-1);
  for (const { search } of all) {
    for (let job = 0; job < search.points.length; job++) {
      const point = search.points[job];
      const reached = !Number.isNaN(search.certain[job]);
      const guess = reached ? search.estimate[job] : search.earliest[job];
      refined[point] |= search.refined[job];
      if (guess > last) continue;
      earliest[point] = Math.min(earliest[point], search.earliest[job]);
      if (reached) certain[point] = Math.min(certain[point], search.certain[job]);
      if (guess >= estimate[point]) continue;
      estimate[point] = guess;
      sink.target[point] = search.members[Math.floor(job / count)].index;
    }
  }
  for (let point = 0; point < count; point++) {
    const none = sink.target[point] < 0;
    const allowed = allowedError(tolerance, certain[point], horizon);
    const close = certain[point] - earliest[point] <= 2 * allowed;
    const time = close
      ? Math.min(earliest[point] + allowed, Math.max(certain[point] - allowed, estimate[point]))
      : earliest[point];
    sink.time[point] = none ? Number.NaN : time;
    sink.converged[point] = Number(none || close);
    if (sink.earliest) sink.earliest[point] = none ? last : earliest[point];
    if (sink.certain) sink.certain[point] = certain[point];
  }
  return refined.reduce((sum, flag) => sum + flag, 0);
}

/** Fills the sink, and returns how many points needed float64. Zeros after `until` are not looked for. */
export async function solveTimes(
  engine: Engine,
  question: Question,
  states: States,
  sink: TimeSink,
  until = question.time,
): Promise<number> {
  if (question.structure.model.dt) return solveStepTimes(engine, question, states, sink, until);
  const last = Math.min(until, question.time);
  const latest = new Float64Array(states.count).fill(last);
  const all = question.structure.groups.map((group) => new FirstZeros(engine, question, group, states, latest));
  for (const window of windowsOf(question)) for (const zeros of all) await zeros.searchIn(window);
  const refined = writeTimes(all, question, last, sink);
  const { inputs } = sink;
  for (const values of Object.values(inputs ?? {})) values.fill(Number.NaN);
  for (const zeros of all) {
    zeros.warnOfLimits();
    if (inputs) await writeWinningInputs(zeros, question, sink.target, inputs);
  }
  return refined;
}
