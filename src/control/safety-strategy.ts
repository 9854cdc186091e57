// The controller of a constrained problem. It keeps an arrival time for as long as that can be met without a violation,
// and plays for the most room. With no such time, or no target, it plays for safety alone.
import type { Engine } from "../batch/jobs.js";
import type { States } from "../batch/states.js";
import { methodFor } from "../method/choose.js";
import { nearestStep } from "../problem/clock.js";
import { modelOf, type Problem } from "../problem/problem.js";
import type { Structure } from "../quadrature/structure.js";
import { safetyOf, structureFor, withMargin } from "../safety/variants.js";
import { OBSTACLE_PEAK } from "../transcription/cuts.js";
import { createSink, type Question } from "../value/values.js";
import type { ControlStep, Strategy } from "./strategy.js";

/** An arrival is looked for afresh at most this many times in a horizon. */
const FULL_SEARCHES = 12;
/** Delays that are tried before that, as shares of the horizon. */
const DELAYS = [0, 0.005, 0.02, 0.06];
/** An arrival as early as can be grazes some constraint, and a held input would then break it. */
const DEFAULT_MARGIN = 0.02;

/** A step against an obstacle, in terms of the target that it stands for: φ is of the least gauge, and ≤ 0 is a hit. */
export function asAvoidance(step: ControlStep): ControlStep {
  const distance = Math.sqrt(step.value + 1);
  const gauge = Math.max(0, OBSTACLE_PEAK - distance);
  const gradient = step.gradient.map((entry) => (distance > 0 ? (-entry * gauge) / distance : 0));
  return { ...step, value: gauge * gauge - 1, gradient, reachable: gauge <= 1 };
}

export class SafetyStrategy implements Strategy {
  refined = 0;
  private readonly structure: Structure;
  private readonly safety: Structure;
  /** The problems in which to search for an arrival, in order of preference. */
  private readonly aims: Structure[];
  /** The clock times of the arrival that is played for, and of the last search for one. */
  private arrival = Number.NaN;
  private searchedAt = Number.NaN;

  constructor(
    private readonly engine: Engine,
    private readonly problem: Problem,
    private readonly options: { deadline?: number; margin?: number },
  ) {
    const model = modelOf(problem);
    const { margin = problem.dt ? 0 : DEFAULT_MARGIN } = options;
    this.structure = structureFor(model);
    this.safety = structureFor(safetyOf(model));
    this.aims = margin ? [structureFor(withMargin(model, margin)), this.structure] : [this.structure];
  }

  private async playFor(asked: Question, structure: Structure, states: States): Promise<ControlStep> {
    const question = { ...asked, structure, steering: true };
    const sink = createSink(this.problem, 1);
    this.refined |= await methodFor(question).values(this.engine, question, states, sink);
    const { control, disturbance, gradient } = sink.details;
    const safe = sink.verdict[0] === 1;
    return {
      ...{ control, disturbance, gradient, safe, reachable: safe },
      ...{ value: sink.value[0], converged: sink.converged[0] === 1, kind: "exact", timeToGo: question.time },
      target: Math.max(0, sink.target[0]),
    };
  }

  /** The first time to go at which an arrival is certain, or infinity. */
  private async search(asked: Question, states: States): Promise<number> {
    for (const structure of this.aims) {
      const question = { ...asked, structure, steering: true };
      const [time, certain] = [new Float64Array(1), Float64Array.of(Infinity)];
      const sink = { time, certain, converged: new Uint8Array(1), target: new Int32Array(1) };
      this.refined |= await methodFor(question).times(this.engine, question, states, sink);
      if (certain[0] <= asked.time) return certain[0];
    }
    return Infinity;
  }

  private async arrive(question: Question, states: States): Promise<ControlStep | undefined> {
    const { start, time: left } = question;
    const { deadline } = this.options;
    const { dt, horizon } = this.problem;
    const keep = async (times: readonly number[]): Promise<ControlStep | undefined> => {
      for (const time of new Set(times.map((each) => nearestStep(Math.min(left, each), dt)))) {
        const step = time >= 0 ? await this.playFor({ ...question, time }, this.structure, states) : undefined;
        if (step?.reachable) return step;
      }
      return undefined;
    };
    if (deadline !== undefined) return keep([left]);
    const kept = await keep(DELAYS.map((delay) => this.arrival - start + delay * horizon));
    if (kept || (Number.isNaN(this.arrival) && start - this.searchedAt < horizon / FULL_SEARCHES)) return kept;
    this.searchedAt = start;
    const time = await this.search(question, states);
    return time < Infinity ? keep(DELAYS.map((delay) => time + delay * horizon)) : undefined;
  }

  async step(question: Question, states: States): Promise<ControlStep> {
    this.refined = 0;
    const { goal, targetCount } = this.problem;
    const aiming = goal === "reach" && targetCount > 0;
    const arriving = aiming ? await this.arrive(question, states) : undefined;
    this.arrival = arriving ? question.start + arriving.timeToGo : Number.NaN;
    if (arriving) return arriving;
    const step = await this.playFor(question, this.safety, states);
    if (goal === "avoid") return asAvoidance(step);
    if (!aiming) return step;
    // The value of safety alone would read as an arrival.
    const { value, gradient, converged, target } = await this.playFor(question, this.structure, states);
    return { ...step, value, gradient, converged, target, reachable: false };
  }

  reset(): void {
    this.arrival = Number.NaN;
    this.searchedAt = Number.NaN;
  }
}
