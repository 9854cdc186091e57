// The state of a game's local searches: for each start, the direction in which the maximiser pushes next.
import type { Solution } from "../batch/jobs.js";

/** A start that would not catch up in this many rounds at its present pace is dropped. */
const PATIENCE = 30;
const MOST_ZOOM = 100;

/**
 * Where the minimiser reaches the target's centre the distance is 0 and shows no way up. Such a start is zoomed: its end
 * state is magnified until it lies just outside the minimiser's set, and the search then lowers the zoom that this
 * takes. If that falls below 1, the maximiser has found a way out.
 */
export class Ascent {
  private readonly rank: number;
  /** A row per start: the minimiser's answer at its best push. */
  private readonly answer: Float64Array;
  /** For each start: its best distance (while zoomed, minus its least zoom), its last gain, and its rounds so far. */
  private readonly reached: Float64Array;
  private readonly gains: Float64Array;
  private readonly rounds: Uint16Array;
  /** How far the next step overshoots. */
  private readonly momentum: Float64Array;
  /** The magnification of the last solve, and the minimiser's reach along its answer (NaN until there is one). */
  private readonly zoom: Float64Array;
  private readonly reach: Float64Array;

  /**
   * @param best Each job's best distance so far, or −1, and in `push` a row with its push. Both are kept up to date.
   * @param trial A row per start: the direction to try next.
   */
  constructor(
    private readonly best: Float64Array,
    private readonly push: Float64Array,
    private readonly owners: readonly number[],
    readonly trial: Float64Array,
    private readonly tolerance: number,
  ) {
    const filled = (value: number): Float64Array => new Float64Array(owners.length).fill(value);
    [this.reached, this.gains, this.momentum, this.zoom, this.reach] = [-Infinity, Infinity, 0, 1, Number.NaN].map(
      filled,
    );
    this.rounds = new Uint16Array(owners.length);
    this.answer = trial.slice();
    this.rank = push.length / best.length;
  }

  private height(start: number, ends: Float64Array, row: number): number {
    let sum = 0;
    for (let i = 0; i < this.rank; i++) sum += this.trial[start * this.rank + i] * ends[row * this.rank + i];
    return sum;
  }

  /** Applies a start's zoom to its row of end states, after lowering it as far as the new push allows. */
  magnify(start: number, ends: Float64Array, row: number): void {
    if (this.zoom[start] === 1) return;
    if (this.reach[start] >= 0) {
      const needed = this.reach[start] / this.height(start, ends, row);
      this.gains[start] = needed < 1 ? Infinity : -needed - this.reached[start];
      this.reached[start] = -needed;
      this.zoom[start] = needed > 1 ? needed + Math.min(0.02 * needed, needed - 1) : 1;
    }
    for (let i = row * this.rank; i < (row + 1) * this.rank; i++) ends[i] *= this.zoom[start];
  }

  private stepZoomed(start: number, found: Solution, ends: Float64Array, row: number): boolean {
    const { rank } = this;
    if (found.lower[row] === 0) {
      this.zoom[start] *= 3;
      return Number.isNaN(this.reach[start]) && this.zoom[start] < MOST_ZOOM;
    }
    for (let i = 0; i < rank; i++) this.trial[start * rank + i] = found.direction[row * rank + i];
    this.reach[start] = Math.max(0, this.height(start, ends, row) - found.lower[row]);
    return true;
  }

  /** Takes in a start's solve and sets its next trial. False once it has come to rest. */
  step(start: number, found: Solution, ends: Float64Array, row: number): boolean {
    if (this.zoom[start] > 1) return this.stepZoomed(start, found, ends, row);
    const { rank, trial, answer, momentum } = this;
    const job = this.owners[start];
    const outside = found.lower[row] > 0;
    const value = (found.lower[row] + found.upper[row]) / 2;
    if (value > this.best[job]) {
      this.best[job] = value;
      // The maximiser's answer to the new direction does at least as well, however it breaks a tie.
      for (let i = 0; i < rank; i++)
        this.push[job * rank + i] = outside ? found.direction[row * rank + i] : trial[start * rank + i];
    }
    const gain = value - this.reached[start];
    const overshot = gain < 0 && momentum[start] > 0;
    if (!overshot && !outside) return this.rounds[start] === 0 && this.stepZoomed(start, found, ends, row);
    if (!overshot && gain <= 0.25 * this.tolerance * Math.max(1, value)) return false;
    // Plain rounds crawl where the players are nearly even, so steps grow for as long as they gain.
    momentum[start] = overshot || this.rounds[start]++ < 2 ? 0 : Math.min(0.9, momentum[start] + 0.3);
    for (let i = start * rank, k = row * rank; i < (start + 1) * rank; i++, k++) {
      const next = overshot ? answer[i] : found.direction[k];
      trial[i] = next + momentum[start] * (next - answer[i]);
      answer[i] = next;
    }
    if (!overshot) {
      this.reached[start] = value;
      this.gains[start] = gain;
    }
    return true;
  }

  promising(start: number): boolean {
    const aim = this.zoom[start] > 1 ? -1 : this.best[this.owners[start]];
    return this.gains[start] === Infinity || this.reached[start] + PATIENCE * this.gains[start] >= aim;
  }
}
