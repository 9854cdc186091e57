// What a policy that answers each gust in proportion guarantees. The answers reserve a share of each lever and leave
// residues, which shrink the target. What remains is a problem with no disturbance, which the Hopf solver bounds.
import type { Shape } from "../problem/model.js";
import { addSquare, answeringColumns, axesOf, type Design, design, meanOf, sizeIn } from "./gains.js";
import { type Effect, effectsOf, type Periods, shiftAt } from "./periods.js";

/** The distance that a policy is to keep, and for a round target the share of it that is set aside for residues. */
export interface Goal {
  readonly level: number;
  readonly share: number;
}

/** The problem that is left with so many steps to go. Its end state is transform · (coordinates + shift) + the levers. */
export interface Stage {
  readonly transform: readonly (readonly number[])[];
  readonly shift: Float64Array;
  /** Already transformed, and cut down to what is not reserved. */
  readonly levers: readonly Effect[];
  /** What is guaranteed from a start at which the problem that is left has this distance. */
  goalFor(distance: number): Goal;
}

/** A target shrunk to nothing would need an infinite scale, so a goal is at least this far above the residues. */
const ROOM = 0.01;

/** The most that |Σ columns[row] · unit input| can be. */
function rowSize(shape: Shape, columns: Float64Array, stride: number, row: number): number {
  let size = 0;
  for (let at = row; at < columns.length; at += stride)
    size = shape === "simplex" ? Math.max(size, columns[at] ** 2) : size + columns[at] ** 2;
  return Math.sqrt(size);
}

/** The share of a lever that an answer takes at worst. The answer has a column for each of the gust's. */
function loadOf(lever: Effect, gust: Shape, answer: Float64Array): number {
  const { shape, width } = lever;
  let most = 0;
  for (let row = 0; row < width && shape !== "ball"; row++) most = Math.max(most, rowSize(gust, answer, width, row));
  if (shape !== "ball") return most;
  // The largest stretch, by the row sums of the columns' products. For a simplex the longest column is all.
  for (let a = 0; a < answer.length; a += width) {
    let sum = 0;
    for (let b = 0; b < answer.length; b += width) {
      let product = 0;
      for (let row = 0; row < width; row++) product += answer[a + row] * answer[b + row];
      if (gust !== "simplex" || a === b) sum += Math.abs(product);
    }
    most = Math.max(most, sum);
  }
  return Math.sqrt(most);
}

/** into = left · right, where `left` is a list of rows and the others are lists of columns, all of `rank` entries but `into`'s. */
function product(left: Float64Array, right: Float64Array, rank: number, into: Float64Array): Float64Array {
  for (let b = 0, at = 0; b < right.length; b += rank) {
    for (let a = 0; a < left.length; a += rank, at++) {
      let sum = 0;
      for (let i = 0; i < rank; i++) sum += left[a + i] * right[b + i];
      into[at] = sum;
    }
  }
  return into;
}

/** The least over θ of max over the axes of near / (1 − θ) + far / θ: a bound on the sum of two ellipsoids, squared. */
function leastRadius(near: readonly number[], far: readonly number[]): Goal {
  const radius = (share: number): number => Math.max(...near.map((own, i) => own / (1 - share) + far[i] / share));
  let [low, high] = [1e-9, 1 - 1e-9];
  for (let round = 0; round < 30; round++) {
    const [a, b] = [(2 * low + high) / 3, (low + 2 * high) / 3];
    if (radius(a) < radius(b)) high = b;
    else low = a;
  }
  return { level: Math.sqrt(radius((low + high) / 2)), share: (low + high) / 2 };
}

interface Account {
  /** The share of each lever that is reserved. */
  loads: Float64Array;
  /** The most that the residues add to each row; and their weights' sum, with Σ residue residueᵀ / weight. */
  margins: Float64Array;
  weight: number;
  spread: Float64Array;
}

export class AffinePolicy {
  /** The goal that it was designed for. */
  readonly goal: Goal;
  private readonly design: Design;
  /** For each gust, the rows that take its effect to what the answers leave of it. */
  private readonly leaves: Float64Array[];
  private readonly whole: Account;

  /** @param least A lower bound on the distance at `point`. */
  constructor(
    readonly periods: Periods,
    point: Float64Array,
    least: number,
    rounds: number,
  ) {
    const { span, steps, levers } = periods;
    const { rank, part } = span;
    const norm = part.target?.norm;
    // A polytope is designed for as a box, whose other sides lie well behind.
    const behind = norm === "positive" ? 2 * Math.max(1, least) : 0;
    const start = shiftAt(periods, steps.count).map((entry, i) => entry + point[i] + behind);
    this.design = design(periods, start, norm === "euclidean", rounds);
    const { gains, rest, share } = this.design;
    this.leaves = [];
    const { loads } = this.account(steps.count);
    const columns = levers.map(answeringColumns);
    this.leaves = gains.map((own) => {
      const rows = new Float64Array(rank * rank).map((_, at) => Number(at % (rank + 1) === 0));
      for (const [lever, gain] of own.entries()) {
        for (let at = 0; at < gain.length && loads[lever] > 1; at++) gain[at] /= loads[lever] * (1 + 1e-12);
        for (let at = 0; at < gain.length; at += rank) {
          for (let i = 0; i < rank; i++)
            for (let j = 0; j < rank; j++) rows[i * rank + j] += columns[lever][at + i] * gain[at + j];
        }
      }
      return rows;
    });
    this.whole = this.account(steps.count);
    const { margins, weight, spread } = this.whole;
    const shared = Math.max(ROOM, Math.min(1 - ROOM, share));
    const shape = spread.map((entry) => (entry * weight) / shared);
    addSquare(shape, rank, rest, 1 / (1 - shared));
    const level =
      norm === "euclidean"
        ? Math.sqrt(Math.max(...axesOf(shape, rank).values))
        : Math.max(...margins.map((margin, i) => margin + Math.abs(rest[i])));
    this.goal = { level: Math.max(least, level), share: shared };
  }

