// What multipliers on cuts prove: a lower bound on the cost of every admissible input in continuous time. The costate
// jumps at each cut's sample and is carried back through the Hamiltonian, as in the Hopf formula.
import type { Dual } from "../backend/minimax.js";
import { SHAPE_CODES } from "../quadrature/table.js";
import { reach, support } from "../transcription/cell-support.js";
import type { Cut } from "../transcription/cuts.js";
import { pullBack, Workspace } from "../transcription/flight.js";
import type { Mesh } from "../transcription/mesh.js";
import type { Block } from "../transcription/parts.js";
import type { Step } from "../transcription/step.js";

export interface Proof {
  /** The bound with the disturbance held inside its set, and with it at its worst for these multipliers. */
  readonly calm: number;
  readonly opposed: number;
  /** The bound for inputs that are constant in each cell, with the mesh's margins: what the back end aimed at. */
  readonly sampled: number;
  /** The bounds' gradient in the start. */
  readonly costate: Float64Array;
  /** The multipliers' total on cuts at the last sample that belong to the target. */
  readonly terminal: number;
}

const spaces = Array.from({ length: 5 }, () => new Workspace());

export function slackAt({ slack }: Mesh, state: Float64Array): number {
  let sum = slack[state.length];
  for (let j = 0; j < state.length; j++) sum += slack[j] * Math.abs(state[j]);
  return sum;
}

/** What the disturbance adds at a point inside its set: 0 for a round set, and the vertices' mean for a polytope. */
function resting(blocks: readonly Block[], effects: Float64Array): number {
  let sum = 0;
  for (const { shape, first, width } of blocks)
    for (let c = 0; c < width && shape === SHAPE_CODES.simplex; c++) sum += effects[first + c] / width;
  return sum;
}

/** Adds weight · the cut's direction to a row of factors. */
function addCut(factors: Float64Array, at: number, { first, direction }: Cut, weight: number): void {
  for (let i = 0; i < direction.length; i++) factors[at + first + i] += weight * direction[i];
}

function follows(a: Cut, b: Cut): boolean {
  return (
    b.sample === a.sample + 1 &&
    a.first === b.first &&
    a.direction.reduce((sum, entry, i) => sum + entry * b.direction[i], 0) > 0
  );
}

/**
 * Where a limit is ridden, an input could chatter between the samples, so multipliers at the samples alone lose a
 * term of the order of a cell. This moves what neighbours have in common on to the cell between them, where the limit
 * holds too. It returns whether there was any.
 */
function spreadAlongArcs(
  { part, steps }: Mesh,
  cuts: readonly Cut[],
  weights: readonly number[],
  total: number,
  atSamples: Float64Array,
  inCells: Float64Array,
): boolean {
  const { outputs, limits } = part;
  const left = weights.map((weight) => weight / total / 2);
  const right = left.slice();
  let any = false;
  for (const [r, early] of cuts.entries()) {
    if (!steps[early.sample]?.inside?.averaging) continue;
    for (let s = 0; s < cuts.length && right[r] > 0; s++) {
      if (!follows(early, cuts[s]) || !limits.some(({ first }) => first === early.first)) continue;
      const moved = Math.min(right[r], left[s]);
      right[r] -= moved;
      left[s] -= moved;
      for (const cut of [early, cuts[s]]) {
        addCut(atSamples, cut.sample * outputs, cut, -moved);
        addCut(inCells, early.sample * outputs, cut, moved);
      }
      any = true;
    }
  }
  return any;
}

