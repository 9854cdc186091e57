// The flow of any A, by dense exponentials. Only the rows Z are carried and no flow is inverted.
import { Matrix } from "ml-matrix";
import type { Rows, Schedule } from "../problem/model.js";
import { knotsUpTo } from "../problem/schedule.js";
import { advance, constantStepper, fastestRate, overflow, rowSumNorm, type Stepper } from "./exponential.js";
import { DEGREE, type Flow, interpolate, LARGEST, PiecewiseFlow } from "./piecewise-flow.js";
import { TWIN_FACTOR, twinError } from "./rounding-twin.js";
import { sparseFlowOf } from "./sparse-flow.js";
import { cornersOf, createStepper } from "./varying-steps.js";

export { type Flow, LARGEST, multiplyRows, outgrows, tooManyCells } from "./piecewise-flow.js";

interface System {
  A: Schedule;
  rows: Float64Array;
  /** The flow is made of the first one's steps, and checked against the second's. */
  steppers: Stepper[];
  corners: readonly number[];
  firstLength: number;
}

/** A piece that would hold no more knots than this stops at each of them. */
const FEW_KNOTS = 8;
/** The relative error of a piece that runs across knots, as a share of the tolerance that the flow is for. */
const ACROSS_SHARE = 1e-5;
/** A place between the samples, which a ripple in a table cannot keep in step with. */
const ODD_PLACE = 0.381966;
/** A twin doubles the exponentials, so above so many states it is carried only once the rows have grown so many times. */
const TWIN = { states: 48, growth: 100 };

class SmoothFlow extends PiecewiseFlow {
  /** The largest entry so far in each column. */
  private sizes: Float64Array;
  private length: number;
  private piecesUntilGrowth = 0;
  private twin?: { stepper: Stepper; rows: Float64Array };
  /** The lengths of the pieces that the twin has yet to cross. */
  private readonly uncrossed: number[] = [];

  constructor(
    private readonly system: System,
    private readonly end: number,
    private readonly tolerance: number,
  ) {
    super(system.rows, system.A.rows);
    this.sizes = new Float64Array(system.A.rows);
    this.length = system.firstLength;
  }

  /**
   * For a varying A, pieces stop at its corners and at round clock times, so that other end times share their steps. They
   * run across the other knots where those are many.
   */
  private room(from: number): { length: number; across: boolean } {
    const { A, corners } = this.system;
    if (A.constant) return { length: this.length, across: false };
    const clock = this.end - from;
    const before = clock - 1e-13 * this.end;
    if (before <= 0) return { length: 1e-12 * this.end, across: false };
    const round = Math.floor(before / this.length) * this.length;
    const passed = knotsUpTo(A.knots, before);
    const stops = knotsUpTo(A.knots, round + this.length) - knotsUpTo(A.knots, round) > FEW_KNOTS ? corners : A.knots;
    const stop = Math.max(0, stops[knotsUpTo(stops, before) - 1] ?? 0, round);
    return { length: clock - stop, across: A.knots[passed - 1] > stop };
  }

  private march(from: number, length: number, steps: number, stepper: Stepper): Float64Array[] {
    const samples = [this.lastRows];
    for (let k = 0; k < steps; k++)
      samples.push(advance(samples[k], stepper(this.end - from - (k * length) / steps, length / steps)));
    return samples;
  }

  /** A piece, with each column's size, its interpolation error at the midpoints, and the error of its steps. */
  private attempt(
    from: number,
    length: number,
    across: boolean,
  ): { nodes: Float64Array[]; sizes: Float64Array; errors: Float64Array[] } {
    const states = this.sizes.length;
    const [fine, coarse] = this.system.steppers;
    const samples = this.march(from, length, 2 * DEGREE, fine);
    const nodes = samples.filter((_, k) => k % 2 === 0);
    const sizes = this.sizes.slice();
    const errors = [new Float64Array(states), new Float64Array(states)];
    const note = (into: Float64Array, a: Float64Array, b?: Float64Array): void => {
      for (let i = 0; i < a.length; i++)
        into[i % states] = Math.max(into[i % states], Math.abs(b ? a[i] - b[i] : a[i]));
    };
    for (const node of nodes) note(sizes, node);
    for (let k = 0; k < DEGREE; k++) note(errors[0], interpolate(nodes, k + 0.5, this.scratch), samples[2 * k + 1]);
    if (across) {
      const odd = advance(nodes[0], fine(this.end - from, ODD_PLACE * length));
      note(errors[0], interpolate(nodes, ODD_PLACE * DEGREE, this.scratch), odd);
    }
    if (coarse) note(errors[1], this.march(from, length, DEGREE, coarse)[DEGREE], nodes[DEGREE]);
    return { nodes, sizes, errors };
  }

