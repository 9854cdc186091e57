// The Hopf value where netting leaves the maximiser some input. The problem is then not convex: fix the maximiser's
// input, solve for the minimiser, let the maximiser answer the resulting direction, and repeat, from several starts in
// one batch. Every input tried is admissible, so every round gives a valid lower bound.
import { type Backend, pickRows } from "../backend/backend.js";
import { type Accuracy, CUT_SHORT, type Engine, type Jobs, range, type Solution, someJobs } from "../batch/jobs.js";
import { solveConvex } from "../convex/least-gauge.js";
import { tableOf } from "../quadrature/quadrature.js";
import { Ascent } from "./local-ascent.js";
import { chooseStarts } from "./starting-costates.js";

const MOST_ROUNDS = 200;
const NUDGE = 1e-10;

function rankedStarts(rank: number): number {
  return Math.min(40, Math.max(2 + rank, 5 * rank - 6));
}

/** The jobs with their ends moved by the maximiser's farthest push in each direction. Zeros in `directions` are nudged. */
async function pushed(
  engine: Engine,
  backend: Backend,
  jobs: Jobs,
  directions: Float64Array,
  accuracy: number,
): Promise<Jobs> {
  const { count, quadratures } = jobs;
  const { rank } = quadratures[0].subsystem;
  const tables = quadratures.map((quadrature) => tableOf(quadrature, "maximiser"));
  // Where the maximiser is indifferent it must still push, or a symmetric state rests on a saddle.
  for (let i = 0; i < directions.length; i++) directions[i] ||= NUDGE * Math.sqrt(2 + (i % rank));
  const batch = { tables, count, points: directions, table: jobs.quadrature };
  let found: Float64Array = await backend.support(batch, accuracy);
  if (found.some((entry, i) => i % (rank + 1) === rank && !(entry >= 0))) {
    engine.warn(CUT_SHORT);
    found = await engine.cpu.support(batch, accuracy);
  }
  const ends = new Float64Array(count * rank);
  for (let job = 0; job < count; job++) {
    for (let i = 0; i < rank; i++) ends[job * rank + i] = jobs.ends[job * rank + i] + found[job * (rank + 1) + i];
  }
  return { ...jobs, ends, guess: directions };
}

/** Each job's starts: its guess or else the answer with no maximiser, that answer's opposite, and the best of a spread. */
async function firstDirections(
  engine: Engine,
  jobs: Jobs,
  accuracy: Accuracy,
): Promise<{ owners: number[]; directions: Float64Array }> {
  const { rank } = jobs.quadratures[0].subsystem;
  const unopposed = await solveConvex(engine, jobs, accuracy, false);
  const owners: number[] = [];
  const directions = new Float64Array(jobs.count * (rankedStarts(rank) + 3) * rank);
  const add = (job: number, source: Float64Array | undefined, sign: number): void => {
    let any = false;
    for (let i = 0; i < rank && source; i++) {
      directions[owners.length * rank + i] = sign * source[job * rank + i];
      any ||= source[job * rank + i] !== 0;
    }
    if (any) owners.push(job);
  };
  for (let job = 0; job < jobs.count; job++) {
    add(job, jobs.guess, 1);
    add(job, unopposed.direction, 1);
    add(job, unopposed.direction, -1);
    const quadrature = jobs.quadratures[jobs.quadrature ? jobs.quadrature[job] : 0];
    const chosen = chooseStarts(quadrature, jobs.ends, job, rankedStarts(rank), directions, owners.length * rank);
    for (let k = 0; k < chosen; k++) owners.push(job);
  }
  return { owners, directions: directions.slice(0, owners.length * rank) };
}

export async function solveGame(engine: Engine, jobs: Jobs, accuracy: Accuracy, primal: boolean): Promise<Solution> {
  const { count } = jobs;
  const { rank } = jobs.quadratures[0].subsystem;
  const fine = { aim: accuracy.aim / 8, accept: accuracy.accept };
  const { owners, directions } = await firstDirections(engine, jobs, accuracy);
  const ascent = new Ascent(count, rank, owners, directions, fine.aim);
  let active = range(owners.length);
  for (let round = 0; round < MOST_ROUNDS && active.length; round++) {
    const owned = someJobs(
      jobs,
      active.map((start) => owners[start]),
    );
    const moved = await pushed(engine, engine.backend, owned, pickRows(ascent.trial, rank, active), fine.aim / 2);
    for (let k = 0; k < active.length; k++) ascent.magnify(active[k], moved.ends, k);
    const found = await solveConvex(engine, moved, fine, false);
    active = active
      .filter((start, k) => ascent.step(start, found, moved.ends, k))
      .filter((start) => ascent.promising(start));
  }
  const { push } = ascent;
  const settled = new Uint8Array(count).fill(1);
  for (const start of active) settled[owners[start]] = 0;
  // The winning push is formed again in float64, so that the bound owes nothing to its rounding.
  const last = await solveConvex(engine, await pushed(engine, engine.cpu, jobs, push, fine.aim / 2), fine, primal);
  return { ...last, search: { push, settled } };
}

/** Solves jobs of one subsystem, as a game if any of them leaves the maximiser an input. */
export function solveJobs(engine: Engine, jobs: Jobs, accuracy: Accuracy, primal: boolean): Promise<Solution> {
  const contested = jobs.quadratures.some(({ maximiser }) => maximiser.length > 0);
  return (contested ? solveGame : solveConvex)(engine, jobs, accuracy, primal);
}
