// Lower bounds in any rank, from a maximiser that waits. It pushes along one costate until some moment, looks at the
// state, and then takes the better of two costates whose mean is the first. The mean of the two outcomes is a plane
// under the distance. With a first costate of 0 that is the floor: the last stretch alone, from the best state.
import { normalise } from "../convex/least-gauge.js";
import type { Shape, Target } from "../problem/model.js";
import { addSquare, factorise, solveWith } from "./gains.js";
import { type Periods, shiftAt } from "./periods.js";

/** distance ≥ slope · coordinates + offset. */
export interface Plane {
  slope: Float64Array;
  offset: number;
  fork: Fork;
}

/** The changes that a search tries for each coordinate: once at the target's centre, and then at each start. */
const TRIALS = { central: 500, each: 100 };

/** The most that sign · costate · columns · (a unit input) can be. */
function support(
  shape: Shape,
  columns: Float64Array,
  from: number,
  to: number,
  costate: Float64Array,
  sign: number,
): number {
  let most = shape === "simplex" ? -Infinity : 0;
  for (let at = from; at < to; at += costate.length) {
    let along = 0;
    for (let i = 0; i < costate.length; i++) along += costate[i] * columns[at + i];
    most = shape === "simplex" ? Math.max(most, sign * along) : most + along * along;
  }
  return shape === "simplex" ? most : Math.sqrt(most);
}

/** Two costates, and the first one's weight in their mean. */
export interface Fork {
  ends: Float64Array[];
  weight: number;
}

function meanOf({ ends, weight }: Fork): Float64Array {
  return ends[0].map((entry, i) => weight * entry + (1 - weight) * ends[1][i]);
}

export class Forks {
  private readonly rank: number;
  /** The end state from 0 with centred inputs. */
  private readonly shift: Float64Array;
  /** The Cholesky factor of the players' effects, in whose units the search moves. */
  private readonly metric: Float64Array;
  private central?: Fork;
  private seed = 1;

  constructor(private readonly periods: Periods) {
    const { span, steps, levers, gusts } = periods;
    const { rank } = span;
    this.rank = rank;
    this.shift = shiftAt(periods, steps.count);
    this.metric = new Float64Array(rank * rank).map((_, at) => Number(at % (rank + 1) === 0));
    for (const { columns } of [...levers, ...gusts]) addSquare(this.metric, rank, columns, periods.edges.length);
    factorise(this.metric, rank);
  }

  /** Coordinates in which the players reach about as far in every direction. */
  whitened(points: Float64Array): Float64Array {
    return solveWith(this.metric, this.rank, points.slice(), true);
  }

  private random(): number {
    this.seed = (this.seed * 48271) % 2147483647;
    return (2 * this.seed) / 2147483647 - 1;
  }

  /** The fork's bound at an end state, with inputs held for whole periods, at its best moment. */
  private estimate(fork: Fork, end: Float64Array, gains: Float64Array): number {
    const { levers, gusts } = this.periods;
    const mean = meanOf(fork);
    let total = mean.reduce((sum, entry, i) => sum + entry * end[i], 0);
    gains.fill(0);
    for (const sign of [-1, 1]) {
      for (const { period, shape, columns } of sign > 0 ? gusts : levers) {
        const straight = support(shape, columns, 0, columns.length, mean, sign);
        const first = support(shape, columns, 0, columns.length, fork.ends[0], sign);
        const second = support(shape, columns, 0, columns.length, fork.ends[1], sign);
        total += sign * straight;
        gains[period] += sign * (fork.weight * first + (1 - fork.weight) * second - straight);
      }
    }
    let [sum, best] = [0, 0];
    for (const gain of gains) {
      sum += gain;
      best = Math.max(best, sum);
    }
    // Where no moment gains, the first period's loss still shows the way.
    return total + (best || gains[0]);
  }