  /** The rounding in each column of a constant A's rows, which are now one more piece on. */
  private rounding(rows: Float64Array, length: number, sizes: Float64Array): Float64Array {
    const { A, rows: first } = this.system;
    const error = new Float64Array(A.rows);
    if (!A.constant) return error;
    this.uncrossed.push(length);
    const largest = (entries: Float64Array): number => entries.reduce((most, x) => Math.max(most, Math.abs(x)), 0);
    if (A.rows > TWIN.states && largest(sizes) < TWIN.growth * largest(first)) return error;
    this.twin ??= {
      stepper: constantStepper(new Matrix(A.samples[0] as number[][]).mul(TWIN_FACTOR)),
      rows: first.map((entry) => TWIN_FACTOR * entry),
    };
    for (const each of this.uncrossed.splice(0))
      this.twin.rows = advance(this.twin.rows, this.twin.stepper(0, each / TWIN_FACTOR));
    return twinError(rows, this.twin.rows, error);
  }

  protected extend(): void {
    if (this.sizes.some((size) => size > LARGEST)) throw overflow();
    const from = this.ends.at(-1) ?? 0;
    // The aim loosens as pieces and retries pile up, since rounding may be all that is left. What is measured is reported.
    let aim = Math.min(1e-7, (this.system.A.constant ? 1e-13 : 1e-10) * Math.max(1, this.pieces.length / 64) ** 3);
    for (let retries = 0; retries < 1000; retries++) {
      const { length, across } = this.room(from);
      const { nodes, sizes, errors } = this.attempt(from, length, across);
      const allowed = across ? Math.min(1e-7, ACROSS_SHARE * this.tolerance) : aim;
      const floor = 1e-3 * Math.max(...sizes);
      if (
        floor < Infinity &&
        errors.every((error) => error.every((entry, j) => entry <= allowed * Math.max(floor, sizes[j])))
      ) {
        const before = this.pieces.at(-1)?.error;
        const rounding = this.rounding(nodes[DEGREE], length, sizes);
        const error = sizes.map(
          (size, j) => Math.max(before?.[j] ?? 0, 2 * errors[0][j], rounding[j]) + errors[1][j] + 1e-15 * size,
        );
        const noise = Math.max(...error) / (Math.max(...sizes) || 1);
        this.append(length, nodes, error, noise);
        this.sizes = sizes;
        // Pieces at most double, so an oscillation cannot hide between the samples.
        if (retries > 0) this.piecesUntilGrowth = 4;
        if (this.piecesUntilGrowth-- <= 0 && length > this.length / 4) this.length *= 2;
        return;
      }
      this.length /= 2;
      aim = Math.min(1e-7, 2 * aim);
    }
    throw overflow();
  }
}

/** An error is relative to a piece's largest entry, so the first piece of a chain of integrators must not be too long. */
const LONGEST_FIRST = 64;

function systemOf(A: Schedule, rows: Rows, horizon: number): System {
  const first = new Matrix(A.samples[0] as number[][]);
  const rate = A.samples.reduce((most, sample) => Math.max(most, fastestRate(sample)), 0);
  const longest = A.tabulated ? 2 * (horizon || 1) : (horizon || 1) / 16;
  return {
    A,
    rows: Float64Array.from(rows.flat()),
    steppers: A.constant ? [createStepper(A)] : [createStepper(A, true), createStepper(A)],
    corners: A.tabulated ? cornersOf(A) : A.knots,
    firstLength: 2 ** Math.floor(Math.log2(Math.min(longest, 0.5 / rate, LONGEST_FIRST / rowSumNorm(first)))),
  };
}

/** Gives the flow back from an end time, for answers to a tolerance. */
export type Flows = (end: number, tolerance?: number) => Flow;

/** The flow of `rows` back from any end time. A constant A has one flow for all of them. */
export function createFlows(A: Schedule, rows: Rows, horizon: number): Flows {
  let system: System | undefined;
  let shared: Flow | undefined;
  return (end, tolerance = 1e-5) => {
    // Set up at first use: members of a union that share a subsystem never use their own.
    if (!system) shared ??= sparseFlowOf(A, rows, horizon);
    if (shared) return shared;
    system ??= systemOf(A, rows, horizon);
    if (A.constant) shared = new SmoothFlow(system, 0, tolerance);
    return shared ?? new SmoothFlow(system, end, tolerance);
  };
}
