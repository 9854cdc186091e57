// Rules out times with a costate that is carried along by the flow, q′ = −q Ã, where Ã is A in the target's coordinates.
// That needs a target that sees the whole state. The least q · z then changes only by what the inputs and the drift add,
// so it is a running integral, and one costate serves for many turns where a fixed direction serves for part of one.
import { inverse, Matrix, SingularValueDecomposition } from "ml-matrix";
import { netStrength } from "../quadrature/channels.js";
import { exponential, fastestRate } from "../quadrature/exponential.js";
import type { Subsystem } from "../quadrature/structure.js";
import { SHAPE_CODES } from "../quadrature/table.js";
import { extreme } from "../quadrature/unit-sets.js";
import { Recent, remember } from "../remember.js";
import { spectrumOf } from "./spectrum.js";
import type { Window } from "./windows.js";

/** Carrying pays from so many radians or time constants in a window. */
const FEWEST_RADIANS = 12;
/**
 * A mode that dies out makes the costate grow, so after so many time constants a fixed direction does better, unless
 * another mode grows about as fast.
 */
const MOST_DECAYS = 64;
const WORST_CONDITION = 1e6;
/** The longest step, in radians. */
const LONGEST_STEP = 1 / 8;

/** The system in the target's coordinates, less the target's offset. */
interface Frame {
  A: Matrix;
  drift: Matrix;
  /** Every channel's columns times its strength, side by side. */
  columns: Matrix;
  channels: { shape: number; width: number; minimises: boolean }[];
}

function frameFor({ target, A, drifts, channels }: Subsystem): Frame | null {
  const rows = new Matrix(target.rows as number[][]);
  const units = target.rows.map((row) => row.map((entry) => entry / (Math.hypot(...row) || 1)));
  if (!(new SingularValueDecomposition(units).condition < WORST_CONDITION)) return null;
  const nets = channels.map((channel) => netStrength(channel, 0));
  const columns = A.samples[0].map((_, i) =>
    channels.flatMap((channel, k) => channel.columns.samples[0][i].map((entry) => entry * Math.abs(nets[k]))),
  );
  return {
    A: rows.mmul(new Matrix(A.samples[0] as number[][])).mmul(inverse(rows)),
    drift: rows.mmul(drifts.reduce((sum, { samples }) => sum.add(samples[0] as number[][]), Matrix.zeros(A.rows, 1))),
    columns: rows.mmul(new Matrix(columns)),
    channels: channels.map(({ shape, columns: own }, k) => ({
      shape: SHAPE_CODES[shape],
      width: own.columns,
      minimises: nets[k] > 0,
    })),
  };
}

const frames = new WeakMap<Subsystem, Frame | null>();

function frameOf(subsystem: Subsystem): Frame | null {
  return remember(frames, subsystem, () => frameFor(subsystem));
}

/** Whether a costate can be carried through this window, and would do better there than a fixed direction. */
export function canCarry(subsystem: Subsystem, { from, to }: Window): boolean {
  const { autonomous, rank, stateCount, target, channels, A } = subsystem;
  const normed = target.norm !== "positive" && !target.generators;
  const spectrum = autonomous && rank === stateCount && normed && spectrumOf(A);
  if (!spectrum || channels.some(({ residues }) => residues.length > 0)) return false;
  const { growth, liveliness, decay } = spectrum;
  const pays =
    liveliness * (to - from) >= FEWEST_RADIANS && (decay - 4 * Math.max(0, growth)) * (to - from) <= MOST_DECAYS;
  return pays && frameOf(subsystem) !== null;
}

/** A step of one length. The rest are weights on the costate's entries at its start, the last two on their sizes. */
interface Step {
  length: number;
  /** e^(−Ã length), by columns. */
  carry: Float64Array;
  drift: Float64Array;
  /** The most by which the integral over the step can be out, and the most by which the margin can sag in it. */
  error: Float64Array;
  sag: Float64Array;
}

function stepOf({ A, drift, columns }: Frame, offset: readonly number[], length: number): Step {
  const rank = A.rows;
  const joint = Matrix.zeros(rank + 1, rank + 1);
  const flow = exponential(
    joint.setSubMatrix(Matrix.mul(A, -length), 0, 0).setSubMatrix(Matrix.mul(drift, length), 0, rank),
  );
  const growth = exponential(Matrix.abs(A).mul(length));
  const square = A.mmul(A);
  const sizes = (matrix: Matrix): Matrix => Matrix.columnVector(Matrix.abs(matrix).sum("row"));
  // A function is within length² / 8 times its second derivative of its chord.
  const weights = (factor: number, ...matrices: Matrix[]): Float64Array =>
    Float64Array.from(
      growth
        .mmul(matrices.map(sizes).reduce((a, b) => a.add(b)))
        .mul(factor)
        .to1DArray(),
    );
  const shifted = square.mmul(Matrix.columnVector(offset as number[])).sub(A.mmul(drift));
  return {
    length,
    carry: Float64Array.from(
      flow
        .subMatrix(0, rank - 1, 0, rank - 1)
        .transpose()
        .to1DArray(),
    ),
    drift: Float64Array.from(flow.getColumn(rank).slice(0, rank)),
    error: weights(length ** 3 / 12, square.mmul(columns)).map((weight) => weight + 1e-15),
    sag: weights(length ** 2 / 8, square, shifted, A.mmul(columns)),
  };
}

