// The march on a tree of intervals, which the back end scans with each job's direction held fixed.
import { BRANCHES, FAILED, PAST_END, pickIndices } from "../backend/backend.js";
import { Scratch } from "../backend/scratch.js";
import { CUT_SHORT } from "../batch/jobs.js";
import { CANDIDATES_PER_JOB } from "./candidate-times.js";
import { type IntervalTree, LARGEST_TREE, roomInTree, treeFor } from "./interval-tree.js";
import { AHEAD, DIRECTION, March, Queue, TEST } from "./march.js";
import { matters, type Pass, restart, type Search } from "./search-jobs.js";
import { answerDepth, DEEPEST, timeAt } from "./windows.js";

export interface Depths {
  /**
   * The depth to which a job descends unasked. With many jobs the whole tree is built anyway, and going straight down
   * saves rounds; with few, a new direction is cheaper than the tables of new candidates.
   */
  free: number;
  /** How many levels past an answer's a job may go to get by a near miss. */
  extra: number;
}

/** A direction from farther than these stops well short of the zero, so it is scanned two levels, or one, less finely. */
const [FAR, NEAR] = [4, 1.1];
/** How far ahead a direction is sought, as a share of the time that the last one gained. */
const LEAD = 0.35;

class TreeMarch extends March {
  private readonly tree: IntervalTree;
  private readonly scanning: Queue;
  /** Evenly spaced times at which directions may be sought ahead: each one's candidate plus 1, or 0 until it is needed. */
  private readonly ahead: Uint32Array;
  /** Whether directions soon go stale. In planar factors one often gets all the way, so `FAR`, `NEAR` and `LEAD` would add rounds. */
  private readonly fleeting: boolean;
  /** Jobs that had to stop because the tree was full. */
  readonly crowded: number[] = [];

  constructor(
    search: Search,
    pass: Pass,
    private readonly jobs: Uint32Array,
    private readonly depths: Depths,
  ) {
    super(search, pass, jobs);
    this.tree = treeFor(pass.candidates, pass.window);
    this.scanning = new Queue(jobs.length);
    this.fleeting = search.subsystem.factors.some(({ rows, channels }) => channels.length > 0 && rows.length > 2);
    this.ahead = new Uint32Array(this.fleeting && depths.free > 1 ? 1 + BRANCHES ** (depths.free - 1) : 1);
  }

  protected frontOf(job: number): number {
    return this.tree.share(this.search.rows[job * this.search.stride]);
  }

  protected zeroOf(job: number, time: number, bound: number): number {
    const { rows, stride, earliest } = this.search;
    const above = Math.max(0, rows[job * stride + 2] - 1);
    return earliest[job] + ((time - earliest[job]) * above) / (above + 1 - bound || 1);
  }

  protected goOn(job: number, bound: number): void {
    const own = job * this.search.stride;
    const coarser = this.fleeting ? Number(bound > FAR) + Number(bound > NEAR) : 0;
    // Depth that one near miss or transient called for is given up with the old direction.
    this.search.rows[own + 1] = Math.max(1, this.depths.free - coarser);
    this.search.rows[own + 2] = 0;
    this.search.turnedAt[job] = this.search.earliest[job];
    this.scanning.add(job);
  }

  /** Gives an interval its children, unless the tree is full. */
  private expand(job: number, interval: number): boolean {
    const { tree } = this;
    if (tree.isDivided(interval)) return true;
    if (tree.size > 2 * LARGEST_TREE) this.crowded.push(job);
    else this.building(job, () => tree.expand(interval));
    return tree.isDivided(interval);
  }

  /** Starts a job in an interval that begins at its `earliest`, or not much before. */
  private enter(job: number): void {
    const { tree, search } = this;
    const { candidates, window, tolerance } = this.pass;
    const time = search.earliest[job];
    let interval = tree.holding(tree.first, time);
    while (
      candidates.times[tree.from(interval)] < time &&
      tree.depth(interval) < answerDepth(window, tolerance, time)
    ) {
      if (!this.expand(job, interval)) return;
      interval = tree.holding(tree.child(interval), time);
    }
    search.rows[job * search.stride] = interval;
    search.rows[job * search.stride + 2] = 0;
    search.frontier[job] = tree.from(interval);
    this.ask(job, tree.from(interval), DIRECTION);
  }

