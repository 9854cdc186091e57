// The least highest cut on a mesh, in float64; see shaders/minimax.wgsl. Unlike the shader it finds the outputs by
// flying the inputs, so its memory does not grow with the square of the cells.
import { LIMITS } from "../../limits.js";
import { SHAPE_CODES } from "../../quadrature/table.js";
import { extreme } from "../../quadrature/unit-sets.js";
import { type Cut, facing, gaugeOf, heightOf } from "../../transcription/cuts.js";
import { fly, rowOf, Workspace } from "../../transcription/flight.js";
import { project } from "../../transcription/projection.js";
import type { Minimax, MinimaxJob } from "../minimax.js";

const MOST_CUTS = 400;
/** Multiply-adds after which a job stops with what it has. */
const MOST_WORK = 1.5e9;
const MOST_ROUNDS = 400;
/** Rounds in a row that add no cut, lower no smoothing and close little of the gap. */
const MOST_IDLE = 3;
const MOST_NEWTON_STEPS = 60;
const MOST_TRIALS = 30;

/** A cut with its multiplier. Its height is `constant` + `effects` · (the first `length` inputs). */
interface Active {
  cut: Cut;
  weight: number;
  height: number;
  change: number;
  constant: number;
  length: number;
  effects: Float64Array;
  space: Workspace;
}

const spaces = Array.from({ length: 9 }, () => new Workspace());
const spare: Workspace[] = [];
const [away, unused] = [0, 1].map(() => new Float64Array(LIMITS.inputWidth));
const [bend, along, solved] = [0, 1, 2].map(() => new Float64Array(MOST_CUTS));

class Search {
  private active: Active[] = [];
  private smoothing: number;
  private work = 0;
  /** The inputs that some cut depends on. */
  private used = 0;
  /** For each input: the multipliers' pull on it, that pull's change along the step, and its value. */
  private readonly pull: Float64Array;
  private readonly change: Float64Array;
  private inputs: Float64Array;
  private trial: Float64Array;
  private readonly columns: number;
  private readonly intervals: boolean;
  /** The cuts' weighted mean height and their greatest, and what smoothing costs. */
  private mean = -Infinity;
  private highest = -Infinity;
  private gap = 0;

  constructor(private readonly job: MinimaxJob) {
    const { mesh, dual } = job;
    this.columns = mesh.steps.length * mesh.part.controlWidth;
    this.intervals = mesh.part.controls.every(({ shape }) => shape === SHAPE_CODES.interval);
    this.smoothing = dual.smoothing;
    this.pull = spaces[0].take(this.columns).fill(0, 0, this.columns);
    this.change = spaces[1].take(this.columns).fill(0, 0, this.columns);
    this.inputs = spaces[2].take(this.columns);
    this.trial = spaces[3].take(this.columns);
    for (const [k, cut] of dual.cuts.entries()) {
      const { effects, length } = this.admit(cut, dual.weights[k]);
      for (let j = 0; j < length; j++) this.pull[j] += dual.weights[k] * effects[j];
    }
    this.respond(0, this.inputs, this.columns);
    for (let j = 0; j < this.columns; j++) this.trial[j] = this.inputs[j];
  }

  private admit(cut: Cut, weight: number): Active {
    const { mesh, state } = this.job;
    const { sample, first, direction } = cut;
    const length = sample * mesh.part.controlWidth;
    const space = spare.pop() ?? new Workspace();
    const effects = space.take(this.columns).fill(0, 0, this.columns);
    let constant = cut.base;
    for (let i = 0; i < direction.length; i++) {
      const factor = direction[i];
      if (factor === 0) continue;
      const row = rowOf(mesh, sample, first + i);
      let free = row[state.length];
      for (let j = 0; j < state.length; j++) free += row[j] * state[j];
      constant += factor * free + Math.abs(factor) * mesh.margins[sample * mesh.part.outputs + first + i];
      for (let j = 0, at = state.length + 1; j < length; j++, at++) effects[j] += factor * row[at];
    }
    const entry = { cut, weight, height: 0, change: 0, constant, length, effects, space };
    this.active.push(entry);
    this.used = Math.max(this.used, length);
    return entry;
  }

