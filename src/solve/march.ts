// Marches jobs of one subsystem forward in time to their first zero. A solve gives a separating direction; the back end
// rules out all the intervals that it can with it; and the job is solved again where that stops. Time that has not been
// ruled out is never passed.
import { FAILED, PAST_END, pickRows } from "../backend/backend.js";
import type { Quadrature } from "../quadrature/quadrature.js";
import { BRANCHES, type Candidates } from "./candidates.js";
import { type Accuracy, CUT_SHORT, type Engine, type Jobs, range } from "./engine.js";
import { solveJobs } from "./game.js";
import { checkReach } from "./states.js";

const MOST_ROUNDS = 20_000;
const DEEPEST = 14;

export interface Route {
  candidates: Candidates;
  accuracy: Accuracy;
  /** Intervals this deep are short enough to be an answer. */
  answerDepth: number;
  /** How many levels deeper a job may go to get past a near miss. */
  extraDepth: number;
  /** A row per job, in the subsystem's states. */
  states: Float64Array;
  /** A row per job: a direction to start solves from, or zeros. It ends as the last direction found. */
  guess: Float64Array;
  /** The point that each job belongs to, and for each point the share of the horizon past which no answer matters. */
  points: ArrayLike<number>;
  latest: Float64Array;
}

/** Times are shares of the horizon. */
export interface Outcome {
  /** No zero lies before this; infinite if there is none that matters. */
  earliest: Float64Array;
  /** A time at which the target is certainly reached, close after `earliest`; else NaN. */
  certain: Float64Array;
  /** The best guess at the zero, between the two. */
  estimate: Float64Array;
  refined: Uint8Array;
}

/** Solves wanted in one round. A probe looks a little past a time at which the bounds straddle the target's edge. */
interface Request {
  jobs: number[];
  shares: number[];
  purposes: ("direction" | "test" | "probe")[];
}

/** Jobs at their own times, with the slack of each. */
export function jobsAt(
  route: Route,
  chosen: ArrayLike<number>,
  shares: ArrayLike<number>,
): Jobs & { slacks: Float64Array } {
  const { candidates, states } = route;
  const { rank, stateCount } = candidates.subsystem;
  const count = chosen.length;
  const quadratures: Quadrature[] = [];
  const places = new Map<number, number>();
  const [ends, slacks, quadrature] = [new Float64Array(count * rank), new Float64Array(count), new Uint32Array(count)];
  for (let k = 0; k < count; k++) {
    let place = places.get(shares[k]);
    if (place === undefined) {
      place = quadratures.push(candidates.quadrature(shares[k])) - 1;
      places.set(shares[k], place);
    }
    const { map, offset, mapError, slack } = quadratures[place];
    const state = chosen[k] * stateCount;
    quadrature[k] = place;
    slacks[k] = slack;
    for (let j = 0; j < stateCount; j++) slacks[k] += mapError[j] * Math.abs(states[state + j]);
    for (let i = 0; i < rank; i++) {
      let end = offset[i];
      for (let j = 0; j < stateCount; j++) end += map[i * stateCount + j] * states[state + j];

      ends[k * rank + i] = end;
    }
  }
  checkReach(ends);
  return { quadratures, count, ends, quadrature, slacks, guess: pickRows(route.guess, rank, chosen) };
}

class March {
  readonly outcome: Outcome;
  /** A row per job, as `ScanBatch` has them. */
  private readonly rows: Float64Array;
  private readonly stride: number;
  /** The time of each job's last solve, and its bound at the start of its interval. */
  private readonly solvedAt: Float64Array;
  private readonly margin: Float64Array;

  constructor(
    private readonly engine: Engine,
    private readonly route: Route,
  ) {
    const { rank, stateCount } = route.candidates.subsystem;
    const count = route.points.length;
    const filled = (value: number): Float64Array => new Float64Array(count).fill(value);
    this.outcome = {
      earliest: filled(0),
      certain: filled(Number.NaN),
      estimate: filled(0),
      refined: new Uint8Array(count),
    };
    [this.solvedAt, this.margin] = [filled(0), filled(1)];
    this.stride = 2 + rank + stateCount;
    this.rows = new Float64Array(count * this.stride);
    for (let job = 0; job < count; job++) {
      this.rows[job * this.stride] = route.candidates.first.at;
      this.rows[job * this.stride + 1] = 1;
      for (let j = 0; j < stateCount; j++)
        this.rows[job * this.stride + 2 + rank + j] = route.states[job * stateCount + j];
    }
  }

