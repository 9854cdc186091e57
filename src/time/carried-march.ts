// The march with a carried costate. It needs tables only where it solves, and far from the zero it solves at round times,
// which jobs share.
import { BRANCHES, SCAN_HEAD } from "../backend/backend.js";
import { normalise } from "../convex/least-gauge.js";
import { type Sweeper, sweeperFor } from "./carried-costate.js";
import { DIRECTION, March, TEST } from "./march.js";
import { jobsWhere, matters, type Pass, type Search } from "./search-jobs.js";
import { shareAt, timeAt } from "./windows.js";

/** A sweep of more than so many answers' lengths may have stopped well short of the zero. */
const LONG_SWEEP = 16;
/** The shortest step, in answers' lengths. */
const SHORTEST_STEP = 2 ** -10;
/** The steps of a sweep that count as one of the budget's. */
const SWEPT_PER_STEP = 5000;

/** The largest power of 2 that is no more than a share. */
function gridWithin(share: number): number {
  return 2 ** Math.floor(Math.log2(share));
}

class CarriedMarch extends March {
  private readonly sweeper: Sweeper;
  /** For each job, as shares of the window: its `earliest`, its last solve for a direction, and its last test. */
  private readonly fronts: Float64Array;
  private readonly origins: Float64Array;
  private readonly tested: Float64Array;

  constructor(search: Search, pass: Pass, jobs: Uint32Array) {
    super(search, pass, jobs);
    this.sweeper = sweeperFor(search.subsystem, pass.window);
    [this.fronts, this.origins, this.tested] = [0, 1, 2].map(() => new Float64Array(search.points.length));
    for (const job of jobs) {
      const length = this.answerShare(search.earliest[job]);
      this.fronts[job] = Math.floor(shareAt(pass.window, search.earliest[job]) / length) * length;
      this.turn(job, length);
    }
  }

  protected frontOf(job: number): number {
    return this.fronts[job];
  }

  /** The costate's bound touches the distance to second order. */
  protected zeroOf(job: number): number {
    return this.search.earliest[job];
  }

  /** Asks for a new direction at the last multiple of a share that the job has passed. */
  private turn(job: number, grid: number): void {
    this.origins[job] = Math.floor(this.fronts[job] / grid) * grid;
    this.askAt(job, this.origins[job], DIRECTION);
  }

  /** Asks for a newer direction at the roundest time that there is one, as jobs share the tables of round times. */
  private turnAgain(job: number, length: number): void {
    let grid = length;
    while (grid > SHORTEST_STEP * length && this.fronts[job] - (this.fronts[job] % grid) <= this.origins[job])
      grid /= 2;
    this.turn(job, grid);
  }

  /** Asks for a test at the next multiple of a share. */
  private test(job: number, grid: number): void {
    this.tested[job] = (Math.floor(this.fronts[job] / grid) + 1) * grid;
    this.askAt(job, this.tested[job], TEST);
  }

  protected goOn(job: number, bound: number): void {
    const { search, fronts, origins, tested, sweeper } = this;
    const { rank, target } = search.subsystem;
    const before = fronts[job];
    const shortest = SHORTEST_STEP * this.answerShare(search.earliest[job]);
    if (search.purposes[job] === TEST) {
      this.turnAgain(job, shortest / SHORTEST_STEP);
      return;
    }
    const at = job * search.stride + SCAN_HEAD;
    const costate = search.rows.subarray(at, at + rank);
    const front = sweeper.sweep(costate, bound, origins[job], before, shortest);
    normalise(target, costate, 0, rank);
    search.budget[job] -= sweeper.taken / SWEPT_PER_STEP;
    const time = timeAt(this.pass.window, front);
    search.earliest[job] = front < Infinity && matters(search, job, time) ? time : Infinity;
    if (search.earliest[job] === Infinity) return;
    fronts[job] = front;
    const length = this.answerShare(time);
    if (front - before > LONG_SWEEP * length) this.turn(job, gridWithin((front - before) / LONG_SWEEP));
    else if (front >= tested[job]) this.test(job, length);
    else if (front - origins[job] > LONG_SWEEP * shortest) this.turnAgain(job, length);
    // The job is at the target's boundary, and its stay inside may have been over before the test.
    else if (tested[job] - front > BRANCHES * shortest) this.test(job, gridWithin((tested[job] - front) / 2));
    else this.probe(job, time);
  }

  async run(jobs: Uint32Array): Promise<void> {
    const { search, fronts, pass } = this;
    while (this.solving.length > 0) await this.solveAll();
    for (const job of jobsWhere(jobs, (each) => search.earliest[each] < Infinity)) {
      const length = this.answerShare(search.earliest[job]);
      search.frontier[job] = pass.candidates.at(timeAt(pass.window, Math.floor(fronts[job] / length) * length));
    }
  }
}

export function marchCarried(search: Search, pass: Pass, jobs: Uint32Array): Promise<void> {
  return new CarriedMarch(search, pass, jobs).run(jobs);
}
