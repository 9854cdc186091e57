// A problem's own linear system, carried from sample to sample by its own steps or by the matrix exponential.
import { Matrix } from "ml-matrix";
import type { ControlStep } from "../control/controller.js";
import { jointMatrix } from "../control/integrator.js";
import { nearestStep, stepsIn } from "../problem/clock.js";
import type { Model, Player, Target } from "../problem/model.js";
import { centerAt, jumpsOf, offsetAt } from "../problem/motion.js";
import { modelOf, type Problem } from "../problem/problem.js";
import { inOrder, scaleAt } from "../problem/schedule.js";
import { dot } from "../problem/sets/kind.js";
import { exponential, fastestRate, overflow } from "../quadrature/exponential.js";
import { TOUCH } from "../time/first-step.js";
import type { Approach, Inputs, Plant } from "./plant.js";

/** The path is taken as straight within a substep, which spans at most an eighth of a radian if it can. */
const SUBSTEPS = { least: 4, most: 256, perRadian: 8 };

function gauge(norm: Target["norm"], z: readonly number[]): number {
  if (norm === "euclidean") return Math.hypot(...z);
  return Math.max(0, ...(norm === "largest" ? z.map(Math.abs) : z));
}

/** Where a convex function is least between 0 and 1. */
function lowestPoint(height: (share: number) => number): number {
  let [low, high] = [0, 1];
  while (high - low > 1e-9) {
    const third = (high - low) / 3;
    if (height(low + third) <= height(high - third)) high -= third;
    else low += third;
  }
  return height(1) <= height(low) ? 1 : low;
}

/** Where a function that starts above 1 and falls to it by `end` first gets there. */
function entryPoint(height: (share: number) => number, end: number): number {
  let [low, high] = [0, end];
  while (high - low > 1e-12) {
    const middle = (low + high) / 2;
    if (height(middle) > 1) low = middle;
    else high = middle;
  }
  return high;
}

/** A held input keeps its place in its set, so that it stays admissible while the set shrinks or moves. */
function held(player: Player, input: ArrayLike<number>, from: number, now: number): number[] {
  const ratio = Math.min(1, scaleAt(player.scale, now) / scaleAt(player.scale, from) || 0);
  const origin = centerAt(player, from);
  return centerAt(player, now).map((center, i) => center + ratio * (input[i] - origin[i]));
}

export class LinearPlant implements Plant {
  readonly approach: Approach = { captured: false, missDistance: Infinity, time: 0, target: 0 };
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
    if (!deadline) this.watch(current, current, 0, 0);
  }

  get finished(): boolean {
    return this.approach.captured;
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

  /** Notes the nearest point of the segment between two states, and the moment at which it enters the target. */
  private watch(before: readonly number[], after: readonly number[], clock: number, length: number): void {
    const { approach } = this;
    for (const [target, set] of this.model.targets.entries()) {
      const { rows, norm } = set;
      const offsets = [offsetAt(set, clock), offsetAt(set, clock + length, length > 0 ? "before" : "after")];
      const [from, to] = [before, after].map((state, k) => rows.map((row, i) => dot(row, state) + offsets[k][i]));
      const change = to.map((entry, i) => entry - from[i]);
      const height = (share: number): number =>
        gauge(
          norm,
          from.map((entry, i) => entry + share * change[i]),
        );
      if (height(0) - Math.hypot(...change) > Math.max(1, approach.missDistance)) continue;
      const lowest = lowestPoint(height);
      const distance = height(lowest);
      const captured = distance <= 1 + (this.model.dt ? TOUCH : 0);
      const time = clock + length * (captured ? entryPoint(height, lowest) : lowest);
      if (approach.captured ? captured && time < approach.time : distance < approach.missDistance) {
        Object.assign(approach, { captured, time, target });
      }
      approach.missDistance = Math.min(approach.missDistance, distance);
    }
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
      if (deadline !== undefined) continue;
      if (!model.dt) this.watch(before, this.current, from, to - from);
      if (model.dt || this.jumps.includes(to)) this.watch(this.current, this.current, to, 0);
    }
    if (deadline && clock + length >= deadline * (1 - 1e-12)) this.watch(this.current, this.current, deadline, 0);
  }
}
