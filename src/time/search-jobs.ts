// The state of a search, with a job for each point and each member of a group, and how its jobs become solves.
import { SCAN_HEAD } from "../backend/backend.js";
import { Scratch } from "../backend/scratch.js";
import type { Accuracy, Engine, Jobs, Solution } from "../batch/jobs.js";
import { checkReach, columnsOf, type States } from "../batch/states.js";
import { solveJobs } from "../game/open-loop-search.js";

import type { Quadrature } from "../quadrature/quadrature.js";
import type { Group } from "../quadrature/structure.js";
import { MOST_STEPS } from "./budget.js";
import { type Candidates, KEPT_NUMBERS } from "./candidate-times.js";
import type { Window } from "./windows.js";

/** Times are times to go. Arrays have an entry for each job, member by member. */
export interface Search extends Group {
  /** A row per job, as `ScanBatch` has them. The direction starts as a guess, or zeros, and ends as the last one found. */
  readonly rows: Float64Array;
  readonly stride: number;
  /** The point that each job belongs to, and for each point the time past which no answer matters. */
  readonly points: Uint32Array;
  readonly latest: Float64Array;
  /** A time after which the job is known to have no zero. */
  readonly deadline: Float64Array;
  /** The work that the job may still do, in steps. */
  readonly budget: Float64Array;
  /** No zero lies before this; infinite if the windows so far have none that matters. */
  readonly earliest: Float64Array;
  /** A time at which the target is certainly reached, close after `earliest`; else NaN. */
  readonly certain: Float64Array;
  /** The best guess at the zero, between the two. */
  readonly estimate: Float64Array;
  /** What `earliest` was when the job got its last direction. */
  readonly turnedAt: Float64Array;
  /** A candidate at `earliest` or just before it. */
  readonly frontier: Uint32Array;
  /** The candidate and the purpose of the job's last solve. */
  readonly solvedAt: Uint32Array;
  readonly purposes: Uint8Array;
  readonly refined: Uint8Array;
}

export function createSearch(group: Group, states: States, latest: Float64Array): Search {
  const { count, values, base } = states;
  const { rank, stateCount } = group.subsystem;
  const width = states.varying.length;
  const stride = SCAN_HEAD + rank + stateCount;
  const total = group.members.length * count;
  const rows = new Float64Array(total * stride);
  const points = new Uint32Array(total);
  for (const [m, member] of group.members.entries()) {
    const columns = columnsOf(states, member);
    for (let point = 0, job = m * count; point < count; point++, job++) {
      points[job] = point;
      for (let j = 0, at = job * stride + SCAN_HEAD + rank; j < stateCount; j++, at++)
        rows[at] = columns[j] < 0 ? base[member.states[j]] : values[point * width + columns[j]];
    }
  }
  const filled = (value: number): Float64Array => new Float64Array(total).fill(value);
  return {
    ...group,
    ...{ rows, stride, points, latest, deadline: filled(Infinity), budget: filled(MOST_STEPS) },
    ...{ earliest: filled(Infinity), certain: filled(Number.NaN), estimate: filled(0), turnedAt: filled(0) },
    ...{ frontier: new Uint32Array(total), solvedAt: new Uint32Array(total) },
    ...{ purposes: new Uint8Array(total), refined: new Uint8Array(total) },
  };
}

/** Whether a zero at this time could still be the job's answer. */
export function matters({ latest, points, deadline }: Search, job: number, time: number): boolean {
  return time <= latest[points[job]] && time <= deadline[job];
}

/** As `filter`, which for a typed array is several times slower. */
export function jobsWhere(jobs: Uint32Array, holds: (job: number) => boolean): Uint32Array {
  const kept = new Uint32Array(jobs.length);
  let count = 0;
  for (let k = 0; k < jobs.length; k++) if (holds(jobs[k])) kept[count++] = jobs[k];
  return kept.subarray(0, count);
}

