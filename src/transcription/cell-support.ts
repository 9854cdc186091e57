// The Hamiltonian's integral over one cell of a mesh.
import { LIMITS } from "../limits.js";
import { SHAPE_CODES } from "../quadrature/table.js";
import { extreme } from "../quadrature/unit-sets.js";
import { Workspace } from "./flight.js";
import type { Block } from "./parts.js";
import type { Cubics } from "./step.js";

const spaces = Array.from({ length: 4 }, () => new Workspace());
const [v, unused] = [0, 1].map(() => new Float64Array(LIMITS.inputWidth));
/** The Bézier points of a cubic's two halves, from its own, each with its share of the mean. */
const HALVES = [
  [1, 0, 0, 0, 1 / 8],
  [1 / 2, 1 / 2, 0, 0, 1 / 8],
  [1 / 4, 1 / 2, 1 / 4, 0, 1 / 8],
  [1 / 8, 3 / 8, 3 / 8, 1 / 8, 1 / 4],
  [0, 1 / 4, 1 / 2, 1 / 4, 1 / 8],
  [0, 0, 1 / 2, 1 / 2, 1 / 8],
  [0, 0, 0, 1, 1 / 8],
];

/** The most that constant unit inputs can make of sign · effects. */
export function support(blocks: readonly Block[], effects: Float64Array, at: number, sign: number): number {
  let sum = 0;
  for (const { shape, first, width } of blocks) {
    for (let c = 0; c < width; c++) v[c] = sign * effects[at + first + c];
    sum += shape === SHAPE_CODES.interval ? Math.abs(v[0]) : extreme(shape, v, width, unused);
  }
  return sum;
}

/** A bound on how far inputs that vary within a cell can lower costate · state: a support function is convex. */
export function reach(
  blocks: readonly Block[],
  { points, error }: Cubics,
  costate: Float64Array,
  states: number,
  width: number,
): number {
  const [a, b, c, d] = [spaces[0].take(width), spaces[1].take(width), spaces[2].take(width), spaces[3].take(width)];
  let sum = 0;
  for (let j = 0; j < width; j++) {
    let [first, second, third, fourth] = [0, 0, 0, 0];
    for (let i = 0, at = j; i < states; i++, at += width) {
      const entry = costate[i];
      first += entry * points[0][at];
      second += entry * points[1][at];
      third += entry * points[2][at];
      fourth += entry * points[3][at];
      sum += Math.abs(entry) * error[at];
    }
    a[j] = first;
    b[j] = second;
    c[j] = third;
    d[j] = fourth;
  }
  for (const { shape, first: j, width: columns } of blocks) {
    if (shape === SHAPE_CODES.interval && a[j] * b[j] >= 0 && a[j] * c[j] >= 0 && a[j] * d[j] > 0) {
      sum += Math.abs(a[j] + b[j] + c[j] + d[j]) / 4;
      continue;
    }
    for (const weights of HALVES) {
      for (let i = 0, k = j; i < columns; i++, k++)
        v[i] = -(weights[0] * a[k] + weights[1] * b[k] + weights[2] * c[k] + weights[3] * d[k]);
      sum += weights[4] * extreme(shape, v, columns, unused);
    }
  }
  return sum;
}
