// The time to go at which the value is least: what a controller plays for while the target cannot be reached.
import { stepsIn, timeOf } from "../problem/clock.js";
import { inOrder } from "../problem/schedule.js";

type ValueAt = (time: number) => Promise<number>;

interface Trial {
  time: number;
  value: number;
}

const SAMPLES = 16;
const GOLDEN_STEPS = 16;
/** How far to either side of the last answer a tracking step looks, as a share of the time left. */
const REACH = 1 / 128;

async function tryAll(valueAt: ValueAt, times: readonly number[]): Promise<Trial[]> {
  const trials: Trial[] = [];
  for (const time of times) trials.push({ time, value: await valueAt(time) });
  return trials;
}

function least(trials: readonly Trial[]): Trial {
  return trials.reduce((best, trial) => (trial.value < best.value ? trial : best));
}

/** Samples the times up to `longest`, and narrows the best of them down by golden sections. */
export async function closestApproach(valueAt: ValueAt, guess: number, longest: number): Promise<number> {
  const spacing = longest / SAMPLES;
  let best = least(await tryAll(valueAt, [guess, ...Array.from({ length: SAMPLES }, (_, k) => (k + 1) * spacing)]));
  let [low, high] = [Math.max(0, best.time - spacing), Math.min(longest, best.time + spacing)];
  for (let step = 0; step < GOLDEN_STEPS; step++) {
    const far = high - best.time > best.time - low ? high : low;
    const [trial] = await tryAll(valueAt, [best.time + 0.382 * (far - best.time)]);
    const [kept, bound] = trial.value < best.value ? [trial, best.time] : [best, trial.time];
    if (bound < kept.time) low = bound;
    else high = bound;
    best = kept;
  }
  return best.time;
}

/** Follows a minimum that has moved a little, by one parabola. At a fast fly-by the value is very nearly one. */
export async function trackApproach(valueAt: ValueAt, guess: number, longest: number): Promise<number> {
  const reach = REACH * longest;
  const middle = Math.max(reach, Math.min(longest - reach, guess));
  const trials = await tryAll(valueAt, [middle, middle - reach, middle + reach]);
  const [at, before, after] = trials.map(({ value }) => value);
  const bend = before - 2 * at + after;
  const shift = bend > 0 ? (before - after) / (2 * bend) : 4 * Math.sign(before - after);
  const vertex = Math.max(0, Math.min(longest, middle + reach * Math.max(-16, Math.min(16, shift))));
  return least([...trials, ...(await tryAll(valueAt, [vertex]))]).time;
}

/** In discrete time, the most steps that one search tries before it narrows down. */
const MOST_STEPS = 128;

/** In discrete time: the best of the steps from 1 on, or if there is a `guess`, of those next to it. */
export async function closestStep(valueAt: ValueAt, longest: number, dt: number, guess?: number): Promise<number> {
  const last = stepsIn(longest, dt);
  const best = async (from: number, to: number, stride: number): Promise<number> => {
    const steps = Array.from({ length: Math.ceil((to - from) / stride) + 1 }, (_, k) => from + k * stride);
    const times = inOrder(steps.map((step) => timeOf(Math.min(last, Math.max(1, step)), dt)));
    return least(await tryAll(valueAt, times)).time;
  };
  const stride = guess === undefined ? Math.ceil(last / MOST_STEPS) || 1 : 1;
  const middle = stepsIn(guess ?? (await best(1, Math.max(1, last), stride)), dt);
  return best(middle - stride, middle + stride, 1);
}
