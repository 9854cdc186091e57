// The controller of a feedback game. Solving the game takes far longer than a step may, so it follows a plan, and makes
// a new one only now and then, or when the state has left the old one.
import type { Engine } from "../batch/jobs.js";
import type { States } from "../batch/states.js";
import type { Move } from "../feedback/moves.js";
import { type Plan, planFor } from "../feedback/plan.js";
import { firstEvents } from "../feedback/times.js";
import { kindOf } from "../game/kind.js";
import { suitsFeedback } from "../method/feedback.js";
import { nearestStep } from "../problem/clock.js";
import { isConstrained } from "../problem/model.js";
import { safetyOf, structureFor } from "../safety/variants.js";
import type { Question } from "../value/values.js";
import type { ControlStep, Strategy } from "./strategy.js";

/** Plans in a horizon, while nothing goes wrong. */
const PLANS = 6;
/** How far the distance may pass a plan's bound, relative above 1, before the plan is given up. */
const DRIFT = 0.05;
/** With no arrival in reach, these shares of the time left are compared, to a coarse tolerance. */
const APPROACHES = { shares: [0.25, 0.5, 0.75, 1], tolerance: 0.05 };

interface Course {
  readonly plan: Plan;
  /** Where the plan is for safety alone, the one that fails to arrive, whose value is reported. */
  readonly lost?: Plan;
  readonly madeAt: number;
}

/** Whether to play the feedback game's policy. Where the Hopf value is an upper bound, its own control keeps a yes. */
export function needsPolicy(question: Question): boolean {
  const { structure, start, time } = question;
  return suitsFeedback(question) && (isConstrained(structure.model) || kindOf(structure, start, time) !== "upper");
}

export class PolicyStrategy implements Strategy {
  readonly refined = 0;
  private course?: Course;

  constructor(
    private readonly engine: Engine,
    private readonly options: { deadline?: number; margin?: number },
  ) {}

  /** The plan for the earliest arrival that can be guaranteed, unless one that still holds is no later. */
  private async arrival(question: Question, states: States, holding?: Plan): Promise<Plan | undefined> {
    const { start, structure } = question;
    const { dt } = structure.model;
    const { margin = isConstrained(structure.model) && !dt ? 0.02 : 0 } = this.options;
    const time = holding ? nearestStep(holding.end - start, dt) : question.time;
    for (const level of new Set([1 - margin, 1])) {
      const [certain] = (await firstEvents(this.engine, { ...question, time }, states, level)).certain;
      if (certain <= time) return planFor(this.engine, { ...question, time: nearestStep(certain, dt) }, states, level);
      if (holding) return holding;
    }
    return undefined;
  }

  private async approach(question: Question, states: States): Promise<Plan> {
    const tolerance = Math.max(question.tolerance, APPROACHES.tolerance);
    let best = { time: question.time, upper: Infinity };
    for (const share of APPROACHES.shares) {
      const time = nearestStep(share * question.time, question.structure.model.dt);
      const { upper } = await planFor(this.engine, { ...question, time, tolerance }, states);
      if (upper <= best.upper) best = { time, upper };
    }
    return planFor(this.engine, { ...question, time: best.time }, states);
  }

  /** @param holding A plan whose guarantee still stands. */
  private async choose(question: Question, states: States, holding?: Plan): Promise<Omit<Course, "madeAt">> {
    const { model } = question.structure;
    const timed = this.options.deadline !== undefined || model.targets.length === 0;
    let plan = await (timed ? planFor(this.engine, question, states) : this.arrival(question, states, holding));
    if (timed && holding && plan && plan.upper > holding.upper) plan = holding;
    if (plan && (plan.upper <= 1 || model.targets.length === 0)) return { plan };
    if (!isConstrained(model)) return { plan: plan ?? (await this.approach(question, states)) };
    const safety = { ...question, structure: structureFor(safetyOf(model)) };
    const lost = plan ?? (await planFor(this.engine, question, states));
    return { plan: await planFor(this.engine, safety, states), lost };
  }

  private async follow(question: Question, states: States): Promise<[Course, Move]> {
    const { start, time, tolerance } = question;
    const { course } = this;
    let holding: Plan | undefined;
    if (course && (start < course.plan.end - 1e-9 * start || time === 0)) {
      const { plan, lost, madeAt } = course;
      const move = await plan.move(states.values, start);
      const kept = move.lower <= plan.upper + Math.max(tolerance, DRIFT) * Math.max(1, plan.upper);
      if (kept && (time === 0 || start - madeAt < (start + time) / PLANS)) return [course, move];
      if (!lost && plan.upper <= 1 && move.lower <= 1) holding = plan;
    }
    this.course = { ...(await this.choose(question, states, holding)), madeAt: start };
    return [this.course, await this.course.plan.move(states.values, start)];
  }

  async step(question: Question, states: States): Promise<ControlStep> {
    const [{ plan, lost }, { control, disturbance, gradient, lower }] = await this.follow(question, states);
    const { model } = question.structure;
    const { upper, lower: least, target } = lost ?? plan;
    const planned = upper < Infinity ? (Math.min(least, upper) + upper) / 2 : least;
    const distance = lost ? planned : Math.max(planned, lower);
    const holds = plan.upper <= 1 && lower <= 1;
    return {
      ...{ control, disturbance, target, kind: "exact" },
      value: distance * distance - 1,
      gradient: gradient.map((entry) => (lost ? 0 : 2 * distance * entry)),
      converged: upper - least <= question.tolerance * Math.max(1, least),
      reachable: holds && !lost,
      timeToGo: nearestStep(Math.max(0, plan.end - question.start), model.dt),
      ...(isConstrained(model) ? { safe: holds } : {}),
    };
  }

  reset(): void {
    this.course = undefined;
  }
}
