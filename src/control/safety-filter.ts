// The least change to a wanted input that keeps the state safe. A trial input is held for a period and followed by the
// best that can be done after it. If that is not safe, its cost's slope gives a plane that the next trial stays under.
import * as z from "zod";
import { cpuOnly } from "../backend/choice.js";
import { checkTime, toleranceSchema } from "../batch/settings.js";
import { readState } from "../batch/states.js";
import { InputError } from "../errors.js";
import { methodFor } from "../method/choose.js";
import { constrained } from "../method/constrained.js";
import { checkSteps, nearestStep } from "../problem/clock.js";
import { isConstrained, type Model } from "../problem/model.js";
import { centerAt, knotsOf } from "../problem/motion.js";
import { modelOf, type Problem } from "../problem/problem.js";
import { isSteady, scaleAt } from "../problem/schedule.js";
import { dot } from "../problem/sets/kind.js";
import { validate } from "../problem/validate.js";
import { Recent, remember } from "../remember.js";
import { Hold } from "../safety/hold.js";
import { isContested } from "../safety/outcome.js";
import { safetyOf, structureFor } from "../safety/variants.js";
import { heldInputs } from "./held-inputs.js";
import { type Admissible, admissibleOf, nearestInput, type Plane } from "./nearest-input.js";
import { type Prospect, prospectAfter } from "./prospect.js";

export interface SafetyFilterOptions {
  /** How long each control is held. */
  period: number;
  /** The margin that the filter keeps, as a share of a set's size. Default 1e-3; 0.01 if a tube holds the disturbance; 0.02 round obstacles. */
  tolerance?: number;
}

export interface FilterStep {
  /** The input to hold for the period. */
  control: Float64Array;
  /** Whether it differs from the wanted one. */
  intervened: boolean;
  /** Whether it is proved to keep the state safe for the horizon. If not, it is the input that makes the violation least. */
  safe: boolean;
}

export interface SafetyFilter {
  /** `clock` matters only where the problem varies in time. Default 0. */
  step(state: ArrayLike<number>, wanted: ArrayLike<number>, clock?: number): Promise<FilterStep>;
}

const optionsSchema = z.strictObject({ period: z.number().positive(), tolerance: toleranceSchema.unwrap().optional() });

const MOST_TRIALS = 24;
/** The best tube, or path round an obstacle, is found only so closely, and the next step must be able to find it again. */
const MARGIN = { convex: 1e-3, tube: 0.01, obstacles: 0.02 };

function marginFor(model: Model, horizon: number): number {
  if (model.obstacles.some(({ rows }) => rows.length > 1)) return MARGIN.obstacles;
  const span = { model, start: 0, time: horizon };
  const question = { ...span, structure: structureFor(model), tolerance: MARGIN.convex };
  const tubes = methodFor(question) === constrained && isContested(span);
  return tubes ? MARGIN.tube : MARGIN.convex;
}

/** What the filter needs at one clock time. */
interface Moment {
  hold: Hold;
  admissible: Admissible;
  /** False if the control's set moves so far in the period that no one input stays in it. */
  holdable: boolean;
  prospect: Prospect;
}

interface Trial {
  control: number[];
  safe: boolean;
  /** How far the cost is above what is allowed, in the period or after it, with the planes that say so. */
  excess: number;
  planes(): Plane[];
}

function dependsOnClock(model: Model): boolean {
  const { A, control, disturbance } = model;
  const constant = [A, control.matrix, disturbance.matrix].every((schedule) => schedule.constant);
  return !(constant && isSteady(control.scale) && isSteady(disturbance.scale) && knotsOf(model).length === 0);
}

/** One horizon; or only up to the horizon's clock time, if a matrix function or a polynomial bound has no meaning later. */
function lookAhead(problem: Problem, start: number, period: number): number {
  const { horizon, dt } = problem;
  try {
    return checkTime(problem, Math.max(period, horizon), "horizon", start);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return checkTime(problem, Math.max(period, nearestStep(horizon - start, dt)), "period", start);
  }
}

