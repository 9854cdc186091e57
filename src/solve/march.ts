// Marches jobs of one subsystem forward in time to their first zero. A solve gives a separating direction; the back end
// rules out all the intervals that it can with it; and the job is solved again where that stops. Time that has not been
// ruled out is never passed.
import { BRANCHES, FAILED, PAST_END, pickRows, SCAN_HEAD } from "../backend/backend.js";
import { Scratch } from "../backend/scratch.js";
import type { Candidate } from "./candidates.js";
import { CUT_SHORT, type Engine, range, type Solution } from "./engine.js";
import { solveJobs } from "./game.js";
import { depthAt, jobsAt, type Route, type TimedJobs } from "./route.js";

const MOST_ROUNDS = 20_000;
/** Shares of the horizon stay exact in float64 to this depth. */
const DEEPEST = 17;

/** Why a job is solved: for a new direction, to test for arrival, or to look a little past a time that was too close to call. */
const [DIRECTION, TEST, PROBE] = [0, 1, 2];

/** Times are shares of the horizon. */
export interface Outcome {
  /** No zero lies before this; infinite if there is none that matters. */
  earliest: Float64Array;
  /** A time at which the target is certainly reached, close after `earliest`; else NaN. */
  certain: Float64Array;
  /** The best guess at the zero, between the two. */
  estimate: Float64Array;
  /** The candidate at `earliest`. */
  frontier: Candidate[];
  refined: Uint8Array;
}

class March {
  readonly outcome: Outcome;
  /** A row per job, as `ScanBatch` has them. */
  private readonly rows: Float64Array;
  private readonly stride: number;
  /** The time and the purpose of each job's last solve. */
  private readonly solvedAt: Candidate[];
  private readonly purposes: Uint8Array;
  /** The jobs that wait for a solve and for a scan. The others are finished. */
  private solving: number[];
  private scanning: number[] = [];

  constructor(
    private readonly engine: Engine,
    private readonly route: Route,
  ) {
    const { first, subsystem } = route.candidates;
    const { rank, stateCount } = subsystem;
    const count = route.points.length;
    const [earliest, certain, estimate] = [0, Number.NaN, 0].map((value) => new Float64Array(count).fill(value));
    this.outcome = {
      earliest,
      certain,
      estimate,
      frontier: new Array(count).fill(first.from),
      refined: new Uint8Array(count),
    };
    this.solvedAt = new Array(count).fill(first.from);
    this.purposes = new Uint8Array(count).fill(DIRECTION);
    this.solving = range(count);
    this.stride = SCAN_HEAD + rank + stateCount;
    this.rows = new Float64Array(count * this.stride);
    for (let job = 0, own = 0; job < count; job++, own += this.stride) {
      this.rows[own] = first.at;
      this.rows[own + 1] = route.freeDepth;
      for (let j = 0; j < stateCount; j++) this.rows[own + SCAN_HEAD + rank + j] = route.states[job * stateCount + j];
    }
  }

  private ask(job: number, time: Candidate, purpose: number): void {
    const own = job * this.stride;
    this.solving.push(job);
    this.solvedAt[job] = time;
    this.purposes[job] = purpose;
    // Depth that one near miss or transient called for is given up once a new direction is on its way.
    this.rows[own + 1] = this.route.freeDepth;
  }

  /** `near` is a time at which the distance is too close to 1 to call. */
  private probe(job: number, near: number): void {
    this.outcome.estimate[job] = near;
    const steps = BRANCHES ** depthAt(this.route, near);
    const share = Math.min(1, (Math.floor(this.outcome.earliest[job] * steps) + 2) / steps);
    this.ask(job, this.route.candidates.candidate(share), PROBE);
  }

