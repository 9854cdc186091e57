import type { Engine } from "../batch/jobs.js";
import type { States } from "../batch/states.js";
import { kindOf } from "../game/kind.js";
import { nearestStep } from "../problem/clock.js";
import type { Problem } from "../problem/problem.js";
import { mapSchedule } from "../problem/schedule.js";
import { retarget } from "../quadrature/retarget.js";
import { type Structure, structureOf } from "../quadrature/structure.js";
import { solveTimes } from "../time/minimum-times.js";
import { createSink, type Question, solveValues } from "../value/values.js";
import { closestApproach, closestStep, trackApproach } from "./closest-approach.js";
import type { ControlStep, Strategy } from "./strategy.js";

/** A promise, or the closest approach, is followed from step to step, and looked for afresh this many times in a horizon. */
const FULL_SEARCHES = 24;
/** The fall in a promise's value, in tolerances, that shows that the opponent has given something away. */
const GAIN = 10;

/** The same structure with every member of the target shrunk about its centre. */
function shrunk(structure: Structure, margin: number): Structure {
  const grow = (row: readonly number[]): number[] => row.map((entry) => entry / (1 - margin));
  const groups = structure.groups.map(({ members, subsystem }) => {
    const { rows, offset, shift, norm } = subsystem.target;
    const moved = shift && mapSchedule(shift, (column) => column.map(grow));
    const target = { rows: rows.map(grow), offset: grow(offset), shift: moved, norm };
    return { members, subsystem: retarget(subsystem, target) };
  });
  return { ...structure, groups };
}

export class ArrivalStrategy implements Strategy {
  refined = 0;
  private readonly structure: Structure;
  /** The targets to search for an arrival, in order of preference. */
  private readonly aims: Structure[];
  private readonly last: number;
  private readonly warm = new Map<number, Float64Array>();
  private previous?: { arrival: number; reachable: boolean };
  /** When the closest approach was last searched for; and when an arrival was, with the value that it had. */
  private searchedAt = Number.NaN;
  private found = { clock: Number.NaN, value: Number.NaN };

  constructor(
    private readonly engine: Engine,
    private readonly problem: Problem,
    private readonly options: { deadline?: number; margin?: number },
  ) {
    const { deadline, margin } = options;
    this.structure = structureOf(problem);
    this.aims = margin ? [shrunk(this.structure, margin), this.structure] : [this.structure];
    this.last = deadline ?? problem.horizon;
  }

  private async playFor(question: Question, states: States): Promise<ControlStep> {
    const sink = createSink(this.problem, 1);
    this.refined |= await solveValues(this.engine, question, states, sink);
    const { control, disturbance, gradient } = sink.details;
    const [value] = sink.value;
    return {
      control,
      disturbance,
      gradient,
      value,
      kind: kindOf(this.structure, question.start, question.time),
      converged: sink.converged[0] === 1,
      reachable: value <= 0,
      timeToGo: question.time,
      target: sink.target[0],
    };
  }

  /** The first time at which the target is certainly reached, or infinity, and whether the search could decide. */
  private async firstArrival(question: Question, states: States, until: number): Promise<[number, boolean]> {
    const sink = { ...oneAnswer(), time: new Float64Array(1), certain: new Float64Array(1) };
    // With nothing that depends on the clock, every step can search the same candidate times.
    const shared = question.structure.groups.every(({ subsystem }) => subsystem.autonomous);
    const search = { ...question, time: shared ? this.last : until };
    this.refined |= await solveTimes(this.engine, search, states, sink, until);
    return [sink.certain[0] <= question.time ? sink.certain[0] : Infinity, sink.converged[0] === 1];
  }

  private async nearestTime(question: Question, states: States): Promise<number> {
    const { start, time: longest } = question;
    const valueAt = async (time: number): Promise<number> => {
      const sink = { ...oneAnswer(), value: new Float64Array(1) };
      this.refined |= await solveValues(this.engine, { ...question, time }, states, sink);
      return sink.value[0];
    };
    const guess = Math.max(0, Math.min(longest, (this.previous?.arrival ?? Infinity) - start));
    const tracking = this.previous && start - this.searchedAt < this.last / FULL_SEARCHES;
    if (!tracking) this.searchedAt = start;
    const { dt } = this.problem;
    if (dt) return closestStep(valueAt, longest, dt, tracking ? guess : undefined);
    return (tracking ? trackApproach : closestApproach)(valueAt, guess, longest);
  }

  private async earliestArrival(question: Question, states: States): Promise<ControlStep> {
    const promised = this.previous?.reachable
      ? nearestStep(this.previous.arrival - question.start, this.problem.dt)
      : 0;
    const promise = promised > 0 ? await this.playFor({ ...question, time: promised }, states) : undefined;
    const kept = promise?.reachable ? promise : undefined;
    const recent = question.start - this.found.clock < this.last / FULL_SEARCHES;
    if (kept && recent && kept.value > this.found.value - GAIN * question.tolerance) return kept;
    const step = await this.search(question, states, kept);
    this.found = { clock: question.start, value: step.value };
    return step;
  }

  /** A promise that still holds is kept unless an earlier arrival turns up, so only the time before it is searched. */
  private async search(question: Question, states: States, kept?: ControlStep): Promise<ControlStep> {
    let decided = true;
    for (const structure of this.aims) {
      const until = kept?.timeToGo ?? question.time;
      const [time, converged] = await this.firstArrival({ ...question, structure }, states, until);
      if (kept && !(time < until)) return kept;
      decided = converged;
      if (time === Infinity) continue;
      const step = await this.playFor({ ...question, time }, states);
      // An undecided search for the smaller target casts no doubt on the arrival that it did find.
      return { ...step, reachable: true, converged: step.converged && (decided || structure !== this.structure) };
    }
    const step = await this.playFor({ ...question, time: await this.nearestTime(question, states) }, states);
    return { ...step, converged: step.converged && decided };
  }

  async step(asked: Question, states: States): Promise<ControlStep> {
    const question = { ...asked, warm: this.warm };
    this.refined = 0;
    const step = await (this.options.deadline === undefined
      ? this.earliestArrival(question, states)
      : this.playFor(question, states));
    this.previous = { arrival: question.start + step.timeToGo, reachable: step.reachable };
    return step;
  }

  reset(): void {
    this.warm.clear();
    this.previous = undefined;
    this.searchedAt = Number.NaN;
  }
}

function oneAnswer(): { converged: Uint8Array; target: Int32Array } {
  return { converged: new Uint8Array(1), target: new Int32Array(1) };
}
