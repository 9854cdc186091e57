// The first zero for each job of one group, sought window by window.
import { BRANCHES, SCAN_HEAD } from "../backend/backend.js";
import type { Accuracy, Engine } from "../batch/jobs.js";
import type { States } from "../batch/states.js";

import { outgrows } from "../quadrature/flow.js";
import type { Group } from "../quadrature/structure.js";
import { MOST_UNEVEN, proportionsOf, wellProportioned } from "../value/proportions.js";
import { accuracyFor, type Question } from "../value/values.js";
import { buildCost, MOST_STEPS } from "./budget.js";
import { type Candidates, candidatesFor } from "./candidate-times.js";
import { canCarry } from "./carried-costate.js";
import { marchCarried } from "./carried-march.js";
import { writeDeadlines } from "./deadlines.js";
import { roomInTree } from "./interval-tree.js";
import { createSearch, jobsWhere, matters, type Pass, type Search } from "./search-jobs.js";
import { type Depths, marchOnTree } from "./tree-march.js";
import { allowedError, answerDepth, timeAt, type Window } from "./windows.js";

/** How much tighter the second attempt is, for jobs that graze the target. */
const TIGHTER = 500;
const TIGHTEST = 1e-11;
/** How often a window that is too long is cut to a quarter: the first, and a later one. */
const MOST_CUTS = { first: 6, later: 1 };
/** A window is too long if the budget would not pay for so many candidates at its end. */
const FEWEST_CANDIDATES = 32;
/** Or if its flow leaves no room in float64 for the states that it multiplies. */
const LARGEST_FLOW = 1e120;

export class FirstZeros {
  readonly search: Search;
  readonly candidates: Candidates;
  readonly accuracy: Accuracy;
  /** The jobs that have no zero in the windows so far, or that are too close to call at the very end of the last. */
  private open: Uint32Array;
  /** The time from which nothing could be searched. */
  private cutAt = Infinity;
  /** Whether some job has used up its budget. */
  private spent = false;

  constructor(
    readonly engine: Engine,
    private readonly question: Question,
    group: Group,
    states: States,
    latest: Float64Array,
  ) {
    const { start, tolerance, warm } = question;
    const subsystem = wellProportioned(group.subsystem);
    const search = createSearch({ ...group, subsystem }, states, latest);
    for (const [m, { index }] of subsystem === group.subsystem ? group.members.entries() : [])
      search.rows.set(warm?.get(index) ?? [], m * search.stride + SCAN_HEAD);
    writeDeadlines(group.subsystem, search, start, question.time);
    this.search = search;
    this.candidates = candidatesFor(subsystem, start, tolerance / 2);
    this.accuracy = { aim: tolerance / 5, accept: tolerance };
    this.open = new Uint32Array(search.points.length);
    for (let job = 0; job < this.open.length; job++) this.open[job] = job;
  }

  /** As much of a window as can be integrated within the budget, if any. */
  private reachable(window: Window): Window | undefined {
    const { candidates } = this;
    const mostCuts = window.from === 0 ? MOST_CUTS.first : MOST_CUTS.later;
    for (let cuts = 0; cuts <= mostCuts; cuts++) {
      const to = timeAt(window, 4 ** -cuts);
      try {
        const quadrature = candidates.quadrature(candidates.at(to));
        const affordable = FEWEST_CANDIDATES * buildCost(quadrature) <= MOST_STEPS;
        if (affordable && quadrature.map.every((entry) => Math.abs(entry) < LARGEST_FLOW)) return { ...window, to };
      } catch (error) {
        if (!outgrows(error) || (window.from === 0 && cuts === mostCuts)) throw error;
      }
    }
    return undefined;
  }

  private march(pass: Pass, jobs: Uint32Array, depths: Depths): Promise<void> {
    const { search } = this;
    return canCarry(search.subsystem, pass.window)
      ? marchCarried(search, pass, jobs)
      : marchOnTree(search, pass, jobs, depths);
  }

