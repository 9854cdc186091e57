// The flow of any A, by dense exponentials. Only the rows Z are carried and no flow is inverted.
import type { Rows, Schedule } from "../problem/model.js";
import { knotsUpTo } from "../problem/schedule.js";
import { advance, createStepper, fastestRate, overflow, type Stepper } from "./exponential.js";
import { DEGREE, type Flow, interpolate, LARGEST, PiecewiseFlow } from "./piecewise-flow.js";
import { sparseFlowOf } from "./sparse-flow.js";

export { type Flow, LARGEST, multiplyRows, outgrows, tooManyCells } from "./piecewise-flow.js";

interface System {
  A: Schedule;
  rows: Float64Array;
  stepper: Stepper;
  firstLength: number;
}

class SmoothFlow extends PiecewiseFlow {
  /** The largest entry so far in each column. */
  private sizes: Float64Array;
  private length: number;
  private piecesUntilGrowth = 0;

  constructor(
    private readonly system: System,
    private readonly end: number,
  ) {
    super(system.rows, system.A.rows);
    this.sizes = new Float64Array(system.A.rows);
    this.length = system.firstLength;
  }

  /** For a varying A, pieces stop at its knots and at round clock times, so that other end times share their steps. */
  private room(from: number): number {
    const { A } = this.system;
    if (A.constant) return this.length;
    const clock = this.end - from;
    const before = clock - 1e-13 * this.end;
    if (before <= 0) return 1e-12 * this.end;
    const knot = A.knots[knotsUpTo(A.knots, before) - 1] ?? 0;
    return clock - Math.max(0, knot, Math.floor(before / this.length) * this.length);
  }

  private march(from: number, length: number, steps: number): Float64Array[] {
    const samples = [this.lastRows];
    for (let k = 0; k < steps; k++) {
      const clock = this.end - from - (k * length) / steps;
      samples.push(advance(samples[k], this.system.stepper(clock, length / steps)));
    }
    return samples;
  }

  /** A piece, with each column's size, its interpolation error at the midpoints, and the error of its steps. */
  private attempt(
    from: number,
    length: number,
  ): { nodes: Float64Array[]; sizes: Float64Array; errors: Float64Array[] } {
    const states = this.sizes.length;
    const samples = this.march(from, length, 2 * DEGREE);
    const nodes = samples.filter((_, k) => k % 2 === 0);
    const sizes = this.sizes.slice();
    const errors = [new Float64Array(states), new Float64Array(states)];
    const note = (into: Float64Array, a: Float64Array, b?: Float64Array): void => {
      for (let i = 0; i < a.length; i++)
        into[i % states] = Math.max(into[i % states], Math.abs(b ? a[i] - b[i] : a[i]));
    };
    for (const node of nodes) note(sizes, node);
    for (let k = 0; k < DEGREE; k++) note(errors[0], interpolate(nodes, k + 0.5, this.scratch), samples[2 * k + 1]);
    if (!this.system.A.constant) note(errors[1], this.march(from, length, DEGREE)[DEGREE], nodes[DEGREE]);
    return { nodes, sizes, errors };
  }

  protected extend(): void {
    if (this.sizes.some((size) => size > LARGEST)) throw overflow();
    const from = this.ends.at(-1) ?? 0;
    // The aim loosens as pieces and retries pile up, since rounding may be all that is left. What is measured is reported.
    let aim = Math.min(1e-7, (this.system.A.constant ? 1e-13 : 1e-10) * Math.max(1, this.pieces.length / 64) ** 3);
    for (let retries = 0; retries < 1000; retries++) {
      const length = this.room(from);
      const { nodes, sizes, errors } = this.attempt(from, length);
      const floor = 1e-3 * Math.max(...sizes);
      if (
        floor < Infinity &&
        errors.every((error) => error.every((entry, j) => entry <= aim * Math.max(floor, sizes[j])))
      ) {
        const before = this.pieces.at(-1)?.error;
        const error = sizes.map(
          (size, j) => Math.max(before?.[j] ?? 0, 2 * errors[0][j]) + errors[1][j] + 1e-15 * size,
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

/** The flow of `rows` back from any end time. A constant A has one flow for all of them. */
export function createFlows(A: Schedule, rows: Rows, horizon: number): (end: number) => Flow {
  let system: System | undefined;
  let shared: Flow | undefined;
  return (end) => {
    // Set up at first use: members of a union that share a subsystem never use their own.
    if (!system) shared ??= sparseFlowOf(A, rows, horizon);
    if (shared) return shared;
    if (!system) {
      const rate = Math.max(...A.samples.map(fastestRate));
      const longest = A.tabulated ? 2 * (horizon || 1) : (horizon || 1) / 16;
      const firstLength = 2 ** Math.floor(Math.log2(Math.min(longest, 0.5 / rate)));
      system = { A, rows: Float64Array.from(rows.flat()), stepper: createStepper(A), firstLength };
      if (A.constant) shared = new SmoothFlow(system, 0);
    }
    return shared ?? new SmoothFlow(system, end);
  };
}
