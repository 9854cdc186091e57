// The minimum time for a batch of states: every member of the union marches to its first zero, and the earliest wins.
import { BRANCHES, pickIndices, pickRows, SCAN_HEAD } from "../backend/backend.js";
import { type Engine, range } from "../batch/jobs.js";
import { columnsOf, type States } from "../batch/states.js";
import { solveJobs } from "../game/open-loop-search.js";
import type { Role } from "../problem/model.js";
import { outgrows } from "../quadrature/flow.js";
import type { Group } from "../quadrature/structure.js";
import { type Solved, writeArrivalInputs } from "../value/optimal-inputs.js";
import type { Answers } from "../value/values.js";
import { accuracyFor, type Question } from "../value/values.js";
import { solveStepTimes } from "./first-step.js";
import { march, type Outcome } from "./first-zero.js";
import { jobsAt, type Route, rowLength } from "./search-jobs.js";
import { answerDepth, candidatesFor, searchableTime, treeFits } from "./search-limits.js";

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

/** How much tighter the second attempt is, for jobs that graze the target. */
const TIGHTER = 500;

function routeFor({ subsystem, members }: Group, question: Question, states: States, latest: Float64Array): Route {
  const { tolerance, warm } = question;
  const { count, values, base } = states;
  const { rank, stateCount } = subsystem;
  const width = states.varying.length;
  const stride = SCAN_HEAD + rank + stateCount;
  const rows = new Float64Array(members.length * count * stride);
  const points = new Uint32Array(members.length * count);
  for (const [m, member] of members.entries()) {
    const columns = columnsOf(states, member);
    rows.set(warm?.get(member.index) ?? [], m * stride + SCAN_HEAD);
    for (let point = 0, job = m * count; point < count; point++, job++) {
      points[job] = point;
      for (let j = 0, at = job * stride + SCAN_HEAD + rank; j < stateCount; j++, at++)
        rows[at] = columns[j] < 0 ? base[member.states[j]] : values[point * width + columns[j]];
    }
  }
  return {
    candidates: candidatesFor(subsystem, question, tolerance / 2),
    accuracy: { aim: tolerance / 5, accept: tolerance },
    answerDepth: answerDepth(tolerance),
    freeDepth:
      (question.total ?? 1) >= BRANCHES ** answerDepth(tolerance) && treeFits(subsystem, question)
        ? answerDepth(tolerance)
        : 1,
    extraDepth: 2,
    rows,
    points,
    latest,
  };
}

/** Marches again, in float64 and to a much tighter tolerance, the jobs that the first attempt could not decide. */
async function settle(engine: Engine, question: Question, route: Route, outcome: Outcome): Promise<void> {
  const { subsystem } = route.candidates;
  const open: number[] = [];
  for (let job = 0; job < route.points.length; job++) {
    if (Number.isNaN(outcome.certain[job]) && outcome.earliest[job] <= route.latest[route.points[job]]) open.push(job);
  }
  if (open.length === 0) return;
  const tolerance = Math.max(1e-10, question.tolerance / TIGHTER);
  const candidates = candidatesFor(subsystem, question, tolerance);
  const again = await march(
    { ...engine, backend: engine.cpu, method: "auto" },
    {
      ...route,
      candidates,
      accuracy: accuracyFor(tolerance),
      freeDepth: 1,
      extraDepth: 6,
      rows: pickRows(route.rows, rowLength(route.candidates), open),
      points: pickIndices(route.points, open),
    },
  );
  for (const [k, job] of open.entries()) {
    for (const key of ["earliest", "certain", "estimate"] as const) outcome[key][job] = again[key][k];
    outcome.frontier[job] = route.candidates.candidate(candidates.shares[again.frontier[k]]);
    outcome.refined[job] = Number(engine.backend !== engine.cpu);
  }
}

/** The points that a member wins, with those that share a candidate together, so that their inputs are found together. */
function byCandidate(
  frontier: Uint32Array,
  target: TimeSink["target"],
  member: number,
  candidates: number,
): Uint32Array {
  const starts = new Uint32Array(candidates + 1);
  for (let point = 0; point < target.length; point++) if (target[point] === member) starts[frontier[point] + 1]++;
  for (let k = 0; k < candidates; k++) starts[k + 1] += starts[k];
  const points = new Uint32Array(starts[candidates]);
  for (let point = 0; point < target.length; point++)
    if (target[point] === member) points[starts[frontier[point]]++] = point;
  return points;
}

