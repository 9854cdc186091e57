// A problem's own linear system, carried from sample to sample by its own steps or by the matrix exponential.
import { Matrix } from "ml-matrix";
import type { ControlStep } from "../control/controller.js";
import { jointMatrix } from "../control/integrator.js";
import { nearestStep, stepsIn } from "../problem/clock.js";
import type { Model, Player } from "../problem/model.js";
import { centerAt, jumpsOf } from "../problem/motion.js";
import { modelOf, type Problem } from "../problem/problem.js";
import { inOrder, scaleAt } from "../problem/schedule.js";
import { dot } from "../problem/sets/kind.js";
import { exponential, fastestRate, overflow } from "../quadrature/exponential.js";
import { TOUCH } from "../time/first-step.js";
import type { Approach, Inputs, Plant } from "./plant.js";
import { firstViolation, nearestAlong, type Segment } from "./segment.js";

/** The path is taken as straight within a substep, which spans at most an eighth of a radian if it can. */
const SUBSTEPS = { least: 4, most: 256, perRadian: 8 };

/** A held input keeps its place in its set, so that it stays admissible while the set shrinks or moves. */
function held(player: Player, input: ArrayLike<number>, from: number, now: number): number[] {
  const ratio = Math.min(1, scaleAt(player.scale, now) / scaleAt(player.scale, from) || 0);
  const origin = centerAt(player, from);
  return centerAt(player, now).map((center, i) => center + ratio * (input[i] - origin[i]));
}

export class LinearPlant implements Plant {
  readonly approach: Required<Approach> = {
    captured: false,
    missDistance: Infinity,
    time: 0,
    target: 0,
    violatedAt: Number.NaN,
  };
  private readonly model: Model;
  private readonly rate: number;
  private readonly jumps: readonly number[];
  private kept?: { length: number; transition: number[][] };

  /** @param deadline If given, only the state at this time counts. */
  constructor(
    readonly problem: Problem,
    private current: number[],
    private readonly deadline?: number,
  ) {
    this.model = modelOf(problem);
    this.rate = this.model.A.samples.reduce((most, sample) => Math.max(most, fastestRate(sample)), 0);
    this.jumps = jumpsOf(this.model);
    this.watchAt(0, !deadline);
  }

  get finished(): boolean {
    return this.approach.captured || this.approach.violatedAt >= 0;
  }

  state(): number[] {
    return this.current;
  }

  positions(): number[] {
    return [];
  }

  commands(step: ControlStep): Inputs {
    return step;
  }

  /** Carries (state, control, disturbance, 1) to the next state, with the matrices held at `middle`. */
  private transition(middle: number, length: number): number[][] {
    if (this.kept && Math.abs(this.kept.length - length) <= 1e-9 * length) return this.kept.transition;
    const { A, control, disturbance, drift } = this.model;
    const rates = jointMatrix(this.model, middle);
    const joint = Matrix.zeros(rates[0].length, rates[0].length).setSubMatrix(rates, 0, 0);
    const transition = exponential(joint.mul(length)).to2DArray().slice(0, A.rows);
    if ([A, control.matrix, disturbance.matrix, drift].every(({ constant }) => constant))
      this.kept = { length, transition };
    return transition;
  }

  /** Follows the segment between two states. `aiming` says whether the target counts now. */
  private watch(segment: Segment, aiming: boolean): void {
    const { approach, model } = this;
    if (Number.isNaN(approach.violatedAt)) approach.violatedAt = firstViolation(model, segment);
    // With no target, the closest approach is to the obstacles.
    const sets = model.targets.length ? model.targets : model.obstacles;
    for (const [target, set] of sets.entries()) {
      const nearest =
        (aiming || sets !== model.targets) && nearestAlong(set, segment, Math.max(1, approach.missDistance));
      if (!nearest) continue;
      const { distance } = nearest;
      const inside = distance <= 1 + (model.dt ? TOUCH : 0);
      const time = inside ? nearest.entry() : nearest.time;
      const captured = inside && sets === model.targets && !(approach.violatedAt <= time);
      if (approach.captured ? captured && time < approach.time : captured || distance < approach.missDistance) {
        Object.assign(approach, { captured, time, target });
      }
      approach.missDistance = Math.min(approach.missDistance, distance);
    }
  }

  private watchAt(clock: number, aiming: boolean): void {
    this.watch({ before: this.current, after: this.current, clock, length: 0 }, aiming);
  }

  /** The clock times at which a period's substeps start, and its end. None has a jump inside it. */
  private substeps(clock: number, length: number): number[] {
    const { dt } = this.model;
    const smooth = Math.max(
      SUBSTEPS.least,
      Math.min(SUBSTEPS.most, Math.ceil(SUBSTEPS.perRadian * this.rate * length)),
    );
    const count = dt ? stepsIn(length, dt) : smooth;
    const times = Array.from({ length: count + 1 }, (_, k) => nearestStep(clock + (k * length) / count, dt));
    return dt ? times : inOrder([...times, ...this.jumps.filter((jump) => jump > clock && jump < clock + length)]);
  }

  advance(inputs: Inputs, clock: number, length: number): void {
    const { model, deadline } = this;
    const times = this.substeps(clock, length);
    for (const [k, to] of times.slice(1).entries()) {
      const from = times[k];
      const now = model.dt ? from : (from + to) / 2;
      const before = this.current;
      const joint = [
        ...before,
        ...held(model.control, inputs.control, clock, now),
        ...held(model.disturbance, inputs.disturbance, clock, now),
        1,
      ];
      const transition = model.dt ? jointMatrix(model, now) : this.transition(now, to - from);
      this.current = transition.map((row) => dot(row, joint));
      if (!this.current.every((entry) => Math.abs(entry) < 1e150)) throw overflow();
      const aiming = deadline === undefined;
      if (!model.dt) this.watch({ before, after: this.current, clock: from, length: to - from }, aiming);
      if (model.dt || this.jumps.includes(to)) this.watchAt(to, aiming);
    }
    if (deadline && clock + length >= deadline * (1 - 1e-12)) this.watchAt(deadline, true);
  }
}
