// A feedback controller. It solves one state at a time, so it runs in float64 and never waits for a GPU.
import * as z from "zod";
import type { Kind } from "../api.js";
import { cpuOnly } from "../backend/cpu/cpu-backend.js";
import { InputError } from "../errors.js";
import type { Problem } from "../problem/problem.js";
import { validate } from "../problem/validate.js";
import { structureOf } from "../quadrature/structure.js";
import type { Engine } from "./engine.js";
import { kindOf } from "./kind.js";
import { checkTime, methodSchema, toleranceSchema } from "./settings.js";
import { readState, type States } from "./states.js";
import { solveTimes } from "./times.js";
import { createSink, type Question, solveValues } from "./values.js";

export interface ControllerOptions {
  tolerance?: number;
  method?: "auto" | "newton" | "fused";
  /** Play for the value at this clock time, rather than for the earliest arrival. */
  deadline?: number;
}

export interface ControlStep {
  /** Both players' optimal inputs now. */
  control: Float64Array;
  disturbance: Float64Array;
  /** Whether the value at `timeToGo` is 0 or less. */
  reachable: boolean;
  /** The time played for: the minimum time if there is one, else the time of closest approach. */
  timeToGo: number;
  /** φ and its gradient at `timeToGo`. */
  value: number;
  gradient: Float64Array;
  /** The member of the union that gives the value. */
  target: number;
  converged: boolean;
  kind: Kind;
}

export interface Controller {
  /** The inputs for a state at a clock time. The target must be met by the clock time `problem.horizon`. */
  step(state: ArrayLike<number>, clock: number): Promise<ControlStep>;
  /** Forgets the last step, before a new run. */
  reset(): void;
}

const optionsSchema = z.strictObject({
  tolerance: toleranceSchema,
  method: methodSchema,
  deadline: z.number().nonnegative().optional(),
});

/** Times tried across the horizon, and then golden-section steps, in the search for the closest approach. */
const APPROACH_SAMPLES = 12;
const APPROACH_STEPS = 12;

export function createController(problem: Problem, options: ControllerOptions = {}): Controller {
  const { tolerance, method, deadline } = validate(optionsSchema, options);
  const structure = structureOf(problem);
  const last = checkTime(problem, deadline ?? problem.horizon, "deadline");
  const engine: Engine = { ...cpuOnly(), method };
  const warm = new Map<number, Float64Array>();
  /** The clock time that the last step played for. */
  let aim = Number.NaN;

  async function playFor(question: Question, states: States): Promise<ControlStep> {
    const sink = createSink(problem, 1);
    await solveValues(engine, question, states, sink);
    const { control, disturbance, gradient } = sink.details;
    const [value] = sink.value;
    const kind = kindOf(structure, question.start, question.time);
    const converged = sink.converged[0] === 1;
    return {
      control,
      disturbance,
      gradient,
      value,
      kind,
      converged,
      reachable: value <= 0,
      timeToGo: question.time,
      target: sink.target[0],
    };
  }

  async function closestApproach(question: Question, states: States): Promise<ControlStep> {
    const at = (time: number): Promise<ControlStep> => playFor({ ...question, time }, states);
    const spacing = question.time / APPROACH_SAMPLES;
    const times = Array.from({ length: APPROACH_SAMPLES }, (_, k) => (k + 1) * spacing);
    let best = await at(aim > question.start ? Math.min(question.time, aim - question.start) : question.time);
    for (const time of times) {
      const trial = await at(time);
      if (trial.value < best.value) best = trial;
    }
    let [low, high] = [Math.max(0, best.timeToGo - spacing), Math.min(question.time, best.timeToGo + spacing)];
    for (let step = 0; step < APPROACH_STEPS; step++) {
      const far = high - best.timeToGo > best.timeToGo - low ? high : low;
      const trial = await at(best.timeToGo + 0.382 * (far - best.timeToGo));
      const [kept, bound] = trial.value < best.value ? [trial, best.timeToGo] : [best, trial.timeToGo];
      if (bound < kept.timeToGo) low = bound;
      else high = bound;
      best = kept;
    }
    return best;
  }

  async function earliestArrival(question: Question, states: States): Promise<ControlStep> {
    const sink = {
      time: new Float64Array(1),
      certain: new Float64Array(1),
      converged: new Uint8Array(1),
      target: new Int32Array(1),
    };
    // With nothing that depends on the clock, every step can search the same candidate times.
    const shared = structure.groups.every(({ subsystem }) => subsystem.autonomous);
    await solveTimes(engine, shared ? { ...question, time: last } : question, states, sink, question.time);
    const reachable = sink.certain[0] < Infinity;
    // Candidate times move with the clock, so the same arrival can be rounded later than it was. Keep the earlier promise.
    const promised = aim - question.start;
    if (reachable && promised > 0 && promised < sink.certain[0]) {
      const kept = await playFor({ ...question, time: promised }, states);
      if (kept.reachable) return kept;
    }
    const step = reachable
      ? await playFor({ ...question, time: sink.certain[0] }, states)
      : await closestApproach(question, states);
    return { ...step, reachable: reachable || step.reachable, converged: step.converged && sink.converged[0] === 1 };
  }

  return {
    async step(state, clock) {
      if (!(clock >= 0 && clock < Infinity)) throw new InputError("clock", `is ${clock}; give a time of at least 0`);
      const question = { structure, start: Math.min(clock, last), time: Math.max(0, last - clock), tolerance, warm };
      const step = await (deadline === undefined ? earliestArrival : playFor)(
        question,
        readState(state, problem.states.length),
      );
      aim = clock + step.timeToGo;
      return step;
    },
    reset() {
      warm.clear();
      aim = Number.NaN;
    },
  };
}
