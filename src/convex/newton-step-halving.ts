// Newton's method with step halving on the smoothed Hopf objective, μ|λ|²/2 − y·λ + H(−λ), where the smoothed input is
// −g·λ clamped to its set. The true costate is μλ, so a longer λ with a smaller μ is the same costate less smoothed.
// The back end sums the terms for all unfinished jobs at once; the steps are chosen and halved here, in float64.
import { type Backend, type Batch, nearestLayout } from "../backend/backend.js";
import { stepLayout, TRIALS, termsLayout } from "../backend/newton-rows.js";
import { FRESH } from "../backend/scratch.js";
import { MOST_SAMPLES } from "../quadrature/hamiltonian.js";
import { firstCostate, gramianDiagonal } from "./newton-start.js";
import { addCurvature, solveStep } from "./packed-hessian.js";

const MOST_ROUNDS = 400;
/** A job is given up after so many rounds that do not narrow its bounds; sooner if they are near what rounding allows. */
const MOST_IDLE_ROUNDS = 40;
const NOISY_ROUNDS = 3;
/** Rounds in a row that only halve one step. */
const MOST_HALVINGS = 4;
/** Numbers in the terms of one round; larger batches are solved in parts. */
const MOST_TERMS = 2 ** 22;
/** Pieces in one evaluation on the GPU, which keeps an invocation short. A job that needs more is given up. */
const GPU_PIECES = 2 ** 15;
/** In early rounds a step may end on a slope that has risen to this share of its first fall. Later none may, so nothing cycles. */
const OVERSHOOT = 0.5;
const EARLY_ROUNDS = 30;
/** The smoothing is cut once the iterate's own gap is within CENTRED times the smoothing's, by at most SHARPEST. */
const CENTRED = 5;
const SHARPEST = 30;
/** Where the input is clamped the Hessian sees nothing, so a share of the Gramian is added. It grows when steps are halved. */
const LEAST_DAMPING = 0.01;
const MOST_DAMPING = 100;

/** In place of a mixture's first weight: the input is the smoothed answer to the first direction, with smoothing 1. */
export const SMOOTHED = -1;

/** The unfinished jobs. Their steps are kept packed, in the order of `jobs`, as the back end reads them. */
class Search {
  readonly results: Float64Array;
  readonly steps: Float64Array;
  count = 0;
  mostSamples = 1;
  private readonly jobs: Int32Array;
  /** These four have an entry for each job of the batch. */
  private readonly smoothing: Float64Array;
  private readonly damping: Float64Array;
  private readonly halvings: Uint8Array;
  private readonly idle: Uint8Array;
  private readonly rank: number;
  private readonly layout: ReturnType<typeof nearestLayout>;
  private readonly asked: ReturnType<typeof stepLayout>;
  private readonly given: ReturnType<typeof termsLayout>;
  private readonly gramians: Float64Array[];

  // The job in hand: its iterate, the end state there, and its Gramian's diagonal.
  private readonly costate: Float64Array;
  private readonly end: Float64Array;
  private readonly gramian: Float64Array;
  /** |λ|; the plain lower bound, the end state along λ and its distance, in rising order; and the gap that is allowed. */
  private readonly now = { length: 0.5, height: 0.5, along: 0.5, distance: 0.5, allowed: 0.5 };
  private readonly step: Float64Array;
  private readonly diagonal: Float64Array;
  private readonly factor: Float64Array;

  constructor(
    private readonly batch: Batch,
    private readonly tolerance: number,
    private readonly primal: boolean,
    atOnce: number,
    private readonly mostPieces: number,
  ) {
    const { count, tables, scratch = FRESH } = batch;
    const { rank } = tables[0];
    this.rank = rank;
    [this.layout, this.asked, this.given] = [nearestLayout(rank, primal), stepLayout(rank), termsLayout(rank)];
    this.results = scratch.float64(count * this.layout.stride);
    this.steps = scratch.float64(atOnce * this.asked.stride);
    this.jobs = new Int32Array(atOnce);
    [this.smoothing, this.damping] = [scratch.float64(count), scratch.float64(count).fill(LEAST_DAMPING)];
    [this.halvings, this.idle] = [new Uint8Array(count), new Uint8Array(count)];
    this.gramians = tables.map(gramianDiagonal);
    [this.costate, this.end, this.gramian, this.step, this.diagonal] = [0, 1, 2, 3, 4].map(
      () => new Float64Array(rank),
    );
    this.factor = new Float64Array((rank * (rank + 1)) / 2);
  }

