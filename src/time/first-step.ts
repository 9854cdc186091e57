// Minimum times in discrete time. Nothing links one step's value to the next, so every step is examined in turn: by the
// bound that a job's last direction gives, and where that does not rule the step out, by a solve.
import { pickRows } from "../backend/backend.js";
import { type Engine, estimate, type Jobs, range, someJobs } from "../batch/jobs.js";
import { type States, writeEnds } from "../batch/states.js";
import { InputError } from "../errors.js";
import { solveJobs } from "../game/open-loop-search.js";
import { stepsIn, timeOf } from "../problem/clock.js";
import { outgrows } from "../quadrature/flow.js";
import { accurateSupport, inner, rounding } from "../quadrature/hamiltonian.js";
import { type Quadrature, quadratureOf, tableOf } from "../quadrature/quadrature.js";
import type { Member, Subsystem } from "../quadrature/structure.js";
import { type Solved, writeArrivalInputs } from "../value/optimal-inputs.js";
import { wellProportioned } from "../value/proportions.js";
import { accuracyFor, type Question } from "../value/values.js";
import type { TimeSink } from "./minimum-times.js";

/** Round numbers often end exactly on the target's boundary. A distance this near 1 counts as there. */
export const TOUCH = 1e-8;

/** One member of the union, with each point's last direction. */
interface Track {
  readonly subsystem: Subsystem;
  readonly member: Member;
  readonly directions: Float64Array;
}

/** Jobs of one member at one step, each for one of `points`. */
interface StepJobs extends Jobs {
  readonly points: readonly number[];
  readonly slacks: Float64Array;
}

/** A point that a member does not rule out at some step. */
interface Arrival {
  readonly point: number;
  readonly track: Track;
  readonly distance: number;
  readonly certain: boolean;
}

function jobsFor(track: Track, quadrature: Quadrature, states: States, points: readonly number[]): StepJobs {
  const { rank } = track.subsystem;
  const count = points.length;
  const [ends, slacks] = [new Float64Array(count * rank), new Float64Array(count)];
  const values = pickRows(states.values, states.varying.length, points);
  writeEnds({ ...states, count, values }, track.member, quadrature, ends, slacks, 0);
  return { quadratures: [quadrature], count, ends, guess: pickRows(track.directions, rank, points), points, slacks };
}

/** The jobs whose last direction does not show them to be outside the target. */
function screen(
  { quadratures: [quadrature], count, ends, guess = ends, slacks }: StepJobs,
  accuracy: number,
): number[] {
  const { rank } = quadrature.subsystem;
  const [minimiser, maximiser] = [tableOf(quadrature, "minimiser"), tableOf(quadrature, "maximiser")];
  const [direction, away, push] = range(3).map(() => new Float64Array(rank));
  const roundoff = rounding(minimiser.cells + maximiser.cells);
  const open: number[] = [];
  for (let job = 0; job < count; job++) {
    let [bound, size] = [-slacks[job], 0];
    for (let i = 0; i < rank; i++) {
      direction[i] = guess[job * rank + i];
      away[i] = -direction[i];
      bound += direction[i] * ends[job * rank + i];
      size += Math.abs(direction[i]) * (Math.abs(ends[job * rank + i]) + minimiser.extent[i] + maximiser.extent[i]);
    }
    if (maximiser.cells > 0) {
      accurateSupport(maximiser.data, 0, direction, push, accuracy, 0, 0.01);
      bound += inner(direction, push);
    }
    bound -= accurateSupport(minimiser.data, 0, away, push, accuracy, bound - 1, 0.5) + inner(away, push);
    if (!(bound - roundoff * size > 1 + TOUCH)) open.push(job);
  }
  return open;
}

class StepSearch {
  readonly refined: Uint8Array;
  readonly tracks: Track[];

  constructor(
    private readonly engine: Engine,
    private readonly question: Question,
    private readonly states: States,
  ) {
    this.refined = new Uint8Array(states.count);
    this.tracks = question.structure.groups.flatMap((group) => {
      const subsystem = wellProportioned(group.subsystem);
      const length = states.count * subsystem.rank;
      return group.members.map((member) => ({ subsystem, member, directions: new Float64Array(length) }));
    });
  }

  private jobs(track: Track, time: number, points: readonly number[], tolerance: number): StepJobs {
    const quadrature = quadratureOf(track.subsystem, this.question.start, time, tolerance);
    return jobsFor(track, quadrature, this.states, points);
  }

