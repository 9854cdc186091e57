// Fits a kernel, the effect of an input on the end state as a function of the time to go, with cubics on uneven cells.
import { LIMITS } from "../limits.js";
import { stepsIn } from "../problem/clock.js";
import { knotsUpTo } from "../problem/schedule.js";
import { overflow } from "./exponential.js";
import { tooManyCells } from "./flow.js";

/** Eight-point Gauss–Legendre quadrature on [−1, 1], exact to degree 15. */
const HALF_NODES = [0.1834346424956498, 0.525532409916329, 0.7966664774136267, 0.9602898564975363];
const HALF_WEIGHTS = [0.362683783378362, 0.31370664587788727, 0.22238103445337448, 0.10122853629037626];
const NODES = [...HALF_NODES.map((node) => -node), ...HALF_NODES];
const WEIGHTS = [...HALF_WEIGHTS, ...HALF_WEIGHTS];

/** The residual has corners, so its integral from Gauss nodes is good only to about a fifth. */
const RESIDUAL_MARGIN = 1.5;
/** The accuracy, relative to the kernel's integral, beyond which float64 has nothing to add. */
const FINEST = 1e-12;

export interface Kernel {
  readonly size: number;
  /** The times to go between which the kernel is smooth enough for one Gauss rule. */
  readonly breaks: readonly number[];
  at(toGo: number, into: Float64Array): void;
}

export interface Cubic {
  /** Times to go. */
  readonly from: number;
  readonly to: number;
  /** In discrete time, the number of equal steps on each of which the input is constant. */
  readonly steps?: number;
  /** Four for each entry of the kernel: the cell's effect is ∫ (c₀ + c₁τ + c₂τ² + c₃τ³) u(τ) dτ over −1 ≤ τ ≤ 1. */
  readonly coefficients: Float64Array;
  /** ∫ |kernel − cubic|: the most by which the cell's effect can be off, whatever the input. */
  readonly error: number;
  /** ∫ |kernel|. */
  readonly size: number;
  /** Its two parts, once it has been split. */
  parts?: readonly Cubic[];
}

let scratch = new Float64Array(0);

/** The least-squares cubic. It has the kernel's own integral, so a cell in which the input does not switch is exact. */
export function fitCubic(kernel: Kernel, from: number, to: number): Cubic {
  const { size, breaks } = kernel;
  const first = knotsUpTo(breaks, from);
  const spans = knotsUpTo(breaks, to) - first + 1;
  const stride = size + 2;
  if (scratch.length < spans * NODES.length * stride) scratch = new Float64Array(2 * spans * NODES.length * stride);
  const samples = scratch;
  const value = new Float64Array(size);
  const coefficients = new Float64Array(4 * size);
  let used = 0;
  for (let span = 0; span < spans; span++) {
    const low = span === 0 ? from : breaks[first + span - 1];
    const half = ((span === spans - 1 ? to : breaks[first + span]) - low) / 2;
    for (let k = 0; k < NODES.length && half > 0; k++, used += stride) {
      const toGo = low + half * (1 + NODES[k]);
      const tau = (2 * (toGo - from)) / (to - from) - 1;
      const weight = half * WEIGHTS[k];
      // The Legendre polynomials of degrees 2 and 3, over their squared norms.
      const second = 1.25 * (3 * tau * tau - 1);
      const third = 1.75 * tau * (5 * tau * tau - 3);
      kernel.at(toGo, value);
      samples[used] = tau;
      samples[used + 1] = weight;
      for (let i = 0; i < size; i++) {
        const weighted = weight * value[i];
        samples[used + 2 + i] = value[i];
        coefficients[4 * i] += weighted * (0.5 - 0.5 * second);
        coefficients[4 * i + 1] += weighted * (1.5 * tau - 1.5 * third);
        coefficients[4 * i + 2] += weighted * 1.5 * second;
        coefficients[4 * i + 3] += weighted * 2.5 * third;
      }
    }
  }
  let [error, total] = [0, 0];
  for (let at = 0; at < used; at += stride) {
    let [residual, length] = [0, 0];
    for (let i = 0; i < size; i++) {
      residual += (samples[at + 2 + i] - (2 * cubicAt(coefficients, 4 * i, samples[at])) / (to - from)) ** 2;
      length += samples[at + 2 + i] ** 2;
    }
    error += samples[at + 1] * Math.sqrt(residual);
    total += samples[at + 1] * Math.sqrt(length);
  }
  if (!Number.isFinite(total + error)) throw overflow();
  return { from, to, coefficients, error: RESIDUAL_MARGIN * error, size: total };
}

export function cubicAt(coefficients: Float64Array, at: number, tau: number): number {
  return coefficients[at] + tau * (coefficients[at + 1] + tau * (coefficients[at + 2] + tau * coefficients[at + 3]));
}

/** ∫ kernel over the cubic's cell, for one entry. */
export function integral({ coefficients }: Cubic, entry: number): number {
  return 2 * coefficients[4 * entry] + (2 / 3) * coefficients[4 * entry + 2];
}

/** The roundest binary number near the middle, so that tables for different times have most of their cells in common. */
function roundest(from: number, to: number): number {
  const step = 2 ** Math.floor(Math.log2((to - from) / 2));
  const coarse = Math.round((from + to) / (4 * step)) * 2 * step;
  return Math.abs(coarse - (from + to) / 2) <= (to - from) / 4 ? coarse : Math.round((from + to) / (2 * step)) * step;
}

function splitPoint({ from, to }: Cubic, dt?: number): number {
  return dt ? roundest(stepsIn(from, dt), stepsIn(to, dt)) * dt : roundest(from, to);
}

/** Splits the spans' cells until their errors add up to no more than `budget`, or as far as the kernel's relative `noise` allows. */
export function fitCells(
  fit: (from: number, to: number) => Cubic,
  spans: readonly { from: number; to: number }[],
  budget: number,
  noise = 0,
  dt?: number,
): Cubic[] {
  let cells = spans.map(({ from, to }) => fit(from, to));
  const total = (list: Cubic[], key: "size" | "error"): number => list.reduce((sum, cell) => sum + cell[key], 0);
  const size = total(cells, "size");
  const allowed = Math.max(budget, Math.max(FINEST, noise) * size);
  while (total(cells, "error") > allowed) {
    const share = allowed / cells.length;
    const finer: Cubic[] = [];
    for (const cell of cells) {
      if (cell.error > share && !cell.parts) {
        const middle = splitPoint(cell, dt);
        cell.parts = middle > cell.from && middle < cell.to ? [fit(cell.from, middle), fit(middle, cell.to)] : [cell];
      }
      if (cell.error > share && cell.parts) finer.push(...cell.parts);
      else finer.push(cell);
    }
    // Splitting a cubic cell cuts its error sixteenfold, unless rounding is all that is left.
    const left = total(finer, "error");
    if (
      finer.length === cells.length ||
      (!dt && left < 1e-8 * size && left > 0.8 * total(cells, "error") && finer.length > 1.5 * cells.length)
    )
      break;
    if (finer.length > LIMITS.cells) throw tooManyCells();
    cells = finer;
  }
  return cells;
}
