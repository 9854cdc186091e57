// The flow of a large, sparse and constant A. Its pieces are fitted in a Krylov space, and only their nodes are ever
// written out in states. The space is renewed from the rows reached whenever its residual begins to matter.
import { InputError } from "../errors.js";
import { LIMITS } from "../limits.js";
import type { Rows, Schedule } from "../problem/model.js";
import { entriesAt } from "../problem/sparse.js";
import { remember } from "../remember.js";
import { overflow } from "./exponential.js";
import { type Balanced, balance, KrylovSpace, lengthOf } from "./krylov.js";
import { checkFlowSize, combine, DEGREE, type Flow, interpolate, LARGEST, PiecewiseFlow } from "./piecewise-flow.js";

/** Vectors in a space, and numbers in all of them. Diffusion gains from many, and oscillation from few. */
const BASIS = { least: 20, first: 40, most: 160, numbers: 2 ** 24 };
/** The residual's integral over one piece, and the rounding for each unit of ‖A‖ · time, relative to the rows. */
const [RESIDUAL, ROUNDING] = [1e-14, 2 ** -51];
/** Where A's entries do not bound an error's growth, it may outgrow the rows themselves by this factor. */
const ALLOWANCE = 1000;
/** Below this many states a dense exponential costs next to nothing. */
const LEAST_STATES = 128;

const STEPS = 2 * DEGREE;

/** Vectors that share one block of memory, which is much quicker to set aside than one each. */
function rowsIn(count: number, length: number): Float64Array[] {
  const block = new Float64Array(count * length);
  return Array.from({ length: count }, (_, k) => block.subarray(k * length, (k + 1) * length));
}

