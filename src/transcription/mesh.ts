// A part over a span of time as cells with constant inputs. Each level halves the cells of the one before, so a time
// that is a sample at one level is one at every finer level.
import { InputError } from "../errors.js";
import { LIMITS } from "../limits.js";
import { stepsIn, timeOf } from "../problem/clock.js";
import { knotsOf } from "../problem/motion.js";
import { inOrder } from "../problem/schedule.js";
import { stretches } from "../quadrature/channels.js";
import { fastestRate, overflow } from "../quadrature/exponential.js";
import { TWIN_MARGIN } from "../quadrature/rounding-twin.js";
import { Recent, remember } from "../remember.js";
import type { Part, Parts } from "./parts.js";
import { product, type Step, stepOver } from "./step.js";

export interface Mesh {
  readonly part: Part;
  /** The clock time of each sample. The cell k lies between the samples k and k + 1. */
  readonly times: readonly number[];
  /** Each sample's place among the cells of level 0. Unlike times, places differ across a jump. */
  readonly places: readonly number[];
  readonly steps: readonly Step[];
  /** A row per sample: the outputs' offsets, and how far a disturbance may move each. Both are linear between. */
  readonly offsets: Float64Array;
  readonly margins: Float64Array;
  /** In a tube, a row per cell: the share of each input that is left once feedback has had its own. */
  readonly shares?: Float64Array;
  /** Rounding and integration misplace an output by at most slack · (|state|, 1). */
  readonly slack: Float64Array;
}

/** The meshes of one part over one span. */
export interface Ladder {
  readonly part: Part;
  /** The finest level. */
  readonly top: number;
  at(level: number): Mesh;
}

/** The cells of level 0: at least so many, and one to a radian of the fastest mode up to the most. */
const FIRST_CELLS = { least: 16, most: 256 };
/** The finest mesh has at most so many cells, and so many numbers in its steps or multiply-adds in one flight. */
const FINEST = { cells: 8192, stored: 2 ** 23, flight: 2 ** 25 };

const JITTER = 5e-16;

const rates = new WeakMap<Part, number>();

function rateOf(part: Part): number {
  return remember(rates, part, () => {
    const { samples } = part.A;
    const stride = Math.ceil(samples.length / 64);
    return samples.reduce((most, sample, k) => (k % stride ? most : Math.max(most, fastestRate(sample))), 0);
  });
}

/** The times in a span, ends included, between which everything is smooth. */
export function cornersOf(
  { model, channels }: Pick<Parts, "model" | "channels">,
  start: number,
  end: number,
): number[] {
  const turns = channels.flatMap((channel) => stretches(channel, start, end).flatMap(({ from, to }) => [from, to]));
  const between = inOrder([...knotsOf(model), ...turns]).filter((time) => time > start && time < end);
  return inOrder([start, ...between, end]);
}

/** Times between two corners that cut them into equal cells, which a steady part's steps then share. */
function evenTimes(from: number, to: number, longest: number): number[] {
  const count = Math.max(1, Math.ceil((to - from) / longest - 1e-9));
  return Array.from({ length: count - 1 }, (_, i) => from + ((to - from) * (i + 1)) / count);
}

/** Round clock times between two corners, so that one control step's span shares most of its cells with the next's. */
function roundTimes(from: number, to: number, longest: number): number[] {
  const length = 2 ** Math.round(Math.log2(longest));
  const [first, last] = [Math.ceil(from / length + 0.25), Math.floor(to / length - 0.25)];
  return last < 2 ** 40 ? Array.from({ length: last - first + 1 }, (_, i) => (first + i) * length) : [];
}

/** The samples of level 0. A time at which a set jumps is listed twice. */
function firstTimes(part: Part, corners: readonly number[], least: number): number[] {
  const [start, span] = [corners[0], corners[corners.length - 1] - corners[0]];
  const { dt } = part;
  if (dt) return Array.from({ length: stepsIn(span, dt) + 1 }, (_, k) => timeOf(stepsIn(start, dt) + k, dt));
  const cells = Math.max(least, Math.min(FIRST_CELLS.most, 8 * Math.ceil((rateOf(part) * span) / 8)));
  const times = [start];
  for (const [k, to] of corners.slice(1).entries()) {
    times.push(...(part.steady ? evenTimes : roundTimes)(corners[k], to, span / cells));
    const [before, after] = [part.offsetsAt(to, "before"), part.offsetsAt(to, "after")];
    times.push(to);
    if (before.some((entry, i) => Math.abs(entry - after[i]) > 1e-13 * Math.max(1, Math.abs(entry)))) times.push(to);
  }
  return times;
}

