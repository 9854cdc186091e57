// The flow of a large, sparse and constant A. Its pieces are fitted in a Krylov space, and only their nodes are ever
// written out in states. The space is renewed from the rows reached whenever its residual begins to matter.
import { InputError } from "../errors.js";
import { LIMITS } from "../limits.js";
import type { Rows, Schedule } from "../problem/model.js";
import { entriesAt } from "../problem/sparse.js";
import { remember } from "../remember.js";
import { overflow } from "./exponential.js";
import { type Balanced, balance, combine, KrylovSpace, lengthOf } from "./krylov.js";
import { checkFlowSize, DEGREE, type Flow, interpolate, LARGEST, PiecewiseFlow } from "./piecewise-flow.js";

/** Vectors in a space, and numbers in all of them. Diffusion gains from many, and oscillation from few. */
const BASIS = { least: 24, first: 48, most: 192, numbers: 2 ** 24 };
/** The residual's integral over one piece, and the rounding for each unit of ‖A‖ · time, relative to the rows. */
const [RESIDUAL, ROUNDING] = [1e-14, 2 ** -51];
/** Where A's entries do not bound an error's growth, it may outgrow the rows themselves by this factor. */
const ALLOWANCE = 1000;
/** Below this many states a dense exponential costs next to nothing. */
const LEAST_STATES = 128;

class SparseFlow extends PiecewiseFlow {
  private readonly space: KrylovSpace;
  /** Where each entry of the flow's rows stands in a vector of the space, and its unit there. */
  private readonly places: Int32Array;
  private readonly units: Float64Array;
  /** The space's vectors at those entries. */
  private seen: Float64Array[] = [];
  /** The rows at the end of the last piece, in the space. */
  private y: Float64Array;
  private vectors: number = BASIS.first;
  private piecesInSpace = 0;
  private length: number;
  private largest: number;
  /** The error that the space has made so far: as A's entries bound it, and summed relative to the rows. */
  private readonly drift = { bounded: 0, relative: 0 };
  private fitError: Float64Array;

  /** @param states Those that the rows, and the flow, are given in. Default all. */
  constructor(
    private readonly A: Balanced,
    rows: Rows,
    states: ArrayLike<number> = A.scales.map((_, j) => j),
  ) {
    super(Float64Array.from(rows.flat()), states.length);
    const { scales } = A;
    const start = new Float64Array(rows.length * scales.length);
    this.places = new Int32Array(this.rows.length);
    this.units = new Float64Array(this.rows.length);
    // Each row starts at length 1, so that one accuracy serves them all.
    for (const [i, row] of rows.entries()) {
      const length = lengthOf(Float64Array.from(row, (entry, j) => entry * scales[states[j]]));
      for (let j = 0, at = i * row.length; j < row.length; j++, at++) {
        this.places[at] = i * scales.length + states[j];
        this.units[at] = length / scales[states[j]];
        if (row[j] !== 0) start[this.places[at]] = row[j] / this.units[at];
      }
    }
    this.space = new KrylovSpace(A);
    this.y = this.restart(start);
    this.largest = lengthOf(start);
    this.length = 1 / (A.norm || 1);
    this.fitError = new Float64Array(states.length);
  }

  private restart(rows: Float64Array): Float64Array {
    const { space, places } = this;
    const most = Math.max(BASIS.least, Math.min(this.vectors, Math.floor(BASIS.numbers / rows.length)));
    const y = space.restart(rows, most);
    this.seen = space.basis.slice(0, space.size).map((vector) => {
      if (places.length === vector.length) return vector;
      const picked = new Float64Array(places.length);
      for (let i = 0; i < picked.length; i++) picked[i] = vector[places[i]];
      return picked;
    });
    this.piecesInSpace = 0;
    return y;
  }

  private inStates(y: Float64Array): Float64Array {
    const rows = combine(y, this.seen);
    for (let i = 0; i < rows.length; i++) rows[i] *= this.units[i];
    return rows;
  }

  /** y at the nodes and the midpoints of the next piece, as far as the space holds, with the error that leaks in. */
  private march(length: number, size: number): { samples: Float64Array[]; leaked: number } {
    const { space } = this;
    const samples = [this.y];
    let leaked = 0;
    while (samples.length <= 2 * DEGREE) {
      const y = space.advance(samples[samples.length - 1], length / (2 * DEGREE));
      const leak = length * space.leak * Math.abs(y[y.length - 1]);
      if (!(leak <= RESIDUAL * size)) break;
      leaked = Math.max(leaked, leak);
      samples.push(y);
    }
    return { samples, leaked };
  }

