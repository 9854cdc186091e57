// What the rows of tables add to the sag between candidate times. Second differences see a smooth system, and corners,
// jumps and spikes could hide between them. So the system is taken as a smooth one, with each table replaced by its chord
// across an interval and its neighbours, and the most that the difference can do is added. That costs no candidate for
// each row, and for a table of a smooth function it falls with the cube of the interval.
import type { Rows, Schedule, Side } from "../problem/model.js";
import { knotsUpTo } from "../problem/schedule.js";
import { diagonal } from "../problem/sets/kind.js";
import { netStrength } from "../quadrature/channels.js";
import { fastestRate } from "../quadrature/exponential.js";
import { integrate, type Quadrature } from "../quadrature/quadrature.js";
import { watching } from "../quadrature/retarget.js";
import type { Subsystem } from "../quadrature/structure.js";
import { remember } from "../remember.js";

/**
 * A rate that strays by δ over an interval of length ℓ sags by ½ δℓ, and may cancel ¾ δℓ of what the second differences
 * show. The rest allows for the flow and the state being known only at samples.
 */
const SAG_PER_STRAY = 2;

/** Clock times. */
interface Span {
  from: number;
  to: number;
}

function knotsIn(knots: readonly number[], { from, to }: Span): readonly number[] {
  return knots.slice(knotsUpTo(knots, from), knotsUpTo(knots, to)).filter((knot) => knot < to);
}

/** The most by which each entry of a matrix is off its chord at the knots in a span; undefined if there is none. */
function stray(at: (time: number, side: Side) => Rows, knots: readonly number[], span: Span): Rows | undefined {
  const inside = knotsIn(knots, span);
  if (inside.length === 0) return undefined;
  const [first, last] = [at(span.from, "after"), at(span.to, "before")];
  const most = first.map((row) => row.map(() => 0));
  for (const [k, knot] of inside.entries()) {
    const share = (knot - span.from) / (span.to - span.from);
    // A jump is listed twice, so both of its sides are read.
    const matrix = at(knot, knot === inside[k + 1] ? "before" : "after");
    for (let i = 0; i < most.length; i++) {
      for (let j = 0; j < most[i].length; j++)
        most[i][j] = Math.max(most[i][j], Math.abs(matrix[i][j] - first[i][j] - share * (last[i][j] - first[i][j])));
    }
  }
  return most;
}

/** Each channel's effect on the states' rates, and each drift, with its knots. */
const forcings = new WeakMap<Subsystem, Pick<Schedule, "at" | "knots">[]>();

function forcingsOf(subsystem: Subsystem): Pick<Schedule, "at" | "knots">[] {
  return remember(forcings, subsystem, () => [
    ...subsystem.drifts,
    ...subsystem.channels.map((channel) => ({
      knots: [channel.columns, ...channel.terms.map(({ scale }) => scale)]
        .flatMap(({ knots }) => knots)
        .sort((a, b) => a - b),
      at(time: number, side?: Side): Rows {
        const net = netStrength(channel, time, side);
        return channel.columns.at(time, side).map((row) => row.map((entry) => net * entry));
      },
    })),
  ]);
}

const wholeStates = new WeakMap<Subsystem, Subsystem>();

/** How large each state can be at a quadrature's time: a row per state, for each starting state and then a constant 1. */
function stateSizes({ subsystem, start, time }: Quadrature): number[][] {
  const { stateCount } = subsystem;
  const whole = remember(wholeStates, subsystem, () => watching(subsystem, diagonal(new Array(stateCount).fill(1))));
  const { map, offset, minimiser, maximiser } = integrate(whole, start, time, Infinity);
  const reach = minimiser.concat(maximiser).reduce((sum, { size }) => sum + size, 0);
  return Array.from(offset, (drifted, j) =>
    [...map.subarray(j * stateCount, (j + 1) * stateCount), Math.abs(drifted) + reach].map(Math.abs),
  );
}

/** How far each state's rate can stray in a span, laid out as `stateSizes` is; undefined if no table has a knot there. */
function rateStrays(subsystem: Subsystem, span: Span, sizes: () => number[][][]): number[][] | undefined {
  const { A, stateCount } = subsystem;
  const ofA = stray(A.at, A.knots, span);
  const forced = forcingsOf(subsystem).flatMap(({ at, knots }) => [stray(at, knots, span) ?? []]);
  if (!ofA && forced.every((rows) => rows.length === 0)) return undefined;
  const largest = ofA && sizes().reduce((a, b) => a.map((row, j) => row.map((size, k) => Math.max(size, b[j][k]))));
  // Between the samples, the state may have grown at the stray's own rate.
  const growth = ofA ? Math.exp(Math.min(100, fastestRate(ofA) * (span.to - span.from))) : 1;
  return Array.from({ length: stateCount }, (_, i) => {
    const row = Array.from({ length: stateCount + 1 }, (_, k) =>
      largest ? ofA[i].reduce((sum, entry, j) => sum + growth * entry * largest[j][k], 0) : 0,
    );
    for (const rows of forced) row[stateCount] += Math.hypot(...(rows[i] ?? []));
    return row;
  });
}

/** For each row of a moving target, how far its speed ranges in a span. */
function speedRanges({ at, knots, rows }: Schedule, span: Span): number[] {
  const edges = [span.from, ...knotsIn(knots, span), span.to];
  const [least, most] = [Infinity, -Infinity].map((first) => new Array<number>(rows).fill(first));
  for (let k = 1; k < edges.length; k++) {
    const [before, after, length] = [at(edges[k - 1]), at(edges[k], "before"), edges[k] - edges[k - 1]];
    for (let i = 0; i < rows && length > 0; i++) {
      const speed = (after[i][0] - before[i][0]) / length;
      [least[i], most[i]] = [Math.min(least[i], speed), Math.max(most[i], speed)];
    }
  }
  return most.map((speed, i) => Math.max(0, speed - least[i]));
}

/** Adds to what `sags` gives for these evenly spaced quadratures, on the intervals that are wanted. */
export function addRoughness(sags: Float64Array[], quadratures: readonly Quadrature[], wanted: boolean[]): void {
  const { subsystem, start } = quadratures[0];
  const { rank, stateCount, knots, target } = subsystem;
  const known = new Map<Quadrature, number[][]>();
  for (const [k, sag] of knots.length > 0 ? sags.entries() : []) {
    if (!wanted[k]) continue;
    const near = quadratures.slice(Math.max(0, k - 1), k + 3);
    const span = { from: start + near[0].time, to: start + near[near.length - 1].time };
    const length = quadratures[k + 1].time - quadratures[k].time;
    const ranges = target.shift ? speedRanges(target.shift, span) : [];
    for (const [i, range] of ranges.entries()) sag[i * (stateCount + 1) + stateCount] += (5 / 8) * length * range;
    const strays = rateStrays(subsystem, span, () => near.map((each) => remember(known, each, () => stateSizes(each))));
    if (!strays) continue;
    const flow = subsystem.flow(span.to, Infinity);
    const effect = new Float64Array(rank * stateCount);
    for (const share of [0, 0.1, 0.3, 0.6, 1]) {
      const rows = flow.at(share * (span.to - span.from));
      for (let at = 0; at < effect.length; at++) effect[at] = Math.max(effect[at], Math.abs(rows[at]));
    }
    for (let i = 0; i < rank; i++) {
      for (const [j, row] of strays.entries()) {
        for (const [state, size] of row.entries())
          sag[i * (stateCount + 1) + state] += SAG_PER_STRAY * length * effect[i * stateCount + j] * size;
      }
    }
  }
}
