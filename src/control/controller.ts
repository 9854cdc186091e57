// A feedback controller. It solves one state at a time, so it runs in float64 and never waits for a GPU.
import * as z from "zod";
import { cpuOnly } from "../backend/choice.js";
import type { Engine } from "../batch/jobs.js";
import { checkTime, type FeedbackOption, feedbackSchema, methodSchema, toleranceSchema } from "../batch/settings.js";
import { readState } from "../batch/states.js";
import { InputError } from "../errors.js";
import { suitsWalled } from "../method/walled.js";
import { checkSteps, nearestStep } from "../problem/clock.js";
import { modelOf, type Problem } from "../problem/problem.js";
import { validate } from "../problem/validate.js";
import { structureOf } from "../quadrature/structure.js";
import { safetyOf, structureFor } from "../safety/variants.js";
import { ArrivalStrategy } from "./arrival-strategy.js";
import { needsPolicy, PolicyStrategy } from "./policy-strategy.js";
import { SafetyStrategy } from "./safety-strategy.js";
import type { ControlStep, Strategy } from "./strategy.js";
import { WalledStrategy } from "./walled-strategy.js";

export type { ControlStep };

export interface ControllerOptions extends FeedbackOption {
  tolerance?: number;
  method?: "auto" | "newton" | "fused";
  /** Play for the value at this clock time, rather than for the earliest arrival. */
  deadline?: number;
  /**
   * Aim this far inside the target, as a share of its size, where that can be reached. It leaves room for a sample
   * period or a lag, at the price of a later arrival. Default 0; under constraints 0.02, and it applies to them too.
   */
  margin?: number;
  /** Told, once in a run, that the clock has passed the horizon or the deadline. Default `console.warn`. */
  onWarning?: (message: string) => void;
}

export interface Controller {
  /** The inputs for a state at a clock time. The target must be met by the clock time `problem.horizon`. */
  step(state: ArrayLike<number>, clock: number): Promise<ControlStep>;
  /** Forgets the last step, before a new run. */
  reset(): void;
}

export const controllerSchema = z.strictObject({
  tolerance: toleranceSchema,
  method: methodSchema,
  feedback: feedbackSchema,
  deadline: z.number().nonnegative().optional(),
  margin: z.number().min(0).max(0.9).optional(),
  onWarning: z.custom<(message: string) => void>((value) => typeof value === "function", "give a function").optional(),
});

/** A controller on given back ends. */
export class Feedback implements Controller {
  /** How many steps needed float64 to finish. */
  refined = 0;
  private readonly strategy: Strategy;
  private readonly last: number;
  private previousClock = Number.NaN;

  constructor(
    private readonly engine: Engine,
    private readonly problem: Problem,
    private readonly options: FeedbackOption & { tolerance: number; deadline?: number; margin?: number },
  ) {
    const { deadline } = options;
    this.last = checkTime(problem, deadline ?? problem.horizon, "deadline");
    // Missing a target at every one time is not keeping out of it, so it is steered round as an obstacle.
    const avoiding = problem.goal === "avoid" && deadline === undefined && problem.targetCount > 0;
    const { tolerance, feedback } = options;
    const whole = { structure: structureOf(problem), start: 0, time: this.last, tolerance, feedback };
    const model = avoiding ? safetyOf(modelOf(problem)) : modelOf(problem);
    if (suitsWalled({ ...whole, structure: structureFor(model) }))
      this.strategy = new WalledStrategy(new PolicyStrategy(engine, options), model, avoiding);
    else if (!avoiding && needsPolicy(whole)) this.strategy = new PolicyStrategy(engine, options);
    else
      this.strategy = new (avoiding || problem.constrained ? SafetyStrategy : ArrivalStrategy)(
        engine,
        problem,
        options,
      );
  }

  async step(state: ArrayLike<number>, clock: number): Promise<ControlStep> {
    if (!(clock >= 0 && clock < Infinity)) throw new InputError("clock", `is ${clock}; give a time of at least 0`);
    const { problem, last } = this;
    const { tolerance, deadline, feedback } = this.options;
    const states = readState(state, problem.states.length);
    const { dt } = problem;
    checkSteps(Math.min(clock, last), dt, "clock");
    // A clock that has not moved on belongs to another run, to which nothing was promised.
    if (clock <= this.previousClock) this.reset();
    const [start, time] = [Math.min(clock, last), Math.max(0, last - clock)].map((each) => nearestStep(each, dt));
    const step = await this.strategy.step(
      { structure: structureOf(problem), start, time, tolerance, feedback },
      states,
    );
    const isPast = (time: number): boolean => time > last * (1 + 1e-9);
    if (isPast(clock) && !isPast(this.previousClock)) {
      const limit = deadline === undefined ? "horizon" : "deadline";
      this.engine.warn(
        `the clock, ${clock}, is past the ${limit} of ${last}, so the control steers nowhere; lengthen the ${limit}, or start the clock at 0 again`,
      );
    }
    this.previousClock = clock;
    this.refined += this.strategy.refined;
    return isPast(clock) ? { ...step, expired: true } : step;
  }

  reset(): void {
    this.previousClock = Number.NaN;
    this.strategy.reset();
  }
}

export function createController(problem: Problem, options: ControllerOptions = {}): Controller {
  const { method, onWarning: warn = console.warn, ...settings } = validate(controllerSchema, options);
  const feedback = new Feedback({ ...cpuOnly(), method, warn }, problem, settings);
  return { step: (state, clock) => feedback.step(state, clock), reset: () => feedback.reset() };
}
