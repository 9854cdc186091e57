// Finds a window for a problem that comes with none.
import type { Problem } from "hopf-reach";
import { type Range, tidy } from "../view.js";
import { cpu } from "./engine.js";

/** Distances from the centre at which each state is tried. */
const OFFSETS = Array.from({ length: 21 }, (_, k) => 4 ** (k - 8));
const MOST_PROBED_STATES = 48;
const GRID = 33;

const distanceOf = (value: number): number => Math.sqrt(Math.max(0, value + 1));

/** A state well inside the set, or the best that was found, moving only the states in `free` (Polyak's steps). */
async function descend(problem: Problem, start: number[], free: number[], time: number): Promise<[number[], number]> {
  let [best, least, state] = [start, Number.POSITIVE_INFINITY, start];
  for (let step = 0; step < 40 && least > 0.7; step++) {
    const { value, gradient } = await cpu.values(problem, [state], { time });
    const distance = distanceOf(value[0]);
    if (distance < least) [best, least] = [state, distance];
    const length = (2 * distance * (distance - 0.3)) / free.reduce((sum, k) => sum + gradient[k] ** 2, 0);
    if (!(Math.abs(length) < 1e30)) break;
    state = state.map((entry, k) => (free.includes(k) ? entry - length * gradient[k] : entry));
  }
  return [best, least];
}

/** How far one state can move before ρ passes `level`; undefined if it makes no difference. */
async function reachOf(
  problem: Problem,
  center: number[],
  index: number,
  level: number,
  time: number,
): Promise<number | undefined> {
  const points = OFFSETS.flatMap((offset) => [-offset, offset].map((step) => center.with(index, center[index] + step)));
  const { value } = await cpu.values(problem, points, { time });
  return OFFSETS.find((_, k) => distanceOf(Math.max(value[2 * k], value[2 * k + 1])) > level);
}

function tidyRange([from, to]: Range): Range {
  return [tidy(from, to - from, 20), tidy(to, to - from, 20)];
}

/** Ranges of two states that frame the set in the plane through `base`. */
export async function fitWindow(problem: Problem, base: number[], axes: number[], time: number): Promise<Range[]> {
  const [center, least] = await descend(problem, base, axes, time);
  const level = least < 1 ? 1 : 2 * least;
  let ranges: Range[] = [];
  for (const index of axes) {
    const reach = (await reachOf(problem, center, index, Math.max(level, 1.5 * least), time)) ?? 1;
    ranges.push([center[index] - reach, center[index] + reach]);
  }
  for (let round = 0; ; round++) {
    const along = (axis: number, k: number): number =>
      ranges[axis][0] + ((ranges[axis][1] - ranges[axis][0]) * k) / (GRID - 1);
    const nodes = Array.from({ length: GRID ** 2 }, (_, k) => [Math.floor(k / GRID), k % GRID]);
    const points = nodes.map(([i, j]) => center.with(axes[0], along(0, i)).with(axes[1], along(1, j)));
    const { value } = await cpu.values(problem, points, { time });
    const inside = nodes.filter((_, k) => distanceOf(value[k]) <= level);
    if (inside.length === 0) return ranges.map(tidyRange);
    const ends = axes.map((_, axis) => [Math.min, Math.max].map((end) => end(...inside.map((node) => node[axis]))));
    const cut = ends.map(([low, high]) => [low === 0, high === GRID - 1]);
    // An unbounded set never fits, so the growing stops after a few rounds.
    const done = round === 4 || !cut.flat().includes(true);
    ranges = ends.map(([low, high], axis): Range => {
      const [below, above] = cut[axis].map((isCut) => (isCut && !done ? 0.6 * GRID : 1 + 0.15 * (high - low)));
      return [along(axis, low - below), along(axis, high + above)];
    });
    if (done) return ranges.map(tidyRange);
  }
}

/** A range for every state. The first two frame the set. */
export async function fitRanges(problem: Problem): Promise<Range[]> {
  const { states, horizon } = problem;
  const origin = states.map(() => 0);
  const ranges = await fitWindow(problem, origin, [0, 1], horizon);
  const [center, least] = await descend(problem, origin, [...states.keys()], horizon);
  for (let index = 2; index < states.length; index++) {
    const reach =
      index < MOST_PROBED_STATES ? await reachOf(problem, center, index, Math.max(1, 2 * least), horizon) : 1;
    const half = tidy(Math.abs(center[index]) + 1.5 * (reach ?? 1), Math.abs(center[index]) + (reach ?? 1), 2);
    ranges.push([-half, half]);
  }
  return ranges;
}