  private setGramian(table: number, size: number): void {
    const parts = this.gramians[table];
    for (let i = 0; i < this.rank; i++) this.gramian[i] = parts[i] + size * size * parts[this.rank + i];
  }

  /** Starts the jobs from ≤ job < to, in place of any that are left. */
  begin(from: number, to: number): void {
    const { batch, rank, asked, steps, costate, layout } = this;
    this.count = to - from;
    steps.fill(0);
    for (let job = from, at = 0; job < to; job++, at += asked.stride) {
      const table = batch.table ? batch.table[job] : 0;
      const size = batch.size ? batch.size[job] : 0;
      const { duration, cells } = batch.tables[table];
      this.setGramian(table, size);
      this.smoothing[job] = firstCostate(batch.points, job * rank, this.gramian, duration, this.tolerance, costate);
      for (let i = 0; i < rank; i++) steps[at + asked.end + i] = costate[i];
      steps[at + asked.samples] = Math.ceil((8 * rank) / Math.max(1, cells));
      steps[at + asked.table] = table;
      steps[at + asked.size] = size;
      this.mostSamples = Math.max(this.mostSamples, steps[at + asked.samples]);
      this.results[job * layout.stride + layout.upper] = Infinity;
      this.jobs[job - from] = job;
    }
  }

  /** Takes the job in hand, and keeps its best bounds so far with the costates that gave them. False once it is finished. */
  private record(job: number, from: number, terms: Float64Array, at: number): boolean {
    const { batch, rank, asked, given, layout, steps, costate, end, results, now } = this;
    const rounding = terms[at + given.rounding];
    const back = terms[at + given.back];
    const { extent } = batch.tables[steps[from + asked.table] | 0];
    const box = steps[from + asked.size] * Math.sqrt(rank);
    let square = 0;
    let along = 0;
    let doubt = 0;
    let plain = 0;
    let padded = 0;
    for (let i = 0; i < rank; i++) {
      const last = steps[from + asked.end + i];
      const entry = last - back * steps[from + asked.step + i];
      const point = batch.points[job * rank + i];
      const reached = point + terms[at + given.displacement + i];
      const error = rounding * (extent[i] + box) + 2 ** -51 * Math.abs(point);
      costate[i] = entry;
      end[i] = reached;
      square += entry * entry;
      along += entry * reached;
      // The back end's costate is rounded too.
      doubt += Math.abs(entry) * error + rounding * (Math.abs(entry) + Math.abs(last)) * Math.abs(reached);
      plain += reached * reached;
      padded += (Math.abs(reached) + error) * (Math.abs(reached) + error);
    }
    const length = Math.sqrt(square) || Number.MIN_VALUE;
    const height = along / length - terms[at + given.beyond];
    const lower = height - doubt / length;
    const upper = Math.sqrt(padded);
    if (!(rounding >= 0 && upper - lower < Infinity)) return false;

