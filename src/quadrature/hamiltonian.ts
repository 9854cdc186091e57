// The integral of the Hamiltonian in float64: the farthest that a player can push the end state in a direction.
// It reads the same tables as shaders/hamiltonian.wgsl, which gives the reasons.

import { LIMITS } from "../limits.js";
import { headerLength, SHAPE_CODES } from "./table.js";
import { extreme, signMoments } from "./unit-sets.js";

/** The most samples in a cell of a ball or polytope input, or of any input under Newton's method. */
export const MOST_SAMPLES = 4096;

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

/** Writes the moments of an input that is constant on each of `samples` pieces, and returns its shortfall. */
function sampledMoments(shape: number, width: number, samples: number): number {
  const half = 1 / samples;
  let shortfall = 0;
  moments.fill(0, 0, 4 * width);
  for (let sample = 0; sample < samples; sample++) {
    const middle = (2 * sample + 1) * half - 1;
    const second = middle * middle + (half * half) / 3;
    const third = middle * (middle * middle + half * half);
    weigh(width, middle, second, third);
    const achieved = extreme(shape, v, width, input);
    for (let c = 0; c < width; c++) {
      const dose = 2 * half * input[c];
      moments[4 * c] += dose;
      moments[4 * c + 1] += dose * middle;
      moments[4 * c + 2] += dose * second;
      moments[4 * c + 3] += dose * third;
    }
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
    const scale = data[at + 3] ? size : 1;
    at += 4;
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
    if (shape === SHAPE_CODES.interval) signMoments(along, moments);
    else shortfall += sampledMoments(shape, width, samples);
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
