// Marches jobs of one subsystem forward in time to their first zero. A solve gives a separating direction; the back end
// rules out all the intervals that it can with it; and the job is solved again where that stops. Time that has not been
// ruled out is never passed.
import { BRANCHES, FAILED, PAST_END, pickIndices, SCAN_HEAD } from "../backend/backend.js";
import { Scratch } from "../backend/scratch.js";
import { CUT_SHORT, type Engine, type Solution } from "../batch/jobs.js";
import { solveJobs } from "../game/open-loop-search.js";
import { depthAt, jobsAt, type Route, rowLength, type TimedJobs } from "./search-jobs.js";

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
  frontier: Uint32Array;
  refined: Uint8Array;
}

/** Jobs that wait for the same step. */
class Queue {
  private readonly jobs: Uint32Array;
  length = 0;

  constructor(capacity: number) {
    this.jobs = new Uint32Array(capacity);
  }

  add(job: number): void {
    this.jobs[this.length++] = job;
  }

  takeAll(): Uint32Array {
    const taken = this.jobs.slice(0, this.length);
    this.length = 0;
    return taken;
  }
}

class March {
  readonly outcome: Outcome;
  private readonly stride: number;
  /** The candidate and the purpose of each job's last solve. */
  private readonly solvedAt: Uint32Array;
  private readonly purposes: Uint8Array;
  /** A job in neither queue is finished. */
  private readonly solving: Queue;
  private readonly scanning: Queue;

  constructor(
    private readonly engine: Engine,
    private readonly route: Route,
  ) {
    const { candidates, rows, freeDepth } = route;
    const count = route.points.length;
    this.outcome = {
      earliest: new Float64Array(count),
      certain: new Float64Array(count).fill(Number.NaN),
      estimate: new Float64Array(count),
      frontier: new Uint32Array(count),
      refined: new Uint8Array(count),
    };
    this.solvedAt = new Uint32Array(count);
    this.purposes = new Uint8Array(count).fill(DIRECTION);
    this.solving = new Queue(count);
    this.scanning = new Queue(count);
    this.stride = rowLength(candidates);
    for (let job = 0, own = 0; job < count; job++, own += this.stride) {
      rows[own] = candidates.first;
      rows[own + 1] = freeDepth;
      rows[own + 2] = 0;
      this.solving.add(job);
    }
  }

  private ask(job: number, candidate: number, purpose: number): void {
    this.solving.add(job);
    this.solvedAt[job] = candidate;
    this.purposes[job] = purpose;
    // Depth that one near miss or transient called for is given up once a new direction is on its way.
    this.route.rows[job * this.stride + 1] = this.route.freeDepth;
  }

  /** `near` is a time at which the distance is too close to 1 to call. */
  private probe(job: number, near: number): void {
    this.outcome.estimate[job] = near;
    const steps = BRANCHES ** depthAt(this.route, near);
    const share = Math.min(1, (Math.floor(this.outcome.earliest[job] * steps) + 2) / steps);
    this.ask(job, this.route.candidates.candidate(share), PROBE);
  }

  /** Sends each solved job on to a scan or a probe, unless it has arrived. */
  private takeSolutions(chosen: Uint32Array, { slacks }: TimedJobs, solution: Solution): void {
    const { lower, upper, direction, refined, search } = solution;
    const { outcome, purposes, solvedAt, stride } = this;
    const { rows, latest, points, accuracy } = this.route;
    const { shares, subsystem } = this.route.candidates;
    const { rank } = subsystem;
    for (let k = 0; k < chosen.length; k++) {
      const job = chosen[k];
      const own = job * stride;
      const share = shares[solvedAt[job]];
      const above = Math.max(0, rows[own + 2] - 1);
      outcome.refined[job] |= refined[k];
      if (lower[k] > 0) for (let i = 0; i < rank; i++) rows[own + SCAN_HEAD + i] = direction[k * rank + i];
      rows[own + 2] = 0;
      // At T = 0 there is no quadrature error, and a state on the boundary has arrived.
      const highest = share === 0 ? lower[k] * (1 - 1e-14) : upper[k] + slacks[k];
      if (highest <= 1 && (!search || search.settled[k])) {
        const from = outcome.earliest[job];
        outcome.certain[job] = share;
        if (purposes[job] !== PROBE)
          outcome.estimate[job] = from + ((share - from) * above) / (above + 1 - highest || 1);
        latest[points[job]] = Math.min(latest[points[job]], share);
      } else if (purposes[job] === TEST && lower[k] - slacks[k] <= 1 + accuracy.aim / 2) this.probe(job, share);
      else if (purposes[job] !== PROBE) this.scanning.add(job);
    }
  }

