// Designs a policy for one start: each period's disturbance is answered by the inputs of later periods, in proportion
// to it. The best such policy solves a convex problem. Here it is approached by reweighted least squares, in which each
// lever has a price that rises while it is overdrawn, and shares itself out as it was last used (Lawson's iteration).
// Nothing rests on how near that gets, since the policy is assessed afterwards.
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import type { Effect, Periods } from "./periods.js";

export interface Design {
  /** For each gust and each lever of a later period, the matrix from the gust's effect to the lever's unit input. */
  readonly gains: Float64Array[][];
  /** The end state that the start alone leaves. */
  readonly rest: Float64Array;
  /** For a round target, the quadratic form that the residues were weighed by, and the gusts' share of the radius. */
  readonly form: Float64Array;
  readonly share: number;
}

export const ROUNDS = 100;
/** The share of a full correction that a round makes. Full ones swing to and fro. */
const PACE = { prices: 0.7, form: 0.3 };
/** An answer that is cut back to fit leaves a large residue, so the design ends below this load, in at most so many rounds. */
const FULL_LOAD = 0.98;
const RELIEFS = 40;
/** Prices and shares stay above these, so that what has fallen out of use can return. */
const FAINTEST = { price: 1e-7, share: 1e-4 };

/** A simplex is answered with about its mean, within the ball that fits there. */
export function answeringColumns({ shape, width, columns }: Effect): Float64Array {
  if (shape !== "simplex") return columns;
  const rank = columns.length / width;
  return columns.map((entry, at) => (entry - meanOf(columns, rank, at % rank)) / width);
}

export function meanOf(columns: Float64Array, rank: number, row: number): number {
  let sum = 0;
  for (let at = row; at < columns.length; at += rank) sum += columns[at];
  return (sum * rank) / columns.length;
}

/** Overwrites the lower triangle of a positive definite matrix with its Cholesky factor. */
export function factorise(matrix: Float64Array, rank: number): void {
  for (let i = 0; i < rank; i++) {
    for (let j = 0; j <= i; j++) {
      let sum = matrix[i * rank + j];
      for (let k = 0; k < j; k++) sum -= matrix[i * rank + k] * matrix[j * rank + k];
      matrix[i * rank + j] =
        i === j ? Math.sqrt(Math.max(sum, 1e-13 * matrix[i * rank + i])) : sum / matrix[j * rank + j];
    }
  }
}

/** Solves with a Cholesky factor, or with `half` with its lower triangle alone, for each column in place. */
export function solveWith(factor: Float64Array, rank: number, columns: Float64Array, half = false): Float64Array {
  for (let at = 0; at < columns.length; at += rank) {
    for (let i = 0; i < rank; i++) {
      for (let k = 0; k < i; k++) columns[at + i] -= factor[i * rank + k] * columns[at + k];
      columns[at + i] /= factor[i * rank + i];
    }
    for (let i = rank - 1; i >= 0 && !half; i--) {
      for (let k = i + 1; k < rank; k++) columns[at + i] -= factor[k * rank + i] * columns[at + k];
      columns[at + i] /= factor[i * rank + i];
    }
  }
  return columns;
}

/** Adds weight · columns · columnsᵀ to a square matrix. */
export function addSquare(matrix: Float64Array, rank: number, columns: Float64Array, weight: number): void {
  for (let at = 0; at < columns.length; at += rank) {
    for (let i = 0; i < rank; i++)
      for (let j = 0; j < rank; j++) matrix[i * rank + j] += weight * columns[at + i] * columns[at + j];
  }
}

/** The eigenvalues of a symmetric matrix, with its axes as rows. */
export function axesOf(matrix: Float64Array, rank: number): { values: number[]; axes: number[][] } {
  const found = new EigenvalueDecomposition(Matrix.from1DArray(rank, rank, matrix), { assumeSymmetric: true });
  return { values: found.realEigenvalues, axes: found.eigenvectorMatrix.transpose().to2DArray() };
}

/** The size of columns in a quadratic form. */
export function sizeIn(form: Float64Array, rank: number, columns: Float64Array): number {
  let square = 0;
  for (let at = 0; at < columns.length; at += rank) {
    for (let i = 0; i < rank; i++)
      for (let j = 0; j < rank; j++) square += form[i * rank + j] * columns[at + i] * columns[at + j];
  }
  return Math.sqrt(Math.max(0, square));
}

