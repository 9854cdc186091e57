// What a march through candidate times starts from, and how its jobs become solves.
import { BRANCHES, SCAN_HEAD } from "../backend/backend.js";
import type { Scratch } from "../backend/scratch.js";
import type { Accuracy, Jobs } from "../batch/jobs.js";
import { checkReach } from "../batch/states.js";
import type { Quadrature } from "../quadrature/quadrature.js";
import type { Candidates } from "./candidate-times.js";

export interface Route {
  candidates: Candidates;
  accuracy: Accuracy;
  /** Intervals this deep are short enough to be an answer, unless they come early; see `depthAt`. */
  answerDepth: number;
  /**
   * The depth to which a job descends unasked. With many jobs the whole tree is built anyway, and going straight down
   * saves rounds; with few, a new direction is cheaper than the tables of new candidates.
   */
  freeDepth: number;
  /** How many levels deeper a job may go to get past a near miss. */
  extraDepth: number;
  /** A row per job, as `ScanBatch` has them. The direction starts as a guess, or zeros, and ends as the last one found. */
  rows: Float64Array;
  /** The point that each job belongs to, and for each point the share of the horizon past which no answer matters. */
  points: Uint32Array;
  latest: Float64Array;
}

const MOST_EARLY_LEVELS = 4;

/** How deep an answer must be at a share of the horizon. Early ones go deeper, so that a generous horizon costs no digits. */
export function depthAt({ answerDepth }: Route, share: number): number {
  let levels = 0;
  for (let edge = 1 / 32; share < edge && levels < MOST_EARLY_LEVELS; edge /= BRANCHES) levels++;
  return answerDepth + levels;
}

export interface TimedJobs extends Jobs {
  /** The most by which the quadrature can misplace each end state. */
  readonly slacks: Float64Array;
}

/** The length of a job's row. */
export function rowLength({ subsystem }: Candidates): number {
  return SCAN_HEAD + subsystem.rank + subsystem.stateCount;
}

/** The chosen jobs, each at the candidate that `times` has for it. */
export function jobsAt(
  { candidates, rows }: Route,
  chosen: Uint32Array,
  times: Uint32Array,
  scratch: Scratch,
): TimedJobs {
  const { flows } = candidates;
  const { rank, stateCount, termStates } = candidates.intervals;
  const [count, stride, terms] = [chosen.length, rowLength(candidates), termStates.length];
  const quadratures: Quadrature[] = [];
  // Places count from 1, so that 0 means none yet.
  const places = new Uint32Array(candidates.shares.length);
  const [ends, guess, slacks] = [rank, rank, 1].map((width) => scratch.float64(count * width));
  const quadrature = new Uint32Array(count);
  for (let k = 0; k < count; k++) {
    const candidate = times[chosen[k]];
    places[candidate] ||= quadratures.push(candidates.quadratures[candidate]);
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
