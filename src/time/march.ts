// What the two ways of marching jobs forward to their first zero share. A solve gives a separating direction; that rules
// out as much time as it can; and the job is solved again where that stops. Time that is not ruled out is never passed.
import { BRANCHES, SCAN_HEAD } from "../backend/backend.js";
import type { Solution } from "../batch/jobs.js";
import { type Pass, type Search, solveAt, type TimedJobs } from "./search-jobs.js";
import { answerDepth, timeAt } from "./windows.js";

/**
 * Why a job is solved: for a new direction where it stands, or further on; to test for arrival; or to look a little past a
 * time that was too close to call.
 */
export const [DIRECTION, AHEAD, TEST, PROBE] = [0, 1, 2, 3];

/** Jobs that wait for the same step. */
export class Queue {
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

/** A job that waits for nothing is finished: it has arrived, is past the window's end, or is undecided at its `earliest`. */
export abstract class March {
  protected readonly solving: Queue;

  constructor(
    protected readonly search: Search,
    protected readonly pass: Pass,
    jobs: Uint32Array,
  ) {
    this.solving = new Queue(jobs.length);
  }

  /** Takes on a job whose solve has shown it to be at least `bound` from the target's centre. */
  protected abstract goOn(job: number, bound: number): void;

  /** The best guess at the zero of a job that is no farther than `bound` from the target's centre at `time`. */
  protected abstract zeroOf(job: number, time: number, bound: number): number;

  /** Charges a job for a step at a candidate, and says whether it could afford that. */
  protected charge(job: number, candidate: number): boolean {
    this.search.budget[job] -= this.pass.candidates.stepCosts[candidate];
    return this.search.budget[job] > 0;
  }

  /** Charges a job for the candidates that something done on its behalf has to integrate. */
  protected building<Result>(job: number, build: () => Result): Result {
    const { candidates } = this.pass;
    const before = candidates.built;
    const result = build();
    this.search.budget[job] -= candidates.built - before;
    return result;
  }

  protected ask(job: number, candidate: number, purpose: number): void {
    this.search.solvedAt[job] = candidate;
    this.search.purposes[job] = purpose;
    if (this.charge(job, candidate)) this.solving.add(job);
  }

  /** `ask`, at a share of the window. */
  protected askAt(job: number, share: number, purpose: number): void {
    const { candidates, window } = this.pass;
    const candidate = this.building(job, () => candidates.at(timeAt(window, share)));
    this.ask(job, candidate, purpose);
  }

  /** The length, as a share of the window, of a span that is short enough to be an answer at this time. */
  protected answerShare(time: number): number {
    return BRANCHES ** -answerDepth(this.pass.window, this.pass.tolerance, time);
  }

  /** The share of the window at which the job's `earliest` is. */
  protected abstract frontOf(job: number): number;

  /** `near` is a time at which the distance is too close to 1 to call. */
  protected probe(job: number, near: number): void {
    this.search.estimate[job] = near;
    const length = this.answerShare(near);
    this.askAt(job, (Math.floor(this.frontOf(job) / length) + 2) * length, PROBE);
  }

  private takeSolutions(chosen: Uint32Array, { slacks }: TimedJobs, solution: Solution): void {
    const { lower, upper, direction, refined, search: game } = solution;
    const { search } = this;
    const { rows, stride, latest, points, purposes, solvedAt } = search;
    const { candidates, accuracy } = this.pass;
    const { rank } = candidates.subsystem;
    for (let k = 0; k < chosen.length; k++) {
      const job = chosen[k];
      const time = candidates.times[solvedAt[job]];
      const lowest = lower[k] - slacks[k];
      search.refined[job] |= refined[k];
      if (lower[k] > 0) for (let i = 0; i < rank; i++) rows[job * stride + SCAN_HEAD + i] = direction[k * rank + i];
      // At T = 0 there is no quadrature error, and a state on the boundary has arrived.
      const highest = time === 0 ? lower[k] * (1 - 1e-14) : upper[k] + slacks[k];
      if (purposes[job] !== AHEAD && highest <= 1 && (!game || game.settled[k])) {
        search.certain[job] = time;
        search.earliest[job] = Math.min(search.earliest[job], time);
        if (purposes[job] !== PROBE) search.estimate[job] = this.zeroOf(job, time, highest);
        latest[points[job]] = Math.min(latest[points[job]], time);
      } else if (purposes[job] === TEST && lowest <= 1 + accuracy.aim / 2) this.probe(job, time);
      else if (purposes[job] !== PROBE) this.goOn(job, lowest);
    }
  }

  /** Solves the jobs that wait for that. */
  protected solveAll(): Promise<void> {
    const { search } = this;
    return solveAt(search, this.pass, this.solving.takeAll(), search.solvedAt, false, (part, jobs, solution) =>
      this.takeSolutions(part, jobs, solution),
    );
  }
}
