// Z Φ(end, end − s) as a piecewise polynomial of the time to go s. Only the rows Z are carried and no flow is inverted.
import { InputError } from "../errors.js";
import { LIMITS } from "../limits.js";
import type { Rows, Schedule } from "../problem/model.js";
import { knotsUpTo } from "../problem/schedule.js";
import { remember } from "../remember.js";
import { advance, createStepper, fastestRate, overflow, type Stepper } from "./exponential.js";

const DEGREE = 8;
const BARYCENTRIC = [1, -8, 28, -56, 70, -56, 28, -8, 1];
/** φ is a square, and must stay finite. */
export const LARGEST = 1e150;

interface Piece {
  from: number;
  length: number;
  /** The rows at DEGREE + 1 evenly spaced times. */
  nodes: Float64Array[];
  /** For each state, the error in its column up to the end of this piece. */
  error: Float64Array;
  /** The same for the rows as a whole, relative to their largest entry so far. */
  noise: number;
  /** The nodes times constant columns, for those that have been asked for. */
  effects: WeakMap<Schedule, Float64Array[]>;
}

export function tooManyCells(): InputError {
  return new InputError(
    "horizon",
    `needs more than the limit of ${LIMITS.cells} time cells; shorten it, loosen the tolerance or remove the fastest oscillations`,
  );
}

/** Whether an error says that a time is too long for the flow or for the cells. */
export function outgrows(error: unknown): boolean {
  return error instanceof InputError && ["horizon", "system.A"].includes(error.field);
}

const weights = new Float64Array(DEGREE + 1);

/** The polynomial through `nodes` at a position from 0 to DEGREE. */
function interpolate(nodes: readonly Float64Array[], position: number, into: Float64Array): Float64Array {
  const nearest = Math.round(position);
  if (Math.abs(position - nearest) < 1e-100) {
    into.set(nodes[nearest]);
    return into;
  }
  let total = 0;
  for (let k = 0; k <= DEGREE; k++) {
    weights[k] = BARYCENTRIC[k] / (position - k);
    total += weights[k];
  }
  into.fill(0);
  for (let k = 0; k <= DEGREE; k++) {
    const node = nodes[k];
    const weight = weights[k] / total;
    for (let i = 0; i < into.length; i++) into[i] += weight * node[i];
  }
  return into;
}

/** rows · matrix, column by column. */
export function multiplyRows(rows: Float64Array, matrix: Rows, into: Float64Array): Float64Array {
  const states = matrix.length;
  const rank = rows.length / states;
  into.fill(0);
  for (let j = 0; j < states; j++) {
    for (let column = 0; column < matrix[j].length; column++) {
      const entry = matrix[j][column];
      if (entry !== 0) for (let i = 0; i < rank; i++) into[column * rank + i] += rows[i * states + j] * entry;
    }
  }
  return into;
}

interface System {
  A: Schedule;
  rows: Float64Array;
  stepper: Stepper;
  firstLength: number;
}

export interface Flow {
  /** The time to go at which each piece ends. */
  readonly ends: readonly number[];
  /** The rows at a time to go, row-major. The next call may overwrite them. */
  at(toGo: number): Float64Array;
  /** The columns' effect on the end state, column by column. Constant ones cost the same however many states there are. */
  effect(columns: Schedule, toGo: number, clock: number, weight: number, into: Float64Array): void;
  /** For each state, a bound on the error in its column up to this time to go. */
  error(toGo: number): Float64Array;
  /** The piece that holds a time to go; a piece holds its end. */
  pieceAt(toGo: number): Pick<Piece, "from" | "length" | "noise">;
}

class SmoothFlow implements Flow {
  readonly ends: number[] = [];
  private readonly pieces: Piece[] = [];
  private readonly scratch: Float64Array;
  /** The largest entry so far in each column. */
  private sizes: Float64Array;
  private length: number;
  private piecesUntilGrowth = 0;

  constructor(
    private readonly system: System,
    private readonly end: number,
  ) {
    this.scratch = new Float64Array(system.rows.length);
    this.sizes = new Float64Array(system.A.rows);
    this.length = system.firstLength;
  }

  at(toGo: number): Float64Array {
    if (toGo <= 0) return this.system.rows;
    const { from, length, nodes } = this.pieceAt(toGo);
    return interpolate(nodes, Math.min(DEGREE, (DEGREE * (toGo - from)) / length), this.scratch);
  }

  effect(columns: Schedule, toGo: number, clock: number, weight: number, into: Float64Array): void {
    const matrix = columns.at(clock);
    if (columns.constant && toGo > 0) {
      const { from, length, nodes, effects } = this.pieceAt(toGo);
      const own = remember(effects, columns, () => nodes.map((node) => multiplyRows(node, matrix, into.slice())));
      interpolate(own, Math.min(DEGREE, (DEGREE * (toGo - from)) / length), into);
    } else multiplyRows(this.at(toGo), matrix, into);
    for (let i = 0; i < into.length; i++) into[i] *= weight;
  }

  error(toGo: number): Float64Array {
    return toGo <= 0 ? new Float64Array(this.sizes.length) : this.pieceAt(toGo).error;
  }

  pieceAt(toGo: number): Piece {
    while (!(this.ends[this.ends.length - 1] >= toGo)) this.extend();
    const index = knotsUpTo(this.ends, toGo);
    return this.pieces[index > 0 && this.ends[index - 1] === toGo ? index - 1 : index];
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
    const samples = [this.pieces.at(-1)?.nodes[DEGREE] ?? this.system.rows];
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

  private extend(): void {
    if (this.pieces.length >= LIMITS.cells) throw tooManyCells();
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
        this.pieces.push({ from, length, nodes, error, noise, effects: new WeakMap() });
        this.ends.push(from + length);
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
