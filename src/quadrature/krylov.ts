// Rows times e^(At) from products with a sparse A alone. A Krylov basis V and a tridiagonal H satisfy
// V A = H V + (one residual vector), so y(t) V with y′ = y H follows the rows for as long as y's last entry stays small.
// Each vector is made orthogonal to the two before it only: that is Lanczos's method if A is symmetric, and otherwise
// the identity still holds, which is all that the error bound needs.
import type { SparseMatrix } from "../problem/model.js";
import { overflow } from "./exponential.js";

/** A in the units of state that make its norm small: entry (i, j) is A's times scales[j] / scales[i]. */
export interface Balanced extends SparseMatrix {
  scales: Float64Array;
  /** Bounds on its 2-norm, and on the rate at which its flow can lengthen a vector. */
  norm: number;
  growth: number;
}

const BALANCING_SWEEPS = 4;
/** ‖H‖ times the length of one Taylor step. Cancellation costs about e^this roundings. */
const TAYLOR_REACH = 3;

/** Each state's diagonal entry, and the sizes of the other entries in its row and in its column. */
function sumsOf({ starts, rows, entries }: SparseMatrix): Record<"diagonal" | "across" | "down", Float64Array> {
  const [diagonal, across, down] = [0, 1, 2].map(() => new Float64Array(starts.length - 1));
  for (let j = 0; j < down.length; j++) {
    for (let k = starts[j]; k < starts[j + 1]; k++) {
      if (rows[k] === j) diagonal[j] += entries[k];
      else {
        across[rows[k]] += Math.abs(entries[k]);
        down[j] += Math.abs(entries[k]);
      }
    }
  }
  return { diagonal, across, down };
}

/** The 2-norm is at most the geometric mean of the 1-norm and the ∞-norm, for A and for its flow. */
function measured(matrix: SparseMatrix, scales: Float64Array): Balanced {
  const { diagonal, across, down } = sumsOf(matrix);
  const [byRows, byColumns] = [across, down].map((sums) => {
    let [norm, growth] = [0, -Infinity];
    for (let j = 0; j < sums.length; j++) {
      norm = Math.max(norm, sums[j] + Math.abs(diagonal[j]));
      growth = Math.max(growth, sums[j] + diagonal[j]);
    }
    return { norm, growth };
  });
  const norm = Math.sqrt(byRows.norm * byColumns.norm);
  if (!Number.isFinite(norm)) throw overflow();
  return { ...matrix, scales, norm, growth: (byRows.growth + byColumns.growth) / 2 };
}

/** A structure's positions and velocities differ in scale by its frequencies, which would be squared in ‖A‖. */
export function balance(matrix: SparseMatrix): Balanced {
  const { starts, rows } = matrix;
  const plain = measured(matrix, new Float64Array(starts.length - 1).fill(1));
  if (plain.growth <= plain.norm / 64) return plain;
  const [scales, entries] = [plain.scales.slice(), matrix.entries.slice()];
  for (let sweep = 0; sweep < BALANCING_SWEEPS; sweep++) {
    const { across, down } = sumsOf({ starts, rows, entries });
    // Half of each state's own correction, since its neighbours move too. Powers of two change no digits.
    const factors = across.map((sum, j) => (sum && down[j] ? 2 ** Math.round(Math.log2(sum / down[j]) / 4) : 1));
    for (let j = 0; j < scales.length; j++) {
      scales[j] *= factors[j];
      for (let k = starts[j]; k < starts[j + 1]; k++) entries[k] *= factors[j] / factors[rows[k]];
    }
  }
  const scaled = measured({ starts, rows, entries }, scales);
  return scaled.norm < plain.norm / 2 ? scaled : plain;
}

export function lengthOf(vector: Float64Array): number {
  let square = 0;
  for (let i = 0; i < vector.length; i++) square += vector[i] * vector[i];
  return Math.sqrt(square);
}

