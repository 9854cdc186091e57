// Drives the whole state with given input signals.
import { Matrix } from "ml-matrix";
import type { Model } from "../problem/model.js";
import { jumpsOf } from "../problem/motion.js";
import { knotsUpTo } from "../problem/schedule.js";
import { dot } from "../problem/sets/kind.js";
import { exponential, fastestRate } from "../quadrature/exponential.js";
import { remember } from "../remember.js";

/** The control, the disturbance and a 1 for the drift, in one vector, at a clock time. */
export type Signal = (time: number) => number[];

const MOST_BISECTIONS = 40;
/** The part of an input's whole effect that one unresolved jump may misplace. */
const NEGLIGIBLE = 1e-11;

/** [A B D c], which multiplies the state and the signal. */
export function jointMatrix({ A, control, disturbance, drift }: Model, clock: number): number[][] {
  const parts = [A, control.matrix, disturbance.matrix, drift].map((schedule) => schedule.at(clock));
  return parts[0].map((_, i) => parts.flatMap((part) => part[i]));
}

/** Carries (state, signal, the signal's change over the step) through one step, with the matrices held at its middle. */
function stepMatrix(model: Model, middle: number, length: number): Matrix {
  const joint = new Matrix(jointMatrix(model, middle));
  const [states, inputs] = [joint.rows, joint.columns - joint.rows];
  const rates = Matrix.zeros(states + 2 * inputs, states + 2 * inputs);
  rates.setSubMatrix(joint.mul(length), 0, 0);
  rates.setSubMatrix(Matrix.eye(inputs), states, states + inputs);
  return exponential(rates).subMatrix(0, states - 1, 0, rates.columns - 1);
}

/** In discrete time, the state after the step that starts at `clock`. */
export function nextState(model: Model, state: readonly number[], signal: readonly number[], clock: number): number[] {
  const joint = [...state, ...signal];
  return jointMatrix(model, clock).map((row) => dot(row, joint));
}

export class Path {
  private readonly rate: number;
  private readonly jumps: readonly number[];
  /** For a constant system, the step matrix of each length. */
  private readonly known?: Map<number, Matrix>;
  /** The largest that each input has been. */
  private readonly sizes: number[] = [];

  /**
   * @param edges Rising times between which the system and the signal's kernels are smooth.
   * @param steps The fewest steps from each edge to the next.
   */
  constructor(
    private readonly model: Model,
    private readonly signal: Signal,
    private readonly edges: readonly number[],
    private readonly steps: number,
    public state: number[],
  ) {
    this.rate = Math.max(...model.A.samples.map(fastestRate));
    this.jumps = jumpsOf(model);
    if ([model.A, model.control.matrix, model.disturbance.matrix, model.drift].every(({ constant }) => constant))
      this.known = new Map();
  }

  private isStraight([a, b, c]: number[][], share: number): boolean {
    return b.every((entry, i) => {
      this.sizes[i] = Math.max(this.sizes[i] ?? 0, Math.abs(a[i]), Math.abs(c[i]));
      return Math.abs(a[i] - 2 * entry + c[i]) <= Math.max(1e-5, NEGLIGIBLE / share) * this.sizes[i];
    });
  }

  /** ∫ signal and ∫ signal × (t − origin), from its values at the ends and the middle. Jumps are found by bisection. */
  private moments(from: number, length: number, values: number[][], origin: number, share: number): number[][] {
    const [a, b, c] = values;
    if (this.isStraight(values, share)) {
      const simpson = (weight: (time: number) => number): number[] =>
        b.map(
          (entry, i) =>
            (length * (weight(from) * a[i] + 4 * weight(from + length / 2) * entry + weight(from + length) * c[i])) / 6,
        );
      return [simpson(() => 1), simpson((time) => time - origin)];
    }
    const early = this.moments(from, length / 2, [a, this.signal(from + length / 4), b], origin, share / 2);
    const late = this.moments(
      from + length / 2,
      length / 2,
      [b, this.signal(from + 0.75 * length), c],
      origin,
      share / 2,
    );
    return early.map((moment, k) => moment.map((entry, i) => entry + late[k][i]));
  }

  /** The shortest gap between edges that a step touches. */
  private finestGap(from: number, to: number): number {
    let finest = Infinity;
    for (let k = Math.max(1, knotsUpTo(this.edges, from)); k < this.edges.length && this.edges[k - 1] < to; k++) {
      finest = Math.min(finest, this.edges[k] - this.edges[k - 1]);
    }
    return finest;
  }

  /** Advances the state, in halves where need be. `ends` holds the signal at the step's two ends. */
  advance(from: number, length: number, ends: number[][], depth = 0): void {
    const jump = this.jumps[knotsUpTo(this.jumps, from + 1e-9 * length)];
    if (jump < from + (1 - 1e-9) * length) {
      const there = this.signal(jump);
      this.advance(from, jump - from, [ends[0], there], depth);
      this.advance(jump, from + length - jump, [there, ends[1]], depth);
      return;
    }
    const middle = from + length / 2;
    const values = [ends[0], this.signal(middle), ends[1]];
    const share = length / this.finestGap(from, from + length);
    // A fast mode feels where in a step a jump comes, and not only its moments.
    const abrupt = this.rate * length > 0.1 && !this.isStraight(values, share);
    if (depth < MOST_BISECTIONS && (share * this.steps > 1 || abrupt)) {
      this.advance(from, length / 2, values.slice(0, 2), depth + 1);
      this.advance(middle, length / 2, values.slice(1), depth + 1);
      return;
    }
    // The straight line with the signal's own mean and first moment drives the state as it does, to third order.
    const [total, moment] = this.moments(from, length, values, middle, share);
    const change = moment.map((entry) => (12 * entry) / length ** 2);
    const line = [...total.map((entry, i) => entry / length - change[i] / 2), ...change];
    const make = (): Matrix => stepMatrix(this.model, middle, length);
    const matrix = this.known ? remember(this.known, length, make) : make();
    this.state = matrix.mmul(Matrix.columnVector([...this.state, ...line])).to1DArray();
  }
}