  private dropIdle(): void {
    for (const { weight, space } of this.active) if (weight === 0) spare.push(space);
    this.active = this.active.filter(({ weight }) => weight > 0);
  }

  /** Writes the first `count` inputs at a step along `change`. Returns how much that changes the objective's slope. */
  private respond(step: number, into: Float64Array, count: number): number {
    const { pull, change, inputs } = this;
    const { controls, controlWidth } = this.job.mesh.part;
    const sharpness = -1 / this.smoothing;
    let slope = 0;
    if (this.intervals) {
      for (let j = 0; j < count; j++) {
        const wanted = sharpness * (pull[j] + step * change[j]);
        const input = Math.abs(wanted) > 1 ? Math.sign(wanted) : wanted;
        slope += change[j] * (input - inputs[j]);
        into[j] = input;
      }
      return slope;
    }
    for (let j = 0; j < count; j++) into[j] = sharpness * (pull[j] + step * change[j]);
    for (let at = 0; at < count; at += controlWidth)
      for (const { shape, first, width } of controls) project(shape, into, at + first, width);
    for (let j = 0; j < count; j++) slope += change[j] * (into[j] - inputs[j]);
    return slope;
  }

  private measure(): void {
    const { pull, inputs, used } = this;
    const { controls, controlWidth } = this.job.mesh.part;
    let [mean, highest, gap] = [0, -Infinity, 0];
    for (const entry of this.active) {
      const { effects, length } = entry;
      let height = entry.constant;
      for (let j = 0; j < length; j++) height += effects[j] * inputs[j];
      entry.height = height;
      mean += entry.weight * height;
      if (height > highest) highest = height;
    }
    for (let j = 0; j < used; j++) gap += pull[j] * inputs[j] + (this.intervals ? Math.abs(pull[j]) : 0);
    for (let at = 0; at < used && !this.intervals; at += controlWidth) {
      for (const { shape, first, width } of controls) {
        for (let c = 0; c < width; c++) away[c] = -pull[at + first + c];
        gap += extreme(shape, away, width, unused);
      }
    }
    this.mean = mean;
    this.highest = highest;
    this.gap = gap;
    this.work += (4 * this.active.length + 30) * used;
  }

  /** The lower triangle of the Hessian in the differences between the other cuts and the first. */
  private curvature(): Float64Array {
    const { active, pull, inputs, smoothing } = this;
    const { controls, controlWidth } = this.job.mesh.part;
    const count = active.length;
    const hessian = spaces[4].take(count * count).fill(0, 0, count * count);
    const pivot = active[0].effects;
    for (let at = 0; at < this.used && this.intervals; at++) {
      if (!(Math.abs(inputs[at]) < 1)) continue;
      for (let r = 1; r < count; r++) {
        bend[r] = active[r].effects[at] - pivot[at];
        const scaled = bend[r] / smoothing;
        if (scaled !== 0) for (let s = 1; s <= r; s++) hessian[r * count + s] += scaled * bend[s];
      }
      this.work += (count * count) / 2;
    }
    for (let start = 0; start < this.used && !this.intervals; start += controlWidth) {
      for (let b = 0; b < controls.length; b++) {
        const { shape, first, width } = controls[b];
        const at = start + first;
        if (shape === SHAPE_CODES.interval && !(Math.abs(inputs[at]) < 1)) continue;
        // The projection's Jacobian is `stiffness` times the projector that removes `away` from the free columns.
        let [square, free] = [0, 0];
        for (let c = at; c < at + width; c++) {
          square += pull[c] * pull[c];
          free += Number(inputs[c] > 0);
        }
        const simplex = shape === SHAPE_CODES.simplex;
        if (simplex && free < 2) continue;
        const outside = !simplex && square > smoothing * smoothing;
        const stiffness = 1 / (outside ? Math.sqrt(square) : smoothing);
        for (let c = 0; c < width; c++)
          away[c] = simplex ? Number(inputs[at + c] > 0) / Math.sqrt(free) : outside ? inputs[at + c] : 0;
        for (let r = 1; r < count; r++) {
          const { effects } = active[r];
          along[r] = 0;
          for (let c = 0; c < width; c++) along[r] += away[c] * (effects[at + c] - pivot[at + c]);
        }
        for (let c = 0; c < width; c++) {
          if (simplex && away[c] === 0) continue;
          for (let r = 1; r < count; r++) {
            bend[r] = active[r].effects[at + c] - pivot[at + c] - away[c] * along[r];
            const scaled = stiffness * bend[r];
            if (scaled !== 0) for (let s = 1; s <= r; s++) hessian[r * count + s] += scaled * bend[s];
          }
          this.work += (count * count) / 2;
        }
      }
    }
    return hessian;
  }

