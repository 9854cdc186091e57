// How far the bound that a fixed direction gives can sag below its chord between neighbouring candidate times.
import type { Schedule } from "../problem/model.js";
import { knotsUpTo } from "../problem/schedule.js";
import { cubicAt } from "../quadrature/cells.js";
import { netStrength } from "../quadrature/channels.js";
import { fastestRate } from "../quadrature/exponential.js";
import type { Cell, Quadrature } from "../quadrature/quadrature.js";
import { remember } from "../remember.js";

/** A parabola sags by an eighth of its second difference. The factor 3 allows for curvature that varies between samples. */
const SAG_PER_BEND = 3 / 8;
/** A piece of the flow, or a cell, spans less than a radian of the fastest thing alive in it. */
const MOST_PIECES = 3;
const GAUSS = [0.5 - 0.5 / Math.sqrt(3), 0.5 + 0.5 / Math.sqrt(3)];

/** Adds ∫ |Σ weight · kernel| for each row, with each kernel of one channel stretched to the span from 0 to 1. */
function addChannel(sizes: Float64Array, lists: Cell[][], times: number[], weights: readonly number[]): void {
  const width = lists.find((cells) => cells.length)?.[0].width;
  if (!width) return;
  const rank = sizes.length;
  const edges = new Float64Array(2 * lists.reduce((sum, cells) => sum + cells.length, 0));
  let used = 0;
  for (const [k, cells] of lists.entries()) {
    for (const { from, to } of cells) {
      edges[used++] = from / times[k];
      edges[used++] = to / times[k];
    }
  }
  edges.sort();
  const cursors = lists.map(() => 0);
  const sum = new Float64Array(rank * width);
  for (let edge = 1; edge < used; edge++) {
    const length = edges[edge] - edges[edge - 1];
    for (let node = 0; node < GAUSS.length && length > 1e-14; node++) {
      sum.fill(0);
      for (let k = 0; k < lists.length; k++) {
        const toGo = (edges[edge - 1] + GAUSS[node] * length) * times[k];
        while (cursors[k] < lists[k].length && lists[k][cursors[k]].to < toGo) cursors[k]++;
        const cell = cursors[k] < lists[k].length ? lists[k][cursors[k]] : undefined;
        if (!cell || cell.from > toGo) continue;
        const tau = (2 * (toGo - cell.from)) / cell.duration - 1;
        const factor = (2 * weights[k] * times[k]) / cell.duration;
        for (let i = 0; i < sum.length; i++) sum[i] += factor * cubicAt(cell.coefficients, 4 * i, tau);
      }
      for (let i = 0; i < rank; i++) {
        let square = 0;
        for (let c = 0; c < width; c++) square += sum[c * rank + i] ** 2;
        sizes[i] += (length / 2) * Math.sqrt(square);
      }
    }
  }
}

/** For each row, the most that a weighted sum of the player's displacements at several times can be, for one input. */
function displacementSize(
  quadratures: readonly Quadrature[],
  weights: readonly number[],
  player: "minimiser" | "maximiser",
): Float64Array {
  const { rank, channels } = quadratures[0].subsystem;
  const sizes = new Float64Array(rank);
  const times = quadratures.map(({ time }) => time);
  for (let channel = 0; channel < channels.length; channel++) {
    addChannel(
      sizes,
      quadratures.map((each) => each[player].filter((cell) => cell.channel === channel)),
      times,
      weights,
    );
  }
  return sizes;
}

/** The second difference across three evenly spaced times: for each row, for each state and then for a constant 1. */
function bend(three: readonly Quadrature[]): Float64Array {
  const [a, b, c] = three;
  const { rank, stateCount } = a.subsystem;
  const played = a.subsystem.steadyInputs
    ? []
    : (["minimiser", "maximiser"] as const).map((player) => displacementSize(three, [1, -2, 1], player));
  const bends = new Float64Array(rank * (stateCount + 1));
  for (let i = 0; i < rank; i++) {
    for (let j = 0, k = i * stateCount; j < stateCount; j++, k++)
      bends[k + i] = Math.abs(a.map[k] - 2 * b.map[k] + c.map[k]);
    bends[(i + 1) * (stateCount + 1) - 1] =
      Math.abs(a.offset[i] - 2 * b.offset[i] + c.offset[i]) + played.reduce((sum, sizes) => sum + sizes[i], 0);
  }
  return bends;
}