class SparseFlow extends PiecewiseFlow {
  private readonly space: KrylovSpace;
  /** Where each entry of the flow's rows stands in a vector of the space, and its unit there. */
  private readonly places: Int32Array;
  private readonly units: Float64Array;
  /** The space's vectors at those entries. */
  private readonly seen: Float64Array[] = [];
  /** The rows in the space's coordinates, from the end of the last piece on. Every second sample is a node. */
  private samples: Float64Array[] = [];
  private nodes: Float64Array[] = [];
  private vectors: number = BASIS.first;
  private piecesInSpace = 0;
  private length: number;
  private largest: number;
  /** The error that the space has made so far: as A's entries bound it, and summed relative to the rows. */
  private readonly drift = { bounded: 0, relative: 0 };
  private readonly fitError: Float64Array;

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
    this.largest = lengthOf(start);
    this.restart(start);
    this.length = 1 / (A.norm || 1);
    this.fitError = new Float64Array(states.length);
  }

  private restart(rows: Float64Array): void {
    const { space, places, seen } = this;
    const most = Math.max(BASIS.least, Math.min(this.vectors, Math.floor(BASIS.numbers / rows.length)));
    const length = space.restart(rows, most);
    for (let k = 0; k < space.size; k++) {
      const vector = space.basis[k];
      if (places.length === vector.length) seen[k] = vector;
      else {
        seen[k] ??= new Float64Array(places.length);
        const picked = seen[k];
        for (let i = 0; i < picked.length; i++) picked[i] = vector[places[i]];
      }
    }
    this.samples = rowsIn(STEPS + 1, space.size);
    this.nodes = this.samples.filter((_, k) => k % 2 === 0);
    this.samples[0][0] = length;
    this.piecesInSpace = 0;
  }

  /** Early in a space's life its later vectors have a `negligible` share, and are left out. */
  private inStates(y: Float64Array, negligible: number, into: Float64Array): Float64Array {
    let used = y.length;
    while (used > 1 && Math.abs(y[used - 1]) < negligible) used--;
    combine(y.subarray(0, used), this.seen, into);
    for (let i = 0; i < into.length; i++) into[i] *= this.units[i];
    return into;
  }

  /** Fills the samples for as long as the space holds. Gives the share of the length done, and the error let in. */
  private march(length: number, size: number): { share: number; leaked: number } {
    const { space, samples } = this;
    let leaked = 0;
    for (let k = 1; k <= STEPS; k++) {
      samples[k].set(samples[k - 1]);
      space.advance(samples[k], length / STEPS);
      const leak = length * space.leak * Math.abs(samples[k][space.size - 1]);
      if (!(leak <= RESIDUAL * size)) return { share: (k - 1) / STEPS, leaked };
      leaked = Math.max(leaked, leak);
    }
    return { share: 1, leaked };
  }

  /** How far the polynomial through the nodes is from y in the middle of one of their gaps. */
  private missIn(gap: number): Float64Array {
    const miss = interpolate(this.nodes, gap + 0.5, new Float64Array(this.space.size));
    for (let i = 0; i < miss.length; i++) miss[i] -= this.samples[2 * gap + 1][i];
    return miss;
  }

  /** Leaves in the samples the next piece, no longer than the space holds and the polynomial fits. */
  private nextPiece(): { length: number; leaked: number; miss: Float64Array } {
    const size = Math.max(lengthOf(this.samples[0]), 1e-3 * this.largest);
    // The aim loosens as pieces pile up, to save memory. What is measured is reported.
    const aim = size * Math.min(1e-8, 1e-10 * Math.max(1, this.ends.length / 16) ** 2);
    for (let { length } = this; length > 0; ) {
      const { share, leaked } = this.march(length, size);
      if (share < 0.5 && this.piecesInSpace > 0) {
        const factor = this.piecesInSpace <= 2 ? 2 : this.piecesInSpace > 8 ? 0.5 : 1;
        this.vectors = Math.max(BASIS.least, Math.min(BASIS.most, factor * this.vectors));
        const { basis } = this.space;
        this.restart(combine(this.samples[0], basis, new Float64Array(basis[0].length)));
      } else if (share < 1) length *= Math.max(share, 1 / 32);
      else {
        // An even mesh interpolates worst next to its ends.
        const [first, last] = [this.missIn(0), this.missIn(DEGREE - 1)];
        const miss = lengthOf(first) > lengthOf(last) ? first : last;
        const ratio = 0.9 * (aim / lengthOf(miss) || Infinity) ** (1 / (DEGREE + 1));
        // Pieces at most double, so an oscillation cannot hide between the samples.
        if (ratio >= 0.9) {
          this.length = length * Math.min(2, ratio);
          return { length, leaked, miss };
        }
        length *= Math.max(0.25, ratio);
      }
    }
    throw overflow();
  }

  /** For each state, the worst misfit so far with a margin, and the space's error in that state's unit. */
  private errorOf(missed: Float64Array, drifted: number): Float64Array {
    const { fitError, units } = this;
    const error = new Float64Array(fitError.length);
    for (let at = 0; at < missed.length; at += error.length) {
      for (let j = 0; j < error.length; j++) {
        const miss = 4 * Math.abs(missed[at + j]);
        if (miss > fitError[j]) fitError[j] = miss;
        const whole = fitError[j] + drifted * units[at + j];
        if (whole > error[j]) error[j] = whole;
      }
    }
    return error;
  }

  protected extend(toGo: number): void {
    const { A, drift, units, pieces } = this;
    if (A.norm * toGo > LIMITS.stiffness) {
      throw new InputError(
        "system.A",
        `times the time asked for has a norm of ${(A.norm * toGo).toPrecision(2)}, above the limit of ${LIMITS.stiffness} for a sparse model; its fastest modes allow only a shorter time`,
      );
    }
    checkFlowSize((pieces.length + 1) * (DEGREE + 1) * units.length);
    if (this.largest > LARGEST) throw overflow();
    const { length, leaked, miss } = this.nextPiece();
    const size = Math.max(...this.nodes.map(lengthOf));
    const made = 2 * leaked + ROUNDING * (A.norm * length + STEPS + (this.piecesInSpace ? 0 : this.space.size)) * size;
    this.largest = Math.max(this.largest, size);
    drift.bounded = (drift.bounded + made) * Math.exp(Math.max(0, A.growth) * length);
    drift.relative += made / (this.largest || 1);
    const drifted =
      Math.min(drift.bounded, ALLOWANCE * drift.relative * this.largest) +
      2 * ROUNDING * this.space.size * this.largest;

    const error = this.errorOf(this.inStates(miss, ROUNDING * size, this.scratch), drifted);
    const nodes = rowsIn(DEGREE, units.length).map((into, k) =>
      this.inStates(this.nodes[k + 1], ROUNDING * size, into),
    );
    const noise = Math.max(pieces.at(-1)?.noise ?? 0, lengthOf(miss) / (this.largest || 1));
    this.append(length, [this.lastRows, ...nodes], error, noise);
    this.samples[0].set(this.samples[STEPS]);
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
