// The Hopf value where netting leaves the maximiser some input. The problem is then not convex: fix the maximiser's
// input, solve for the minimiser, let the maximiser answer the resulting direction, and repeat, from several starts in
// one batch. Every input tried is admissible, so every round gives a valid lower bound. A direction's bound is a plane
// over all end states, so in a large batch a few jobs are searched widely and the others begin from what those found.
import { type Backend, pickRows } from "../backend/backend.js";
import { type Accuracy, CUT_SHORT, type Engine, type Jobs, range, type Solution, someJobs } from "../batch/jobs.js";
import { solveConvex } from "../convex/least-gauge.js";
import { tableOf } from "../quadrature/quadrature.js";
import { Ascent } from "./local-ascent.js";
import { StartingCostates } from "./starting-costates.js";

const MOST_ROUNDS = 200;
const NUDGE = 1e-10;
/** The fewest jobs of a large batch that are searched widely. Each later wave is about `WAVE` times the one before. */
const PIONEERS = 12;
const WAVE = 7;
/** The directions that one wave hands on. */
const MOST_SHARED = 256;
/** A direction is tried if its bound is within so many usual gains of the best. Gains above the second are not trusted. */
const MARGIN = 3;
const TRUSTED_GAIN = 0.1;
/** The directions that are tried for a state that no shared one puts outside the minimiser's reach. */
const ESCAPES = 3;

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

/** Where one local search begins. */
interface Beginning {
  job: number;
  direction: Float64Array;
}

class Search {
  /** A row per job: the best push so far; and whether its searches came to rest. */
  readonly push: Float64Array;
  readonly settled: Uint8Array;
  readonly fine: Accuracy;
  private readonly best: Float64Array;
  private readonly rank: number;
  private readonly costates: StartingCostates[] = [];

  constructor(
    private readonly engine: Engine,
    private readonly jobs: Jobs,
    private readonly accuracy: Accuracy,
  ) {
    this.rank = jobs.quadratures[0].subsystem.rank;
    this.push = new Float64Array(jobs.count * this.rank);
    this.best = new Float64Array(jobs.count).fill(-1);
    this.settled = new Uint8Array(jobs.count).fill(1);
    this.fine = { aim: accuracy.aim / 8, accept: accuracy.accept };
  }

  private rowOf(rows: Float64Array, job: number): Float64Array {
    return rows.subarray(job * this.rank, (job + 1) * this.rank);
  }

  private costatesOf(job: number): StartingCostates {
    const which = this.jobs.quadrature?.[job] ?? 0;
    this.costates[which] ??= new StartingCostates(this.jobs.quadratures[which]);
    return this.costates[which];
  }

  private choose(job: number, count: number, least?: number): (Beginning & { bound: number })[] {
    const chosen = this.costatesOf(job).choose(this.rowOf(this.jobs.ends, job), count, least);
    return chosen.map((each) => ({ ...each, job }));
  }

  /** Runs the local searches in one batch, and keeps what beats each job's best. */
  private async climb(beginnings: readonly Beginning[]): Promise<void> {
    const { engine, jobs, rank, fine } = this;
    const owners = beginnings.map(({ job }) => job);
    const directions = new Float64Array(owners.length * rank);
    for (const [start, { direction }] of beginnings.entries()) directions.set(direction, start * rank);
    const ascent = new Ascent(this.best, this.push, owners, directions, fine.aim);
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
    for (const start of active) this.settled[owners[start]] = 0;
  }

  /** From each job's guess, the answer with no maximiser, that answer's opposite, and the best of a spread. */
  async searchWidely(chosen: readonly number[]): Promise<void> {
    if (chosen.length === 0) return;
    const { engine, jobs, rank } = this;
    const unopposed = await solveConvex(engine, someJobs(jobs, chosen), this.accuracy, false);
    const beginnings = chosen.flatMap((job, k) => {
      const answer = this.rowOf(unopposed.direction, k);
      const own = [...(jobs.guess ? [this.rowOf(jobs.guess, job)] : []), answer, answer.map((entry) => -entry)];
      const given = own.filter((direction) => direction.some(Boolean)).map((direction) => ({ job, direction }));
      return [...given, ...this.choose(job, rankedStarts(rank))];
    });
    await this.climb(beginnings);
  }

