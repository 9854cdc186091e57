// An unstable mode that no input can bring back proves that the target is not reached after some time, or at all.
//
// Let y be the mode's one or two coordinates, measured from their equilibrium, and α its rate of growth. Discounted at
// that rate, all that the minimiser can ever do against a direction θ is some H(θ). So with δ = θ · y(0) − H(θ), the
// component of y(t) along θ, which turns with the mode, is at least δ e^(αt) + the least H.
import { inverse, Matrix, SingularValueDecomposition } from "ml-matrix";
import { normalise } from "../convex/least-gauge.js";
import type { Target } from "../problem/model.js";
import { dot } from "../problem/sets/kind.js";
import { netStrength } from "../quadrature/channels.js";
import { exponential } from "../quadrature/exponential.js";
import type { Subsystem } from "../quadrature/structure.js";
import { SHAPE_CODES } from "../quadrature/table.js";
import { extreme } from "../quadrature/unit-sets.js";
import { type Mode, modesOf, spectrumOf } from "./spectrum.js";

/** The directions that are tried in the plane of a complex mode. */
const ANGLES = 512;
/** The relative error that is allowed for in an eigenvector. */
const ROUNDING = 1e-12;

/** An unstable mode, with what holds whatever the start. */
export interface Runaway {
  readonly mode: Mode;
  readonly equilibrium: number[];
  readonly directions: number[][];
  /** The relative error in y. */
  readonly error: number;
  /** H for each direction, and the least that it is as the direction turns. */
  readonly holds: number[];
  readonly floors: number[];
  /** For each direction, the most that the target reaches along it as it turns; infinite if that is not known. */
  readonly extents: number[];
  readonly lead?: Lead;
}

/**
 * For the fastest mode, where the target sees only part of the state: the gauge is at least `gains` times y's component,
 * less (`rest` · |x(0)| + `forced`) e^((α − `rate`) t) for all other modes.
 */
interface Lead {
  readonly gains: number[];
  readonly rest: number;
  readonly forced: number;
  readonly rate: number;
}

const matrixOf = (rows: Target["rows"]): Matrix => new Matrix(rows as number[][]);
const along = (matrix: Matrix, direction: number[]): number[] =>
  matrix.mmul(Matrix.columnVector(direction)).to1DArray();

/** Over a complex mode's directions, the worst of some quantity, with a margin for those between them. */
function overTurn(values: number[], pick: (...values: number[]) => number, slope: number): number[] {
  return values.length > 2 ? values.map(() => pick(...values) + (slope * Math.PI) / ANGLES) : values;
}

/** H for each direction. */
function holdsOf({ channels }: Subsystem, { growth, turning, vectors }: Mode, directions: number[][]): number[] {
  const pulls = directions.map(() => 0);
  let margin = 0;
  for (const channel of channels) {
    const net = netStrength(channel, 0);
    const effect = matrixOf(channel.columns.samples[0]).transpose().mmul(vectors).mul(-net);
    const input = new Float64Array(effect.rows);
    // Between two directions a support is below its chord but for the arc's bulge, and above it but for a corner.
    margin += effect.norm() * (Math.PI / ANGLES) ** (net > 0 ? 2 : 1);
    for (const [k, direction] of directions.entries()) {
      const felt = Float64Array.from(along(effect, direction));
      pulls[k] += Math.sign(net) * extreme(SHAPE_CODES[channel.shape], felt, effect.rows, input);
    }
  }
  if (turning === 0) return pulls.map((pull) => pull / growth);
  const decay = (growth * 2 * Math.PI) / (ANGLES * turning);
  // Where the discount centres its weight between two directions.
  const middle = decay < 1e-4 ? 0.5 - decay / 12 : 1 / decay - 1 / Math.expm1(decay);
  const most = pulls.map((pull, k) => pull + middle * (pulls[(k + 1) % ANGLES] - pull) + margin);
  const weights = most.map((_, j) => Math.exp(-decay * j));
  const total = growth * weights.reduce((sum, weight) => sum + weight);
  return most.map((_, k) => weights.reduce((sum, weight, j) => sum + weight * most[(k + j) % ANGLES], 0) / total);
}

/** The most that vectors · direction · x can be on the target, which is bounded only along sums of its rows. */
function supportsOf(target: Target, vectors: Matrix, directions: number[][]): number[] {
  const { rows, offset, norm } = target;
  const lengths = rows.map((row) => Math.hypot(...row) || 1);
  const units = matrixOf(rows.map((row, i) => row.map((entry) => entry / lengths[i]))).transpose();
  const decomposition = new SingularValueDecomposition(units, { autoTranspose: true });
  const weights = decomposition.solve(vectors);
  if (!(units.mmul(weights).sub(vectors).norm() < ROUNDING)) return directions.map(() => Infinity);
  // A polytope's faces take no negative weights. Those of a bounded one can be made up by weights that add up to no row.
  const idle = decomposition.solve(units.mmul(Matrix.columnVector(lengths))).to1DArray();
  const spare = lengths.map((length, i) => 1 - idle[i] / length);
  return directions.map((direction) => {
    const own = along(weights, direction).map((weight, i) => weight / lengths[i]);
    if (norm !== "positive") return normalise(target, Float64Array.from(own), 0, own.length) - dot(own, offset);
    const added = Math.max(0, ...own.map((weight, i) => (weight < 0 && spare[i] > 1e-9 ? -weight / spare[i] : 0)));
    const made = own.map((weight, i) => weight + added * spare[i]);
    const valid = made.every((weight, i) => weight * lengths[i] > -ROUNDING);
    return valid ? made.reduce((sum, weight, i) => sum + weight * (1 - offset[i]), 0) : Infinity;
  });
}