const jittered = new WeakMap<Step, Float64Array>();

/** A step's carry with each entry moved by about its rounding, in a direction that follows no pattern. */
function twinOf(step: Step): Float64Array {
  return remember(jittered, step, () => step.carry.map((entry, i) => entry * (1 + JITTER * Math.sin(1 + i * i))));
}

/** The steps' relative errors times the sizes of the terms that make up an output, and what the flow makes of its rounding. */
export function slackOf(part: Part, steps: readonly Step[]): Float64Array {
  const states = part.states.length;
  const joint = states + part.controlWidth + 1;
  const [sizes, rounding] = [new Float64Array(states + 1), new Float64Array(states + 1)];
  const note = (into: Float64Array, j: number, entry: number): void => {
    if (j < states) into[j] = Math.max(into[j], Math.abs(entry));
    else into[states] += Math.abs(entry);
  };
  let [rows, twin, stride, noise] = [part.rows, part.rows, states, 1e-15];
  for (let k = steps.length; k >= 0; k--) {
    for (let at = 0; at < rows.length; at++) {
      note(sizes, at % stride, rows[at]);
      note(rounding, at % stride, twin[at] - rows[at]);
    }
    if (k === 0) break;
    rows = product(rows, stride, steps[k - 1].carry, joint);
    twin = product(twin, stride, twinOf(steps[k - 1]), joint);
    stride = joint;
    noise += steps[k - 1].noise;
  }
  if (!sizes.every((size) => size < 1e150)) throw overflow();
  return sizes.map((size, j) => Math.max(noise * size, TWIN_MARGIN * rounding[j]));
}

const varyingSteps = new WeakMap<Part, Recent<string, Step>>();

/** Spans of any start and length share the cells between a long table's rows. */
function varyingStep(part: Part, from: number, to: number): Step {
  const known = remember(
    varyingSteps,
    part,
    () => new Recent<string, Step>(Math.ceil(FINEST.stored / (500 + sizeOf(part)))),
  );
  return remember(known, `${from} ${to}`, () => stepOver(part, from, to, rateOf(part)));
}

/** Roughly the numbers in one step. */
function sizeOf({ states, outputs, controlWidth }: Part): number {
  return (states.length + 5 * outputs) * (states.length + 6 * controlWidth + 1);
}

function meshAt(part: Part, first: readonly number[], level: number): Mesh {
  const [times, places] = [[first[0]], [0]];
  const steps: Step[] = [];
  const known = new Map<string, Step>();
  for (const [k, to] of first.slice(1).entries()) {
    const from = first[k];
    const count = to > from ? 2 ** level : 1;
    const shared = part.steady
      ? remember(known, (to - from).toPrecision(12), () => stepOver(part, 0, (to - from) / count, rateOf(part)))
      : undefined;
    for (let i = 1; i <= count; i++) {
      const time = i < count ? from + ((to - from) * i) / count : to;
      steps.push(shared ?? varyingStep(part, times[times.length - 1], time));
      times.push(time);
      places.push(k + i / count);
    }
  }
  const offsets = new Float64Array(times.length * part.outputs);
  for (const [k, time] of times.entries())
    offsets.set(part.offsetsAt(time, times[k + 1] === time ? "before" : "after"), k * part.outputs);
  const slack = slackOf(part, steps);
  slack[part.states.length] += 1e-15 * offsets.reduce((most, entry) => Math.max(most, Math.abs(entry)), 0);
  return { part, times, places, steps, offsets, margins: new Float64Array(offsets.length), slack };
}

export function ladderOf(part: Part, corners: readonly number[], least = FIRST_CELLS.least): Ladder {
  const first = firstTimes(part, corners, least);
  const cells = first.length - 1;
  if (cells > LIMITS.cells) {
    const fix = part.dt ? "shorten it" : "shorten it, or thin out the tables";
    throw new InputError(
      "horizon",
      `spans ${cells} time steps, above the limit of ${LIMITS.cells} under constraints; ${fix}`,
    );
  }
  const most = Math.min(FINEST.cells, (part.steady ? FINEST.flight : FINEST.stored) / sizeOf(part));
  const top = part.dt || cells === 0 ? 0 : Math.max(0, Math.floor(Math.log2(most / cells)));
  const meshes: Mesh[] = [];
  return { part, top, at: (level) => (meshes[level] ??= meshAt(part, first, level)) };
}
