// Newton's method with step halving on the smoothed Hopf objective, |q|²/2 − y·q + H(−q).
// The back end evaluates the terms for all unfinished jobs at once; the steps are taken here, in float64.
import { type Backend, type Batch, nearestLayout, pickJobs, pickRows, termsLayout } from "../backend/backend.js";
import { range, relativeGap } from "../batch/jobs.js";
import { MOST_SAMPLES } from "../quadrature/hamiltonian.js";

const MOST_EVALUATIONS = 400;
const MOST_HALVINGS = 30;
/** Numbers in the terms of one round; larger batches are solved in parts. */
const MOST_TERMS = 2 ** 22;

/** In place of a mixture's first weight: the input is the smoothed answer to the first direction, with smoothing 1. */
export const SMOOTHED = -1;

/** Solves (I + Hessian) step = −gradient in place. Pivots cannot truly fall below 1, so rounding is not allowed to take them there. */
function newtonStep(
  terms: Float64Array,
  hessian: number,
  noise: number,
  factor: Float64Array,
  step: Float64Array,
): void {
  const rank = step.length;
  for (let i = 0; i < rank; i++) {
    for (let j = 0; j <= i; j++) {
      const entry = terms[hessian + i * rank + j];
      let rest = entry;
      for (let k = 0; k < j; k++) rest -= factor[i * rank + k] * factor[j * rank + k];

      factor[i * rank + j] = j < i ? rest / factor[j * rank + j] : Math.sqrt(1 + Math.max(rest, noise * entry));
    }
    for (let k = 0; k < i; k++) step[i] -= factor[i * rank + k] * step[k];
    step[i] /= factor[i * rank + i];
  }
  for (let i = rank - 1; i >= 0; i--) {
    for (let k = i + 1; k < rank; k++) step[i] -= factor[k * rank + i] * step[k];
    step[i] /= factor[i * rank + i];
  }
}

class Search {
  readonly results: Float64Array;
  /** The costate to evaluate next, and each job's smoothing and samples per cell. */
  readonly trial: Float64Array;
  readonly settings: Float64Array;
  private readonly step: Float64Array;
  /** The objective where the step began; infinite when the objective itself has just changed. */
  private readonly objective: Float64Array;
  private readonly halvings: Uint8Array;
  private readonly rank: number;
  private readonly layout: ReturnType<typeof nearestLayout>;
  private readonly given: ReturnType<typeof termsLayout>;
  private readonly factor: Float64Array;
  private readonly solved: Float64Array;

  constructor(
    private readonly batch: Batch,
    private readonly tolerance: number,
    private readonly primal: boolean,
    /** The relative rounding error of the terms. */
    private readonly noise: number,
  ) {
    const { count, tables, points } = batch;
    const { rank } = tables[0];
    this.rank = rank;
    this.layout = nearestLayout(rank, primal);
    this.given = termsLayout(rank);
    this.results = new Float64Array(count * this.layout.stride);
    [this.trial, this.step] = [new Float64Array(count * rank), new Float64Array(count * rank)];
    [this.factor, this.solved] = [new Float64Array(rank * rank), new Float64Array(rank)];
    this.settings = new Float64Array(2 * count);
    this.objective = new Float64Array(count).fill(Infinity);
    this.halvings = new Uint8Array(count);
    for (let job = 0; job < count; job++) {
      const { extent, duration, cells } = tables[batch.table ? batch.table[job] : 0];
      let [distance, size] = [1, 1e-9 + (batch.size ? batch.size[job] : 0)];
      for (let i = 0; i < rank; i++) {
        distance = Math.max(distance, Math.abs(points[job * rank + i]));
        size = Math.max(size, extent[i]);
      }
      // Enough smoothing that the objective starts out nearly quadratic.
      this.settings[2 * job] = (0.1 * distance * size) / (duration || 1);
      this.settings[2 * job + 1] = Math.ceil((8 * rank) / Math.max(1, cells));
      this.results[job * this.layout.stride + this.layout.upper] = Infinity;
    }
  }

