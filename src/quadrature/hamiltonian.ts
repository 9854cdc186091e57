// The integral of the Hamiltonian in float64: the farthest that a player can push the end state in a direction.
// It reads the same tables as shaders/hamiltonian.wgsl, which gives the reasons.

import { LIMITS } from "../limits.js";
import { headerLength, SHAPE_CODES, type TableCell } from "./table.js";
import { extreme, signMoments, stepMean, steppedMoments } from "./unit-sets.js";

/** The most samples in a cell of a ball or polytope input, or of an input in discrete time under Newton's method. */
export const MOST_SAMPLES = 4096;

/** How far float32 can misjudge a direction's product with a cell, relative to the sizes of its terms. */
const FLOAT32_DOUBT = 4e-6;

const along = new Float64Array(4 * LIMITS.inputWidth);
const moments = new Float64Array(4 * LIMITS.inputWidth);
const [v, input, other] = [0, 1, 2].map(() => new Float64Array(LIMITS.inputWidth));

export function inner(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** The relative rounding error of a sum of so many terms. */
export function rounding(terms: number): number {
  return 2 ** -53 * (6 + Math.sqrt(terms));
}

/** v = along · (1, first, second, third), column by column. */
function weigh(width: number, first: number, second: number, third: number): void {
  for (let c = 0; c < width; c++) {
    v[c] = along[4 * c] + along[4 * c + 1] * first + along[4 * c + 2] * second + along[4 * c + 3] * third;
  }
}

/** The middle and the half-length of the piece that `setPiece` last chose, and the means of τ² and τ³ on it. */
export const piece = { middle: 0, half: 0, second: 0, third: 0 };

/** A cell is sampled on equal pieces, or if it has steps, on no more than that many runs of whole steps. */
export function pieceCount(samples: number, steps: number): number {
  return steps > 0 ? Math.min(samples, steps) : samples;
}

export function setPiece(index: number, pieces: number, steps: number): void {
  const units = steps || pieces;
  const low = Math.floor((index * units) / pieces);
  const high = Math.floor(((index + 1) * units) / pieces);
  const half = (high - low) / units;
  const middle = (low + high) / units - 1;
  piece.half = half;
  piece.middle = middle;
  piece.second = middle * middle + (half * half) / 3;
  piece.third = middle * (middle * middle + half * half);
}

/** along = direction · (the cell's coefficients at `at`), column by column. */
function feel(data: Float64Array, at: number, width: number, direction: Float64Array): void {
  const rank = direction.length;
  for (let c = 0, k = at; c < width; c++) {
    let p0 = 0;
    let p1 = 0;
    let p2 = 0;
    let p3 = 0;
    for (let i = 0; i < rank; i++, k += 4) {
      const component = direction[i];
      p0 += component * data[k];
      p1 += component * data[k + 1];
      p2 += component * data[k + 2];
      p3 += component * data[k + 3];
    }
    along[4 * c] = p0;
    along[4 * c + 1] = p1;
    along[4 * c + 2] = p2;
    along[4 * c + 3] = p3;
  }
}

/** Writes the moments of an input that is constant on each piece, and returns its shortfall. */
function sampledMoments(shape: number, width: number, samples: number, steps: number): number {
  const pieces = pieceCount(samples, steps);
  let shortfall = 0;
  moments.fill(0, 0, 4 * width);
  for (let sample = 0; sample < pieces; sample++) {
    setPiece(sample, pieces, steps);
    const { middle, half, second, third } = piece;
    weigh(width, middle, second, third);
    const achieved = extreme(shape, v, width, input);
    for (let c = 0; c < width; c++) {
      const dose = 2 * half * input[c];
      moments[4 * c] += dose;
      moments[4 * c + 1] += dose * middle;
      moments[4 * c + 2] += dose * second;
      moments[4 * c + 3] += dose * third;
    }
    if (pieces === steps) continue;
    let hull = 0;
    for (let corner = 0; corner < 4; corner++) {
      const a = corner > 0 ? middle + half : middle - half;
      const b = corner > 1 ? middle + half : middle - half;
      const d = corner > 2 ? middle + half : middle - half;
      weigh(width, (a + b + d) / 3, (a * b + b * d + a * d) / 3, a * b * d);
      hull += extreme(shape, v, width, other) / 4;
    }
    shortfall += 2 * half * Math.max(0, hull - achieved);
  }
  return shortfall;
}

/** Writes the displacement into `point`, and returns the most by which any admissible input can go farther. */
export function support(
  data: Float64Array,
  table: number,
  direction: Float64Array,
  size: number,
  samples: number,
  point: Float64Array,
): number {
  const rank = direction.length;
  let shortfall = 0;
  let at = table + headerLength(rank);
  for (let i = 0; i < rank; i++) point[i] = 0;
  for (let left = data[table]; left > 0; left--) {
    const shape = data[at];
    const width = data[at + 1] | 0;
    const scale = data[at + 3] > 0 ? size : 1;
    const steps = data[at + 3] < 0 ? -data[at + 3] | 0 : 0;
    at += 4;
    feel(data, at, width, direction);
    if (shape !== SHAPE_CODES.interval) shortfall += sampledMoments(shape, width, samples, steps);
    else if (steps > 0) steppedMoments(along, steps, moments);
    else signMoments(along, moments);
    for (let m = 0; m < 4 * width; m += 4) {
      for (let i = 0; i < rank; i++, at += 4) {
        point[i] +=
          scale *
          (data[at] * moments[m] +
            data[at + 1] * moments[m + 1] +
            data[at + 2] * moments[m + 2] +
            data[at + 3] * moments[m + 3]);
      }
    }
  }
  return shortfall;
}

/** One step of a cell, at which the input of any vertex can be read from its record: minus its direction, times its samples. */
export class CellStep {
  private readonly direction: Float64Array;
  /** For each row, the first column's mean over the step, and the sizes of all its coefficients added up. */
  private readonly means: Float64Array;
  private readonly sizes: Float64Array;
  private readonly steps: number;

  constructor(
    private readonly cell: TableCell,
    readonly step: number,
  ) {
    const rank = cell.coefficients.length / (4 * cell.width);
    this.steps = cell.steps ?? 1;
    this.direction = new Float64Array(rank);
    this.means = this.direction.map((_, i) => stepMean(cell.coefficients, 4 * i, this.steps, step));
    this.sizes = new Float64Array(rank);
    for (const [k, entry] of cell.coefficients.entries()) this.sizes[(k >> 2) % rank] += Math.abs(entry);
  }

  /** An interval's input, or 0 where rounding may have settled it. */
  private clearSign(records: Float64Array, at: number): number {
    const { means, sizes } = this;
    let felt = 0;
    let doubt = 0;
    for (let i = 0; i < means.length; i++) {
      felt -= means[i] * records[at + i];
      doubt += FLOAT32_DOUBT * sizes[i] * Math.abs(records[at + i]);
    }
    return +(felt > doubt) - +(felt < -doubt);
  }

  /** Sets v by the very arithmetic of `support`, because ties are common and rounding settles them. */
  private feel(records: Float64Array, at: number): void {
    const { direction, cell, step, steps } = this;
    let square = 0;
    for (let i = 0; i < direction.length; i++) square += records[at + i] * records[at + i];
    const samples = Math.max(1, Math.round(Math.sqrt(square)));
    for (let i = 0; i < direction.length; i++) direction[i] = -records[at + i] / samples;
    feel(cell.coefficients, 0, cell.width, direction);
    if (cell.shape === "interval") v[0] = stepMean(along, 0, steps, step);
    else {
      const pieces = pieceCount(samples, steps);
      setPiece(Math.ceil(((step + 1) * pieces) / steps) - 1, pieces, steps);
      weigh(cell.width, piece.middle, piece.second, piece.third);
    }
  }

  /** The input that `support` chose. The next call overwrites it. */
  input(records: Float64Array, at: number): Float64Array {
    const { shape, width } = this.cell;
    input[0] = shape === "interval" ? this.clearSign(records, at) : 0;
    if (input[0] !== 0) return input;
    this.feel(records, at);
    if (shape !== "interval") extreme(SHAPE_CODES[shape], v, width, input);
    else input[0] = v[0] < 0 ? -1 : Number(v[0] > 0 || along[1] !== 0 || along[2] !== 0 || along[3] !== 0);
    return input;
  }

  /** Whether float32 could have chosen another input. */
  isTied(records: Float64Array, at: number): boolean {
    const { direction, sizes, cell } = this;
    if (cell.shape === "interval" && this.clearSign(records, at) !== 0) return false;
    this.feel(records, at);
    let doubt = 0;
    for (let i = 0; i < direction.length; i++) doubt += FLOAT32_DOUBT * sizes[i] * Math.abs(direction[i]);
    if (cell.shape === "interval") return Math.abs(v[0]) < doubt;
    const most = extreme(SHAPE_CODES[cell.shape], v, cell.width, input);
    // A ball's input turns with v, so v must be known to several digits.
    if (cell.shape === "ball") return most < 100 * doubt;
    for (let c = 0; c < cell.width; c++) if (input[c] === 0 && most - v[c] < doubt) return true;
    return false;
  }
}

/** The shortfall falls as the square of the samples. */
export function moreSamples(samples: number, shortfall: number, wanted: number): number {
  return Math.min(
    MOST_SAMPLES,
    Math.floor(samples * Math.min(4, Math.max(1.5, 1.2 * Math.sqrt(shortfall / wanted)))) + 1,
  );
}

/** A support that falls short by at most `accuracy`, or by at most `share` of its distance from `level`. */
export function accurateSupport(
  data: Float64Array,
  table: number,
  direction: Float64Array,
  point: Float64Array,
  accuracy: number,
  level = 0,
  share = 0,
): number {
  for (let samples = 4; ; ) {
    const shortfall = support(data, table, direction, 0, samples, point);
    const wanted = Math.max(accuracy, share * Math.abs(inner(direction, point) - level));
    if (!(shortfall > wanted) || samples === MOST_SAMPLES) return shortfall;
    samples = moreSamples(samples, shortfall, wanted);
  }
}