async function attempt(
  { hold, holdable, prospect }: Moment,
  state: Float64Array,
  control: number[],
  tolerance: number,
): Promise<Trial> {
  const held = hold.run(state, control);
  const after = await prospect(held.end);
  // A state that is in violation already is asked only to get no deeper. After the period, a margin is kept, so that
  // the next step can still prove itself safe.
  const [during, later] = [held.cost - Math.max(1, held.start), after.cost - (1 - tolerance)];
  const through = (height: number, slope: number[]): Plane => ({ slope, offset: height - dot(slope, control) });
  return {
    control,
    safe: holdable && Math.max(held.start, held.cost, after.cost) <= 1,
    excess: Math.max(during, later),
    planes: () => [
      ...(during > 0 ? [through(during, held.slope())] : []),
      ...(later > 0 ? [through(later, hold.effectOn(after.gradient()).slope)] : []),
    ],
  };
}

async function filter(moment: Moment, state: Float64Array, wanted: number[], tolerance: number): Promise<Trial> {
  const planes: Plane[] = [];
  let best: Trial | undefined;
  for (let trials = 0; trials < MOST_TRIALS; trials++) {
    const { input, height } = nearestInput(moment.admissible, wanted, planes, -tolerance / 2);
    if (best && best.excess <= height + 1e-3 * tolerance) break;
    const trial = await attempt(moment, state, input, tolerance);
    if (trial.excess <= 0) return trial;
    if (!best || (trial.safe === best.safe ? trial.excess < best.excess : trial.safe)) best = trial;
    if (trial.excess <= height + tolerance / 10 || trial.excess === Infinity) break;
    planes.push(...trial.planes());
  }
  return best as Trial;
}

function readWanted(wanted: ArrayLike<number>, count: number): number[] {
  if (wanted?.length !== count) {
    throw new InputError("wanted", `has ${wanted?.length ?? 0} numbers; give ${count}, one per column of system.B`);
  }
  const entries = Array.from(wanted);
  const fault = entries.findIndex((entry) => !Number.isFinite(entry));
  if (fault >= 0) throw new InputError(`wanted[${fault}]`, `is ${entries[fault]}; give a finite number`);
  return entries;
}

/**
 * A filter for the problem's `within` and `obstacles`, or under the goal `avoid` for its target. A target to reach is
 * left to whoever chooses the wanted input. It looks one horizon ahead of every step, in float64.
 */
export function createSafetyFilter(problem: Problem, options: SafetyFilterOptions): SafetyFilter {
  const model = safetyOf(modelOf(problem));
  const { period, tolerance: given } = validate(optionsSchema, options);
  const { dt, horizon, controlCount } = problem;
  if (!isConstrained(model)) throw new InputError("within", 'is missing; give it or "obstacles", to say what is safe');
  if (controlCount === 0) throw new InputError("control", "is missing; give it and system.B, for the filter to act on");
  checkSteps(period, dt, "period");
  if (dt && period < dt / 2)
    throw new InputError("period", `is ${period}, shorter than system.dt; give ${dt} or a multiple`);
  const tolerance = given ?? marginFor(model, horizon);
  const engine = { ...cpuOnly(), method: "auto" } as const;
  const varying = dependsOnClock(model);
  const moments = new Recent<number, Moment>(2);

  const momentAt = (start: number): Moment => {
    const ahead = lookAhead(problem, start, period);
    const hold = new Hold(model, start, period);
    const rest = { model, start: nearestStep(start + period, dt), time: nearestStep(ahead - period, dt) };
    const held = heldInputs(model.control, start, period, dt);
    const { set, scale } = model.control;
    return {
      hold,
      admissible: held ?? admissibleOf(set, centerAt(model.control, start), scaleAt(scale, start)),
      holdable: held !== undefined,
      prospect: prospectAfter(engine, hold, rest, tolerance),
    };
  };

  return {
    async step(state, input, clock = 0) {
      const { values } = readState(state, problem.states.length);
      const wanted = readWanted(input, controlCount);
      if (!(clock >= 0 && clock < Infinity)) throw new InputError("clock", `is ${clock}; give a time of at least 0`);
      const start = varying ? checkTime(problem, clock, "clock") : 0;
      const { control, safe } = await filter(
        remember(moments, start, () => momentAt(start)),
        values,
        wanted,
        tolerance,
      );
      return { control: Float64Array.from(control), intervened: control.some((entry, i) => entry !== wanted[i]), safe };
    },
  };
}