  private async scan(chosen: Uint32Array, scratch: Scratch): Promise<Float64Array> {
    const { engine, route } = this;
    const accuracy = route.accuracy.aim / 4;
    const batch = { intervals: route.candidates.intervals, rows: route.rows, chosen, scratch };
    const found = await engine.backend.scan(batch, accuracy);
    const failed: number[] = [];
    for (let k = 0; k < chosen.length; k++) if (found[3 * k] === FAILED) failed.push(k);
    if (failed.length === 0) return found;
    engine.warn(CUT_SHORT);
    const again = await engine.cpu.scan({ ...batch, chosen: pickIndices(chosen, failed) }, accuracy);
    for (const [row, k] of failed.entries()) {
      found.set(again.subarray(3 * row, 3 * row + 3), 3 * k);
      this.outcome.refined[chosen[k]] = 1;
    }
    return found;
  }

  /** Decides what a job needs after a scan: another scan, a solve, or nothing more. */
  private steer(job: number, found: Float64Array, row: number): void {
    const { candidates, extraDepth, latest, points, rows } = this.route;
    const { outcome, solvedAt } = this;
    const { shares } = candidates;
    const interval = found[row] | 0;
    if (interval === PAST_END || shares[candidates.from(interval)] > latest[points[job]]) {
      outcome.earliest[job] = Infinity;
      return;
    }
    const from = candidates.from(interval);
    const to = candidates.to(interval);
    const depth = candidates.depth(interval);
    const resolved = candidates.resolved(interval);
    const own = job * this.stride;
    outcome.earliest[job] = shares[from];
    outcome.frontier[job] = from;
    rows[own] = interval;
    rows[own + 2] = found[row + 1];
    const answerDepth = depthAt(this.route, shares[to]);
    const short = depth >= answerDepth;
    // The depth limit is the job's own, so that its path does not depend on how far others have grown the tree.
    const atLimit = depth >= rows[own + 1];
    if (found[row + 2] === 0) this.scanning.add(job);
    else if (atLimit && resolved && short && solvedAt[job] !== to) this.ask(job, to, TEST);
    else if (atLimit && resolved && !short && shares[solvedAt[job]] < shares[from]) this.ask(job, from, DIRECTION);
    else if (atLimit && depth >= Math.min(DEEPEST, resolved ? answerDepth + extraDepth : DEEPEST))
      this.probe(job, shares[from]);
    else {
      rows[own + 1] = Math.max(rows[own + 1], depth + 1);
      candidates.expand(interval);
      this.scanning.add(job);
    }
  }

  private steerAll(chosen: Uint32Array, found: Float64Array): void {
    for (let k = 0; k < chosen.length; k++) this.steer(chosen[k], found, 3 * k);
  }

  async run(): Promise<void> {
    const { route, solving, scanning } = this;
    const scratch = new Scratch();
    for (let round = 0; round < MOST_ROUNDS && solving.length + scanning.length > 0; round++) {
      if (solving.length) {
        const chosen = solving.takeAll();
        const jobs = jobsAt(route, chosen, this.solvedAt, scratch);
        this.takeSolutions(chosen, jobs, await solveJobs({ ...this.engine, scratch }, jobs, route.accuracy, false));
        scratch.release();
      }
      if (scanning.length) {
        const chosen = scanning.takeAll();
        this.steerAll(chosen, await this.scan(chosen, scratch));
        scratch.release();
      }
    }
  }
}

export async function march(engine: Engine, route: Route): Promise<Outcome> {
  const walk = new March(engine, route);
  await walk.run();
  return walk.outcome;
}