  /** Sets each multiplier's Newton step. One that is 0 and would fall is held there. */
  private aim(): void {
    const { active } = this;
    const count = active.length;
    const heaviest = active.reduce((best, { weight }, r) => (weight > active[best].weight ? r : best), 0);
    if (heaviest > 0) active.unshift(...active.splice(heaviest, 1));
    const hessian = this.curvature();
    const factor = spaces[5].take(count * count);
    // Along a direction that frees no input the dual is flat. Damping makes that step long, but finite.
    const damping = 0.05 * (this.highest - this.mean);
    // `along` now holds each pivot's inverse, which is 0 for a multiplier that is held.
    for (let r = 1; r < count; r++) along[r] = Number(active[r].weight > 0 || active[r].height > this.mean);
    for (let fresh = 1; fresh < count; ) {
      for (let r = fresh; r < count; r++) {
        if (along[r] === 0) continue;
        const row = r * count;
        let [rest, rise] = [hessian[row + r], active[r].height - active[0].height];
        for (let s = 1; s < r; s++) {
          let sum = hessian[row + s];
          if (along[s] !== 0) for (let k = 1; k < s; k++) sum -= factor[row + k] * factor[s * count + k];
          factor[row + s] = along[s] === 0 ? 0 : sum * along[s];
          rest -= factor[row + s] ** 2;
          rise -= factor[row + s] * bend[s];
        }
        along[r] = 1 / Math.sqrt(Math.max(rest, 1e-14 * hessian[row + r]) + damping);
        bend[r] = rise * along[r];
        this.work += (r * r) / 2;
      }
      fresh = count;
      active[0].change = 0;
      for (let r = count - 1; r > 0; r--) {
        let sum = bend[r];
        for (let s = r + 1; s < count; s++) if (along[s] !== 0) sum -= factor[s * count + r] * solved[s];
        solved[r] = along[r] === 0 ? 0 : sum * along[r];
        active[r].change = solved[r];
        active[0].change -= solved[r];
      }
      for (let r = count - 1; r > 0; r--) {
        if (!(active[r].weight === 0 && solved[r] < 0)) continue;
        along[r] = 0;
        fresh = r;
      }
    }
  }

  /** Takes a Newton step with a line search. False if there is no way up. */
  private climb(): boolean {
    this.aim();
    const { active, pull, change, used } = this;
    let [start, longest] = [0, Infinity];
    change.fill(0, 0, used);
    for (const { weight, height, change: rate, effects, length } of active) {
      start += rate * (height - this.mean);
      if (rate < 0) longest = Math.min(longest, -weight / rate);
      if (rate !== 0) for (let j = 0; j < length; j++) change[j] += rate * effects[j];
    }
    if (!(start > 0 && longest < Infinity)) return false;
    // False position on the slope, halving that of the side which stays.
    let [low, high, atLow, atHigh, step] = [0, Infinity, start, 0, Math.min(1, longest)];
    for (let trials = 1; ; trials++) {
      const slope = start + this.respond(step, this.trial, used);
      if (Math.abs(slope) <= 0.3 * start || (slope > 0 && step === longest) || trials === MOST_TRIALS) break;
      if (slope > 0) [low, atLow, atHigh] = [step, slope, atHigh / 2];
      else [high, atHigh, atLow] = [step, slope, high < Infinity ? atLow / 2 : atLow];
      step = high < Infinity ? low + ((high - low) * atLow) / (atLow - atHigh) : Math.min(longest, 4 * step);
    }
    for (const entry of active)
      entry.weight = entry.change < 0 && -entry.weight / entry.change <= step ? 0 : entry.weight + step * entry.change;
    for (let j = 0; j < used; j++) pull[j] += step * change[j];
    [this.inputs, this.trial] = [this.trial, this.inputs];
    return true;
  }