  private async scan(chosen: Uint32Array, scratch: Scratch): Promise<Float64Array> {
    const { engine } = this.pass;
    const accuracy = this.pass.accuracy.aim / 4;
    const batch = { intervals: this.tree.intervals, rows: this.search.rows, chosen, scratch };
    const found = await engine.backend.scan(batch, accuracy);
    const failed: number[] = [];
    for (let k = 0; k < chosen.length; k++) if (found[3 * k] === FAILED) failed.push(k);
    if (failed.length === 0) return found;
    engine.warn(CUT_SHORT);
    const again = await engine.cpu.scan({ ...batch, chosen: pickIndices(chosen, failed) }, accuracy);
    for (const [row, k] of failed.entries()) {
      found.set(again.subarray(3 * row, 3 * row + 3), 3 * k);
      this.search.refined[chosen[k]] = 1;
    }
    return found;
  }

  /**
   * Asks for a new direction. One rules out times before its own as well as after, so where the candidates are there
   * anyway it is sought some way ahead.
   */
  private turn(job: number, interval: number): void {
    const { candidates, window } = this.pass;
    const gained = this.search.earliest[job] - this.search.turnedAt[job];
    const grid = this.ahead.length - 1;
    const front = this.tree.share(interval);
    const place = Math.min(grid, Math.floor((front + (LEAD * gained) / (window.to - window.from)) * grid));
    if (place > front * grid) {
      this.ahead[place] ||= 1 + this.building(job, () => candidates.at(timeAt(window, place / grid)));
      this.ask(job, this.ahead[place] - 1, AHEAD);
    } else this.ask(job, this.tree.from(interval), DIRECTION);
  }

  /** Decides what a job needs after a scan: another scan, a solve, or nothing more. */
  private steer(job: number, found: Float64Array, row: number): void {
    const { tree, search } = this;
    const { rows, solvedAt } = search;
    const { candidates, window, tolerance } = this.pass;
    const { times } = candidates;
    const interval = found[row] | 0;
    if (interval === PAST_END || !matters(search, job, times[tree.from(interval)])) {
      search.earliest[job] = Infinity;
      return;
    }
    const from = tree.from(interval);
    const to = tree.to(interval);
    const depth = tree.depth(interval);
    const resolved = tree.resolved(interval);
    const own = job * search.stride;
    search.earliest[job] = times[from];
    search.frontier[job] = from;
    rows[own] = interval;
    rows[own + 2] = found[row + 1];
    if (!this.charge(job, from)) return;
    const needed = answerDepth(window, tolerance, times[from]);
    const short = depth >= needed;
    // The depth limit is the job's own, so that its path does not depend on how far others have grown the tree.
    const atLimit = depth >= rows[own + 1];
    if (found[row + 2] === 0) this.scanning.add(job);
    else if (atLimit && resolved && short && solvedAt[job] !== to) this.ask(job, to, TEST);
    else if (atLimit && resolved && !short && (times[solvedAt[job]] < times[from] || search.purposes[job] === AHEAD))
      this.turn(job, interval);
    else if (atLimit && depth >= Math.min(DEEPEST, resolved ? needed + this.depths.extra : DEEPEST))
      this.probe(job, times[from]);
    else if (this.expand(job, interval)) {
      rows[own + 1] = Math.max(rows[own + 1], depth + 1);
      this.scanning.add(job);
    }
  }

  private steerAll(chosen: Uint32Array, found: Float64Array): void {
    for (let k = 0; k < chosen.length; k++) this.steer(chosen[k], found, 3 * k);
  }

  async run(): Promise<void> {
    const { solving, scanning, jobs } = this;
    const scratch = new Scratch();
    for (let k = 0; k < jobs.length; k++) this.enter(jobs[k]);
    while (solving.length + scanning.length > 0) {
      await this.solveAll();
      if (scanning.length === 0) continue;
      const chosen = scanning.takeAll();
      this.steerAll(chosen, await this.scan(chosen, scratch));
      scratch.release();
    }
  }
}

/** Marches so many jobs at a time that their tables should fit. Those that are crowded out start again, fewer at a time. */
export async function marchOnTree(
  search: Search,
  pass: Pass,
  jobs: Uint32Array,
  depths: Depths,
  size = depths.free > 1 ? jobs.length : Math.ceil(roomInTree(pass) / CANDIDATES_PER_JOB),
): Promise<void> {
  for (let first = 0; first < jobs.length; first += size) {
    const part = jobs.subarray(first, first + size);
    const starts = new Float64Array(part.length);
    for (let k = 0; k < part.length; k++) starts[k] = search.earliest[part[k]];
    const march = new TreeMarch(search, pass, part, depths);
    await march.run();
    const { crowded } = march;
    if (crowded.length === 0) continue;
    if (part.length === 1) search.budget[part[0]] = 0;
    else {
      const again = new Set(crowded);
      for (const [k, job] of part.entries()) if (again.has(job)) restart(search, job, starts[k]);
      await marchOnTree(search, pass, Uint32Array.from(crowded), depths, Math.ceil(crowded.length / BRANCHES));
    }
  }
}