    const row = job * layout.stride;
    const before = results[row + layout.upper] - results[row + layout.lower];
    if (lower > results[row + layout.lower]) {
      results[row + layout.lower] = lower;
      for (let i = 0; i < rank; i++) results[row + layout.direction + i] = costate[i] / length;
    }
    if (upper < results[row + layout.upper]) {
      results[row + layout.upper] = upper;
      if (this.primal) results[row + layout.weights] = SMOOTHED;
      for (let i = 0; i < rank && this.primal; i++) results[row + layout.directions + i] = costate[i];
    }
    const gap = results[row + layout.upper] - results[row + layout.lower];
    now.length = length;
    now.height = height;
    now.along = along / length;
    now.distance = Math.sqrt(plain);
    now.allowed = this.tolerance * Math.max(batch.unit ? batch.unit[job] : 1, results[row + layout.lower]);
    this.idle[job] = gap < 0.999 * before ? 0 : this.idle[job] + 1;
    // No step can help where most of the gap is the allowance for rounding, and few where it is rounding itself.
    const plainGap = now.distance - Math.max(0, height);
    const allowance = upper - Math.max(0, lower) - plainGap;
    const patience = gap < 8 * allowance ? NOISY_ROUNDS : MOST_IDLE_ROUNDS;
    return gap > now.allowed && plainGap > 0.25 * allowance && this.idle[job] < patience;
  }

  /** Doubles the job's samples if they are what keeps its bounds apart. False if it needs more than it may have. */
  private sample(from: number, shortfall: number): boolean {
    const { asked, steps, now } = this;
    if (shortfall <= 0.3 * Math.max(now.allowed, now.distance - now.height - shortfall)) return true;
    const most = Math.min(MOST_SAMPLES, this.mostPieces / this.batch.tables[steps[from + asked.table]].cells);
    const samples = Math.min(Math.floor(most), 2 * steps[from + asked.samples]);
    if (samples <= steps[from + asked.samples]) return shortfall < now.allowed;
    steps[from + asked.samples] = samples;
    this.mostSamples = Math.max(this.mostSamples, samples);
    return true;
  }

  /** If even the shortest length overshot, writes the step that is half as long again, and returns true. */
  private halve(job: number, from: number, to: number, terms: Float64Array, at: number): boolean {
    const { rank, asked, given, steps, costate } = this;
    const back = terms[at + given.back];
    if (1 - back > 2 / 2 ** TRIALS || this.halvings[job] === MOST_HALVINGS) return false;
    const [rise, curvature] = [steps[from + asked.rise], steps[from + asked.curvature]];
    let slope = rise - back * curvature;
    for (let i = 0; i < rank; i++) slope -= steps[from + asked.step + i] * terms[at + given.displacement + i];
    if (slope <= 0) return false;
    const share = (1 - back) / 2;
    for (let i = 0; i < rank; i++) {
      steps[to + asked.step + i] = share * steps[from + asked.step + i];
      steps[to + asked.end + i] = costate[i] - steps[to + asked.step + i];
    }
    steps[to + asked.rise] = share * (rise - (1 - share) * curvature);
    steps[to + asked.curvature] = share * share * curvature;
    this.halvings[job]++;
    return true;
  }

  /** Sets the job's smoothing to suit its iterate. Returns the factor by which the next step is to cut it. */
  private smooth(job: number, shortfall: number): number {
    const { length, height, along, distance, allowed } = this.now;
    const lower = this.results[job * this.layout.stride + this.layout.lower];
    if (lower === 0) {
      // The point may be inside, where the end state is μλ and any input that gets there will do.
      this.smoothing[job] = Math.min(this.smoothing[job], Math.max(0.1 * allowed, 0.01 * distance) / length);
      return 1;
    }
    this.smoothing[job] = Math.max(along, lower) / length;
    // What the smoothing costs falls as its square.
    const gap = along - height - shortfall;
    return distance - along < CENTRED * gap ? Math.max(1, Math.min(SHARPEST, Math.sqrt(gap / (0.3 * allowed)))) : 1;
  }