/** Carries the costate back from the sample `last`. The sums leave out the cuts' bases and margins. */
function carryBack(
  mesh: Mesh,
  state: Float64Array,
  last: number,
  atSamples: Float64Array,
  inCells?: Float64Array,
): Omit<Proof, "terminal"> {
  const { part, steps, offsets } = mesh;
  const { controls, disturbances, controlWidth, disturbanceWidth, rows, outputs } = part;
  const own = state.length;
  const costate = spaces[0].take(own + outputs).fill(0, 0, own);
  const [pulled, pushed] = [spaces[1].take(own + outputs + controlWidth + 1), spaces[2].take(disturbanceWidth)];
  let [shared, lowered, held, calm, opposed] = [0, 0, 0, 0, 0];
  for (let k = last; ; k--) {
    for (let i = 0, at = k * outputs; i < outputs; i++, at++) {
      const factor = atSamples[at];
      if (factor === 0) continue;
      shared += factor * offsets[at];
      for (let j = 0; j < own; j++) costate[j] += factor * rows[i * own + j];
    }
    if (k === 0) break;
    let [step, states] = [steps[k - 1], own];
    for (let i = 0, at = (k - 1) * outputs; inCells && i < outputs; i++, at++) {
      costate[own + i] = inCells[at];
      shared += (inCells[at] * (offsets[at] + offsets[at + outputs])) / 2;
      if (inCells[at] !== 0) states = own + outputs;
    }
    if (states > own) step = step.inside?.averaging?.() as Step;
    const joint = states + controlWidth + 1;
    pullBack(costate, states, step.carry, joint, pulled);
    const constant = support(controls, pulled, states, -1);
    shared += pulled[joint - 1];
    held -= constant;
    lowered -= step.inside ? reach(controls, step.inside.controlKernel, costate, states, controlWidth) : constant;
    if (disturbanceWidth > 0) {
      pullBack(costate, states, step.push, disturbanceWidth, pushed);
      calm += resting(disturbances, pushed);
      opposed += support(disturbances, pushed, 0, 1);
    }
    for (let j = 0; j < own; j++) costate[j] = pulled[j];
  }
  for (let j = 0; j < own; j++) shared += costate[j] * state[j];
  return {
    calm: shared + lowered + calm,
    opposed: shared + lowered + opposed,
    sampled: shared + held,
    costate: costate.slice(0, own),
  };
}

/** On a tube's mesh the bounds are of the planned path's problem, with its margins and its share of the inputs. */
export function prove(mesh: Mesh, state: Float64Array, { cuts, weights }: Pick<Dual, "cuts" | "weights">): Proof {
  const { part, steps, margins } = mesh;
  let [total, last, fixed, terminal] = [0, 0, 0, 0];
  for (let r = 0; r < cuts.length; r++) [total, last] = [total + weights[r], Math.max(last, cuts[r].sample)];
  const length = (last + 1) * part.outputs;
  const atSamples = spaces[3].take(length).fill(0, 0, length);
  for (let r = 0; r < cuts.length; r++) {
    const { sample, first, base, direction } = cuts[r];
    const weight = weights[r] / total;
    addCut(atSamples, sample * part.outputs, cuts[r], weight);
    fixed += weight * base;
    for (let i = 0; i < direction.length; i++)
      fixed += weight * Math.abs(direction[i]) * margins[sample * part.outputs + first + i];
    if (sample === steps.length && part.limits.some((limit) => limit.terminal && limit.first === first))
      terminal += weight;
  }
  const pointwise = carryBack(mesh, state, last, atSamples);
  const inCells = spaces[4].take(length).fill(0, 0, length);
  const ridden = cuts.length > 2 && spreadAlongArcs(mesh, cuts, weights, total, atSamples, inCells);
  const spread = ridden ? carryBack(mesh, state, last, atSamples, inCells) : pointwise;
  const { calm, opposed, costate } = spread.calm > pointwise.calm ? spread : pointwise;
  if (!(total > 0 && Number.isFinite(calm + opposed)))
    return { calm: -Infinity, opposed: -Infinity, sampled: -Infinity, costate: costate.fill(0), terminal };
  const sure = fixed - slackAt(mesh, state);
  return { calm: calm + sure, opposed: opposed + sure, sampled: pointwise.sampled + fixed, costate, terminal };
}
