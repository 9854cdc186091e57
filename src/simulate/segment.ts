// What a straight piece of a path does to the problem's sets.
import type { Model, Target } from "../problem/model.js";
import { offsetAt } from "../problem/motion.js";
import { dot } from "../problem/sets/kind.js";

export interface Segment {
  before: readonly number[];
  after: readonly number[];
  clock: number;
  length: number;
}

/** A boundary that is passed by less than this is only touched. */
const GRAZE = 1e-9;

function gauge(norm: Target["norm"], z: readonly number[]): number {
  if (norm === "euclidean") return Math.hypot(...z);
  return Math.max(0, ...(norm === "largest" ? z.map(Math.abs) : z));
}

/** Where a convex function is least between 0 and 1. */
function lowestPoint(height: (share: number) => number): number {
  let [low, high] = [0, 1];
  while (high - low > 1e-9) {
    const third = (high - low) / 3;
    if (height(low + third) <= height(high - third)) high -= third;
    else low += third;
  }
  return height(1) <= height(low) ? 1 : low;
}

/** Where a function that starts above 1 and falls to it by `end` first gets there. */
function entryPoint(height: (share: number) => number, end: number): number {
  let [low, high] = [0, end];
  while (high - low > 1e-12) {
    const middle = (low + high) / 2;
    if (height(middle) > 1) low = middle;
    else high = middle;
  }
  return high;
}

/** A set's gauge at each share of the segment, and the most by which it can change. */
function gaugeAlong(
  set: Target,
  { before, after, clock, length }: Segment,
): { height(share: number): number; swing: number } {
  const offsets = [offsetAt(set, clock), offsetAt(set, clock + length, length > 0 ? "before" : "after")];
  const [from, to] = [before, after].map((state, k) => set.rows.map((row, i) => dot(row, state) + offsets[k][i]));
  const change = to.map((entry, i) => entry - from[i]);
  return {
    height: (share) =>
      gauge(
        set.norm,
        from.map((entry, i) => entry + share * change[i]),
      ),
    swing: Math.hypot(...change),
  };
}

/** The segment's least gauge, with its clock time and that of entering the set. None if it stays above `farthest`. */
export function nearestAlong(
  set: Target,
  segment: Segment,
  farthest: number,
): { distance: number; time: number; entry(): number } | undefined {
  const { height, swing } = gaugeAlong(set, segment);
  if (height(0) - swing > farthest) return undefined;
  const lowest = lowestPoint(height);
  const timeAt = (share: number): number => segment.clock + segment.length * share;
  return { distance: height(lowest), time: timeAt(lowest), entry: () => timeAt(entryPoint(height, lowest)) };
}

/** The clock time at which the segment first leaves a `within` set or enters an obstacle; NaN if it does neither. */
export function firstViolation({ within, obstacles }: Model, segment: Segment): number {
  const exits = within.flatMap((set) => {
    const { height } = gaugeAlong(set, segment);
    if (height(0) > 1 + GRAZE) return [segment.clock];
    return height(1) > 1 + GRAZE ? [segment.clock + segment.length * entryPoint((share) => 2 - height(share), 1)] : [];
  });
  const entries = obstacles.flatMap((set) => {
    const nearest = nearestAlong(set, segment, 1);
    return nearest && nearest.distance < 1 - GRAZE ? [nearest.entry()] : [];
  });
  return exits.length + entries.length ? Math.min(...exits, ...entries) : Number.NaN;
}
