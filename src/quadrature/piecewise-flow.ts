// Z Φ(end, end − s) as a piecewise polynomial of the time to go s, whose pieces are made when they are first needed.
import { InputError } from "../errors.js";
import { LIMITS } from "../limits.js";
import type { Rows, Schedule, SparseMatrix } from "../problem/model.js";
import { knotsUpTo } from "../problem/schedule.js";
import { entriesAt } from "../problem/sparse.js";
import { remember } from "../remember.js";

export const DEGREE = 8;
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
    `needs more than the limit of ${LIMITS.cells} time cells; it spans too many of the fastest oscillations, so shorten it or loosen the tolerance`,
  );
}

export function checkFlowSize(numbers: number): void {
  if (numbers <= LIMITS.flowEntries) return;
  throw new InputError(
    "horizon",
    `needs a flow of more than the limit of ${LIMITS.flowEntries} numbers; shorten it, or use fewer outputs`,
  );
}

/** Whether an error says that a time is too long for the flow or for the cells. */
export function outgrows(error: unknown): boolean {
  return error instanceof InputError && ["horizon", "system.A"].includes(error.field);
}

/** Writes Σ weights[k] · vectors[k]. Three at a time, the sum is read and written a third as often. */
export function combine(weights: Float64Array, vectors: readonly Float64Array[], into: Float64Array): Float64Array {
  const last = weights.length - 1;
  into.fill(0);
  for (let k = 0; k <= last; k += 3) {
    const a = weights[k];
    const b = k + 1 <= last ? weights[k + 1] : 0;
    const c = k + 2 <= last ? weights[k + 2] : 0;
    const p = vectors[k];
    const q = vectors[Math.min(k + 1, last)];
    const r = vectors[Math.min(k + 2, last)];
    for (let i = 0; i < into.length; i++) into[i] = into[i] + a * p[i] + b * q[i] + c * r[i];
  }
  return into;
}

const weights = new Float64Array(DEGREE + 1);

/** The polynomial through `nodes` at a position from 0 to DEGREE. */
export function interpolate(nodes: readonly Float64Array[], position: number, into: Float64Array): Float64Array {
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
  for (let k = 0; k <= DEGREE; k++) weights[k] /= total;
  return combine(weights, nodes, into);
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

/** The same for a matrix without its zeros, which are most of a large model's B. */
function multiplySparse(rows: Float64Array, matrix: SparseMatrix, states: number): Float64Array {
  const rank = rows.length / states;
  const product = new Float64Array(rank * (matrix.starts.length - 1));
  for (let at = 0, column = 0; at < product.length; column++) {
    for (let row = 0; row < rows.length; row += states, at++) {
      for (let k = matrix.starts[column]; k < matrix.starts[column + 1]; k++) {
        product[at] += rows[row + matrix.rows[k]] * matrix.entries[k];
      }
    }
  }
  return product;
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

export abstract class PiecewiseFlow implements Flow {
  readonly ends: number[] = [];
  protected readonly pieces: Piece[] = [];
  protected readonly scratch: Float64Array;

  constructor(
    protected readonly rows: Float64Array,
    private readonly states: number,
  ) {
    this.scratch = new Float64Array(rows.length);
  }

  /** Appends one piece on the way to a time to go. */
  protected abstract extend(toGo: number): void;

  protected get lastRows(): Float64Array {
    return this.pieces.at(-1)?.nodes[DEGREE] ?? this.rows;
  }

  protected append(length: number, nodes: Float64Array[], error: Float64Array, noise: number): void {
    if (this.pieces.length >= LIMITS.cells) throw tooManyCells();
    const from = this.ends.at(-1) ?? 0;
    this.pieces.push({ from, length, nodes, error, noise, effects: new WeakMap() });
    this.ends.push(from + length);
  }

  at(toGo: number): Float64Array {
    if (toGo <= 0) return this.rows;
    const { from, length, nodes } = this.pieceAt(toGo);
    return interpolate(nodes, Math.min(DEGREE, (DEGREE * (toGo - from)) / length), this.scratch);
  }

  effect(columns: Schedule, toGo: number, clock: number, weight: number, into: Float64Array): void {
    if (columns.constant && toGo > 0) {
      const { from, length, nodes, effects } = this.pieceAt(toGo);
      const own = remember(effects, columns, () =>
        nodes.map((node) => multiplySparse(node, entriesAt(columns, 0), this.states)),
      );
      interpolate(own, Math.min(DEGREE, (DEGREE * (toGo - from)) / length), into);
    } else multiplyRows(this.at(toGo), columns.at(clock), into);
    for (let i = 0; i < into.length; i++) into[i] *= weight;
  }

  error(toGo: number): Float64Array {
    return toGo <= 0 ? new Float64Array(this.states) : this.pieceAt(toGo).error;
  }

  pieceAt(toGo: number): Piece {
    while (!(this.ends[this.ends.length - 1] >= toGo)) this.extend(toGo);
    const index = knotsUpTo(this.ends, toGo);
    return this.pieces[index > 0 && this.ends[index - 1] === toGo ? index - 1 : index];
  }
}