const STEADY_SAMPLES = [0, 0.25, 0.5, 0.75, 1];

/**
 * With inputs that do not depend on the clock, more time only adds to the players' parts of the bound, at the rate of their
 * kernels at that time to go. This is the interval's length times how far those kernels swing in it, for each row; the
 * parts sag by at most a quarter of that.
 */
function steadyChange(from: number, { subsystem, flow, time }: Quadrature): Float64Array {
  const { rank, channels } = subsystem;
  const change = new Float64Array(rank);
  for (const channel of channels) {
    const samples = STEADY_SAMPLES.map((share) => {
      const effect = new Float64Array(rank * channel.columns.columns);
      flow.effect(channel.columns, from + share * (time - from), 0, netStrength(channel, 0), effect);
      return effect;
    });
    for (let k = 1; k < samples.length; k++) {
      for (let i = 0; i < samples[k].length; i++)
        change[i % rank] += (time - from) * Math.abs(samples[k][i] - samples[k - 1][i]);
    }
  }
  return change;
}

/**
 * The sag on each interval between evenly spaced quadratures, laid out as `bend` is. For any one input the end state is
 * smooth in the time, and the minimiser's bound is the least over its inputs, so it sags no more than they do.
 */
export function sags(quadratures: readonly Quadrature[]): Float64Array[] {
  const { rank, stateCount } = quadratures[0].subsystem;
  const bends = quadratures.slice(2).map((_, k) => bend(quadratures.slice(k, k + 3)));
  return quadratures.slice(1).map((_, k) => {
    const [before, after] = [bends[Math.max(0, k - 1)], bends[Math.min(k, bends.length - 1)]];
    const sag = before.map((entry, i) => SAG_PER_BEND * Math.max(entry, after[i]));
    const pair = quadratures.slice(k, k + 2);
    // The maximiser's part is the greatest over its inputs, and can have a corner.
    const change = pair[1].subsystem.steadyInputs
      ? steadyChange(pair[0].time, pair[1])
      : displacementSize(pair, [1, -1], "maximiser");
    for (let i = 0; i < rank; i++) sag[(i + 1) * (stateCount + 1) - 1] += change[i] / 2;
    return sag;
  });
}

const rates = new WeakMap<Schedule, number>();

/** Whether an interval is short enough for second differences to see every mode that is alive in it. */
export function resolvesModes(from: Quadrature, to: Quadrature): boolean {
  const { A, knots } = to.subsystem;
  const { ends } = to.flow;
  const [early, late] = [to.start + from.time, to.start + to.time];
  const length = to.time - from.time;
  if (to.functionCuts.filter((cut) => cut < length).length > MOST_PIECES) return false;
  const pieces = (start: number, end: number): number => knotsUpTo(ends, end) - knotsUpTo(ends, start);
  // A function may wake its fastest mode at any time. Its flow's first piece is only a part of one.
  if (!A.tabulated) return pieces(0, length) <= MOST_PIECES + 1;
  if (!A.constant) {
    // A flow's pieces also end where a table has corners, which says nothing of its modes.
    const rate = remember(rates, A, () => A.samples.reduce((most, sample) => Math.max(most, fastestRate(sample)), 0));
    if (rate * length <= 1) return true;
    if (pieces(0, to.time) * (length / to.time) > MOST_PIECES) return false;
  }
  // The start excites every mode, and so does each corner.
  return [to.start, knots[knotsUpTo(knots, early) - 1], knots[knotsUpTo(knots, late) - 1]].every((origin) => {
    const since = Math.max(0, early - origin);
    return !(origin >= to.start) || pieces(since, since + length) <= MOST_PIECES;
  });
}

/** Whether second differences see everything that the system does in an interval, the corners of its tables included. */
export function resolves(from: Quadrature, to: Quadrature): boolean {
  const { knots } = to.subsystem;
  const [late, length] = [to.start + to.time, to.time - from.time];
  // A corner must stand well apart from the next, or the two could cancel in the differences.
  for (let k = knotsUpTo(knots, to.start + from.time); knots[k] < late; k++)
    if (knots[k] - knots[k - 1] < 4 * length || knots[k + 1] - knots[k] < 4 * length) return false;
  return resolvesModes(from, to);
}
