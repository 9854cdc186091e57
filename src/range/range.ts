// Each output's extremes over the horizon, by branch and bound on its envelope.
import type { Backends, Report } from "../backend/backend.js";
import type { RunOptions } from "../batch/batches.js";
import type { Problem } from "../problem/problem.js";
import { directAdder } from "./feedthrough.js";
import { chooseOutputs, type Forward, forwardOf } from "./forward.js";
import { certified, type Pusher } from "./pushes.js";
import { SteadySweep } from "./steady-sweep.js";
import { StepSweep } from "./step-sweep.js";
import { BRANCHES, type Sample, type Span, sampleOf, UNDRIVEN } from "./sweep.js";
import { VaryingSweep } from "./varying-sweep.js";

export interface OutputRange {
  name: string;
  /** The extremes, the bounds that enclose each, and a time at which each is met. */
  min: number;
  minLower: number;
  minUpper: number;
  minTime: number;
  max: number;
  maxLower: number;
  maxUpper: number;
  maxTime: number;
  /** Whether both pairs of bounds meet the tolerance, relative to the output's own scale. */
  converged: boolean;
  /** The least and greatest value at each of some unevenly spaced times, or at every step. A jump has two entries. */
  envelope: { times: Float64Array; min: Float64Array; max: Float64Array };
}

/** `refined` and `unconverged` count outputs. */
export interface Ranges extends Report {
  outputs: OutputRange[];
}

/** The share of the tolerance left to what happens between samples. A small one also places the peak well in time. */
const GAP_SHARE = 1 / 16;
/** With so many spans open the top is flat, and has no one time to be placed at. */
const FLAT = { spans: 200, share: 1 / 2 };
/** An extreme that is small beside the output's scale is found to its own size, down to this share of the scale. */
const SMALLEST_UNIT = 1 / 16;

/** The minimum is the maximum of the output's negative. */
const SIDES = [({ low }: Sample): number => -low, ({ high }: Sample): number => high];

/** The most that a side can reach within a span, if the samples at its ends were exact. */
function ceiling({ from, to, sag }: Span, height: (sample: Sample) => number): number {
  if (sag === Infinity) return sag;
  const rise = Math.max(0, 4 * sag - Math.abs(height(to) - height(from)));
  return Math.max(height(from), height(to)) + (rise > 0 ? rise * (rise / (16 * sag)) : 0);
}

/** For each side its highest sample, and the output's scale: its size, or the width of its range if that is less. */
function survey(spans: readonly Span[]): { peaks: Sample[]; scale: number } {
  const peaks = SIDES.map((height) =>
    spans.reduce((best, { from, to }) => {
      const end = height(to) > height(from) ? to : from;
      return height(end) > height(best) ? end : best;
    }, spans[0].from),
  );
  const [min, max] = [peaks[0].low, peaks[1].high];
  const size = Math.max(-min, max);
  return { peaks, scale: Math.min(size, max - min > 1e-9 * size ? max - min : size) };
}

async function search(forward: Forward, horizon: number, pusher: Pusher, signal?: AbortSignal): Promise<Span[]> {
  const { subsystem, passages } = forward;
  const whole = directAdder(passages, subsystem.dt !== undefined);
  if (horizon === 0) {
    const map = Float64Array.from(subsystem.target.rows[0]);
    const sample = sampleOf(
      forward,
      0,
      UNDRIVEN,
      map,
      map.map((entry) => 1e-15 * Math.abs(entry)),
    );
    return [whole({ from: sample, to: sample, sag: 0 })];
  }
  const sweep = new (subsystem.dt ? StepSweep : subsystem.autonomous ? SteadySweep : VaryingSweep)(
    forward,
    horizon,
    pusher,
  );
  let spans = (await sweep.cover()).map(whole);
  // The inputs may jump at the horizon itself.
  const last = spans[spans.length - 1].own.to;
  if (passages.length > 0) spans.push(whole({ from: last, to: last, sag: 0 }));
  for (let share = GAP_SHARE, rounds = 0; ; rounds++) {
    signal?.throwIfAborted();
    const { peaks, scale } = survey(spans);
    const bars = SIDES.map((height, side) => {
      const peak = height(peaks[side]);
      return peak + share * pusher.tolerance * Math.min(scale, Math.max(Math.abs(peak), SMALLEST_UNIT * scale));
    });
    // A span that sags by less than its samples' error has nothing more to tell.
    const isOpen = (span: Span): boolean =>
      span.sag > 2 * span.to.error &&
      span.to.time - span.from.time > 1e-13 * span.to.time &&
      SIDES.some((height, side) => ceiling(span, height) > bars[side]);
    const open = spans.filter(isOpen);
    if (open.length === 0 || spans.length + (BRANCHES - 1) * open.length > sweep.mostSpans) return spans;
    if (open.length > FLAT.spans && rounds > 0 && sweep instanceof VaryingSweep) share = FLAT.share;
    spans = [...spans.filter((span) => !isOpen(span)), ...(await sweep.divide(open.map(({ own }) => own))).map(whole)];
    spans.sort((a, b) => a.from.time - b.from.time);
  }
}

/** Two samples at one time count as one, unless the output jumps there. */
function differ(a: Sample, b: Sample): boolean {
  return a.time !== b.time || Math.max(Math.abs(a.low - b.low), Math.abs(a.high - b.high)) > a.error + b.error;
}

function conclude(name: string, spans: readonly Span[], tolerance: number): OutputRange {
  const { peaks, scale } = survey(spans);
  const [below, above] = SIDES.map((height, side) => ({
    least: height(peaks[side]) - peaks[side].error,
    most: spans.reduce(
      (most, span) => Math.max(most, ceiling(span, height) + Math.max(span.from.error, span.to.error)),
      -Infinity,
    ),
  }));
  const samples = spans
    .flatMap(({ from, to }) => [from, to])
    .filter((sample, k, all) => k === 0 || differ(all[k - 1], sample));
  const column = (key: "time" | "low" | "high"): Float64Array => Float64Array.from(samples, (sample) => sample[key]);
  // An output that is 0 throughout has no scale, and its bounds can only be as tight as its samples' error.
  const allowed = tolerance * scale || 4 * samples.reduce((most, { error }) => Math.max(most, error), 0);
  return {
    name,
    min: peaks[0].low,
    minLower: 0 - below.most,
    minUpper: 0 - below.least,
    minTime: peaks[0].time,
    max: peaks[1].high,
    maxLower: above.least,
    maxUpper: above.most,
    maxTime: peaks[1].time,
    converged: [below, above].every(({ least, most }) => most - least <= allowed),
    envelope: { times: column("time"), min: column("low"), max: column("high") },
  };
}

export async function solveRanges(
  backends: Backends,
  problem: Problem,
  names: readonly string[] | undefined,
  tolerance: number,
  { signal, onProgress }: RunOptions,
): Promise<Pick<Ranges, "outputs" | "refined" | "unconverged">> {
  const chosen = chooseOutputs(problem, names, (index) => `outputs[${index}]`);
  const outputs: OutputRange[] = [];
  let refined = 0;
  for (const { name, row } of chosen) {
    const forward = forwardOf(problem, [row]);
    const [range, again] = await certified(backends, tolerance, async (pusher) =>
      conclude(name, await search(forward, problem.horizon, pusher, signal), tolerance),
    );
    refined += Number(again);
    const done = outputs.push(range);
    onProgress?.(done, chosen.length);
  }
  return { outputs, refined, unconverged: outputs.filter(({ converged }) => !converged).length };
}