/** A bound on |e^(M t)| for all t ≥ 0, for a stable M. Each doubling of the span multiplies it by at most one norm. */
function peakOf(matrix: Matrix): number {
  let flow = exponential(Matrix.div(matrix, matrix.norm()));
  let peak = Math.E;
  for (let doublings = 0; doublings < 64; doublings++, flow = flow.mmul(flow)) {
    const norm = new SingularValueDecomposition(flow).norm2;
    if (norm <= 1) return peak;
    peak *= norm;
  }
  return Infinity;
}

function leadOf(
  subsystem: Subsystem,
  mode: Mode,
  drift: Matrix,
  equilibrium: number[],
  directions: number[][],
): Lead | undefined {
  const { target, channels } = subsystem;
  const A = matrixOf(subsystem.A.samples[0]);
  const [own, next] = modesOf(A.transpose()).sort((a, b) => b.growth - a.growth);
  const rate = 0.9 * (mode.growth - Math.max(0, next?.growth ?? 0));
  if (target.generators || !(rate > 1e-3 * mode.growth) || own.vectors.columns !== mode.vectors.columns)
    return undefined;
  const shape = own.vectors.mmul(inverse(mode.vectors.transpose().mmul(own.vectors)));
  const others = Matrix.sub(Matrix.eye(A.rows), shape.mmul(mode.vectors.transpose()));
  const rows = matrixOf(target.rows);
  const seen = rows.mmul(shape);
  const gauges = directions.map((direction) => {
    const z = along(seen, direction);
    if (target.norm === "euclidean") return Math.hypot(...z);
    return Math.max(0, ...(target.norm === "largest" ? z.map(Math.abs) : z));
  });
  const slower = mode.growth - rate;
  const peak = rows.norm() * others.norm() * peakOf(A.mmul(others).sub(Matrix.eye(A.rows).mul(slower)));
  const push = channels.reduce(
    (sum, channel) => sum + Math.abs(netStrength(channel, 0)) * matrixOf(channel.columns.samples[0]).norm(),
    drift.norm(),
  );
  return {
    gains: overTurn(gauges, Math.min, -seen.norm()).map((gain) => gain - ROUNDING * seen.norm()),
    rest: peak,
    forced: 1 + Math.hypot(...along(seen, equilibrium)) + Math.hypot(...target.offset) + (peak * push) / slower,
    rate,
  };
}

function runawayOf(subsystem: Subsystem, mode: Mode, fastest: boolean): Runaway[] {
  const { growth, turning, vectors } = mode;
  const A = matrixOf(subsystem.A.samples[0]);
  const rates = new Matrix(
    turning > 0
      ? [
          [growth, -turning],
          [turning, growth],
        ]
      : [[growth]],
  );
  const left = vectors.transpose();
  const error = ROUNDING + (100 * left.mmul(A).sub(rates.mmul(left)).norm()) / growth;
  if (!(error < 1e-6)) return [];
  const drift = subsystem.drifts.reduce((sum, { samples }) => sum.add(matrixOf(samples[0])), new Matrix(A.rows, 1));
  const equilibrium = inverse(rates).mmul(left).mmul(drift).neg().to1DArray();
  const angles = Array.from({ length: ANGLES }, (_, k) => (2 * Math.PI * k) / ANGLES);
  const directions = turning > 0 ? angles.map((angle) => [Math.cos(angle), Math.sin(angle)]) : [[1], [-1]];
  const holds = holdsOf(subsystem, mode, directions);
  const reaches = supportsOf(subsystem.target, vectors, directions).map(
    (most, k) => most - dot(directions[k], equilibrium),
  );
  const extents = overTurn(reaches, Math.max, 2 * Math.max(...reaches.map(Math.abs)));
  const lead =
    fastest && extents.includes(Infinity) ? leadOf(subsystem, mode, drift, equilibrium, directions) : undefined;
  return [
    {
      mode,
      equilibrium,
      directions,
      error,
      holds,
      floors: overTurn(holds, Math.min, -2 * Math.max(...holds.map(Math.abs))),
      extents,
      lead,
    },
  ];
}

/** The unstable modes of a subsystem in which nothing depends on the clock. */
export function runawaysOf(subsystem: Subsystem): Runaway[] {
  const unstable = (spectrumOf(subsystem.A)?.modes ?? []).filter(({ growth }) => growth > 0);
  if (unstable.length === 0) return [];
  // Rounding scatters the zero eigenvalues of a chain of integrators. A true one is found again under other rounding.
  const again = modesOf(matrixOf(subsystem.A.samples[0]).transpose().mul(3));
  const isTrue = ({ growth, turning }: Mode): boolean =>
    again.some((other) => Math.hypot(other.growth / 3 - growth, other.turning / 3 - turning) < 1e-6 * growth);
  return unstable
    .sort((a, b) => b.growth - a.growth)
    .flatMap((mode, k) => (isTrue(mode) ? runawayOf(subsystem, mode, k === 0) : []));
}
