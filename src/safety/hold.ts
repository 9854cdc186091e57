// One period of a sampled loop: the control is held, so it cancels nothing, and the disturbance does its worst.
import type { Model } from "../problem/model.js";
import { type Cut, heightOf } from "../transcription/cuts.js";
import { fly, outputRow, pullBack } from "../transcription/flight.js";
import { cornersOf, ladderOf, type Mesh } from "../transcription/mesh.js";
import { heldPart } from "../transcription/parts.js";
import { pushOf, tubeOf } from "../transcription/tubes.js";
import { highestCut } from "./bracket.js";
import { check, costAt } from "./upper-bound.js";

export interface Held {
  /** The cost at the start, a bound on it for the rest of the period, and that bound's slope in the control. */
  readonly start: number;
  readonly cost: number;
  slope(): number[];
  /** Where the state ends with the disturbance at its centre. */
  readonly end: Float64Array;
}

const CELLS = 8;

export class Hold {
  private readonly mesh: Mesh;

  constructor(model: Model, start: number, period: number) {
    const corners = cornersOf({ model, channels: [] }, start, start + period);
    this.mesh = tubeOf(ladderOf(heldPart(model, start + period), corners, CELLS).at(0), Infinity) as Mesh;
  }

  /** For direction · (the state at the end): its slope in the control, and the most that the disturbance can add. */
  effectOn(direction: ArrayLike<number>): { slope: number[]; spread: number } {
    const { part, steps } = this.mesh;
    const states = part.states.length;
    const costate = Float64Array.from(direction);
    const pulled = new Float64Array(states + part.controlWidth + 1);
    const slope = new Array<number>(part.controlWidth).fill(0);
    let spread = 0;
    for (let k = steps.length - 1; k >= 0; k--) {
      spread += pushOf(part, steps[k], costate);
      pullBack(costate, states, steps[k].carry, pulled.length, pulled);
      for (let j = 0; j < states; j++) costate[j] = pulled[j];
      for (let c = 0; c < slope.length; c++) slope[c] += pulled[states + c];
    }
    return { slope, spread };
  }

  private slopeOf(outputs: Float64Array): number[] {
    const { mesh } = this;
    const { controlWidth, states } = mesh.part;
    const { sample, first, direction } = mesh.steps
      .map((_, k) => highestCut(mesh, outputs, k + 1) as Cut)
      .reduce((a, b) => (heightOf(mesh, b, outputs) > heightOf(mesh, a, outputs) ? b : a));
    const slope = new Array<number>(controlWidth).fill(0);
    for (const [i, factor] of direction.entries()) {
      const effects = outputRow(mesh, sample, first + i).subarray(states.length + 1);
      for (const [j, effect] of effects.entries()) slope[j % controlWidth] += factor * effect;
    }
    return slope;
  }

  run(state: Float64Array, control: readonly number[]): Held {
    const { mesh } = this;
    const { part, steps } = mesh;
    const joint = state.length + part.controlWidth + 1;
    const inputs = new Float64Array(steps.length * control.length).map((_, j) => control[j % control.length]);
    const [path, outputs] = [joint, part.outputs].map((width) => new Float64Array((steps.length + 1) * width));
    fly(mesh, state, inputs, path, outputs);
    return {
      start: Math.max(costAt(mesh, outputs, 0, false), costAt(mesh, outputs, 0, true)),
      cost: check(mesh, state, inputs, [], 0).cost,
      slope: () => this.slopeOf(outputs),
      end: path.slice(steps.length * joint, steps.length * joint + state.length),
    };
  }
}