/** Something to be answered: a gust, or the start. */
interface Demand {
  readonly columns: Float64Array;
  /** For each lever that can answer it, its weight, and how much of it was last used. */
  readonly weights: Float64Array;
  readonly uses: Float64Array;
  /** The weights of leaving it unanswered, as a matrix, and what is then left. */
  readonly slack: Float64Array;
  readonly residue: Float64Array;
  readonly factor: Float64Array;
}

class Designer {
  readonly demands: Demand[];
  readonly levers: Float64Array[];
  readonly form: Float64Array;
  share = 0.5;
  private readonly rank: number;
  private readonly squares: Float64Array;
  private readonly prices: Float64Array;
  /** The logarithm of `form`, up to a multiple of the identity. */
  private readonly exponent: Float64Array;

  constructor({ span: { rank }, levers, gusts }: Periods, start: Float64Array) {
    const square = (): Float64Array => new Float64Array(rank * rank);
    const identity = (): Float64Array => square().map((_, at) => Number(at % (rank + 1) === 0));
    this.rank = rank;
    this.levers = levers.map(answeringColumns);
    this.squares = new Float64Array(levers.length * rank * rank);
    for (const [i, columns] of this.levers.entries())
      addSquare(this.squares.subarray(i * rank * rank), rank, columns, 1);
    this.prices = new Float64Array(levers.length).fill(0.1 / levers.length);
    [this.form, this.exponent] = [identity().map((entry) => entry / rank), square()];
    this.demands = [...gusts, { period: Infinity, columns: start }].map(({ period, columns }) => {
      const count = levers.filter((lever) => lever.period < period).length;
      const [weights, uses] = [0, 1].map(() => new Float64Array(count).fill(levers.length));
      return { columns, weights, uses, slack: identity(), residue: columns.slice(), factor: square() };
    });
  }

  /** The answer of least weighted squares. */
  answer({ columns, weights, uses, slack, residue, factor }: Demand): void {
    const { rank, squares, levers } = this;
    const size = rank * rank;
    factor.set(slack);
    for (let i = 0; i < rank; i++) {
      for (let at = i * rank; at <= i * rank + i; at++) {
        let sum = 0;
        for (let lever = 0; lever < weights.length; lever++) sum += weights[lever] * squares[lever * size + at];
        factor[at] += sum;
      }
    }
    factorise(factor, rank);
    residue.set(columns);
    const costate = solveWith(factor, rank, residue);
    for (let lever = 0; lever < weights.length; lever++) {
      const own = levers[lever];
      let square = 0;
      for (let a = 0; a < own.length; a += rank) {
        for (let b = 0; b < costate.length; b += rank) {
          let along = 0;
          for (let i = 0; i < rank; i++) along += own[a + i] * costate[b + i];
          square += along * along;
        }
      }
      uses[lever] = weights[lever] * Math.sqrt(square);
    }
    for (let b = 0; b < residue.length; b += rank) {
      for (let i = 0; i < rank; i++) scratch[i] = costate[b + i];
      for (let i = 0; i < rank; i++) {
        residue[b + i] = 0;
        for (let j = 0; j < rank; j++) residue[b + i] += slack[i * rank + j] * scratch[j];
      }
    }
  }

  reweighLevers(): void {
    const { demands, prices } = this;
    const loads = new Float64Array(prices.length).fill(1e-100);
    for (const { uses } of demands) for (let lever = 0; lever < uses.length; lever++) loads[lever] += uses[lever];
    for (let lever = 0; lever < prices.length; lever++)
      prices[lever] = Math.min(
        1e12,
        Math.max(FAINTEST.price, prices[lever] * Math.max(0.3, Math.min(3, loads[lever])) ** PACE.prices),
      );
    for (const { uses, weights } of demands) {
      for (let lever = 0; lever < uses.length; lever++)
        weights[lever] = Math.max(FAINTEST.share, uses[lever] / loads[lever]) / prices[lever];
    }
  }