/** Writes last · A, and returns its products with `last` and `before`. Several rows lie end to end. */
function multiply(A: SparseMatrix, last: Float64Array, before: Float64Array, into: Float64Array): [number, number] {
  const { starts, rows, entries } = A;
  const states = starts.length - 1;
  let onLast = 0;
  let onBefore = 0;
  for (let base = 0; base < last.length; base += states) {
    for (let j = 0, k = 0; j < states; j++) {
      let sum = 0;
      for (const end = starts[j + 1]; k < end; k++) sum += last[base + rows[k]] * entries[k];
      into[base + j] = sum;
      onLast += sum * last[base + j];
      onBefore += sum * before[base + j];
    }
  }
  return [onLast, onBefore];
}

/** Takes two vectors' shares out of a third, and returns the length that is left. */
function subtract(from: Float64Array, a: number, last: Float64Array, b: number, before: Float64Array): number {
  let square = 0;
  for (let i = 0; i < from.length; i++) {
    const entry = from[i] - a * last[i] - b * before[i];
    from[i] = entry;
    square += entry * entry;
  }
  return Math.sqrt(square);
}

function divide(vector: Float64Array, length: number): void {
  const factor = length > 0 ? 1 / length : 0;
  for (let i = 0; i < vector.length; i++) vector[i] *= factor;
}

export class KrylovSpace {
  /** Unit vectors. Those beyond `size` are spare. */
  readonly basis: Float64Array[] = [];
  size = 0;
  /** Vector k times A is lower[k], diagonal[k] and upper[k] times vectors k − 1, k and k + 1. */
  private lower = new Float64Array(0);
  private diagonal = new Float64Array(0);
  private upper = new Float64Array(0);
  private term = new Float64Array(0);
  private norm = 0;

  constructor(private readonly A: Balanced) {}

  /** The rate at which error enters for each unit of y's last entry. */
  get leak(): number {
    return this.upper[this.size - 1];
  }

  /** Begins again from these rows, which it takes over, with at most `most` vectors, and returns the rows' length: y's first entry. */
  restart(rows: Float64Array, most: number): number {
    const { A, basis } = this;
    const [lower, diagonal, upper, term] = [0, 1, 2, 3].map(() => new Float64Array(most + 1));
    const length = lengthOf(rows);
    basis[0] = rows;
    divide(basis[0], length);
    let [size, norm] = [0, 0];
    do {
      const [last, before] = [basis[size], basis[Math.max(0, size - 1)]];
      basis[size + 1] ??= new Float64Array(rows.length);
      const [onLast, onBefore] = multiply(A, last, before, basis[size + 1]);
      [diagonal[size], lower[size]] = [onLast, size ? onBefore : 0];
      upper[size] = subtract(basis[size + 1], onLast, last, lower[size], before);
      divide(basis[size + 1], upper[size]);
      norm = Math.max(norm, Math.abs(lower[size]) + Math.abs(onLast) + upper[size]);
    } while (upper[size++] > 1e-15 * A.norm && size < most);
    lower[size] = 0;
    Object.assign(this, { lower, diagonal, upper, term, size, norm });
    return length;
  }

  /** Turns y into y e^(H · time), by Taylor's series in steps. */
  advance(y: Float64Array, time: number): void {
    const { lower, diagonal, upper, term, size } = this;
    const steps = Math.ceil((this.norm * time) / TAYLOR_REACH);
    for (let step = 0; step < steps; step++) {
      term.set(y);
      const negligible = (2 ** -56 * lengthOf(y)) ** 2;
      for (let order = 1, square = Infinity; square > negligible; order++) {
        const factor = time / steps / order;
        let fromBefore = 0;
        square = 0;
        for (let k = 0; k < size; k++) {
          const entry = factor * (fromBefore + term[k] * diagonal[k] + term[k + 1] * lower[k + 1]);
          fromBefore = term[k] * upper[k];
          term[k] = entry;
          y[k] += entry;
          square += entry * entry;
        }
      }
    }
  }
}