/** One pass of some jobs through a window. Each starts at its `earliest`. */
export interface Pass {
  readonly engine: Engine;
  readonly candidates: Candidates;
  readonly window: Window;
  /** The question's, which sets how close an answer must be. */
  readonly tolerance: number;
  readonly accuracy: Accuracy;
}

export interface TimedJobs extends Jobs {
  /** The most by which the quadrature can misplace each end state. */
  readonly slacks: Float64Array;
}

/** The chosen jobs, each at the candidate that `times` has for it. */
function jobsAt(
  { rows, stride }: Search,
  candidates: Candidates,
  chosen: Uint32Array,
  times: Uint32Array,
  scratch: Scratch,
): TimedJobs {
  const { flows, termStates } = candidates;
  const { rank, stateCount } = candidates.subsystem;
  const [count, terms] = [chosen.length, termStates.length];
  const quadratures: Quadrature[] = [];
  // Places count from 1, so that 0 means none yet.
  const places = new Uint32Array(candidates.times.length);
  const [ends, guess, slacks] = [rank, rank, 1].map((width) => scratch.float64(count * width));
  const quadrature = new Uint32Array(count);
  for (let k = 0; k < count; k++) {
    const candidate = times[chosen[k]];
    places[candidate] ||= quadratures.push(candidates.quadrature(candidate));
    quadrature[k] = places[candidate] - 1;
    const state = chosen[k] * stride + SCAN_HEAD + rank;
    let at = candidate * (terms + stateCount + 1);
    // Each row's terms end with its constant.
    for (let i = 0, term = 0; i < rank; i++, term++) {
      let sum = 0;
      for (; termStates[term] < stateCount; term++) sum += flows[at + term] * rows[state + termStates[term]];
      ends[k * rank + i] = sum + flows[at + term];
      guess[k * rank + i] = rows[state - rank + i];
    }
    let error = 0;
    at += terms;
    for (let j = 0; j < stateCount; j++) error += flows[at + j] * Math.abs(rows[state + j]);
    slacks[k] = error + flows[at + stateCount];
  }
  checkReach(ends);
  return { quadratures, count, ends, quadrature, guess, slacks };
}

/** The jobs in parts, each of whose candidates fit in memory together. */
function inParts({ size, sizes }: Candidates, chosen: Uint32Array, times: Uint32Array): Uint32Array[] {
  if (size <= KEPT_NUMBERS) return [chosen];
  const sorted = chosen.slice().sort((a, b) => times[a] - times[b]);
  const parts: Uint32Array[] = [];
  let [first, held] = [0, 0];
  for (const [k, job] of sorted.entries()) {
    if (k > 0 && times[job] === times[sorted[k - 1]]) continue;
    if (held > KEPT_NUMBERS / 4) {
      parts.push(sorted.subarray(first, k));
      [first, held] = [k, 0];
    }
    held += sizes[times[job]];
  }
  return [...parts, sorted.subarray(first)];
}

/** Solves the chosen jobs, each at the candidate that `times` has for it. What `take` is given is valid only while it runs. */
export async function solveAt(
  search: Search,
  { engine, candidates, accuracy }: Pick<Pass, "engine" | "candidates" | "accuracy">,
  chosen: Uint32Array,
  times: Uint32Array,
  primal: boolean,
  take: (part: Uint32Array, jobs: TimedJobs, solution: Solution) => void,
): Promise<void> {
  const scratch = new Scratch();
  for (const part of chosen.length > 0 ? inParts(candidates, chosen, times) : []) {
    const jobs = jobsAt(search, candidates, part, times, scratch);
    take(part, jobs, await solveJobs({ ...engine, scratch }, jobs, accuracy, primal));
    scratch.release();
  }
}

/** Puts a job back to a time with no direction, so that its path from there does not depend on where it has been. */
export function restart({ rows, stride, earliest, subsystem }: Search, job: number, time: number): void {
  earliest[job] = time;
  rows.fill(0, job * stride + SCAN_HEAD, job * stride + SCAN_HEAD + subsystem.rank);
}