  /** The plane that a fork proves, step by step, with every error on the minimiser's side. */
  prove(fork: Fork, toGo = this.periods.steps.count): Plane {
    const { steps, span } = this.periods;
    const { rank } = this;
    const shift = shiftAt(this.periods, toGo);
    const mean = meanOf(fork);
    // Where the minimiser moves first, the maximiser can fork after seeing that move.
    const between = !!span.part.model.dt && span.part.model.minimiser === "control";
    let [offset, sum, best] = [mean.reduce((total, entry, i) => total + entry * shift[i], 0), 0, 0];
    for (let k = 0; k < toGo; k++) {
      const share = Math.min(1, toGo - k);
      offset -= steps.error[k];
      for (const sign of [-1, 1]) {
        for (const { shape, width, signs, early, late, held } of steps.pushes) {
          for (const columns of signs[k] !== sign ? [] : sign > 0 ? [early, late] : [held]) {
            const reach = (costate: Float64Array): number =>
              support(shape, columns, k * rank * width, (k + 1) * rank * width, costate, 1);
            offset -= share * sign * reach(mean);
            sum -=
              share *
              sign *
              (fork.weight * reach(fork.ends[0]) + (1 - fork.weight) * reach(fork.ends[1]) - reach(mean));
          }
        }
        if (sign > 0 || between) best = Math.max(best, sum);
      }
    }
    return { fork, slope: mean, offset: offset + best - 1e-12 * (Math.abs(offset) + best) };
  }

  /** The nearest costate that bounds the gauge from below. */
  private admitted(costate: Float64Array): Float64Array {
    const target = this.periods.span.part.target as Target;
    const own = costate.map((entry) => (target.norm === "positive" ? Math.max(0, entry) : entry));
    if (normalise(target, own.slice(), 0, this.rank) > 1) normalise(target, own, 0, this.rank);
    return own;
  }

  /** Improves the best of some forks at an end state, by a random search that depends on nothing else. */
  private improve(pairs: Float64Array[][], end: Float64Array, trials: number): Fork {
    const { rank, metric, periods } = this;
    const gains = new Float64Array(periods.edges.length);
    let [fork, height] = [{ ends: pairs[0], weight: 0.5 }, -Infinity];
    const attempt = (ends: Float64Array[], weight: number): boolean => {
      const trial = { ends: ends.map((each) => this.admitted(each)), weight };
      const found = this.estimate(trial, end, gains);
      if (!(found > height)) return false;
      [fork, height] = [trial, found];
      return true;
    };
    for (const pair of pairs) attempt(pair, 0.5);
    this.seed = 1;
    for (let trial = 0, size = 1; trial < trials * Math.min(rank, 8); trial++) {
      // Changes of both costates together move their mean, which matters most along the metric's short axes.
      const together = trial % 3 === 0;
      const noise = new Float64Array(rank).map(() => this.random());
      const change = together ? solveWith(metric, rank, noise) : noise.map((entry) => entry * this.random() ** 2);
      const scale = (size * (trial % 2 ? 1 : 0.1)) / (together ? Math.sqrt(Math.hypot(...change)) : 1);
      const weight = Math.max(0.02, Math.min(0.98, fork.weight + (trial % 5 ? 0 : 0.3 * size * this.random())));
      const one = trial % 4 < 2 ? [1, 0] : [0, 1];
      const moves = together ? [1, 1] : trial % 6 < 5 ? [2 * (1 - weight), -2 * weight] : one;
      const ends = fork.ends.map((own, side) => own.map((entry, i) => entry + moves[side] * scale * change[i]));
      size = attempt(ends, weight) ? Math.min(2, 1.5 * size) : size < 0.01 ? 2 : 0.96 * size;
    }
    return fork;
  }

  /** A plane that is high at a point, from its Hopf costate and the fork that is best at the target's centre. */
  planeFor(point: Float64Array, costate: Float64Array): Plane {
    const { rank } = this;
    const zeros = new Float64Array(rank);
    const axes = Array.from(zeros, (_, row) => [1, -1].map((sign) => zeros.map((_, i) => (i === row ? sign : 0))));
    this.central ??= this.improve(axes, zeros, TRIALS.central);
    const { ends } = this.central;
    const blends = [0, 0.1, 0.3, 0.6, 1].map((share) =>
      ends.map((own) => own.map((entry, i) => share * entry + (1 - share) * costate[i])),
    );
    return this.prove(
      this.improve(
        blends,
        point.map((entry, i) => entry + this.shift[i]),
        TRIALS.each,
      ),
    );
  }
}