  /** Flies the inputs, and admits the peaks that stand well above the cuts so far. Returns the highest. */
  private exchange(allowed: number): number {
    const { mesh, state, pins } = this.job;
    const { part, steps, margins } = mesh;
    const [last, count] = [steps.length, part.outputs];
    const joint = state.length + part.controlWidth + 1;
    const outputs = spaces[6].take((last + 1) * count);
    const heights = spaces[7].take(part.limits.length * last + pins.length);
    fly(mesh, state, this.inputs, spaces[8].take((last + 1) * joint), outputs);
    this.work += last * joint * (state.length + count);
    let [top, listed] = [-Infinity, 0];
    for (const limit of part.limits) {
      for (let k = 1, at = count + limit.first; k <= last; k++, at += count)
        heights[listed++] = limit.terminal && k < last ? -Infinity : gaugeOf(limit, outputs, margins, at, 1);
    }
    const firstPin = listed;
    for (const pin of pins) heights[listed++] = heightOf(mesh, pin, outputs);
    for (let i = 0; i < listed; i++) if (heights[i] > top) top = heights[i];
    this.dropIdle();
    const cold = this.active.length === 0;
    const bar = cold ? top : Math.max(this.highest + 0.1 * allowed, this.mean + 0.1 * (top - this.mean));
    for (let i = 0; i < listed && this.active.length < (cold ? 1 : MOST_CUTS); i++) {
      if (!(heights[i] >= bar && bar > -Infinity)) continue;
      if ((i > 0 && heights[i - 1] >= heights[i]) || (i + 1 < listed && heights[i + 1] > heights[i])) continue;
      const [limit, sample] = [part.limits[Math.floor(i / last)], 1 + (i % last)];
      const cut =
        i < firstPin
          ? { sample, first: limit.first, base: 0, direction: facing(limit, outputs, sample * count + limit.first) }
          : pins[i - firstPin];
      const { effects, length } = this.admit(cut, Number(cold));
      for (let j = 0; j < length && cold; j++) this.pull[j] = effects[j];
    }
    return top;
  }

  run(): Minimax {
    const { floor, ceiling, tolerance } = this.job;
    let [excess, idle] = [0, 0];
    for (let round = 0; round < MOST_ROUNDS && idle < MOST_IDLE && this.work < MOST_WORK; round++) {
      let allowed = tolerance;
      for (let steps = 0; this.active.length > 0; steps++) {
        this.measure();
        allowed = tolerance * Math.max(1, this.mean - this.gap);
        const spread = this.highest - this.mean;
        if (this.mean - this.gap >= ceiling || this.highest <= floor || steps === MOST_NEWTON_STEPS) break;
        // There is no gain in solving far more finely than the smoothing, or than the last flight showed to be amiss.
        if (spread <= Math.max(0.3 * allowed, 0.5 * this.gap, 0.1 * excess) || !this.climb()) break;
      }
      const lower = this.mean - this.gap;
      if (lower >= ceiling) break;
      const top = this.exchange(allowed);
      if (!(top - Math.max(lower, floor) > allowed) && (this.active.length === 0 || lower > -Infinity)) break;
      const nearer = top - this.mean < 0.2 * excess;
      excess = lower > -Infinity ? top - this.mean : 0;
      const sharper = this.gap > 0.3 * allowed && excess <= 8 * this.gap;
      if (sharper) this.smoothing /= Math.min(6, Math.max(2, this.gap / (0.2 * allowed)));
      idle = sharper || nearer || this.active.some(({ weight }) => weight === 0) ? 0 : idle + 1;
      if (sharper || lower === -Infinity) this.respond(0, this.inputs, this.used);
    }
    this.dropIdle();
    for (const { space } of this.active) spare.push(space);
    return {
      cuts: this.active.map(({ cut }) => cut),
      weights: this.active.map(({ weight }) => weight),
      smoothing: this.smoothing,
      inputs: this.inputs.slice(0, this.columns),
    };
  }
}

export function minimax(job: MinimaxJob): Minimax {
  return new Search(job).run();
}
