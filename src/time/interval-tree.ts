// A window as a tree of intervals between candidate times, grown only where some point needs it, in the form that back
// ends scan. An interval's number is its place in `intervals.data`, in groups of four.
import { BRANCHES, INTERVAL_HEAD, type Intervals, PAST_END } from "../backend/backend.js";
import { packTable } from "../quadrature/table.js";
import { remember } from "../remember.js";
import type { Candidates } from "./candidate-times.js";
import { Growing } from "./growing.js";
import { resolvesModes, sags } from "./interpolation-error.js";
import { addRoughness } from "./roughness.js";
import type { Pass } from "./search-jobs.js";
import { timeAt, type Window } from "./windows.js";

/** Trees with more numbers than this together are dropped between marches. In a march, one may grow to twice as many. */
export const LARGEST_TREE = 2 ** 23;
/** A sag so deep that the interval is never ruled out whole. */
const UNRESOLVED = 1e20;
/** Deeper intervals are their own outer ones, since a share of a first-level one would be too coarse in float32. */
const DEEPEST_INNER = 5;

export class IntervalTree {
  readonly first: number;
  /** What back ends read. A new object whenever the tree grows. */
  intervals: Intervals;
  private readonly store = new Growing();
  private readonly rewritten: number[] = [];
  /** At each interval's number: its two ends, its depth, which is negative if it is unresolved, and `share`. */
  private readonly spans = new Growing();
  private readonly tablePlaces = new Map<number, number[]>();

  constructor(
    private readonly candidates: Candidates,
    private readonly window: Window,
  ) {
    const { subsystem, termRows, termStates } = candidates;
    const { rank, stateCount, channels } = subsystem;
    const width = Math.max(1, ...channels.map(({ columns }) => columns.columns));
    const players = channels.some(({ terms }) => terms.some(({ strength }) => strength < 0)) ? 2 : 1;
    const stored = { data: this.store.data, rewritten: this.rewritten };
    this.intervals = { rank, stateCount, width, players, cells: 1, degree: 1, termRows, termStates, ...stored };
    this.first = this.divide(0, 1, PAST_END);
  }

  /** The numbers that the tree holds. */
  get size(): number {
    return this.store.length;
  }

  from(interval: number): number {
    return this.spans.data[interval] | 0;
  }

  to(interval: number): number {
    return this.spans.data[interval + 1] | 0;
  }

  depth(interval: number): number {
    return Math.abs(this.spans.data[interval + 2]);
  }

  /** Whether the interval is short enough for its sag to be known. */
  resolved(interval: number): boolean {
    return this.spans.data[interval + 2] > 0;
  }

  /** The share of the window that comes before the interval. It is a binary fraction, and exact. */
  share(interval: number): number {
    return this.spans.data[interval + 3];
  }

  child(interval: number): number {
    return this.store.data[4 * interval + 5];
  }

  isDivided(interval: number): boolean {
    return this.child(interval) >= 0;
  }

  /** Of an interval that is a first child and its siblings, the last that starts no later than `time`. */
  holding(first: number, time: number): number {
    const { times } = this.candidates;
    let interval = first;
    for (let k = 1; k < BRANCHES && times[this.to(interval)] <= time && times[this.from(interval)] < time; k++)
      interval = this.store.data[4 * interval + 4];
    return interval;
  }

  /** Gives an interval its children. */
  expand(interval: number): void {
    const at = 4 * interval;
    const { data } = this.store;
    const child = this.divide(this.share(interval), this.depth(interval) + 1, data[at + 4], data[at + 8]);
    this.store.data[at + 5] = child;
    this.rewritten.push(at + 5);
  }

  private placeTables(candidate: number): number[] {
    return remember(this.tablePlaces, candidate, () => {
      const quadrature = this.candidates.quadrature(candidate);
      return (["minimiser", "maximiser"] as const).map((player) => {
        const { data, degree, cells } = packTable(this.intervals.rank, quadrature[player]);
        this.intervals = {
          ...this.intervals,
          degree: Math.max(degree, this.intervals.degree),
          cells: Math.max(cells, this.intervals.cells),
        };
        return this.store.add(data) / 4;
      });
    });
  }

  /**
   * Adds intervals of this depth from a share of the window on, the last of which leads to `next`, and returns the first.
   * `outer` is the outer interval of the one that is divided, which the whole window lacks.
   */
  private divide(from: number, depth: number, next: number, outer?: number): number {
    const { candidates } = this;
    const { stateCount, termRows, termStates } = this.intervals;
    const shares = Array.from({ length: BRANCHES + 1 }, (_, k) => from + k / BRANCHES ** depth);
    const ends = shares.map((share) => candidates.at(timeAt(this.window, share)));
    const quadratures = ends.map((end) => candidates.quadrature(end));
    const places = ends.map((end) => this.placeTables(end));
    const resolved = quadratures.slice(1).map((after, k) => resolvesModes(quadratures[k], after));
    const found = sags(quadratures);
    addRoughness(found, quadratures, resolved);
    const length = INTERVAL_HEAD + 4 * termRows.length;
    const first = this.store.reserve(BRANCHES * length);
    this.spans.reserve(this.store.length / 4 - this.spans.length);
    const { flows } = candidates;
    const store = this.store.data;
    const flowLength = termRows.length + stateCount + 1;
    for (const [k, sag] of found.entries()) {
      const at = first + k * length;
      const following = k + 1 < BRANCHES ? (at + length) / 4 : next;
      const slack = Math.max(quadratures[k].slack, quadratures[k + 1].slack);
      store.set([...places[k], ...places[k + 1], following, -1, depth, slack], at);
      if (outer === undefined || depth > DEEPEST_INNER) store[at + 8] = at / 4;
      else store.set([outer, BRANCHES * (shares[k] - this.share(outer))], at + 8);
      for (const [term, i] of termRows.entries()) {
        const j = termStates[term];
        const entry = at + INTERVAL_HEAD + 4 * term;
        store[entry] = flows[ends[k] * flowLength + term];
        store[entry + 1] = flows[ends[k + 1] * flowLength + term];
        store[entry + 2] = j === stateCount && !resolved[k] ? UNRESOLVED : sag[i * (stateCount + 1) + j];
      }
      this.spans.data.set([ends[k], ends[k + 1], resolved[k] ? depth : -depth, shares[k]], at / 4);
    }
    this.intervals = { ...this.intervals, data: store.subarray(0, this.store.length) };
    return first / 4;
  }
}

const forests = new WeakMap<Candidates, Map<string, IntervalTree>>();
const MOST_TREES = 64;

export function treeFor(candidates: Candidates, window: Window): IntervalTree {
  const trees = remember(forests, candidates, () => new Map<string, IntervalTree>());
  const total = [...trees.values()].reduce((sum, { size }) => sum + size, 0);
  if (total > LARGEST_TREE || trees.size > MOST_TREES) trees.clear();
  return remember(trees, `${window.from} ${window.to}`, () => new IntervalTree(candidates, window));
}

/** How many candidates as large as the window's last a tree has room for. */
export function roomInTree({ candidates, window }: Pick<Pass, "candidates" | "window">): number {
  const { minimiser, maximiser } = candidates.quadrature(candidates.at(window.to));
  const terms = 8 * candidates.termRows.length;
  return LARGEST_TREE / minimiser.concat(maximiser).reduce((sum, cell) => sum + 4 + cell.coefficients.length, terms);
}