  /** Those of the points that the member does not rule out. One that the tolerance leaves in doubt is solved more finely. */
  async arrivals(track: Track, time: number, points: readonly number[], fine = false): Promise<Arrival[]> {
    const { engine } = this;
    const tolerance = fine ? TOUCH / 2 : this.question.tolerance;
    const jobs = this.jobs(track, time, points, tolerance);
    const open = screen(jobs, tolerance);
    if (open.length === 0) return [];
    const solver: Engine = fine ? { ...engine, backend: engine.cpu, method: "auto" } : engine;
    const { lower, upper, direction, refined, search } = await solveJobs(
      solver,
      someJobs(jobs, open),
      accuracyFor(tolerance),
      false,
    );
    const { rank } = track.subsystem;
    const [found, doubtful]: [Arrival[], number[]] = [[], []];
    for (const [k, job] of open.entries()) {
      const [point, slack] = [points[job], jobs.slacks[job]];
      for (let i = 0; i < rank; i++) track.directions[point * rank + i] = direction[k * rank + i];
      this.refined[point] |= refined[k] | Number(solver.backend !== engine.backend);
      if (lower[k] - slack > 1 + (fine ? 0 : TOUCH)) continue;
      const certain = upper[k] + slack <= 1 + TOUCH && search?.settled[k] !== 0;
      if (certain || fine) found.push({ point, track, distance: estimate(lower[k], upper[k]), certain });
      else doubtful.push(point);
    }
    return doubtful.length === 0 ? found : found.concat(await this.arrivals(track, time, doubtful, true));
  }

  /** For each point that arrives at this time, the member that it comes nearest to. */
  async winners(time: number, points: readonly number[]): Promise<Map<number, Arrival>> {
    const best = new Map<number, Arrival>();
    for (const track of this.tracks) {
      for (const arrival of await this.arrivals(track, time, points)) {
        if (!(arrival.distance >= (best.get(arrival.point)?.distance ?? Number.NaN))) best.set(arrival.point, arrival);
      }
    }
    return best;
  }

  /** Solves with inputs for the points that each member wins. */
  async runs(time: number, winners: readonly Arrival[]): Promise<Solved[]> {
    const { tolerance } = this.question;
    const runs: Solved[] = [];
    for (const track of new Set(winners.map((winner) => winner.track))) {
      const points = winners.filter((winner) => winner.track === track).map(({ point }) => point);
      const jobs = this.jobs(track, time, points, tolerance);
      const solution = await solveJobs(this.engine, jobs, accuracyFor(tolerance), true);
      runs.push({ member: track.member, jobs, solution, first: 0, count: points.length, points });
    }
    return runs;
  }
}

/** Fills the sink, and returns how many points needed float64. Steps after `until` are not examined. */
export async function solveStepTimes(
  engine: Engine,
  question: Question,
  states: States,
  sink: TimeSink,
  until = question.time,
): Promise<number> {
  const { model } = question.structure;
  const dt = model.dt as number;
  const search = new StepSearch(engine, question, states);
  const runs: Solved[] = [];
  const last = Math.min(until, question.time);
  const note = (point: number, time: number, certain: boolean, target: number): void => {
    sink.time[point] = time;
    sink.converged[point] = Number(certain);
    sink.target[point] = target;
    if (sink.earliest) sink.earliest[point] = Number.isNaN(time) ? last : time;
    if (sink.certain) sink.certain[point] = certain && target >= 0 ? time : Infinity;
  };
  let active = range(states.count);
  for (let step = 0; step <= stepsIn(last, dt) && active.length > 0; step++) {
    const time = timeOf(step, dt);
    const winners = await search.winners(time, active).catch((error: unknown) => {
      if (step === 0 || !(outgrows(error) || (error instanceof InputError && error.field === "points"))) throw error;
    });
    if (!winners) {
      engine.warn(`the system outgrows float64 before the horizon, so times from ${time} on were not searched`);
      for (const point of active.splice(0)) note(point, time, false, -1);
    } else if (winners.size > 0) {
      for (const { point, certain, track } of winners.values()) note(point, time, certain, track.member.index);
      if (sink.inputs) runs.push(...(await search.runs(time, [...winners.values()])));
      active = active.filter((point) => !winners.has(point));
    }
  }
  for (const point of active) note(point, Number.NaN, true, -1);
  if (sink.inputs) writeArrivalInputs(model, question.start, runs, sink.inputs, sink.target);
  return search.refined.reduce((sum, flag) => sum + flag, 0);
}
