// The minimum time for a batch of states: every member of the union marches to its first zero, and the earliest wins.
import { BRANCHES, pickIndices, pickRows } from "../backend/backend.js";
import type { Role } from "../problem/model.js";
import type { Group } from "../quadrature/structure.js";
import { type Engine, range } from "./engine.js";
import { solveJobs } from "./game.js";
import { type Solved, writeInputs } from "./inputs.js";
import { march, type Outcome } from "./march.js";
import { jobsAt, type Route } from "./route.js";
import { columnsOf, type States } from "./states.js";
import { answerDepth, candidatesFor, outgrows, searchableTime, treeFits } from "./time-plan.js";
import { accuracyFor, type Question } from "./values.js";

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
  const own = new Float64Array(members.length * count * stateCount);
  const guess = new Float64Array(members.length * count * rank);
  for (const [m, member] of members.entries()) {
    guess.set(warm?.get(member.index) ?? [], m * rank);
    for (const [j, column] of columnsOf(states, member).entries()) {
      for (let point = 0; point < count; point++) {
        own[(m * count + point) * stateCount + j] =
          column < 0 ? base[member.states[j]] : values[point * width + column];
      }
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
    states: own,
    guess,
    points: new Uint32Array(members.length * count).map((_, job) => job % count),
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
  const again = await march(
    { ...engine, backend: engine.cpu, method: "auto" },
    {
      ...route,
      candidates: candidatesFor(subsystem, question, tolerance),
      accuracy: accuracyFor(tolerance),
      freeDepth: 1,
      extraDepth: 6,
      states: pickRows(route.states, subsystem.stateCount, open),
      guess: pickRows(route.guess, subsystem.rank, open),
      points: pickIndices(route.points, open),
    },
  );
  for (const [k, job] of open.entries()) {
    for (const key of ["earliest", "certain", "estimate"] as const) outcome[key][job] = again[key][k];
    outcome.frontier[job] = route.candidates.candidate(again.frontier[k].share);
    outcome.refined[job] = Number(engine.backend !== engine.cpu);
  }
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
    const won: number[] = [];
    for (let point = 0; point < target.length; point++)
      if (target[point] === member.index) won.push(m * target.length + point);
    if (won.length === 0) continue;
    const jobs = jobsAt(route, won, outcome.frontier, engine.scratch);
    const solution = await solveJobs(engine, jobs, route.accuracy, true);
    const points = new Uint32Array(won.length);
    for (let n = 0; n < won.length; n++) points[jobs.positions[n]] = route.points[won[n]];
    runs.push({ member, jobs, solution, first: 0, count: won.length, points });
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
    writeInputs(structure.model, runs, { start: question.start, elapsed: 0, sharpen: true }, sink.inputs);
    for (const inputs of Object.values(sink.inputs)) {
      const width = inputs.length / count;
      for (let i = 0; i < inputs.length; i++) if (sink.target[Math.floor(i / width)] < 0) inputs[i] = Number.NaN;
    }
  }
  return refined.reduce((sum, flag) => sum + flag, 0);
}