  /** Keeps the best bounds so far, with the direction and the input that gave them. */
  private record(job: number, terms: Float64Array, at: number, length: number): void {
    const { results, layout, given, rank, trial } = this;
    const row = job * layout.stride;
    if (terms[at + given.lower] > results[row + layout.lower]) {
      results[row + layout.lower] = terms[at + given.lower];
      for (let i = 0; i < rank; i++) results[row + layout.direction + i] = trial[job * rank + i] / length;
    }
    if (!(terms[at + given.upper] < results[row + layout.upper])) return;
    results[row + layout.upper] = terms[at + given.upper];
    if (!this.primal) return;
    results[row + layout.weights] = SMOOTHED;
    for (let i = 0; i < rank; i++)
      results[row + layout.directions + i] = trial[job * rank + i] / this.settings[2 * job];
  }

  /** Takes in the terms at the job's trial costate and chooses the next. False once the job is finished. */
  advance(job: number, terms: Float64Array, at: number): boolean {
    const { given, rank, trial, step, solved, settings, results } = this;
    const own = job * rank;
    const unit = this.batch.unit ? this.batch.unit[job] : 1;
    let [square, along, slope, steepness] = [0, 0, 0, 0];
    for (let i = 0; i < rank; i++) {
      solved[i] = terms[at + given.end + i] - trial[own + i];
      square += trial[own + i] ** 2;
      along += trial[own + i] * this.batch.points[own + i];
      slope -= solved[i] * step[own + i];
      steepness += solved[i] ** 2;
    }
    const length = Math.sqrt(square);
    this.record(job, terms, at, length);
    const [lower, upper] = [results[job * this.layout.stride], results[job * this.layout.stride + 1]];
    if (!(terms[at + given.upper] >= 0) || relativeGap(lower, upper, unit) <= this.tolerance) return false;

    // A slope that is still negative also shows progress, and shows it when float32 hides the fall in the objective.
    const objective = square / 2 - along + terms[at + given.hamiltonian];
    if (!(objective < this.objective[job] || slope < 0)) {
      for (let i = own; i < own + rank; i++) {
        step[i] /= 2;
        trial[i] -= step[i];
      }
      return ++this.halvings[job] < MOST_HALVINGS;
    }
    this.halvings[job] = 0;
    newtonStep(terms, at + given.hessian, this.noise, this.factor, solved);
    let decrement = 0;
    for (let i = 0; i < rank; i++) decrement += solved[i] * (terms[at + given.end + i] - trial[own + i]);
    const smoothingGap = terms[at + given.smoothingGap];
    const allowed = this.tolerance * Math.max(unit, lower);
    // Only a centred iterate may have its smoothing cut, or the steps stall at the kinks.
    if (decrement <= 0.01 * Math.max(smoothingGap, 0.1 * allowed * length) && steepness <= square / 16) {
      const coarse = terms[at + given.samplingGap] > 0.5 * Math.max(0.5 * allowed, smoothingGap / length);
      if (coarse && settings[2 * job + 1] < MOST_SAMPLES)
        settings[2 * job + 1] = Math.min(MOST_SAMPLES, 2 * settings[2 * job + 1]);
      else if (smoothingGap < 0.01 * allowed * length && this.objective[job] === Infinity) return false;
      else settings[2 * job] /= 4;
      this.objective[job] = Infinity;
      return true;
    }
    this.objective[job] = objective;
    for (let i = 0; i < rank; i++) {
      step[own + i] = solved[i];
      trial[own + i] += solved[i];
    }
    return true;
  }
}

/** Gives the same rows as `Backend.nearest`. */
export async function newton(
  backend: Backend,
  batch: Batch,
  tolerance: number,
  primal: boolean,
): Promise<Float64Array> {
  const { rank } = batch.tables[0];
  const { stride } = termsLayout(rank);
  const search = new Search(batch, tolerance, primal, backend.name === "gpu" ? 1e-7 : 1e-15);
  const part = 64 * Math.ceil(MOST_TERMS / (64 * stride));
  for (let from = 0; from < batch.count; from += part) {
    let active = range(Math.min(part, batch.count - from)).map((k) => from + k);
    for (let evaluations = 0; evaluations < MOST_EVALUATIONS && active.length; evaluations++) {
      const jobs = pickJobs({ ...batch, direction: search.trial }, active);
      const terms = await backend.terms(jobs, pickRows(search.settings, 2, active));
      active = active.filter((job, k) => search.advance(job, terms, k * stride));
    }
  }
  return search.results;
}