  /** Solves, and sorts the jobs into those to scan and those to probe. The rest are finished. */
  private async solve(request: Request, scanning: number[], probes: Request): Promise<void> {
    const { route, outcome } = this;
    const { rank } = route.candidates.subsystem;
    const jobs = jobsAt(route, request.jobs, request.shares);
    const { lower, upper, direction, refined, search } = await solveJobs(this.engine, jobs, route.accuracy, false);
    for (let k = 0; k < jobs.count; k++) {
      const [job, share, purpose] = [request.jobs[k], request.shares[k], request.purposes[k]];
      outcome.refined[job] |= refined[k];
      this.solvedAt[job] = share;
      for (let i = 0; i < rank && lower[k] > 0; i++) {
        this.rows[job * this.stride + 2 + i] = direction[k * rank + i];
        route.guess[job * rank + i] = direction[k * rank + i];
      }
      // At T = 0 there is no quadrature error, and a state on the boundary has arrived.
      const highest = share === 0 ? lower[k] * (1 - 1e-14) : upper[k] + jobs.slacks[k];
      if (highest <= 1 && (share > 0 || upper[k] <= 1 + 1e-14) && (!search || search.settled[k])) {
        const above = Math.max(0, this.margin[job] - 1);
        const from = outcome.earliest[job];
        outcome.certain[job] = share;
        outcome.estimate[job] = from + ((share - from) * above) / (above + 1 - highest || 1);
        route.latest[route.points[job]] = Math.min(route.latest[route.points[job]], share);
      } else if (
        purpose === "direction" ||
        (purpose === "test" && lower[k] - jobs.slacks[k] > 1 + route.accuracy.aim / 2)
      ) {
        scanning.push(job);
      } else if (purpose === "test") this.probe(job, probes);
    }
  }

  private probe(job: number, request: Request): void {
    const steps = BRANCHES ** this.route.answerDepth;
    ask(request, job, Math.min(1, (Math.floor(this.outcome.earliest[job] * steps) + 2) / steps), "probe");
  }

  private async scan(jobs: number[]): Promise<Float64Array> {
    const { engine, route } = this;
    const batch = {
      intervals: route.candidates.intervals,
      count: jobs.length,
      jobs: pickRows(this.rows, this.stride, jobs),
    };
    const found = await engine.backend.scan(batch, route.accuracy.aim / 4);
    const failed = range(jobs.length).filter((k) => found[3 * k] === FAILED);
    if (failed.length === 0) return found;
    engine.warn(CUT_SHORT);
    const again = await engine.cpu.scan(
      { ...batch, count: failed.length, jobs: pickRows(batch.jobs, this.stride, failed) },
      route.accuracy.aim / 4,
    );
    for (const [row, k] of failed.entries()) {
      found.set(again.subarray(3 * row, 3 * row + 3), 3 * k);
      this.outcome.refined[jobs[k]] = 1;
    }
    return found;
  }

  /** Decides what a job needs after a scan: another scan, a solve, or nothing more. */
  private steer(job: number, found: Float64Array, row: number, scanning: number[], request: Request): void {
    const { candidates, answerDepth, extraDepth, latest, points } = this.route;
    const interval = found[row] === PAST_END ? undefined : candidates.interval(found[row]);
    if (!interval || interval.from > latest[points[job]]) {
      this.outcome.earliest[job] = Infinity;
      return;
    }
    const own = job * this.stride;
    // The depth limit is the job's own, so that its path does not depend on how far others have grown the tree.
    const limit = this.rows[own + 1];
    this.outcome.earliest[job] = interval.from;
    this.margin[job] = found[row + 1];
    this.rows[own] = interval.at;
    const short = interval.depth >= answerDepth;
    if (found[row + 2] === 0) scanning.push(job);
    else if (interval.depth < limit) {
      candidates.expand(interval);
      scanning.push(job);
    } else if (interval.resolved && (short ? this.solvedAt[job] !== interval.to : this.solvedAt[job] < interval.from)) {
      ask(request, job, short ? interval.to : interval.from, short ? "test" : "direction");
    } else if (interval.depth < (interval.resolved ? answerDepth + extraDepth : DEEPEST)) {
      this.rows[own + 1] = interval.depth + 1;
      candidates.expand(interval);
      scanning.push(job);
    } else this.probe(job, request);
    // Extra depth serves one near miss or one transient, and is given up once a new direction is on its way.
    if (request.jobs[request.jobs.length - 1] === job) this.rows[own + 1] = Math.min(limit, answerDepth);
  }

  async run(): Promise<void> {
    const count = this.route.points.length;
    let request: Request = {
      jobs: range(count),
      shares: new Array(count).fill(0),
      purposes: new Array(count).fill("direction"),
    };
    let scanning: number[] = [];
    for (let round = 0; round < MOST_ROUNDS && request.jobs.length + scanning.length > 0; round++) {
      const next: Request = { jobs: [], shares: [], purposes: [] };
      if (request.jobs.length) await this.solve(request, scanning, next);
      const scanned = scanning;
      scanning = [];
      const found = scanned.length ? await this.scan(scanned) : new Float64Array(0);
      for (let k = 0; k < scanned.length; k++) this.steer(scanned[k], found, 3 * k, scanning, next);
      request = next;
    }
  }
}

function ask(request: Request, job: number, share: number, purpose: Request["purposes"][number]): void {
  request.jobs.push(job);
  request.shares.push(share);
  request.purposes.push(purpose);
}

export async function march(engine: Engine, route: Route): Promise<Outcome> {
  const walk = new March(engine, route);
  await walk.run();
  return walk.outcome;
}
