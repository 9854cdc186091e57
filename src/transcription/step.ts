// What one time cell does to a part under a constant input, and what bounds its outputs and kernels inside the cell.
// Matrices are flat and row-major. Most act on the joint vector (state, control, 1).
import { Matrix } from "ml-matrix";
import type { Side } from "../problem/model.js";
import { exponential, overflow } from "../quadrature/exponential.js";
import type { Part } from "./parts.js";

/** A curve over a cell lies within `error` of the cubic that has these Bézier points. */
export interface Cubics {
  readonly points: readonly Float64Array[];
  readonly error: Float64Array;
}

export interface Step {
  /** The next state from the joint vector. */
  readonly carry: Float64Array;
  /** What a constant disturbance adds to it. */
  readonly push: Float64Array;
  /** The relative error of both. */
  readonly noise: number;
  /** Absent where nothing happens between the cell's ends: in discrete time, and at a set's jump. */
  readonly inside?: {
    /** The outputs, less their offsets, from the joint vector. */
    readonly outputs: Cubics;
    /** The effect on the next state of an input at each moment, times the cell's length. */
    readonly controlKernel: Cubics;
    readonly disturbanceKernel: Cubics;
    /** The same cell with a further state for each output, which starts at 0 and ends as its mean over the cell. */
    readonly averaging?: () => Step;
  };
}

/** A cubic's error is measured at nodes. Between them a boundary layer can make it this many times larger. */
const ERROR_MARGIN = 4;
const NODES = { least: 6, most: 384 };
const NOISE = { aim: 1e-11, rounding: 1e-15 };

/** left · right, where `right` has rows of `width` and only so many of each row of `left` count as it has rows. */
export function product(left: Float64Array, stride: number, right: Float64Array, width: number): Float64Array {
  const [height, inner] = [left.length / stride, width && right.length / width];
  const result = new Float64Array(height * width);
  for (let i = 0; i < height; i++) {
    for (let k = 0; k < inner; k++) {
      const entry = left[i * stride + k];
      if (entry !== 0) for (let j = 0; j < width; j++) result[i * width + j] += entry * right[k * width + j];
    }
  }
  return result;
}

function blend(terms: readonly Float64Array[], weights: readonly number[]): Float64Array {
  const sum = new Float64Array(terms[0].length);
  for (const [k, weight] of weights.entries()) for (let i = 0; i < sum.length; i++) sum[i] += weight * terms[k][i];
  return sum;
}

/** Some neighbouring columns of a matrix with so many rows. */
export function columnsOf(matrix: Float64Array, rows: number, first: number, width: number): Float64Array {
  const stride = matrix.length / rows;
  const picked = new Float64Array(rows * width);
  for (let i = 0; i < rows; i++) for (let j = 0; j < width; j++) picked[i * width + j] = matrix[i * stride + first + j];
  return picked;
}

/** The cubic through evenly spaced samples at the thirds of their span, with its error at the others. */
function fitCubics(samples: readonly Float64Array[]): Cubics {
  const last = samples.length - 1;
  const thirds = [0, 1, 2, 3].map((k) => samples[(k * last) / 3]);
  const points = [
    thirds[0],
    blend(thirds, [-5 / 6, 3, -1.5, 1 / 3]),
    blend(thirds, [1 / 3, -1.5, 3, -5 / 6]),
    thirds[3],
  ];
  const error = new Float64Array(samples[0].length);
  for (const [k, sample] of samples.entries()) {
    if ((3 * k) % last === 0) continue;
    const [t, s] = [k / last, 1 - k / last];
    const fitted = blend(points, [s * s * s, 3 * s * s * t, 3 * s * t * t, t * t * t]);
    for (let i = 0; i < error.length; i++)
      error[i] = Math.max(error[i], ERROR_MARGIN * Math.abs(sample[i] - fitted[i]));
  }
  return { points, error };
}

/** Affine maps of (state, control, 1, disturbance), which hold the last three constant. */
class Maps {
  readonly states: number;
  readonly joint: number;
  readonly width: number;
  readonly identity: Float64Array;

  /** @param averageOver If given, the outputs' means over this length of time are further states. */
  constructor(
    private readonly part: Part,
    private readonly averageOver = 0,
  ) {
    this.states = part.states.length + (averageOver ? part.outputs : 0);
    this.joint = this.states + part.controlWidth + 1;
    this.width = this.joint + part.disturbanceWidth;
    this.identity = new Float64Array(this.states * this.width);
    for (let i = 0; i < this.states; i++) this.identity[i * this.width + i] = 1;
  }

  /** The right-hand side of the dynamics. */
  rates(clock: number, side: Side = "after"): Float64Array {
    const { part, states, joint, width } = this;
    const rates = new Float64Array(states * width);
    for (const [i, row] of part.A.at(clock, side).entries()) rates.set(row, i * width);
    for (const drift of part.drifts)
      for (const [i, [entry]] of drift.at(clock, side).entries()) rates[i * width + joint - 1] += entry;
    for (const [blocks, start] of [
      [part.controls, states],
      [part.disturbances, joint],
    ] as const) {
      for (const block of blocks) {
        const { matrix, strength } = block.columnsAt(clock, side);
        for (let i = 0; i < matrix.length; i++)
          for (let c = 0; c < block.width; c++) rates[i * width + start + block.first + c] = strength * matrix[i][c];
      }
    }
    const own = part.states.length;
    for (let i = own; i < states; i++)
      for (let j = 0; j < own; j++) rates[i * width + j] = part.rows[(i - own) * own + j] / this.averageOver;
    return rates;
  }

