// Policies against a disturbance that the control cannot cancel: a planned input, plus linear feedback on the distance
// from the planned path. The disturbance then keeps the state in a tube round that path. The tube's width becomes the
// mesh's margins, and what the feedback may need is taken off the inputs.
import { Matrix, solve } from "ml-matrix";
import { SHAPE_CODES } from "../quadrature/table.js";
import { reach, support } from "./cell-support.js";
import { pullBack } from "./flight.js";
import type { Ladder, Mesh } from "./mesh.js";
import type { Part } from "./parts.js";
import { columnsOf, product, type Step } from "./step.js";

/** How far the start may be from the given state: the most by which that can change direction · state, either way. */
export type Uncertainty = (direction: Float64Array) => number;

/** The prices of input, against the squares of the outputs, for which feedback is designed. None is tried first. */
const PRICES = [Infinity, 10, 1, 0.1];
/** Multiply-adds in one tube. */
const MOST_WORK = { finest: 5e7, coarsest: 2e9 };
/** With time-varying matrices, the kernel to a cell's end stands in for those to times within it. */
const KERNEL_MARGIN = 1.25;

/** The most by which one cell's disturbance can change costate · (the next state), either way. */
export function pushOf(part: Part, { push, inside }: Step, costate: Float64Array): number {
  const { disturbances, disturbanceWidth: width, states } = part;
  if (width === 0) return 0;
  const lopsided = disturbances.some(({ shape }) => shape === SHAPE_CODES.simplex);
  const effects = new Float64Array(width);
  const farthest = (direction: Float64Array): number => {
    if (inside) return reach(disturbances, inside.disturbanceKernel, direction, states.length, width);
    pullBack(direction, states.length, push, width, effects);
    return support(disturbances, effects, 0, -1);
  };
  return lopsided ? Math.max(farthest(costate), farthest(costate.map((entry) => -entry))) : farthest(costate);
}

/** Each cell's linear-quadratic gain. A polytope of inputs need not be symmetric, so it gives no feedback. */
function gainsOf({ part, steps }: Mesh, price: number): Float64Array[] {
  const [states, inputs] = [part.states.length, part.controlWidth];
  if (price === Infinity) return steps.map(() => new Float64Array(inputs * states));
  const outputs = Matrix.from1DArray(part.outputs, states, part.rows);
  const weight = outputs.transpose().mmul(outputs);
  const usable = part.controls.flatMap(({ shape, width }) =>
    new Array(width).fill(Number(shape !== SHAPE_CODES.simplex)),
  );
  const terminal = part.limits.some((limit) => limit.terminal);
  let cost = Matrix.mul(weight, terminal ? steps.length / 4 : 1);
  const gains = steps.toReversed().map(({ carry }) => {
    const flow = Matrix.from1DArray(states, states, columnsOf(carry, states, 0, states));
    const effect = Matrix.from1DArray(states, inputs, columnsOf(carry, states, states, inputs)).mulRowVector(usable);
    const felt = effect.transpose().mmul(cost);
    const gain = solve(felt.mmul(effect).add(Matrix.eye(inputs, inputs, price)), felt.mmul(flow)).neg();
    const closed = effect.mmul(gain).add(flow);
    cost = closed.transpose().mmul(cost).mmul(closed).add(gain.transpose().mmul(gain).mul(price)).add(weight);
    return Float64Array.from(gain.to1DArray());
  });
  return gains.reverse();
}

/** A map of the joint vector as a map of the state's distance from its plan. */
function closeLoop(map: Float64Array, rows: number, states: number, gain: Float64Array): Float64Array {
  const inputs = gain.length / states;
  const closed = columnsOf(map, rows, 0, states);
  const fed = inputs ? product(columnsOf(map, rows, states, inputs), inputs, gain, states) : undefined;
  return fed ? closed.map((entry, i) => entry + fed[i]) : closed;
}

/** The step with each input reduced to its share. */
function withShares(step: Step, states: number, shares: Float64Array): Step {
  if (shares.every((share) => share === 1)) return step;
  const scaled = (first: number, stride: number) => (matrix: Float64Array) =>
    matrix.map((entry, at) => entry * (shares[(at % stride) - first] ?? 1));
  const [ofJoint, ofInputs] = [scaled(states, states + shares.length + 1), scaled(0, shares.length)];
  const inside = step.inside && {
    ...step.inside,
    averaging: undefined,
    outputs: { ...step.inside.outputs, points: step.inside.outputs.points.map(ofJoint) },
    controlKernel: { ...step.inside.controlKernel, points: step.inside.controlKernel.points.map(ofInputs) },
  };
  return { ...step, carry: ofJoint(step.carry), inside };
}

