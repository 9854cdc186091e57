// Starting directions for the search of a non-convex game: a fixed spread of them, ranked for each point by its bound.

import { normalise } from "../convex/least-gauge.js";
import { principalAxes } from "../quadrature/factors.js";
import { accurateSupport, inner } from "../quadrature/hamiltonian.js";
import { type Quadrature, tableOf } from "../quadrature/quadrature.js";
import { remember } from "../remember.js";

interface Start {
  direction: Float64Array;
  /** The maximiser's farthest point in that direction. */
  push: Float64Array;
  /** The bound is direction · end + advantage. */
  advantage: number;
}

/** Directions spread over the sphere: evenly on a circle, else a fixed pseudo-random set. */
function spread(rank: number, count: number): number[][] {
  let seed = 1;
  const uniform = (): number => {
    seed = (seed * 48271) % 2147483647;
    return seed / 2147483647;
  };
  return Array.from({ length: count }, (_, k) =>
    rank === 2
      ? [Math.cos((Math.PI * (k + 0.5)) / count), Math.sin((Math.PI * (k + 0.5)) / count)]
      : Array.from({ length: rank }, () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform())),
  );
}

function buildStarts(quadrature: Quadrature): Start[] {
  const { rank, target } = quadrature.subsystem;
  const { axes, spreads } = principalAxes([...quadrature.minimiser, ...quadrature.maximiser], rank);
  const moving = Math.max(1, spreads.filter((length) => length > 1e-7 * spreads[0]).length);
  const plain = spread(moving, moving === 1 ? 0 : Math.min(64, 6 * moving));
  // A thin set's normals crowd around its short axes, so half of the directions do too.
  const crowded = plain.map((weights) => weights.map((weight, k) => weight / spreads[k]));
  const alongAxes = spreads.slice(0, moving).map((_, k, all) => all.map((_, i) => Number(i === k)));
  const mixes = [...alongAxes, ...plain, ...crowded].map((weights) =>
    Float64Array.from({ length: rank }, (_, j) =>
      weights.reduce((sum, weight, k) => sum + weight * axes[k * rank + j], 0),
    ),
  );
  // A box or polytope is often left through one face.
  const faces =
    target.norm === "euclidean" ? [] : spreads.map((_, k) => Float64Array.from(spreads, (_, i) => Number(i === k)));
  return [...faces, ...mixes]
    .flatMap((direction) => [direction, direction.map((entry) => -entry)])
    .filter((direction) => normalise(target, direction, 0, rank) > 0)
    .map((direction) => startAlong(quadrature, direction, 0.01, 0.001));
}

function startAlong(quadrature: Quadrature, direction: Float64Array, accuracy: number, share = 0): Start {
  const [push, pull] = [0, 1].map(() => new Float64Array(direction.length));
  const against = direction.map((entry) => -entry);
  accurateSupport(tableOf(quadrature, "maximiser").data, 0, direction, push, accuracy, 0, share);
  accurateSupport(tableOf(quadrature, "minimiser").data, 0, against, pull, accuracy, 0, share);
  return { direction, push, advantage: inner(direction, push) + inner(direction, pull) };
}

function squareBetween(a: Float64Array, b: Float64Array): number {
  let square = 0;
  for (let i = 0; i < a.length; i++) square += (a[i] - b[i]) ** 2;
  return square;
}

const known = new WeakMap<Quadrature, { starts: Start[]; near: number }>();

/** The fixed spread, and any directions that have won for other end states. */
export class StartingCostates {
  private readonly starts: Start[];
  /** The squared distance within which two pushes count as nearly the same. */
  private readonly near: number;
  private scores = new Float64Array(0);

  constructor(private readonly quadrature: Quadrature) {
    const { starts, near } = remember(known, quadrature, () => {
      const spread = buildStarts(quadrature);
      const widths = spread.map((a) => Math.max(...spread.map((b) => squareBetween(a.push, b.push))));
      return { starts: spread, near: Math.max(0, ...widths) / 36 };
    });
    [this.starts, this.near] = [[...starts], near];
  }

  add(direction: Float64Array, accuracy: number): void {
    const { target, rank } = this.quadrature.subsystem;
    if (normalise(target, direction, 0, rank) > 0) this.starts.push(startAlong(this.quadrature, direction, accuracy));
  }

  /** Up to `count` of the best for one end state, with bounds above `least`, and no two with nearly the same push. */
  choose(end: Float64Array, count: number, least = -Infinity): { direction: Float64Array; bound: number }[] {
    const { starts, near } = this;
    if (this.scores.length !== starts.length) this.scores = new Float64Array(starts.length);
    const { scores } = this;
    for (let k = 0; k < starts.length; k++) scores[k] = starts[k].advantage + inner(starts[k].direction, end);
    const chosen = [];
    while (chosen.length < count) {
      let best = 0;
      for (let k = 1; k < starts.length; k++) if (scores[k] > scores[best]) best = k;
      if (!(scores[best] > least)) break;
      chosen.push({ direction: starts[best].direction, bound: scores[best] });
      for (let k = 0; k < starts.length && chosen.length < count; k++)
        if (scores[k] > least && squareBetween(starts[k].push, starts[best].push) <= near) scores[k] = -Infinity;
    }
    return chosen;
  }
}
