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
  const [minimiser, maximiser] = [tableOf(quadrature, "minimiser"), tableOf(quadrature, "maximiser")];
  const pull = new Float64Array(rank);
  return [...faces, ...mixes]
    .flatMap((direction) => [direction, direction.map((entry) => -entry)])
    .filter((direction) => normalise(target, direction, 0, rank) > 0)
    .map((direction) => {
      const push = new Float64Array(rank);
      accurateSupport(maximiser.data, 0, direction, push, 0.01, 0, 0.001);
      accurateSupport(
        minimiser.data,
        0,
        direction.map((entry) => -entry),
        pull,
        0.01,
        0,
        0.001,
      );
      return { direction, push, advantage: inner(direction, push) + inner(direction, pull) };
    });
}

interface Starts {
  starts: Start[];
  /** For each start, those with nearly the same push. */
  neighbours: number[][];
}

const known = new WeakMap<Quadrature, Starts>();
let scores = new Float64Array(0);

function startsOf(quadrature: Quadrature): Starts {
  return remember(known, quadrature, () => {
    const starts = buildStarts(quadrature);
    const apart = starts.map((a) =>
      starts.map((b) => a.push.reduce((sum, entry, i) => sum + (entry - b.push[i]) ** 2, 0)),
    );
    const near = apart.reduce((most, row) => Math.max(most, ...row), 0) / 36;
    return { starts, neighbours: apart.map((row) => row.flatMap((square, k) => (square <= near ? [k] : []))) };
  });
}

/** Writes up to `count` of the best directions for one end state, no two with nearly the same push. Returns how many. */
export function chooseStarts(
  quadrature: Quadrature,
  ends: Float64Array,
  job: number,
  count: number,
  into: Float64Array,
  at: number,
): number {
  const { starts, neighbours } = startsOf(quadrature);
  const { rank } = quadrature.subsystem;
  if (scores.length < starts.length) scores = new Float64Array(starts.length);
  for (let k = 0; k < starts.length; k++) {
    const { direction, advantage } = starts[k];
    let score = advantage;
    for (let i = 0; i < rank; i++) score += direction[i] * ends[job * rank + i];
    scores[k] = score;
  }
  for (let chosen = 0; chosen < count; chosen++) {
    let best = 0;
    for (let k = 1; k < starts.length; k++) if (scores[k] > scores[best]) best = k;
    if (scores[best] === -Infinity) return chosen;
    for (let i = 0; i < rank; i++) into[at + chosen * rank + i] = starts[best].direction[i];
    for (const k of neighbours[best]) scores[k] = -Infinity;
  }
  return count;
}
