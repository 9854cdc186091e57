// One output's envelope, as samples with bounds on what happens between them.
import { knotsUpTo } from "../problem/schedule.js";
import { overflow } from "../quadrature/exponential.js";
import { type Forward, startExtremes, weighByReach } from "./forward.js";

/** The least and greatest value at one time, each off by at most `error`. */
export interface Bounds {
  low: number;
  high: number;
  error: number;
}

export interface Sample extends Bounds {
  time: number;
  /** The part that is due to the inputs and the drift. */
  driven: Bounds;
}

export interface Span {
  from: Sample;
  to: Sample;
  /** Every path stays within a parabola of this height of its chord. Infinite if the span is too long to tell. */
  sag: number;
}

export interface Sweep {
  /** Spans that cover the horizon. */
  cover(): Promise<Span[]>;
  /** Shorter spans in place of the given ones. */
  divide(spans: readonly Span[]): Promise<Span[]>;
  /** The number of spans beyond which the search gives up. */
  readonly mostSpans: number;
}

export const BRANCHES = 4;
export const UNDRIVEN: Bounds = { low: 0, high: 0, error: 0 };

/** `parts` + 1 even times, with the ends exact. */
export function evenTimes(from: number, to: number, parts: number): number[] {
  return Array.from({ length: parts + 1 }, (_, k) => (k === parts ? to : from + ((to - from) * k) / parts));
}

/** The given times, with even ones where those are far apart, in order and none too near the last to be divided. */
export function mesh(horizon: number, parts: number, extra: readonly number[]): number[] {
  const given = [0, ...extra.filter((time) => time > 0 && time < horizon), horizon].sort((a, b) => a - b);
  const isInGap = (time: number): boolean => {
    const next = knotsUpTo(given, time);
    return given[next] - given[next - 1] > horizon / parts;
  };
  const times = [...given, ...evenTimes(0, horizon, parts).filter(isInGap)];
  return times.sort((a, b) => a - b).filter((time, k) => k === 0 || time - times[k - 1] > 1e-14 * time);
}

/** Adds the start's part, which the flow carries to the output by `map`, to within any `mapError`. */
export function sampleOf(
  forward: Forward,
  time: number,
  driven: Bounds,
  map: Float64Array,
  mapError?: Float64Array,
): Sample {
  const [least, most] = startExtremes(forward, map);
  const [low, high] = [driven.low + least, driven.high + most];
  const error = driven.error + (mapError ? weighByReach(forward, mapError) : 0) + 1e-15 * Math.max(-low, high);
  if (!Number.isFinite(high - low + error)) throw overflow();
  return { time, low, high, error, driven };
}