/** Sweeps costates through one window, by steps of 2⁻ᵏ of its length. */
export class Sweeper {
  /** The steps that the last sweep took. */
  taken = 0;
  private readonly frame: Frame;
  private readonly steps: Step[] = [];
  private readonly coarsest: number;
  private readonly columns: Float64Array;
  private readonly offset: Float64Array;
  private readonly round: boolean;
  private readonly next: Float64Array;
  /** What each column does along the costate, at a step's start and at its end. */
  private before: Float64Array;
  private after: Float64Array;
  private readonly felt: Float64Array;
  private readonly input: Float64Array;

  constructor(
    private readonly subsystem: Subsystem,
    private readonly span: number,
  ) {
    this.frame = frameOf(subsystem) as Frame;
    const { A, columns } = this.frame;
    this.coarsest = Math.max(0, Math.ceil(Math.log2((span * fastestRate(A.to2DArray())) / LONGEST_STEP)));
    this.columns = Float64Array.from(columns.transpose().to1DArray());
    this.offset = Float64Array.from(subsystem.target.offset);
    this.round = subsystem.target.norm === "euclidean";
    this.next = new Float64Array(A.rows);
    [this.before, this.after, this.felt, this.input] = [0, 1, 2, 3].map(() => new Float64Array(columns.columns));
  }

  private step(level: number): Step {
    this.steps[level] ??= stepOf(this.frame, this.subsystem.target.offset, this.span * 2 ** -level);
    return this.steps[level];
  }

  /** into = matrix · costate, for a row-major matrix. */
  private apply(matrix: Float64Array, costate: Float64Array, into: Float64Array): void {
    for (let row = 0, at = 0; row < into.length; row++) {
      let sum = 0;
      for (let i = 0; i < costate.length; i++) sum += matrix[at++] * costate[i];
      into[row] = sum;
    }
  }

  /** The most that costate · (z − offset) can be on the target. */
  private support(costate: Float64Array): number {
    let size = 0;
    let shift = 0;
    for (let i = 0; i < costate.length; i++) {
      size += this.round ? costate[i] * costate[i] : Math.abs(costate[i]);
      shift += costate[i] * this.offset[i];
    }
    return (this.round ? Math.sqrt(size) : size) - shift;
  }

  /** The most that a channel's input does at the blend of `before` and `after` with these weights. */
  private most(shape: number, width: number, first: number, early: number, late: number): number {
    for (let c = 0; c < width; c++) this.felt[c] = early * this.before[first + c] + late * this.after[first + c];
    return extreme(shape, this.felt, width, this.input);
  }

  /** The players' mean rate over a step, at the least. A support is convex: below its chord, and above its middle. */
  private played(): number {
    let [rate, first] = [0, 0];
    for (const { shape, width, minimises } of this.frame.channels) {
      if (minimises) rate -= this.most(shape, width, first, -0.5, 0) + this.most(shape, width, first, 0, -0.5);
      else rate += this.most(shape, width, first, 0.5, 0.5);
      first += width;
    }
    return rate;
  }

  /**
   * Carries a costate from the share `from`, where it bounds the distance by `bound`, and returns the share at which it
   * stops ruling times out, or infinity. Those up to `front` are ruled out already. Steps go down to the share `shortest`.
   */
  sweep(costate: Float64Array, bound: number, from: number, front: number, shortest: number): number {
    const { next, coarsest } = this;
    let least = bound;
    for (let i = 0; i < costate.length; i++) least -= costate[i] * this.offset[i];
    let margin = least - this.support(costate);
    let [share, level, length] = [from, coarsest, 2 ** -coarsest];
    this.apply(this.columns, costate, this.before);
    for (this.taken = 0; share < 1; this.taken++) {
      for (; share % length !== 0; length /= 2) level++;
      const step = this.step(level);
      this.apply(step.carry, costate, next);
      this.apply(this.columns, next, this.after);
      let reached = least + step.length * this.played();
      let sag = 0;
      for (let i = 0; i < costate.length; i++) {
        reached += costate[i] * step.drift[i] - Math.abs(costate[i]) * step.error[i];
        sag += Math.abs(costate[i]) * step.sag[i];
      }
      const left = reached - this.support(next);
      if (share + length <= front || Math.min(margin, left) > sag) {
        costate.set(next);
        [this.before, this.after] = [this.after, this.before];
        [least, margin, share] = [reached, left, share + length];
        if (level > coarsest && share % (2 * length) === 0) [level, length] = [level - 1, 2 * length];
      } else if (length > shortest) [level, length] = [level + 1, length / 2];
      else return Math.max(share, front);
    }
    return Infinity;
  }
}

const sweepers = new WeakMap<Subsystem, Recent<number, Sweeper>>();

export function sweeperFor(subsystem: Subsystem, { from, to }: Window): Sweeper {
  const known = remember(sweepers, subsystem, () => new Recent<number, Sweeper>(16));
  return remember(known, to - from, () => new Sweeper(subsystem, to - from));
}
