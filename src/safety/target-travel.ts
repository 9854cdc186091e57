// How long the target's gauge takes to move by a given amount, whatever the inputs.
import { knotsUpTo } from "../problem/schedule.js";
import { remember } from "../remember.js";
import { reach } from "../transcription/cell-support.js";
import { pullBack } from "../transcription/flight.js";
import type { Mesh } from "../transcription/mesh.js";
import type { Cubics } from "../transcription/step.js";
import { pushOf } from "../transcription/tubes.js";
import { coursesOf, type Span } from "./outcome.js";

/** An output's rate in a cell is at most |coefficients · (start, 1)| + `spread`, for one of three of these. */
interface Rate {
  coefficients: Float64Array;
  spread: number;
}

/** Rates are read from the cubics of constant inputs. This allows for the fit, and for inputs that switch in a cell. */
const RATE_MARGIN = 1.25;
const LEVEL = 1;
/** On a longer mesh, rates are carried back only as far as the last of every so many samples, where the state is boxed. */
const BLOCK = { leastCells: 256, cells: 64 };

/** Carries a function of the state at one sample back to an earlier one, in place. */
function carry({ part, steps }: Mesh, from: number, to: number, rate: Rate): Rate {
  const { controls, controlWidth } = part;
  const states = part.states.length;
  const joint = states + controlWidth + 1;
  const [pulled, opposite] = [new Float64Array(joint), new Float64Array(states)];
  const costate = rate.coefficients.subarray(0, states);
  for (let k = from - 1; k >= to; k--) {
    const kernel = steps[k].inside?.controlKernel;
    for (let j = 0; j < states; j++) opposite[j] = -costate[j];
    if (kernel) {
      const lowered = reach(controls, kernel, costate, states, controlWidth);
      rate.spread += Math.max(0, lowered, reach(controls, kernel, opposite, states, controlWidth));
    }
    rate.spread += pushOf(part, steps[k], costate);
    pullBack(costate, states, steps[k].carry, joint, pulled);
    for (let j = 0; j < states; j++) costate[j] = pulled[j];
    rate.coefficients[states] += pulled[joint - 1];
  }
  return rate;
}

const boxes = new WeakMap<Mesh, Rate[][]>();

/** A function of the state at a sample, as one of the start. */
function toStart(mesh: Mesh, sample: number, rate: Rate): Rate {
  const states = mesh.part.states.length;
  const boxed = mesh.steps.length < BLOCK.leastCells || states > BLOCK.cells ? 0 : sample - (sample % BLOCK.cells);
  carry(mesh, sample, boxed, rate);
  if (boxed === 0) return rate;
  const known = remember(boxes, mesh, () => []);
  known[boxed] ??= Array.from({ length: states }, (_, j) =>
    carry(mesh, boxed, 0, { coefficients: new Float64Array(states + 1).fill(1, j, j + 1), spread: 0 }),
  );
  const whole = { coefficients: rate.coefficients.slice().fill(0, 0, states), spread: rate.spread };
  for (const [j, { coefficients, spread }] of known[boxed].entries()) {
    for (let i = 0; i <= states; i++) whole.coefficients[i] += rate.coefficients[j] * coefficients[i];
    whole.spread += Math.abs(rate.coefficients[j]) * spread;
  }
  return whole;
}

/** The Bézier points of one output's derivative in a cell, as functions of the start. */
function ratesIn(mesh: Mesh, cell: number, output: number, { points, error }: Cubics): Rate[] {
  const { part, steps, times, offsets } = mesh;
  const { controlWidth, outputs } = part;
  const states = part.states.length;
  const joint = states + controlWidth + 1;
  const length = times[cell + 1] - times[cell];
  const row = part.rows.subarray(output * states, (output + 1) * states);
  return [0, 1, 2].map((k) => {
    const slope = new Float64Array(joint).map(
      (_, j) => (3 * (points[k + 1][output * joint + j] - points[k][output * joint + j])) / length,
    );
    const coefficients = slope.slice(0, states + 1);
    coefficients[states] =
      slope[joint - 1] + (offsets[(cell + 1) * outputs + output] - offsets[cell * outputs + output]) / length;
    let spread = (2 * pushOf(part, steps[cell], row)) / length;
    for (let j = states; j < joint - 1; j++) spread += Math.abs(slope[j]) + (8 * error[output * joint + j]) / length;
    return toStart(mesh, cell, { coefficients, spread });
  });
}

const known = new WeakMap<Mesh, Rate[][][]>();

/** The fastest that any of the target's gauges in a part can move during a cell. */
function speedIn(mesh: Mesh, cell: number, state: Float64Array): number {
  const { part, steps } = mesh;
  const cubics = steps[cell].inside?.outputs;
  if (!cubics) return Infinity;
  const cells = remember(known, mesh, () => []);
  cells[cell] ??= [];
  let fastest = 0;
  for (const { first, width, terminal } of part.limits) {
    let square = 0;
    for (let output = first; terminal && output < first + width; output++) {
      cells[cell][output] ??= ratesIn(mesh, cell, output, cubics);
      let most = 0;
      for (const { coefficients, spread } of cells[cell][output]) {
        let rate = coefficients[part.states.length];
        for (let j = 0; j < part.states.length; j++) rate += coefficients[j] * state[part.states[j]];
        most = Math.max(most, Math.abs(rate) + spread);
      }
      square += most * most;
    }
    fastest = Math.max(fastest, Math.sqrt(square));
  }
  return RATE_MARGIN * fastest;
}

/**
 * The time to go before which no member's gauge can be `room` below what it is at the time to go `from`, and whether a
 * set jumps then. It is infinite if that is beyond the span.
 */
export function targetTravel(span: Span, state: Float64Array, from: number, room: number): [number, boolean] {
  // A mesh of the whole of a generous horizon would be too coarse.
  const time = Math.min(span.time, 2 ** Math.max(2, Math.ceil(Math.log2(2 * from))));
  let soonest: [number, boolean] = [time < span.time ? time : Infinity, false];
  for (const ladder of coursesOf({ ...span, time }).flatMap(({ ladders, shared }) => shared ?? ladders)) {
    if (!ladder.part.limits.some(({ terminal }) => terminal)) continue;
    const mesh = ladder.at(ladder.at(0).steps.length > 64 ? 0 : Math.min(LEVEL, ladder.top));
    let [clock, left] = [span.start + from, room];
    for (let cell = knotsUpTo(mesh.times, clock * (1 + 1e-15)) - 1; cell < mesh.steps.length; cell++) {
      const speed = speedIn(mesh, cell, state);
      const end = mesh.times[cell + 1];
      if (speed === Infinity || speed * (end - clock) >= left) {
        const reached = clock + left / speed - span.start;
        if (reached < soonest[0]) soonest = [reached, speed === Infinity];
        break;
      }
      [left, clock] = [left - speed * (end - clock), end];
    }
  }
  return soonest;
}