  /** The reserves and residues for the gusts of the last so many steps. Each half of a step is a gust of its own. */
  private account(toGo: number): Account {
    const { span, steps, edges, levers, gusts } = this.periods;
    const { rank } = span;
    const [loads, margins, spread] = [levers.length, rank, rank * rank].map((length) => new Float64Array(length));
    let weight = 0;
    for (const [index, { period, channel, shape, width }] of gusts.entries()) {
      const { early, late, signs } = steps.pushes[channel];
      const [gains, leaves, residue] = [this.design.gains[index], this.leaves[index], new Float64Array(rank * width)];
      const answers = gains.map((_, lever) => new Float64Array(levers[lever].width * width));
      for (let k = edges[period]; k < Math.min(toGo, edges[period + 1]); k++) {
        for (const half of signs[k] < 0 ? [early, late] : []) {
          const gust = half.subarray(k * rank * width, (k + 1) * rank * width);
          for (let lever = 0; lever < gains.length; lever++)
            loads[lever] += loadOf(levers[lever], shape, product(gains[lever], gust, rank, answers[lever]));
          if (!leaves) continue;
          product(leaves, gust, rank, residue);
          for (let row = 0; row < rank; row++) margins[row] += rowSize(shape, residue, rank, row);
          const own = Math.max(1e-100, sizeIn(this.design.form, rank, residue));
          addSquare(spread, rank, residue, 1 / own);
          weight += own;
        }
      }
    }
    return { loads, margins, weight, spread };
  }

  /** The target less the residues, as a transform that makes it a unit set. */
  private shrink({ margins, weight, spread }: Account, goal: Goal): Pick<Stage, "transform" | "goalFor"> {
    const { rank, part } = this.periods.span;
    const units = Array.from(margins, (_, i) => Array.from(margins, (_, j) => Number(i === j)));
    if (part.target?.norm === "positive") return { transform: units, goalFor: (level) => ({ level, share: 0 }) };
    if (part.target?.norm === "largest") {
      const level = Math.max(goal.level, ROOM + Math.max(...margins));
      const widths = margins.map((margin) => level - margin);
      return {
        transform: units.map((unit, i) => unit.map((entry) => entry / widths[i])),
        goalFor: (distance) => ({
          level: Math.max(...margins.map((margin, i) => margin + distance * widths[i])),
          share: 0,
        }),
      };
    }
    const { values, axes } = axesOf(spread, rank);
    // The eigenvalues are good to a rounding of the largest.
    const far = values.map((value) => weight * (Math.max(0, value) + 1e-14 * Math.max(...values)));
    const share = Math.max(1e-9, (goal.share * weight) / (this.whole.weight || 1));
    const square = Math.max(goal.level ** 2, (Math.sqrt(Math.max(...far) / share) + ROOM) ** 2);
    const near = far.map((own) => (1 - share) * (square - own / share));
    return {
      transform: axes.map((axis, i) => axis.map((entry) => entry / Math.sqrt(near[i]))),
      goalFor: (distance) =>
        leastRadius(
          near.map((own) => own * distance * distance),
          far,
        ),
    };
  }

  /** From a start whose stage meets a goal, some input keeps every later stage within that goal. */
  stageAt(toGo: number, goal: Goal): Stage {
    const { periods } = this;
    const { span, steps, edges } = periods;
    const { rank } = span;
    const account = toGo === steps.count ? this.whole : this.account(toGo);
    const { transform, goalFor } = this.shrink(account, goal);
    const shift = shiftAt(periods, toGo);
    for (let i = 0; i < rank && span.part.target?.norm === "positive"; i++) shift[i] += account.margins[i];
    const now = edges.findLastIndex((edge) => edge < toGo);
    const later = periods.levers.filter(({ period }) => period < now);
    const rows = Float64Array.from(transform.flat());
    const levers = [...later, ...(now < 0 ? [] : effectsOf(periods, 1, now, toGo))].map((lever, index) => {
      const load = index < later.length ? Math.min(1, account.loads[index]) : 0;
      for (let i = 0; i < rank && lever.shape === "simplex"; i++) shift[i] += load * meanOf(lever.columns, rank, i);
      const free = lever.columns.map((entry) => (1 - load) * entry);
      return { ...lever, columns: product(rows, free, rank, new Float64Array(free.length)) };
    });
    return { transform, shift, levers, goalFor };
  }
}
