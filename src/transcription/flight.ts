// A mesh's outputs: forward under given inputs, and backward as linear functions of the start and the inputs.
import { Recent, remember } from "../remember.js";
import type { Mesh } from "./mesh.js";

/** The numbers that a mesh's remembered rows may take up. */
const KEPT_NUMBERS = 2 ** 22;

/**
 * Drives the part with a row of `inputs` in each cell. For each sample it writes the joint vector (state, control, 1)
 * into `path` and the outputs into `outputs`.
 */
export function fly(
  mesh: Mesh,
  state: Float64Array,
  inputs: Float64Array,
  path: Float64Array,
  outputs: Float64Array,
): void {
  const { part, steps, offsets } = mesh;
  const { rows, controlWidth, outputs: count } = part;
  const states = state.length;
  const joint = states + controlWidth + 1;
  for (let j = 0; j < states; j++) path[j] = state[j];
  for (let k = 0, at = 0; ; k++, at += joint) {
    for (let i = 0, entry = 0; i < count; i++) {
      let sum = offsets[k * count + i];
      for (let j = 0; j < states; j++) sum += rows[entry++] * path[at + j];
      outputs[k * count + i] = sum;
    }
    if (k === steps.length) return;
    for (let c = 0; c < controlWidth; c++) path[at + states + c] = inputs[k * controlWidth + c];
    path[at + joint - 1] = 1;
    const { carry } = steps[k];
    for (let i = 0, entry = 0; i < states; i++) {
      let sum = 0;
      for (let j = 0; j < joint; j++) sum += carry[entry++] * path[at + j];
      path[at + joint + i] = sum;
    }
  }
}

/** into = costate · matrix, where the matrix has a row of `width` for each entry of the costate. */
export function pullBack(
  costate: Float64Array,
  states: number,
  matrix: Float64Array,
  width: number,
  into: Float64Array,
): void {
  for (let j = 0; j < width; j++) {
    let sum = 0;
    for (let i = 0, at = j; i < states; i++, at += width) sum += costate[i] * matrix[at];
    into[j] = sum;
  }
}

/** One output at one sample, as coefficients of (the start, 1, the inputs of all earlier cells). */
export function outputRow({ part, steps, offsets }: Mesh, sample: number, output: number): Float64Array {
  const { controlWidth } = part;
  const states = part.states.length;
  const joint = states + controlWidth + 1;
  const row = new Float64Array(states + 1 + sample * controlWidth);
  const pulled = new Float64Array(joint);
  row.set(part.rows.subarray(output * states, (output + 1) * states));
  row[states] = offsets[sample * part.outputs + output];
  for (let k = sample - 1; k >= 0; k--) {
    pullBack(row, states, steps[k].carry, joint, pulled);
    for (let j = 0; j < states; j++) row[j] = pulled[j];
    for (let c = 0; c < controlWidth; c++) row[states + 1 + k * controlWidth + c] = pulled[states + c];
    row[states] += pulled[joint - 1];
  }
  return row;
}

const kept = new WeakMap<Mesh, Recent<number, Float64Array>>();

/** `outputRow`, remembered. */
export function rowOf(mesh: Mesh, sample: number, output: number): Float64Array {
  const { part, steps } = mesh;
  const rows = remember(
    kept,
    mesh,
    () => new Recent<number, Float64Array>(KEPT_NUMBERS / (1 + steps.length * part.controlWidth)),
  );
  return remember(rows, sample * part.outputs + output, () => outputRow(mesh, sample, output));
}

/** A working array that is at least so long. It holds whatever its last user left. */
export class Workspace {
  private array = new Float64Array(0);

  take(length: number): Float64Array {
    if (this.array.length < length) this.array = new Float64Array(2 * length);
    return this.array;
  }
}