  /** Writes the job's next Newton step. */
  private aim(job: number, to: number, terms: Float64Array, at: number, overshoot: number): void {
    const { batch, rank, asked, given, steps, costate, end, gramian, step, diagonal } = this;
    const cut = this.smooth(job, terms[at + given.shortfall]);
    const smoothing = this.smoothing[job];
    const table = steps[to + asked.table] | 0;
    const { duration } = batch.tables[table];
    this.setGramian(table, steps[to + asked.size]);
    let energy = 0;
    for (let i = 0; i < rank; i++) {
      step[i] = end[i] - smoothing * costate[i];
      energy += gramian[i] * costate[i] * costate[i];
    }
    // On average the Hessian is the Gramian over the size of the unclamped input. The damping vanishes with the residual.
    const sharpness = Math.max(1, Math.sqrt(energy / duration));
    let residual = 0;
    for (let i = 0; i < rank; i++) residual += (step[i] * step[i]) / (gramian[i] + smoothing * sharpness);
    const damping = (this.damping[job] * Math.sqrt(residual / duration)) / sharpness;
    for (let i = 0; i < rank; i++) diagonal[i] = smoothing + damping * gramian[i];
    // The step also makes up for what the cut will do to the end state.
    if (cut > 1) addCurvature(step, 1 / cut - 1, terms, at + given.hessian, costate);
    solveStep(terms, at + given.hessian, diagonal, terms[at + given.rounding], this.factor, step);

    const next = smoothing / cut;
    let rise = 0;
    let square = 0;
    let fall = 0;
    for (let i = 0; i < rank; i++) {
      const whole = cut * step[i];
      const last = cut * costate[i] + whole;
      steps[to + asked.end + i] = last;
      steps[to + asked.step + i] = whole;
      rise += whole * (next * last - batch.points[job * rank + i]);
      square += whole * whole;
      fall += whole * (end[i] - smoothing * costate[i]);
    }
    steps[to + asked.rise] = rise - overshoot * Math.abs(fall);
    steps[to + asked.curvature] = next * square;
    this.smoothing[job] = next;
    // After a cut the step starts where nothing has been evaluated, and may not go downhill at any length.
    this.halvings[job] = cut > 1 ? MOST_HALVINGS : 0;
  }

  /** Takes in a round's terms, drops the finished jobs and writes the others' next steps. */
  advance(terms: Float64Array, overshoot: number): void {
    const { asked, given, steps, jobs, damping, count } = this;
    let kept = 0;
    for (let k = 0, from = 0, at = 0; k < count; k++, from += asked.stride, at += given.stride) {
      const job = jobs[k];
      if (!this.record(job, from, terms, at) || !this.sample(from, terms[at + given.shortfall])) continue;
      const to = kept * asked.stride;
      jobs[kept++] = job;
      for (let i = asked.samples; i < asked.stride; i++) steps[to + i] = steps[from + i];
      const taken = 1 - terms[at + given.back];
      damping[job] =
        taken < 1 ? Math.min(MOST_DAMPING, damping[job] / (taken * taken)) : Math.max(LEAST_DAMPING, damping[job] / 3);
      if (!this.halve(job, from, to, terms, at)) this.aim(job, to, terms, at, overshoot);
    }
    this.count = kept;
  }
}

/** Gives the same rows as `Backend.nearest`. */
export async function newton(
  backend: Backend,
  batch: Batch,
  tolerance: number,
  primal: boolean,
): Promise<Float64Array> {
  const { tables, count } = batch;
  const { stride } = termsLayout(tables[0].rank);
  const atOnce = Math.min(count, 64 * Math.ceil(MOST_TERMS / (64 * stride)));
  const search = new Search(batch, tolerance, primal, atOnce, backend.name === "gpu" ? GPU_PIECES : Infinity);
  const room = (batch.scratch ?? FRESH).float64(atOnce * stride);
  const varied = Boolean(batch.table || batch.size);
  for (let from = 0; from < count; from += atOnce) {
    search.begin(from, Math.min(count, from + atOnce));
    for (let round = 0; round < MOST_ROUNDS && search.count; round++) {
      const { count: left, steps, mostSamples } = search;
      const terms = room.subarray(0, left * stride);
      await backend.terms({ tables, count: left, steps, mostSamples, varied }, terms);
      search.advance(terms, round < EARLY_ROUNDS ? OVERSHOOT : 0);
    }
  }
  return search.results;
}