  /** Marches on, in float64 and to a much tighter tolerance, the jobs that the first attempt could not decide. */
  private async settle(first: Pass, jobs: Uint32Array): Promise<void> {
    const { search, engine } = this;
    const { earliest, budget, frontier, refined, subsystem } = search;
    const open = jobsWhere(jobs, (job) => budget[job] > 0);
    if (open.length === 0) return;
    // Far along a long target the distance changes slowly.
    const { finest, sharpness } = proportionsOf(subsystem.target);
    const width = Math.max(1, Math.max(1, finest) / sharpness / MOST_UNEVEN);
    const tolerance = Math.max(TIGHTEST, first.tolerance / TIGHTER / width);
    const candidates = candidatesFor(subsystem, this.question.start, tolerance);
    const pass: Pass = {
      ...first,
      engine: { ...engine, backend: engine.cpu, method: "auto" },
      candidates,
      accuracy: accuracyFor(tolerance),
    };
    // Where the tighter tolerance needs too many cells, the jobs stay undecided.
    await this.march(pass, open, { free: 1, extra: 6 }).catch((error: unknown) => {
      if (!outgrows(error)) throw error;
    });
    for (const job of open) {
      refined[job] = Number(engine.backend !== engine.cpu);
      if (earliest[job] < Infinity) frontier[job] = this.candidates.at(earliest[job]);
    }
  }

  private async searchPart(window: Window, jobs: Uint32Array): Promise<void> {
    const { engine, search, candidates, accuracy, question } = this;
    const { tolerance, total = 1 } = question;
    const pass = { engine, candidates, window, tolerance, accuracy };
    const opening = BRANCHES * buildCost(candidates.quadrature(candidates.at(window.to)));
    for (let k = 0; k < jobs.length; k++) search.budget[jobs[k]] -= opening;
    const depth = answerDepth(window, tolerance, window.to);
    const whole = Math.min(BRANCHES * total * search.members.length, roomInTree(pass)) >= BRANCHES ** depth;
    await this.march(pass, jobs, { free: whole ? depth : 1, extra: 2 });
    const undecided = (job: number): boolean =>
      Number.isNaN(search.certain[job]) && matters(search, job, search.earliest[job]);
    const left = jobsWhere(jobs, undecided);
    await this.settle(pass, left);
    this.spent ||= left.some((job) => undecided(job) && search.budget[job] <= 0);
  }

  async searchIn(whole: Window): Promise<void> {
    const { search, question } = this;
    const { earliest, certain, estimate, frontier } = search;
    const jobs = jobsWhere(this.open, (job) => matters(search, job, whole.from));
    this.open = jobs;
    if (jobs.length === 0) return;
    const window = this.reachable(whole);
    const held: [number, number][] = [];
    for (let k = 0; k < jobs.length && window; k++) {
      if (earliest[jobs[k]] < Infinity) held.push([jobs[k], earliest[jobs[k]]]);
      earliest[jobs[k]] = window.from;
    }
    if (window) await this.searchPart(window, jobs);
    const end = window?.to ?? whole.from;
    const edge = end - allowedError(question.tolerance, end, end);
    for (const [job, time] of held)
      [earliest[job], estimate[job], frontier[job]] = [time, time, this.candidates.at(time)];
    this.open = jobsWhere(jobs, (job) => earliest[job] >= edge && Number.isNaN(certain[job]));
    if (end >= whole.to) return;
    for (const job of jobsWhere(this.open, (each) => matters(search, each, end) && earliest[each] > end)) {
      [earliest[job], frontier[job]] = [end, this.candidates.at(0)];
      this.cutAt = end;
    }
    this.open = new Uint32Array();
  }

  warnOfLimits(): void {
    const { engine, cutAt } = this;
    if (cutAt < Infinity)
      engine.warn(`the system cannot be integrated over the whole horizon, so times after ${cutAt} were not searched`);
    if (this.spent)
      engine.warn(
        `some searches used up their budget of ${MOST_STEPS} steps, and give the first time not ruled out; loosen the tolerance, or shorten the horizon`,
      );
  }
}