  /** The next piece, no longer than the space holds and the polynomial fits. `miss` is y's worst misfit. */
  private nextPiece(): { length: number; samples: Float64Array[]; leaked: number; miss: Float64Array } {
    const size = Math.max(lengthOf(this.y), 1e-3 * this.largest);
    // The aim loosens as pieces pile up, to save memory. What is measured is reported.
    const aim = size * Math.min(1e-8, 1e-10 * Math.max(1, this.ends.length / 32) ** 2);
    for (let { length } = this; length > 0; ) {
      const { samples, leaked } = this.march(length, size);
      const share = (samples.length - 1) / (2 * DEGREE);
      if (share < 0.5 && this.piecesInSpace > 0) {
        const factor = this.piecesInSpace <= 2 ? 2 : this.piecesInSpace > 16 ? 0.5 : 1;
        this.vectors = Math.max(BASIS.least, Math.min(BASIS.most, factor * this.vectors));
        this.y = this.restart(combine(this.y, this.space.basis));
      } else if (share < 1) length *= Math.max(share, 1 / 32);
      else {
        const nodes = samples.filter((_, k) => k % 2 === 0);
        // An even mesh interpolates worst next to its ends.
        const misses = [0, DEGREE - 1].map((k) =>
          interpolate(nodes, k + 0.5, this.y.slice()).map((entry, i) => entry - samples[2 * k + 1][i]),
        );
        const [first, last] = misses.map(lengthOf);
        const ratio = 0.9 * (aim / (Math.max(first, last) || Number.MIN_VALUE)) ** (1 / (DEGREE + 1));
        // Pieces at most double, so an oscillation cannot hide between the samples.
        if (ratio >= 0.9) {
          this.length = length * Math.min(2, ratio);
          return { length, samples, leaked, miss: misses[first > last ? 0 : 1] };
        }
        length *= Math.max(0.25, ratio);
      }
    }
    throw overflow();
  }

  protected extend(toGo: number): void {
    const { A, drift, units, pieces } = this;
    if (A.norm * toGo > LIMITS.stiffness) {
      throw new InputError(
        "system.A",
        `times the time asked for has a norm of ${(A.norm * toGo).toPrecision(2)}, above the limit of ${LIMITS.stiffness} for a sparse model; shorten the time, or remove the fastest modes`,
      );
    }
    checkFlowSize((pieces.length + 1) * (DEGREE + 1) * units.length);
    if (this.largest > LARGEST) throw overflow();
    const { length, samples, leaked, miss } = this.nextPiece();
    const size = Math.max(...samples.map(lengthOf));
    const made = 2 * leaked + ROUNDING * (A.norm * length + this.space.size) * size;
    this.largest = Math.max(this.largest, size);
    drift.bounded = (drift.bounded + made) * Math.exp(Math.max(0, A.growth) * length);
    drift.relative += made / (this.largest || 1);
    const drifted = Math.min(drift.bounded, ALLOWANCE * drift.relative * this.largest);

    const missed = this.inStates(miss);
    const states = this.fitError.length;
    const error = new Float64Array(states);
    for (let i = 0; i < missed.length; i++) {
      const j = i % states;
      this.fitError[j] = Math.max(this.fitError[j], 4 * Math.abs(missed[i]));
      error[j] = Math.max(error[j], this.fitError[j] + drifted * units[i]);
    }
    const nodes = samples.flatMap((y, k) => (k > 0 && k % 2 === 0 ? [this.inStates(y)] : []));
    const noise = Math.max(pieces.at(-1)?.noise ?? 0, lengthOf(miss) / (this.largest || 1));
    this.append(length, [this.lastRows, ...nodes], error, noise);
    this.y = samples[2 * DEGREE];
    this.piecesInSpace++;
  }
}

const balanced = new WeakMap<object, Balanced>();

/** The flow of a constant A by products, if A has no dense form or that would cost more. */
export function sparseFlowOf(A: Schedule, rows: Rows, horizon: number): Flow | undefined {
  if (!A.constant || (!A.sparse && A.rows < LEAST_STATES)) return undefined;
  const given = entriesAt(A, 0);
  const matrix = remember(balanced, given, () => balance(given));
  if (A.sparse) return new SparseFlow(matrix, rows, A.sparse.states);
  const [states, { length: entries }] = [A.rows, matrix.entries];
  const products = rows.length * (matrix.norm * horizon + BASIS.first) * (entries + 64 * states);
  const isCheaper =
    8 * entries <= states ** 2 && products < 8 * states ** 3 && matrix.norm * horizon < LIMITS.stiffness / 64;
  return isCheaper ? new SparseFlow(matrix, rows) : undefined;
}
