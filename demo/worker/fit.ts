// Finds a window for a problem that comes with none.
import { defineProblem, type Problem, type ProblemSpec } from "hopf-reach";
import { type Range, tidy } from "../view.js";
import { cpu } from "./engine.js";

/** Distances from the centre at which each state is tried. */
const OFFSETS = Array.from({ length: 49 }, (_, k) => 2 ** (k - 20));
const MOST_PROBED_STATES = 48;
const GRID = 33;
const MOST_ROUNDS = 5;
/** A set that fills less of its window than this is a sliver, of which the middle says more than the whole. */
const LEAST_FILL = 0.1;

/** A range that shows a set along one axis, and whether the set ends within it. */
interface Extent {
  range: Range;
  bounded: boolean;
}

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

function hull(ranges: Range[], margin = 0): Range {
  const [from, to] = [Math.min(...ranges.flat()), Math.max(...ranges.flat())];
  return [from - margin * (to - from), to + margin * (to - from)];
}

/** Where the set of a problem with no constraints lies, in the plane of two states through `base`. */
async function extentsOf(problem: Problem, base: number[], axes: number[], time: number): Promise<Extent[]> {
  const [center, least] = await descend(problem, base, axes, time);
  const level = least < 1 ? 1 : 2 * least;
  const reaches: (number | undefined)[] = [];
  for (const index of axes) reaches.push(await reachOf(problem, center, index, Math.max(level, 1.5 * least), time));
  const middle = axes.map((index, k): Range => {
    const reach = 2 * (reaches[k] ?? reaches[1 - k] ?? 1);
    return [center[index] - reach, center[index] + reach];
  });
  const unframed = middle.map((range) => ({ range, bounded: false }));
  for (let [round, ranges] = [0, middle]; ; round++) {
    const along = (axis: number, k: number): number =>
      ranges[axis][0] + ((ranges[axis][1] - ranges[axis][0]) * k) / (GRID - 1);
    const nodes = Array.from({ length: GRID ** 2 }, (_, k) => [Math.floor(k / GRID), k % GRID]);
    const points = nodes.map(([i, j]) => center.with(axes[0], along(0, i)).with(axes[1], along(1, j)));
    const { value } = await cpu.values(problem, points, { time });
    const inside = nodes.filter((_, k) => distanceOf(value[k]) <= level);
    if (inside.length === 0) return unframed;
    const ends = axes.map((_, axis) => [Math.min, Math.max].map((end) => end(...inside.map((node) => node[axis]))));
    const cut = ends.map(([low, high]) => [low === 0, high === GRID - 1]);
    const [width, height] = ends.map(([low, high]) => high - low + 1);
    const fits = !cut.flat().includes(true) && Math.min(width, height) > 0.6 * GRID;
    const done = round === MOST_ROUNDS || fits;
    if (round > 0 && inside.length < LEAST_FILL * width * height) return unframed;
    ranges = ends.map(([low, high], axis): Range => {
      const [below, above] = cut[axis].map((isCut) => (isCut && !done ? 0.6 * GRID : 1 + 0.08 * (high - low)));
      return [along(axis, low - below), along(axis, high + above)];
    });
    // Along an axis on which the set never ends, growing has only lost its shape.
    if (done)
      return ranges.map((range, axis) => (cut[axis].includes(true) ? unframed[axis] : { range, bounded: true }));
  }
}

/** Frames the limits on an axis that they bound, and else the obstacles and the states from which the target is in reach. */
async function frameConstraints(spec: ProblemSpec, base: number[], axes: number[], time: number): Promise<Range[]> {
  const { within = [], obstacles = [], target, ...rest } = spec;
  const extents = async (sets: ProblemSpec["target"][], when: number): Promise<Extent[][]> => {
    const found: Extent[][] = [];
    for (const set of sets) found.push(await extentsOf(defineProblem({ ...rest, target: set }), base, axes, when));
    return found;
  };
  const [limits, blocks, goals] = [
    await extents(within, 0),
    await extents(obstacles, 0),
    await extents(target ? [target] : [], time),
  ];
  const approaches = await extents([...within, ...obstacles], time);
  return axes.map((_, axis) => {
    const bounded = (found: Extent[][]): Range[] =>
      found.flatMap((each) => (each[axis].bounded ? [each[axis].range] : []));
    const [narrowest] = bounded(limits).sort((a, b) => a[1] - a[0] - (b[1] - b[0]));
    const near = [...bounded(goals), ...bounded(blocks).map((range) => hull([range], 1.5))];
    return narrowest ?? hull(near.length > 0 ? near : [...goals, ...approaches].map((each) => each[axis].range));
  });
}

/** Ranges of two states that frame the set in the plane through `base`. */
export async function fitWindow(problem: Problem, base: number[], axes: number[], time: number): Promise<Range[]> {
  if (problem.constrained) return (await frameConstraints(problem.spec, base, axes, time)).map(tidyRange);
  return (await extentsOf(problem, base, axes, time)).map(({ range }) => tidyRange(range));
}

/** A range for every state. The first two frame the set. */
export async function fitRanges(given: Problem): Promise<Range[]> {
  const { states, horizon } = given;
  const origin = states.map(() => 0);
  const ranges = await fitWindow(given, origin, [0, 1], horizon);
  // The other states' scales are taken from one set alone.
  const { within = [], obstacles = [], ...spec } = given.spec;
  const problem = given.constrained
    ? defineProblem({ ...spec, target: spec.target ?? [...within, ...obstacles][0] })
    : given;
  const [center, least] = await descend(problem, origin, [...states.keys()], horizon);
  for (let index = 2; index < states.length; index++) {
    const reach =
      index < MOST_PROBED_STATES ? await reachOf(problem, center, index, Math.max(1, 2 * least), horizon) : 1;
    const half = tidy(Math.abs(center[index]) + 1.5 * (reach ?? 1), Math.abs(center[index]) + (reach ?? 1), 2);
    ranges.push([-half, half]);
  }
  return ranges;
}
