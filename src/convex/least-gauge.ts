// The least gauge that the minimiser can reach. For an ellipsoid that is a distance. For a set with faces it is the
// size at which the growing target first touches the reachable states, found by Newton's method on that size.
import { pickRows } from "../backend/backend.js";
import { type Accuracy, type Engine, type Jobs, range, type Solution, scaled, someJobs } from "../batch/jobs.js";
import type { Target } from "../problem/model.js";
import { MOST_SAMPLES, rounding } from "../quadrature/hamiltonian.js";
import { tableOf } from "../quadrature/quadrature.js";
import { distance } from "./distance.js";

const MOST_SIZES = 60;

/**
 * Scales a direction so that the target's support along it is 1, which makes direction · z a lower bound on the gauge
 * of z. Returns the support that it had.
 */
export function normalise({ norm, generators }: Target, direction: Float64Array, at: number, rank: number): number {
  let support = 0;
  for (let i = at; i < at + rank; i++) {
    if (norm === "positive") direction[i] = Math.max(0, direction[i]);
    support += norm === "euclidean" ? direction[i] ** 2 : Math.abs(direction[i]);
  }
  if (norm === "euclidean") support = Math.sqrt(support);
  if (generators) {
    support = 0;
    for (const generator of generators) {
      let along = 0;
      for (let i = 0; i < rank; i++) along += generator[i] * direction[at + i];
      support += Math.abs(along);
    }
  }
  for (let i = at; i < at + rank && support > 0; i++) direction[i] /= support;
  return support;
}

/** The distance to the target grown to each job's size. A polytope is a box with a floor below every reachable state. */
async function distanceToTarget(
  engine: Engine,
  jobs: Jobs,
  sizes: Float64Array,
  accuracy: Accuracy,
  primal: boolean,
): Promise<Solution> {
  const { rank, target } = jobs.quadratures[0].subsystem;
  const unit = sizes.map((size) => Math.max(1, size / 1.01));
  if (target.norm === "largest") return distance(engine, jobs, accuracy, primal, { size: sizes, unit });
  const ends = jobs.ends.slice();
  const idle = new Uint8Array(ends.length);
  const size = sizes.map((ceiling, job) => {
    const { extent } = tableOf(jobs.quadratures[jobs.quadrature?.[job] ?? 0], "minimiser");
    // A face that is out of reach is brought nearer, or a very far one would take the digits of the others.
    for (let i = 0, at = job * rank; i < rank; i++, at++) {
      idle[at] = Number(ends[at] + extent[i] < 0);
      if (idle[at]) ends[at] = -extent[i];
    }
    const floor = extent.reduce((least, reach, i) => Math.min(least, ends[job * rank + i] - reach), 0) - 1;
    for (let i = 0; i < rank; i++) ends[job * rank + i] -= (ceiling + floor) / 2;
    return (ceiling - floor) / 2;
  });
  const found = await distance(engine, { ...jobs, ends }, accuracy, primal, { size, unit });
  for (let at = 0; at < idle.length; at++) if (idle[at]) found.direction[at] = 0;
  return found;
}

/** What each job's guess proves: a lower bound and its direction, or zeros. */
async function guessedBounds(
  { cpu }: Engine,
  { count, quadratures, quadrature, ends, guess }: Jobs,
  aim: number,
): Promise<Pick<Solution, "lower" | "direction">> {
  const { rank, target } = quadratures[0].subsystem;
  const [lower, direction] = [new Float64Array(count), guess?.slice() ?? new Float64Array(count * rank)];
  if (!guess) return { lower, direction };
  for (let job = 0; job < count; job++) normalise(target, direction, job * rank, rank);
  const tables = quadratures.map((each) => tableOf(each, "minimiser"));
  const found = await cpu.support({ tables, count, points: direction.map((entry) => -entry), table: quadrature }, aim);
  for (let job = 0, row = 0; job < count; job++, row += rank + 1) {
    const { extent, cells } = tables[quadrature?.[job] ?? 0];
    let [bound, terms] = [-found[row + rank], 0];
    for (let i = 0, at = job * rank; i < rank; i++, at++) {
      bound += direction[at] * (ends[at] + found[row + i]);
      terms += Math.abs(direction[at]) * (Math.abs(ends[at]) + extent[i]);
    }
    bound -= rounding(cells + MOST_SAMPLES) * terms;
    if (bound > 0 && bound < Infinity) lower[job] = bound;
    else direction.fill(0, job * rank, (job + 1) * rank);
  }
  return { lower, direction };
}

async function firstTouch(engine: Engine, jobs: Jobs, accuracy: Accuracy, primal: boolean): Promise<Solution> {
  const { count } = jobs;
  const { rank, target } = jobs.quadratures[0].subsystem;
  const inner = scaled(accuracy, 0.5);
  // Solves for an input start from size 0: started from the guess, a controller can arrive later than it promised.
  const { lower, direction } = await guessedBounds(engine, primal ? { ...jobs, guess: undefined } : jobs, accuracy.aim);
  // A little short of the bound, so that the first solve has a direction of its own.
  const sizes = lower.map((bound) => Math.max(0, bound - 2 * accuracy.aim * Math.max(1, bound)));
  const upper = new Float64Array(count).fill(Infinity);
  const refined = new Uint8Array(count);
  const guess = jobs.guess?.slice() ?? new Float64Array(count * rank);
  let active = range(count);
  for (let round = 0; round < MOST_SIZES && active.length; round++) {
    const found = await distanceToTarget(
      engine,
      someJobs({ ...jobs, guess }, active),
      pickRows(sizes, 1, active),
      inner,
      false,
    );
    active = active.filter((job, k) => {
      refined[job] |= found.refined[k];
      upper[job] = Math.min(upper[job], sizes[job] + found.upper[k]);
      const support = normalise(target, found.direction, k * rank, rank);
      if (!(found.lower[k] > 0 && support > 0)) return false;
      lower[job] = sizes[job] + found.lower[k] / support;
      for (const into of [direction, guess]) into.set(found.direction.subarray(k * rank, (k + 1) * rank), job * rank);
      const allowed = accuracy.aim * Math.max(1, lower[job]);
      if (upper[job] - lower[job] <= allowed) return false;
      // A little past the bound, so that the last solve overlaps the target rather than grazing it.
      sizes[job] = lower[job] + 0.45 * allowed;
      return true;
    });
  }
  const mixtures = primal ? (await distanceToTarget(engine, { ...jobs, guess }, sizes, inner, true)).mixtures : [];
  return { lower, upper, direction, refined, mixtures };
}

/** Solves with the maximiser's input at its centre. */
export function solveConvex(engine: Engine, jobs: Jobs, accuracy: Accuracy, primal: boolean): Promise<Solution> {
  const round = jobs.quadratures[0].subsystem.target.norm === "euclidean";
  return (round ? distance : firstTouch)(engine, jobs, accuracy, primal);
}
