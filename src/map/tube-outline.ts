// Places the outlines of a time map. Minimum times jump at the edge of a tube, so its nodes tell only which two of them an
// outline passes between. Here each crossing is found on its grid edge by halving, with solves of its own.
import type { RunOptions } from "../batch/batches.js";
import type { ClockOption, FeedbackOption } from "../batch/settings.js";
import type { Problem } from "../problem/problem.js";
import type { Times } from "../time/minimum-times.js";
import type { Values } from "../value/values.js";
import type { CurveSketch, Interval } from "./curve.js";
import { bend, type Line, type Point } from "./polyline.js";
import type { Sketch } from "./sketch.js";
import { type Axis, axesOf, baseState, coordinate } from "./slice.js";

type Options = Pick<RunOptions, "signal"> & FeedbackOption;

/** What placing an outline needs of a solver. */
interface PointSolver {
  values(
    problem: Problem,
    points: Float64Array,
    options: Options & ClockOption & { time: number },
  ): Promise<Pick<Values, "verdict">>;
  times(
    problem: Problem,
    points: Float64Array,
    options: Options & ClockOption & { horizon: number },
  ): Promise<Pick<Times, "time">>;
}

/** A point of an outline, in grid indices, that may slide along one axis. The set is on the side of `inside`. */
interface Crossing {
  at: number[];
  axis: number;
  inside: number;
  outside: number;
}

/** A crossing ends within 1/512 of a node's spacing of its place. */
const HALVINGS = 8;
/** An index that is this near to a whole number is one. */
const ROUNDING = 1e-6;

function indexOf({ from, to, count }: Axis, value: number): number {
  const index = ((value - from) / (to - from)) * (count - 1);
  return Math.abs(index - Math.round(index)) < ROUNDING ? Math.round(index) : index;
}

/** None for a point on a node, which has no edge of its own. */
function crossingAt(at: number[], axis: number, insideIsLow: boolean): Crossing[] {
  if (axis < 0 || Number.isInteger(at[axis])) return [];
  const low = Math.floor(at[axis]);
  return [{ at, axis, inside: insideIsLow ? low : low + 1, outside: insideIsLow ? low + 1 : low }];
}

/** In grid indices the set is on a line's left. */
function crossingsOf(line: Line): Crossing[] {
  return line.flatMap((at, k) => {
    const axis = at.findIndex((index) => !Number.isInteger(index));
    const across = (line[k + 1] ?? at)[1 - axis] - (line[k - 1] ?? at)[1 - axis];
    return across ? crossingAt(at, axis, across > 0 === (axis === 0)) : [];
  });
}

/**
 * A time map's sketch with its outlines as accurate as a level set. Any other sketch, and one with three axes, is returned
 * as it is. `outlineSolves` counts the solves that this took.
 */
export async function placeOutlines<Drawn extends Sketch | CurveSketch>(
  solver: PointSolver,
  problem: Problem,
  sketch: Drawn,
  options: Options = {},
): Promise<Drawn & { outlineSolves: number }> {
  const { slice, violations = false } = sketch;
  let outlineSolves = 0;
  const placed = (changes: object): Drawn & { outlineSolves: number } => ({ ...sketch, ...changes, outlineSolves });
  if (slice.quantity !== "time" || slice.z) return placed({});
  const axes = axesOf(slice);
  const base = baseState(problem, slice);
  const columns = axes.map(({ state }) => problem.states.indexOf(state));

  /** The states with no violation by a time are those that are safe for it, which one value tells. */
  async function areInSet(points: Float64Array, time: number): Promise<boolean[]> {
    const settings = { ...options, clock: slice.clock };
    return violations
      ? Array.from((await solver.values(problem, points, { ...settings, time })).verdict, (verdict) => verdict === 1)
      : Array.from((await solver.times(problem, points, { ...settings, horizon: time })).time, Number.isFinite);
  }

  async function place(crossings: Crossing[], time: number): Promise<void> {
    const points = new Float64Array(crossings.length * base.length);
    for (let round = 0; round < HALVINGS && crossings.length > 0; round++) {
      for (const [k, { at, axis, inside, outside }] of crossings.entries()) {
        at[axis] = (inside + outside) / 2;
        points.set(base, k * base.length);
        for (const [a, column] of columns.entries()) points[k * base.length + column] = coordinate(axes[a], at[a]);
      }
      const held = await areInSet(points, time);
      for (const [k, crossing] of crossings.entries())
        crossing[held[k] ? "inside" : "outside"] = crossing.at[crossing.axis];
      outlineSolves += crossings.length;
    }
    for (const { at, axis, inside, outside } of crossings) at[axis] = (inside + outside) / 2;
  }

  async function placeIntervals(intervals: Interval[], time: number): Promise<Interval[]> {
    const ends = intervals.map((interval) => interval.map((end) => [indexOf(slice.x, end)]));
    const crossings = ends.flatMap(([from, to]) => [...crossingAt(from, 0, false), ...crossingAt(to, 0, true)]);
    await place(crossings, time);
    return ends.map(([[from], [to]]) => [coordinate(slice.x, from), coordinate(slice.x, to)]);
  }

  async function placeLines(given: Line[], time: number): Promise<Line[]> {
    const [x, y] = axes;
    const lines = given.map((line) => line.map(([u, v]): Point => [indexOf(x, u), indexOf(y, v)]));
    const closed = lines.filter((line) => line[0].every((index, a) => index === line[line.length - 1][a]));
    await place(lines.flatMap(crossingsOf), time);
    for (const line of closed) line[line.length - 1] = line[0];
    return lines.map((line) =>
      bend(line, [x.count, y.count]).map(([i, j]): Point => [coordinate(x, i), coordinate(y, j)]),
    );
  }

  const drawn: Sketch | CurveSketch = sketch;
  if ("curves" in drawn) {
    const sets = [];
    for (const { time, intervals } of drawn.sets) sets.push({ time, intervals: await placeIntervals(intervals, time) });
    return placed({ sets });
  }
  const levels = [];
  for (const { time, lines } of drawn.levels) levels.push({ time, lines: await placeLines(lines, time) });
  return placed({ levels });
}