  /** Sends each solved job on to a scan or a probe, unless it has arrived. */
  private takeSolutions(
    chosen: number[],
    { positions, slacks }: TimedJobs,
    { lower, upper, direction, refined, search }: Solution,
  ): void {
    const { route, outcome, rows } = this;
    const { rank } = route.candidates.subsystem;
    for (let n = 0; n < chosen.length; n++) {
      const job = chosen[n];
      const k = positions[n];
      const own = job * this.stride;
      const { share } = this.solvedAt[job];
      const above = Math.max(0, rows[own + 2] - 1);
      outcome.refined[job] |= refined[k];
      for (let i = 0; i < rank && lower[k] > 0; i++) {
        rows[own + SCAN_HEAD + i] = direction[k * rank + i];
        route.guess[job * rank + i] = direction[k * rank + i];
      }
      rows[own + 2] = 0;
      // At T = 0 there is no quadrature error, and a state on the boundary has arrived.
      const highest = share === 0 ? lower[k] * (1 - 1e-14) : upper[k] + slacks[k];
      if (highest <= 1 && (!search || search.settled[k])) {
        const from = outcome.earliest[job];
        outcome.certain[job] = share;
        if (this.purposes[job] !== PROBE)
          outcome.estimate[job] = from + ((share - from) * above) / (above + 1 - highest || 1);
        route.latest[route.points[job]] = Math.min(route.latest[route.points[job]], share);
      } else if (this.purposes[job] === TEST && lower[k] - slacks[k] <= 1 + route.accuracy.aim / 2)
        this.probe(job, share);
      else if (this.purposes[job] !== PROBE) this.scanning.push(job);
    }
  }

  private async scan(jobs: number[], scratch: Scratch): Promise<Float64Array> {
    const { engine, route, stride } = this;
    const accuracy = route.accuracy.aim / 4;
    const batch = {
      intervals: route.candidates.intervals,
      count: jobs.length,
      jobs: pickRows(this.rows, stride, jobs, scratch),
      scratch,
    };
    const found = await engine.backend.scan(batch, accuracy);
    const failed: number[] = [];
    for (let k = 0; k < jobs.length; k++) if (found[3 * k] === FAILED) failed.push(k);
    if (failed.length === 0) return found;
    engine.warn(CUT_SHORT);
    const again = await engine.cpu.scan(
      { ...batch, count: failed.length, jobs: pickRows(batch.jobs, stride, failed) },
      accuracy,
    );
    for (const [row, k] of failed.entries()) {
      found.set(again.subarray(3 * row, 3 * row + 3), 3 * k);
      this.outcome.refined[jobs[k]] = 1;
    }
    return found;
  }

  /** Decides what a job needs after a scan: another scan, a solve, or nothing more. */
  private steer(job: number, found: Float64Array, row: number): void {
    const { candidates, extraDepth, latest, points } = this.route;
    const { rows, outcome } = this;
    const interval = found[row] === PAST_END ? undefined : candidates.interval(found[row] | 0);
    if (!interval || interval.from.share > latest[points[job]]) {
      outcome.earliest[job] = Infinity;
      return;
    }
    const { from, to, depth, resolved } = interval;
    const own = job * this.stride;
    outcome.earliest[job] = from.share;
    rows[own] = interval.at;
    rows[own + 2] = found[row + 1];
    outcome.frontier[job] = from;
    const answerDepth = depthAt(this.route, to.share);
    const short = depth >= answerDepth;
    // The depth limit is the job's own, so that its path does not depend on how far others have grown the tree.
    const atLimit = depth >= rows[own + 1];
    if (found[row + 2] === 0) this.scanning.push(job);
    else if (atLimit && resolved && short && this.solvedAt[job] !== to) this.ask(job, to, TEST);
    else if (atLimit && resolved && !short && this.solvedAt[job].share < from.share) this.ask(job, from, DIRECTION);
    else if (atLimit && depth >= Math.min(DEEPEST, resolved ? answerDepth + extraDepth : DEEPEST))
      this.probe(job, from.share);
    else {
      rows[own + 1] = Math.max(rows[own + 1], depth + 1);
      candidates.expand(interval);
      this.scanning.push(job);
    }
  }

  async run(): Promise<void> {
    const scratch = new Scratch();
    for (let round = 0; round < MOST_ROUNDS && this.solving.length + this.scanning.length > 0; round++) {
      if (this.solving.length) {
        const { solving } = this;
        const jobs = jobsAt(this.route, solving, this.solvedAt, scratch);
        this.solving = [];
        this.takeSolutions(
          solving,
          jobs,
          await solveJobs({ ...this.engine, scratch }, jobs, this.route.accuracy, false),
        );
        scratch.release();
      }
      const { scanning } = this;
      if (scanning.length === 0) continue;
      this.scanning = [];
      const found = await this.scan(scanning, scratch);
      for (let k = 0; k < scanning.length; k++) this.steer(scanning[k], found, 3 * k);
      scratch.release();
    }
  }
}

export async function march(engine: Engine, route: Route): Promise<Outcome> {
  const walk = new March(engine, route);
  await walk.run();
  return walk.outcome;
}
