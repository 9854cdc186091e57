// Candidate times as a tree of intervals, grown only where some point needs it, in the form that back ends scan.
import { BRANCHES, type Intervals, PAST_END } from "../backend/backend.js";
import { integrate, type Quadrature } from "../quadrature/quadrature.js";
import { resolves, sags } from "../quadrature/sag.js";
import type { Subsystem } from "../quadrature/structure.js";
import { packTable } from "../quadrature/table.js";
import { remember } from "../remember.js";

/** A sag so deep that the interval is never ruled out whole. */
const UNRESOLVED = 1e20;

export interface Candidate {
  /** The time as a share of the horizon. It is a binary fraction, and exact. */
  readonly share: number;
  readonly quadrature: Quadrature;
  /** Counts from 0 in order of creation. */
  readonly index: number;
}

export interface Interval {
  /** Where it is in the data, in groups of four numbers. */
  readonly at: number;
  readonly from: Candidate;
  readonly to: Candidate;
  readonly depth: number;
  readonly resolved: boolean;
}

export class Candidates {
  readonly first: Interval;
  /** What back ends read. A new object whenever the tree grows. */
  intervals: Intervals;
  private store = new Float64Array(1024);
  private used = 0;
  private readonly byPlace = new Map<number, Interval>();
  private readonly byShare = new Map<number, Candidate>();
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
    this.intervals = { rank, stateCount, width, players, cells: 1, degree: 1, termRows, termStates, data: this.store };
    this.first = this.interval(this.divide(0, 1, 1, PAST_END));
  }

  interval(at: number): Interval {
    return this.byPlace.get(at) as Interval;
  }

  get count(): number {
    return this.byShare.size;
  }

  candidate(share: number): Candidate {
    return remember(this.byShare, share, () => {
      const quadrature = integrate(this.subsystem, this.start, share * this.horizon, this.tolerance);
      return { share, quadrature, index: this.count };
    });
  }

  /** Gives an interval its children, if it has none. */
  expand({ at, from, to, depth }: Interval): void {
    if (this.store[4 * at + 5] >= 0) return;
    const child = this.divide(from.share, to.share, depth + 1, this.store[4 * at + 4]);
    this.store[4 * at + 5] = child;
  }

  /** Room for so many numbers; returns where it starts. */
  private reserve(length: number): number {
    if (this.used + length > this.store.length) {
      const larger = new Float64Array(2 * (this.used + length));
      larger.set(this.store);
      this.store = larger;
    }
    this.used += length;
    return this.used - length;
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
        const at = this.reserve(data.length);
        this.store.set(data, at);
        return at / 4;
      }),
    );
  }

  /** Adds the intervals that divide a span, the last of which leads to `next`. Returns the first. */
  private divide(from: number, to: number, depth: number, next: number): number {
    const { stateCount, termRows, termStates } = this.intervals;
    const ends = Array.from({ length: BRANCHES + 1 }, (_, k) => this.candidate(from + ((to - from) * k) / BRANCHES));
    const quadratures = ends.map(({ quadrature }) => quadrature);
    const places = quadratures.map((quadrature) => this.placeTables(quadrature));
    const length = 8 + 4 * termRows.length;
    const first = this.reserve(BRANCHES * length);
    const { store } = this;
    for (const [k, sag] of sags(quadratures).entries()) {
      const [before, after] = [quadratures[k], quadratures[k + 1]];
      const at = first + k * length;
      const resolved = resolves(before, after);
      const following = k + 1 < BRANCHES ? (at + length) / 4 : next;
      store.set([...places[k], ...places[k + 1], following, -1, depth, Math.max(before.slack, after.slack)], at);
      for (const [term, i] of termRows.entries()) {
        const j = termStates[term];
        const constant = j === stateCount;
        store[at + 8 + 4 * term] = constant ? before.offset[i] : before.map[i * stateCount + j];
        store[at + 9 + 4 * term] = constant ? after.offset[i] : after.map[i * stateCount + j];
        store[at + 10 + 4 * term] = constant && !resolved ? UNRESOLVED : sag[i * (stateCount + 1) + j];
      }
      this.byPlace.set(at / 4, { at: at / 4, from: ends[k], to: ends[k + 1], depth, resolved });
    }
    this.intervals = { ...this.intervals, data: store.subarray(0, this.used) };
    return first / 4;
  }
}
