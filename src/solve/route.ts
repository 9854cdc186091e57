// What a march through candidate times starts from, and how its jobs become solves.
import { BRANCHES } from "../backend/backend.js";
import type { Scratch } from "../backend/scratch.js";
import type { Quadrature } from "../quadrature/quadrature.js";
import type { Candidate, Candidates } from "./candidates.js";
import type { Accuracy, Jobs } from "./engine.js";
import { checkReach } from "./states.js";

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
  /** A row per job, in the subsystem's states. */
  states: Float64Array;
  /** A row per job: a direction to start solves from, or zeros. It ends as the last direction found. */
  guess: Float64Array;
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
  /** Where each of the chosen jobs is among these. */
  readonly positions: Uint32Array;
  /** The most by which the quadrature can misplace each end state. */
  readonly slacks: Float64Array;
}

/** The chosen jobs, each at the candidate that `times` has for it. Jobs that share a candidate come out together. */
export function jobsAt(
  route: Route,
  chosen: readonly number[],
  times: readonly Candidate[],
  scratch: Scratch,
): TimedJobs {
  const { candidates, states } = route;
  const { rank, stateCount, termRows, termStates } = candidates.intervals;
  const count = chosen.length;
  const quadratures: Quadrature[] = [];
  // A counting sort, with places from 1 so that 0 means none yet.
  const places = new Uint32Array(candidates.count);
  const starts = [0];
  for (const job of chosen) {
    const { index, quadrature } = times[job];
    if (places[index] === 0) {
      places[index] = quadratures.push(quadrature);
      starts.push(0);
    }
    starts[places[index]]++;
  }
  for (let place = 1; place < starts.length; place++) starts[place] += starts[place - 1];

  const [ends, guess, slacks] = [rank, rank, 1].map((width) => scratch.float64(count * width));
  const [positions, quadrature] = [new Uint32Array(count), new Uint32Array(count)];
  for (let n = 0; n < count; n++) {
    const job = chosen[n];
    const place = places[times[job].index] - 1;
    const k = starts[place]++;
    const { map, offset, mapError, slack } = quadratures[place];
    const state = job * stateCount;
    let error = slack;
    for (let j = 0; j < stateCount; j++) error += mapError[j] * Math.abs(states[state + j]);
    for (let term = 0; term < termRows.length; term++) {
      const i = termRows[term];
      const j = termStates[term];
      ends[k * rank + i] += j < stateCount ? map[i * stateCount + j] * states[state + j] : offset[i];
    }
    for (let i = 0; i < rank; i++) guess[k * rank + i] = route.guess[job * rank + i];
    positions[n] = k;
    quadrature[k] = place;
    slacks[k] = error;
  }
  checkReach(ends);
  return { quadratures, count, ends, quadrature, guess, positions, slacks };
}