  /** Lets later jobs begin from the directions that have won for these. */
  share(chosen: readonly number[]): void {
    const outside = chosen.filter((job) => this.best[job] > 0);
    const stride = Math.ceil(outside.length / MOST_SHARED);
    for (const job of outside.filter((_, k) => k % stride === 0))
      this.costatesOf(job).add(this.rowOf(this.push, job).slice(), this.fine.aim);
  }

  /**
   * Begins from the best shared direction alone. How much that then gains shows how far a shared direction's bound can
   * fall short of its summit, and so which others may still win.
   */
  async searchNarrowly(chosen: readonly number[]): Promise<void> {
    const { best } = this;
    const leaders = chosen.flatMap((job) => this.choose(job, 1));
    const [outside, inside] = [leaders.filter(({ bound }) => bound > 0), leaders.filter(({ bound }) => !(bound > 0))];
    await this.climb(outside);
    const gainOf = ({ job, bound }: (typeof leaders)[number]): number => (best[job] - bound) / Math.max(1, best[job]);
    const gains = outside.map(gainOf).sort((a, b) => a - b);
    const usual = Math.max(this.accuracy.aim, gains[Math.floor(0.9 * gains.length)] ?? Infinity);
    if (usual > TRUSTED_GAIN) return this.searchWidely(chosen);
    const rivals = outside.flatMap((leader) => {
      const margin = MARGIN * Math.max(usual, gainOf(leader)) * Math.max(1, best[leader.job]);
      return this.choose(leader.job, rankedStarts(this.rank), best[leader.job] - margin).slice(1);
    });
    for (const { job, direction } of inside) this.push.set(direction, job * this.rank);
    // Near the edge of the flat middle, directions are few and bounds fall short by more.
    const escapes = inside.flatMap(({ job }) => this.choose(job, ESCAPES, -MARGIN * TRUSTED_GAIN));
    await this.climb([...rivals, ...escapes]);
  }
}

export async function solveGame(engine: Engine, jobs: Jobs, accuracy: Accuracy, primal: boolean): Promise<Solution> {
  const search = new Search(engine, jobs, accuracy);
  const all = range(jobs.count);
  const alike = !jobs.quadrature && !jobs.guess && jobs.count > 2 * PIONEERS;
  // An odd stride does not keep to one column of a grid.
  const first = alike ? Math.min(WAVE * WAVE, Math.floor(jobs.count / PIONEERS)) | 1 : 1;
  const pioneers = all.filter((job) => job % first === 0);
  await search.searchWidely(pioneers);
  if (alike) {
    const rest = all.filter((job) => job % first !== 0);
    const second = rest.filter((_, k) => k % WAVE === 0);
    search.share(pioneers);
    await search.searchNarrowly(second);
    search.share(second);
    await search.searchNarrowly(rest.filter((_, k) => k % WAVE !== 0));
  }
  const { push, settled, fine } = search;
  // The winning push is formed again in float64, so that the bound owes nothing to its rounding.
  const last = await solveConvex(engine, await pushed(engine, engine.cpu, jobs, push, fine.aim / 2), fine, primal);
  return { ...last, search: { push, settled } };
}

/** Solves jobs of one subsystem, as a game if any of them leaves the maximiser an input. */
export function solveJobs(engine: Engine, jobs: Jobs, accuracy: Accuracy, primal: boolean): Promise<Solution> {
  const contested = jobs.quadratures.some(({ maximiser }) => maximiser.length > 0);
  return (contested ? solveGame : solveConvex)(engine, jobs, accuracy, primal);
}