  /** Takes weight off the levers that the gusts alone overdraw, and returns whether there were any. */
  relieve(): boolean {
    const gusts = this.demands.slice(0, -1);
    const loads = this.prices.map((_, lever) => gusts.reduce((sum, { uses }) => sum + (uses[lever] ?? 0), 0));
    for (const { weights } of gusts) {
      for (let lever = 0; lever < weights.length; lever++)
        if (loads[lever] > FULL_LOAD) weights[lever] *= 0.9 * (FULL_LOAD / loads[lever]) ** 2;
    }
    return loads.some((load) => load > FULL_LOAD);
  }

  /** Each row of a box is one more lever, which may be drawn on as far as the level. */
  reweighRows(): void {
    const { rank, demands, form } = this;
    const sizeOf = ({ residue }: Demand, row: number): number => {
      let square = 0;
      for (let at = row; at < residue.length; at += rank) square += residue[at] ** 2;
      return Math.sqrt(square);
    };
    const loads = Array.from({ length: rank }, (_, row) =>
      demands.reduce((sum, each) => sum + sizeOf(each, row), 1e-100),
    );
    const total = loads.reduce((sum, load, row) => sum + load * form[row * (rank + 1)], 0);
    for (const [row, load] of loads.entries()) {
      const at = row * (rank + 1);
      form[at] = Math.max(FAINTEST.price, form[at] * (load / total) ** PACE.prices);
      for (const each of demands) each.slack[at] = Math.max(FAINTEST.share, sizeOf(each, row) / load) / form[at];
    }
  }

  /** A ball holds a sum of residues r if Σ r rᵀ / share is at most its radius squared, for shares that sum to 1. */
  reweighBall(): void {
    const { rank, demands, form, exponent } = this;
    const sizes = demands.map(({ residue }) => sizeIn(form, rank, residue));
    const total = sizes.reduce((sum, size) => sum + size, 1e-100);
    const shares = sizes.map((size) => Math.max(FAINTEST.share ** 2, size / total));
    const spread = new Float64Array(rank * rank);
    for (const [k, { residue }] of demands.entries()) addSquare(spread, rank, residue, 1 / shares[k]);
    const size = Math.sqrt(spread.reduce((sum, entry) => sum + entry * entry, 1e-200));
    for (let at = 0; at < spread.length; at++) exponent[at] += (PACE.form * spread[at]) / size;
    const { values, axes } = axesOf(exponent, rank);
    const weights = values.map((value) => Math.max(FAINTEST.share, Math.exp(value - Math.max(...values))));
    const trace = weights.reduce((sum, weight) => sum + weight);
    const inverse = spread.fill(0);
    form.fill(0);
    for (const [k, axis] of axes.entries()) {
      addSquare(form, rank, Float64Array.from(axis), weights[k] / trace);
      addSquare(inverse, rank, Float64Array.from(axis), trace / weights[k]);
    }
    for (const [k, { slack }] of demands.entries())
      for (let at = 0; at < slack.length; at++) slack[at] = shares[k] * inverse[at];
    this.share = 1 - shares[shares.length - 1];
  }
}

let scratch = new Float64Array(0);

/** `start` is the end state with centred inputs, on the target's rows. */
export function design(periods: Periods, start: Float64Array, round: boolean, rounds: number): Design {
  const { rank } = periods.span;
  if (scratch.length < rank) scratch = new Float64Array(rank);
  const designer = new Designer(periods, start);
  const { demands, levers, form } = designer;
  for (let pass = 0; pass <= rounds; pass++) {
    for (const demand of demands) designer.answer(demand);
    if (pass === rounds) break;
    designer.reweighLevers();
    if (round) designer.reweighBall();
    else designer.reweighRows();
  }
  for (let pass = 0; pass < Math.min(rounds, RELIEFS) && designer.relieve(); pass++)
    for (const demand of demands) designer.answer(demand);
  const gains = demands.slice(0, -1).map(({ weights, factor }) =>
    Array.from(weights, (weight, lever) =>
      solveWith(
        factor,
        rank,
        levers[lever].map((entry) => -weight * entry),
      ),
    ),
  );
  return { gains, rest: demands[demands.length - 1].residue, form, share: designer.share };
}