/** How far a cell's own disturbance can move an output within it. */
function strayWithin(part: Part, { inside }: Step, row: Float64Array): number {
  if (!inside || part.disturbanceWidth === 0) return 0;
  const { points, error } = inside.disturbanceKernel;
  const sizes = points.map((point) => {
    const level = { ...inside, disturbanceKernel: { points: [point, point, point, point], error } };
    return pushOf(part, { carry: point, push: point, noise: 0, inside: level }, row);
  });
  return (part.steady ? 1 : KERNEL_MARGIN) * Math.max(...sizes);
}

/** The mesh of the planned path; none if the feedback would need more input than there is. */
export function tubeOf(mesh: Mesh, price: number, uncertainty?: Uncertainty): Mesh | undefined {
  const { part, steps } = mesh;
  const { outputs, controlWidth: inputs } = part;
  const states = part.states.length;
  const joint = states + inputs + 1;
  const gains = gainsOf(mesh, price);
  const closed = steps.map(({ carry }, k) => closeLoop(carry, states, states, gains[k]));
  const pulled = new Float64Array(states);
  /** The most that each row of a matrix can make of the distance from the plan at a sample. */
  const strays = (matrix: Float64Array, sample: number): Float64Array =>
    Float64Array.from({ length: matrix.length / states }, (_, i) => {
      const costate = matrix.slice(i * states, (i + 1) * states);
      if (!costate.some(Boolean)) return 0;
      let sum = 0;
      for (let k = sample - 1; k >= 0; k--) {
        sum += pushOf(part, steps[k], costate);
        pullBack(costate, states, closed[k], states, pulled);
        costate.set(pulled);
      }
      return sum + (uncertainty?.(costate) ?? 0);
    });
  const axes = new Float64Array(states * states).map((_, i) => Number(i % (states + 1) === 0));
  const margins = new Float64Array(mesh.margins.length);
  const shares = new Float64Array(steps.length * inputs);
  margins.set(strays(part.rows, 0));
  for (const [k, step] of steps.entries()) {
    const fed = strays(gains[k], k);
    for (const { first, width } of part.controls) {
      const share = 1 - Math.hypot(...fed.subarray(first, first + width));
      if (!(share >= 0)) return undefined;
      shares.fill(share, k * inputs + first, k * inputs + first + width);
    }
    const widths = strays(part.rows, k + 1);
    const cubics = step.inside?.outputs;
    if (cubics) {
      const hull = cubics.points.map((point) => strays(closeLoop(point, outputs, states, gains[k]), k));
      const errors = product(cubics.error, joint, Float64Array.of(...strays(axes, k), ...fed), 1);
      for (let i = 0; i < outputs; i++) {
        const within = strayWithin(part, step, part.rows.subarray(i * states, (i + 1) * states));
        // The margin is linear in the cell, and must be above each of the width's Bézier points.
        const [first, ...rest] = hull.map((sizes, point) => sizes[i] + errors[i] + (point * within) / 3);
        const before = Math.max(margins[k * outputs + i], first);
        margins[k * outputs + i] = before;
        widths[i] = Math.max(widths[i], ...rest.map((size, point) => before + (3 * (size - before)) / (point + 1)));
      }
    }
    margins.set(widths, (k + 1) * outputs);
  }
  const reduced = steps.map((step, k) => withShares(step, states, shares.subarray(k * inputs, (k + 1) * inputs)));
  return { ...mesh, steps: reduced, margins: margins.map((margin) => margin * (1 + 1e-9)), shares };
}

/** A ladder for each feedback that fits within the inputs. There are none if the part is too large. */
export function tubesOf(ladder: Ladder, uncertainty?: Uncertainty): Ladder[] {
  const { part } = ladder;
  const states = part.states.length;
  const rows = 5 * part.outputs + part.controlWidth + states;
  const work = (ladder.at(0).steps.length ** 2 / 2) * rows * (states * (states + 5 * part.disturbanceWidth) + 40);
  if (work > MOST_WORK.coarsest) return [];
  const top = Math.max(0, Math.min(ladder.top, Math.floor(Math.log2(MOST_WORK.finest / work) / 2)));
  return PRICES.slice(0, part.controlWidth ? undefined : 1).flatMap((price) => {
    const first = tubeOf(ladder.at(0), price, uncertainty);
    if (!first) return [];
    const meshes = [first];
    const at = (level: number): Mesh =>
      (meshes[level] ??=
        tubeOf(ladder.at(level), price, uncertainty) ?? (tubeOf(ladder.at(level), Infinity, uncertainty) as Mesh));
    return [{ part, top, at }];
  });
}
