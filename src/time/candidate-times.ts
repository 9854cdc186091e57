// Candidate times as a tree of intervals, grown only where some point needs it, in the form that back ends scan.
// Candidates and intervals are known by number, and what a march asks of them for every job is in flat arrays.
import { BRANCHES, INTERVAL_HEAD, type Intervals, PAST_END } from "../backend/backend.js";
import { integrate, type Quadrature } from "../quadrature/quadrature.js";
import type { Subsystem } from "../quadrature/structure.js";
import { packTable } from "../quadrature/table.js";
import { remember } from "../remember.js";
import { resolves, sags } from "./interpolation-error.js";

/** A sag so deep that the interval is never ruled out whole. */
const UNRESOLVED = 1e20;
/** Deeper intervals are their own outer ones, since a share of a first-level one would be too coarse in float32. */
const DEEPEST_INNER = 5;

/** Numbers that are only ever added to. */
class Growing {
  data = new Float64Array(256);
  length = 0;

  /** Room for so many numbers; returns where it starts. */
  reserve(length: number): number {
    if (this.length + length > this.data.length) {
      const larger = new Float64Array(2 * (this.length + length));
      larger.set(this.data);
      this.data = larger;
    }
    this.length += length;
    return this.length - length;
  }

  add(numbers: ArrayLike<number>): number {
    const at = this.reserve(numbers.length);
    this.data.set(numbers, at);
    return at;
  }
}

export class Candidates {
  /** The first interval. An interval's number is its place in `intervals.data`, in groups of four. */
  readonly first: number;
  /** What back ends read. A new object whenever the tree grows. */
  intervals: Intervals;
  /** Each candidate's quadrature. Candidate 0 is the time 0. */
  readonly quadratures: Quadrature[] = [];
  /** Each candidate's time as a share of the horizon. It is a binary fraction, and exact. */
  readonly shares: number[] = [];
  private readonly flowRows = new Growing();
  private readonly store = new Growing();
  private readonly rewritten: number[] = [];
  /** At each interval's number: its two ends, and its depth, which is negative if it is unresolved. */
  private readonly spans = new Growing();
  private readonly byShare = new Map<number, number>();
  private readonly tablePlaces = new Map<Quadrature, number[]>();

  constructor(
    readonly subsystem: Subsystem,
    private readonly start: number,
    readonly horizon: number,
    private readonly tolerance: number,
  ) {
    const { rank, stateCount, channels } = subsystem;
    const width = Math.max(1, ...channels.map(({ columns }) => columns.columns));
    const players = channels.some(({ terms }) => terms.some(({ strength }) => strength < 0)) ? 2 : 1;
    const terms = subsystem.influences.flatMap((states, row) => [...states, stateCount].map((state) => [row, state]));
    const [termRows, termStates] = [0, 1].map((part) => terms.map((term) => term[part]));
    const stored = { data: this.store.data, rewritten: this.rewritten };
    this.intervals = { rank, stateCount, width, players, cells: 1, degree: 1, termRows, termStates, ...stored };
    this.first = this.divide(0, 1, 1, PAST_END);
  }

  /** A row for each candidate: the flow's terms, its error for each state, and the slack. */
  get flows(): Float64Array {
    return this.flowRows.data;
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

  candidate(share: number): number {
    return remember(this.byShare, share, () => {
      const { stateCount, termRows, termStates } = this.intervals;
      const quadrature = integrate(this.subsystem, this.start, share * this.horizon, this.tolerance);
      const { map, offset, mapError, slack } = quadrature;
      this.flowRows.add(
        termStates.map((j, k) => (j < stateCount ? map[termRows[k] * stateCount + j] : offset[termRows[k]])),
      );
      this.flowRows.add(mapError);
      this.flowRows.add([slack]);
      this.quadratures.push(quadrature);
      return this.shares.push(share) - 1;
    });
  }

  /** Gives an interval its children, if it has none. */
  expand(interval: number): void {
    const at = 4 * interval;
    if (this.store.data[at + 5] >= 0) return;
    const [from, to] = [this.shares[this.from(interval)], this.shares[this.to(interval)]];
    const child = this.divide(from, to, this.depth(interval) + 1, this.store.data[at + 4], this.store.data[at + 8]);
    this.store.data[at + 5] = child;
    this.rewritten.push(at + 5);
  }

  private placeTables(quadrature: Quadrature): number[] {
    return remember(this.tablePlaces, quadrature, () =>
      (["minimiser", "maximiser"] as const).map((player) => {
        const { data, degree, cells } = packTable(this.subsystem.rank, quadrature[player]);
        this.intervals = {
          ...this.intervals,
          degree: Math.max(degree, this.intervals.degree),
          cells: Math.max(cells, this.intervals.cells),
        };
        return this.store.add(data) / 4;
      }),
    );
  }

  /**
   * Adds the intervals that divide a span, the last of which leads to `next`, and returns the first. `outer` is the outer
   * interval of the one that is divided, which the whole horizon lacks.
   */
  private divide(from: number, to: number, depth: number, next: number, outer?: number): number {
    const { stateCount, termRows, termStates } = this.intervals;
    const ends = Array.from({ length: BRANCHES + 1 }, (_, k) => this.candidate(from + ((to - from) * k) / BRANCHES));
    const quadratures = ends.map((end) => this.quadratures[end]);
    const places = quadratures.map((quadrature) => this.placeTables(quadrature));
    const length = INTERVAL_HEAD + 4 * termRows.length;
    const first = this.store.reserve(BRANCHES * length);
    this.spans.reserve(this.store.length / 4 - this.spans.length);
    const { flows } = this;
    const store = this.store.data;
    const flowLength = termRows.length + stateCount + 1;
    for (const [k, sag] of sags(quadratures).entries()) {
      const [before, after] = [quadratures[k], quadratures[k + 1]];
      const at = first + k * length;
      const resolved = resolves(before, after);
      const following = k + 1 < BRANCHES ? (at + length) / 4 : next;
      store.set([...places[k], ...places[k + 1], following, -1, depth, Math.max(before.slack, after.slack)], at);
      if (outer === undefined || depth > DEEPEST_INNER) store[at + 8] = at / 4;
      else store.set([outer, BRANCHES * (this.shares[ends[k]] - this.shares[this.from(outer)])], at + 8);
      for (const [term, i] of termRows.entries()) {
        const j = termStates[term];
        const entry = at + INTERVAL_HEAD + 4 * term;
        store[entry] = flows[ends[k] * flowLength + term];
        store[entry + 1] = flows[ends[k + 1] * flowLength + term];
        store[entry + 2] = j === stateCount && !resolved ? UNRESOLVED : sag[i * (stateCount + 1) + j];
      }
      this.spans.data.set([ends[k], ends[k + 1], resolved ? depth : -depth], at / 4);
    }
    this.intervals = { ...this.intervals, data: store.subarray(0, this.store.length) };
    return first / 4;
  }
}