  compose(later: Float64Array, earlier: Float64Array): Float64Array {
    const { states, width } = this;
    const both = product(later, width, earlier, width);
    for (let i = 0; i < states; i++) for (let j = i * width + states; j < (i + 1) * width; j++) both[j] += later[j];
    return both;
  }

  exactStep(rates: Float64Array, length: number): Float64Array {
    const square = new Float64Array(this.width ** 2);
    square.set(blend([rates], [length]));
    const flow = exponential(Matrix.from1DArray(this.width, this.width, square));
    return Float64Array.from(flow.to1DArray().slice(0, rates.length));
  }

  /** The classical Runge–Kutta step, from the rates at its start, middle and end. */
  rungeKutta(start: Float64Array, middle: Float64Array, end: Float64Array, length: number): Float64Array {
    const slope = (rates: Float64Array, last: Float64Array, share: number): Float64Array =>
      this.compose(rates, blend([this.identity, last], [1, share * length]));
    const second = slope(middle, start, 0.5);
    const third = slope(middle, second, 0.5);
    const slopes = [start, second, third, slope(end, third, 1)];
    return blend([this.identity, ...slopes], [1, length / 6, length / 3, length / 3, length / 6]);
  }

  split(map: Float64Array): Pick<Step, "carry" | "push"> {
    const { states, joint, width } = this;
    if (!map.every((entry) => Math.abs(entry) < 1e150)) throw overflow();
    return { carry: columnsOf(map, states, 0, joint), push: columnsOf(map, states, joint, width - joint) };
  }
}

/** The maps from each of a cell's evenly spaced nodes to the next, and the rates at the nodes. */
interface Substeps {
  maps: Float64Array[];
  rates: Float64Array[];
  noise: number;
}

function varyingSubsteps(maps: Maps, from: number, to: number, count: number): Substeps {
  const length = (to - from) / count;
  const rates = Array.from({ length: 2 * count + 1 }, (_, k) =>
    k < 2 * count ? maps.rates(from + (k * length) / 2) : maps.rates(to, "before"),
  );
  const march = (stride: number): Float64Array[] =>
    Array.from({ length: count / stride }, (_, k) => {
      const at = 2 * k * stride;
      return maps.rungeKutta(rates[at], rates[at + stride], rates[at + 2 * stride], stride * length);
    });
  const fine = march(1);
  const [whole, coarse] = [fine, march(2)].map((list) => list.reduce((sum, map) => maps.compose(map, sum)));
  const [sizes, changes] = [new Float64Array(maps.width), new Float64Array(maps.width)];
  for (let i = 0; i < whole.length; i++) {
    const j = i % maps.width;
    sizes[j] = Math.max(sizes[j], Math.abs(whole[i]), length * Math.abs(rates[0][i]));
    changes[j] = Math.max(changes[j], Math.abs(whole[i] - coarse[i]));
  }
  // A column that is all rounding, as a drift that has come to 0 can be, is judged beside the inputs' columns.
  const least = Math.max(Number.MIN_VALUE, 1e-3 * Math.max(...sizes.subarray(maps.states)));
  // Halving the step cuts the error sixteenfold.
  const relative = changes.map(
    (change, j) => change / Math.max(sizes[j], j < maps.states ? Number.MIN_VALUE : least) / 8,
  );
  const noise = Math.max(NOISE.rounding, ...relative);
  if (!(noise <= NOISE.aim) && 2 * count <= NODES.most) return varyingSubsteps(maps, from, to, 2 * count);
  return { maps: fine, rates: rates.filter((_, k) => k % 2 === 0), noise };
}

function steadySubsteps(maps: Maps, length: number, count: number): Substeps {
  const rates = maps.rates(0);
  return {
    maps: new Array(count).fill(maps.exactStep(rates, length / count)),
    rates: new Array(count + 1).fill(rates),
    noise: NOISE.rounding * count,
  };
}

/** The cell between two clock times, with no knot between them. `rate` is the fastest in the system. */
export function stepOver(part: Part, from: number, to: number, rate: number, averaged = false): Step {
  const maps = new Maps(part, averaged ? to - from : 0);
  if (from === to) return { ...maps.split(maps.identity), noise: 0 };
  if (part.dt) return { ...maps.split(maps.rates(from)), noise: NOISE.rounding };
  const { states, joint, width } = maps;
  const length = to - from;
  const count = Math.min(NODES.most, NODES.least * 2 ** Math.max(0, Math.ceil(Math.log2((rate * length) / 3))));
  const substeps = part.steady ? steadySubsteps(maps, length, count) : varyingSubsteps(maps, from, to, count);
  const [forward, backward] = [[maps.identity], [maps.identity]];
  for (const [k, map] of substeps.maps.entries()) {
    forward.push(maps.compose(map, forward[k]));
    backward.push(
      part.steady ? forward[k + 1] : maps.compose(backward[k], substeps.maps[substeps.maps.length - 1 - k]),
    );
  }
  backward.reverse();
  const kernel = (first: number, columns: number): Cubics =>
    fitCubics(
      substeps.rates.map((rates, k) =>
        product(backward[k], width, blend([columnsOf(rates, states, first, columns)], [length]), columns),
      ),
    );
  const own = part.states.length;
  const outputsAt = (map: Float64Array): Float64Array =>
    product(part.rows, own, columnsOf(map, states, 0, joint).subarray(0, own * joint), joint);
  let averaging: Step | undefined;
  return {
    ...maps.split(backward[0]),
    noise: substeps.noise,
    inside: {
      outputs: fitCubics(forward.map(outputsAt)),
      controlKernel: kernel(states, part.controlWidth),
      disturbanceKernel: kernel(joint, part.disturbanceWidth),
      averaging: () => (averaging ??= stepOver(part, from, to, rate, true)),
    },
  };
}
