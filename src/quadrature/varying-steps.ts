// Steps of the flow of an A that varies. A step across many rows of a table is put together from a few stored products.
import { Matrix } from "ml-matrix";
import type { Schedule } from "../problem/model.js";
import { knotsUpTo } from "../problem/schedule.js";
import { compress } from "../problem/sparse.js";
import { remember } from "../remember.js";
import { constantStepper, exponentialChange, type Step, type Stepper } from "./exponential.js";

const KEPT_ENTRIES = 2 ** 23;
const NODE = Math.sqrt(3) / 6;
/** Products of fewer of a table's segments are not stored. */
const FEWEST_STORED = 4;

/** Φ − I for two spans one after the other, from that of each. */
function chained(later: Matrix, earlier: Matrix): Matrix {
  return later.mmul(earlier).add(later).add(earlier);
}

/** The fourth-order commutator-free Magnus step: two exponentials, so it stays stable for stiff systems. */
function magnus(A: Schedule, clock: number, length: number): Matrix {
  const [late, early] = [-NODE, NODE].map((side) => new Matrix(A.at(clock - length * (0.5 + side)) as number[][]));
  const [second, first] = [NODE, -NODE].map((side) =>
    exponentialChange(Matrix.mul(late, length * (0.25 + side)).add(Matrix.mul(early, length * (0.25 - side)))),
  );
  return chained(second, first);
}

/** With `halved`, a step across knots takes two Magnus steps between each pair of them, so that its error can be measured. */
function varyingStepper(A: Schedule, halved: boolean): Stepper {
  const { knots } = A;
  const steps = new Map<string, Step>();
  const products = new Map<number, Matrix>();
  const smooth = (from: number, to: number): Matrix => {
    const half = (to - from) / 2;
    return halved ? chained(magnus(A, to, half), magnus(A, to - half, half)) : magnus(A, to, to - from);
  };
  /** From knot `first` to the one `count` later. That is a power of 2 which divides `first`. */
  const product = (first: number, count: number): Matrix => {
    if (count === 1) return smooth(knots[first], knots[first + 1]);
    const make = (): Matrix => chained(product(first + count / 2, count / 2), product(first, count / 2));
    return count < FEWEST_STORED ? make() : remember(products, 2 * first + count, make);
  };
  const change = (clock: number, length: number): Matrix => {
    const rounding = 1e-13 * clock;
    const last = knotsUpTo(knots, clock - rounding) - 1;
    let knot = knotsUpTo(knots, clock - length + rounding);
    if (knot > last) return magnus(A, clock, length);
    let sum = smooth(clock - length, knots[knot]);
    while (knot < last) {
      let count = 1;
      while (knot % (2 * count) === 0 && knot + 2 * count <= last) count *= 2;
      sum = chained(product(knot, count), sum);
      knot += count;
    }
    return chained(smooth(knots[last], clock), sum);
  };
  return (clock, length) => {
    if (steps.size * (A.rows ** 2 + 64) > KEPT_ENTRIES / 2) steps.clear();
    return remember(steps, `${clock} ${length}`, () => compress(change(clock, length).to2DArray()));
  };
}

export function createStepper(A: Schedule, halved = false): Stepper {
  return A.constant ? constantStepper(new Matrix(A.samples[0] as number[][])) : varyingStepper(A, halved);
}

/** How far an entry may be off the line through its neighbours, relative to its largest size, in a smooth table. */
const MILD = 1e-3;

/** The knots at which a table does not look like samples of a smooth function. */
export function cornersOf({ knots, samples }: Schedule): number[] {
  const sizes = samples.reduce((most, sample) =>
    most.map((row, i) => row.map((size, j) => Math.max(Math.abs(size), Math.abs(sample[i][j])))),
  );
  return knots.filter((knot, k) => {
    if (!(knots[k - 1] < knot && knot < knots[k + 1])) return true;
    const share = (knot - knots[k - 1]) / (knots[k + 1] - knots[k - 1]);
    const off = (i: number, j: number): number =>
      samples[k][i][j] - (1 - share) * samples[k - 1][i][j] - share * samples[k + 1][i][j];
    return sizes.some((row, i) => row.some((size, j) => Math.abs(off(i, j)) > MILD * size));
  });
}