/** For each of the group's members, a solve with inputs for the points that it wins, just before their arrival: after it, the input has time to spare and is no longer the fastest. */
async function winningRuns(
  engine: Engine,
  group: Group,
  route: Route,
  outcome: Outcome,
  target: TimeSink["target"],
): Promise<Solved[]> {
  const runs: Solved[] = [];
  for (const [m, member] of group.members.entries()) {
    const first = m * target.length;
    const won = byCandidate(outcome.frontier.subarray(first), target, member.index, route.candidates.shares.length);
    if (won.length === 0) continue;
    const jobs = jobsAt(
      route,
      won.map((point) => first + point),
      outcome.frontier,
      engine.scratch,
    );
    const solution = await solveJobs(engine, jobs, route.accuracy, true);
    runs.push({ member, jobs, solution, first: 0, count: won.length, points: won });
  }
  return runs;
}

/** Fills the sink, and returns how many points needed float64. Zeros after `until` are not looked for. */
export async function solveTimes(
  engine: Engine,
  asked: Question,
  states: States,
  sink: TimeSink,
  until = asked.time,
): Promise<number> {
  if (asked.structure.model.dt) return solveStepTimes(engine, asked, states, sink, until);
  const question = { ...asked, time: searchableTime(asked) };
  const { structure, time: horizon, tolerance } = question;
  const searched = Math.min(until, horizon);
  const { count } = states;
  const last = horizon > 0 ? searched / horizon : 0;
  const latest = new Float64Array(count).fill(last);
  const [estimate, earliest, certain] = range(3).map(() => new Float64Array(count).fill(Infinity));
  const refined = new Uint8Array(count);
  const marches: [Group, Route, Outcome][] = [];
  sink.target.fill(-1);
  for (const group of structure.groups) {
    const route = routeFor(group, question, states, latest);
    const outcome = await march(engine, route);
    // Where the tighter tolerance needs too many cells, the jobs stay undecided.
    await settle(engine, question, route, outcome).catch((error: unknown) => {
      if (!outgrows(error)) throw error;
    });
    marches.push([group, route, outcome]);
    for (let job = 0; job < route.points.length; job++) {
      const point = route.points[job];
      const reached = !Number.isNaN(outcome.certain[job]);
      const guess = reached ? outcome.estimate[job] : outcome.earliest[job];
      refined[point] |= outcome.refined[job];
      if (guess > last) continue;
      earliest[point] = Math.min(earliest[point], outcome.earliest[job]);
      if (reached) certain[point] = Math.min(certain[point], outcome.certain[job]);
      if (guess >= estimate[point]) continue;
      estimate[point] = guess;
      sink.target[point] = group.members[Math.floor(job / count)].index;
    }
  }
  const resolution = Math.max(tolerance / 2, 2 / BRANCHES ** answerDepth(tolerance));
  for (let point = 0; point < count; point++) {
    const none = sink.target[point] < 0;
    const cutOff = none && searched < until;
    if (cutOff)
      engine.warn(
        `the system cannot be integrated over the whole horizon, so times after ${searched} were not searched`,
      );
    sink.time[point] = cutOff ? searched : none ? Number.NaN : estimate[point] * horizon;
    sink.converged[point] = Number(none ? !cutOff : certain[point] - earliest[point] <= resolution);
    if (sink.earliest) sink.earliest[point] = none ? searched : earliest[point] * horizon;
    if (sink.certain) sink.certain[point] = certain[point] * horizon;
  }
  if (sink.inputs) {
    const runs: Solved[] = [];
    for (const [group, route, outcome] of marches)
      runs.push(...(await winningRuns(engine, group, route, outcome, sink.target)));
    writeArrivalInputs(structure.model, question.start, runs, sink.inputs, sink.target);
  }
  return refined.reduce((sum, flag) => sum + flag, 0);
}
