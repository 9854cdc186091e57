// Minimum times of a planar game that does not depend on the clock. One alternating integral gives the sets for every
// time to go, and each start is tested against them as they pass, leaping as far as its margin allows.
import type { Engine } from "../batch/jobs.js";
import { range } from "../batch/jobs.js";
import type { Model, Rows } from "../problem/model.js";
import { dot } from "../problem/sets/kind.js";
import { levelsOf, spansOf } from "./bounds.js";
import { Bridge, type Section } from "./bridge.js";
import type { Game } from "./parts.js";
import { LINE, type Lines } from "./polygon.js";
import { farthest } from "./pushes.js";
import { doseOf } from "./steps.js";

/** When each start's event happens: its arrival or, with no target, a violation. Infinite where there is none. */
export interface Events {
  /** It is proved that the event does not come before `earliest`, and that it comes by `certain`. */
  earliest: Float64Array;
  certain: Float64Array;
}

export interface Search {
  game: Game;
  level: number;
  /** The error allowed in the sets, and the longest step. */
  grain: number;
  /** A state for each start. */
  states: readonly ArrayLike<number>[];
  /** Is shown each part's section at the time when a start is first proved to arrive, or last proved to be safe. */
  onProof?: (start: number, sections: Section[]) => void;
}

/** The sections that are held at once. */
const WINDOW = 128;
const MOST_STEPS = 2 ** 17;
const NOTHING = Float64Array.of(0, 0, 1e9, 0);
const EVERYTHING = Float64Array.of(0, 0, -1e9, 0);

/** How far a point is beyond each line that proves something, as planes. */
function marginsOf(ring: Lines, proofsOnly: boolean): Float64Array {
  const planes = ring.map((entry, i) => (i % LINE === 2 ? -entry : i % LINE === 3 ? 0 : entry));
  for (let at = 0; at < ring.length && proofsOnly; at += LINE) if (!(ring[at + 3] > 0)) planes.set(EVERYTHING, at);
  return planes;
}

/** One part's sections over some steps, with bounds on how much a margin can change in one of them. */
class Stretch {
  readonly rows: Rows[];
  readonly sheaves: Float64Array[];
  /** For each state, the most that a unit of it moves the point in a step, and the most that this bends. */
  private readonly moves: number[];
  private readonly bends: number[];
  private readonly push: number = 0;
  private readonly strain: number = 0;

  constructor(readonly sections: Section[]) {
    const [{ span, steps }] = sections;
    this.rows = sections.map(({ toGo }) => span.rowsAt(steps.clocks[toGo]));
    this.sheaves = sections.flatMap(({ inner, outer, hopeless }) => [
      outer ? marginsOf(outer, true) : hopeless ? NOTHING : EVERYTHING,
      inner ? marginsOf(inner, false) : NOTHING,
    ]);
    const largest = (weights: number[]): number[] =>
      span.part.states.map((_, j) => {
        const entry = (k: number, i: number): number =>
          weights.reduce((sum, w, n) => sum + w * this.rows[k + n][i][j], 0);
        const sizes = this.rows.slice(weights.length - 1).map((_, k) => Math.hypot(entry(k, 0), entry(k, 1)));
        return Math.max(0, ...sizes);
      });
    [this.moves, this.bends] = [largest([1, -1]), largest([1, -2, 1])];
    for (const { toGo: k } of sections.slice(0, -1)) {
      const [a, b, c, d] = steps.maps?.subarray(4 * k, 4 * k + 4) ?? [1, 0, 0, 1];
      const drift = Math.hypot(steps.drift[2 * k], steps.drift[2 * k + 1]);
      this.push = Math.max(this.push, doseOf(steps, k, 1) + drift + steps.error[k] + steps.sway[k]);
      this.strain = Math.max(this.strain, Math.hypot(a - 1, b, c, d - 1));
    }
  }

  /** The steps for which a point stays beyond a line that it is `margin` beyond now. */
  leap(state: readonly number[], point: readonly number[], margin: number): number {
    const speed = this.push + this.moves.reduce((sum, move, j) => sum + move * Math.abs(state[j]), 0);
    // Over so short a time the maps stretch nothing by more than 1.2.
    const steps = margin / (1.01 * (this.strain ? 1.2 : 1) * (speed + this.strain * Math.hypot(...point)));
    return Math.min(steps, 0.18 / this.strain);
  }

  /** The share of the next step for which the point stays beyond an outer line, as that is carried back. */
  share(offset: number, plane: number, state: readonly number[], margin: number): number {
    const { steps, toGo: k } = this.sections[offset];
    const [x, y, negated] = this.sheaves[2 * offset].subarray(LINE * plane);
    let limit = -negated - x * steps.drift[2 * k] - y * steps.drift[2 * k + 1] + steps.error[k];
    for (const { shape, held, width, signs } of steps.pushes) limit += signs[k] * farthest(shape, held, k, width, x, y);
    const [p, q] = this.rows[offset + 1].map((row) => dot(row, state));
    const [a, b, c, d] = steps.maps?.subarray(4 * k, 4 * k + 4) ?? [1, 0, 0, 1];
    const later = x * (a * p + b * q) + y * (c * p + d * q) - limit;
    const bend = this.bends.reduce((sum, entry, j) => sum + entry * Math.abs(state[j]), 0);
    const allowance = 2 * steps.sway[k] + bend + this.strain ** 2 * Math.hypot(p, q);
    return later > allowance && margin > allowance
      ? 1
      : Math.max(0, Math.min(1, (margin - allowance) / (margin - later) || 0));
  }
}

/** Even steps that suit every part. */
function bridgesOf({ game, level, grain }: Search): { bridges: Bridge[]; count: number } {
  const spans = spansOf(game);
  const counts = spans.map((span) => levelsOf(span, game.tolerance).evenCount(grain));
  const count = game.model.dt
    ? spans[0].cells.count
    : Math.min(MOST_STEPS, Math.ceil(Math.max(game.time / grain, ...counts)));
  const steps = (index: number) => spans[index].evenSteps(game.time > 0 ? count : 0);
  const bridges = spans.map((span, index) => new Bridge(span, { part: span.part, steps: steps(index), level, grain }));
  return { bridges, count: game.time > 0 ? count : 0 };
}

class March {
  readonly events: Events;
  /** The steps to go at which each start is tested next; −1 once it is settled. */
  readonly next: Int32Array;
  private readonly model: Model;

  constructor(
    private readonly engine: Engine,
    private readonly search: Search,
    private readonly count: number,
  ) {
    const [earliest, certain] = [0, 1].map(() => new Float64Array(search.states.length).fill(Infinity));
    this.events = { earliest, certain };
    this.next = new Int32Array(search.states.length);
    this.model = search.game.model;
  }

  private timeOf(toGo: number): number {
    return toGo === this.count ? this.search.game.time : (this.search.game.time * toGo) / this.count;
  }

  /** For each start, the plane and the margin of its next section's outer set, and then those of the inner set. */
  private async margins(stretch: Stretch, starts: number[], points: number[][]): Promise<Float64Array> {
    const first = stretch.sections[0].toGo;
    const sheaf = Uint32Array.from(
      { length: 2 * starts.length },
      (_, job) => 2 * (this.next[starts[job >> 1]] - first) + (job & 1),
    );
    const batch = {
      sheaves: stretch.sheaves,
      sheaf,
      count: sheaf.length,
      points: Float64Array.from(points.flatMap((point) => [...point, ...point])),
    };
    const found = await this.engine.backend.highest(batch);
    return found.some((entry, i) => i % 2 === 0 && entry < 0) ? this.engine.cpu.highest(batch) : found;
  }

  /** Tests each start once, and sets when it is tested next. */
  async test(stretches: Stretch[], starts: number[]): Promise<void> {
    const { search, next, count, model } = this;
    const first = stretches[0].sections[0].toGo;
    const last = first + stretches[0].sections.length - 1;
    const [outside, beyond, inside] = [0, 0, Infinity].map((leap) => new Float64Array(starts.length).fill(leap));
    outside.fill(-1);
    for (const stretch of stretches) {
      const own = starts.map((start) =>
        stretch.sections[0].span.part.states.map((state) => search.states[start][state]),
      );
      const points = own.map((state, k) => stretch.rows[next[starts[k]] - first].map((row) => dot(row, state)));
      const found = await this.margins(stretch, starts, points);
      for (const [k, start] of starts.entries()) {
        const offset = next[start] - first;
        const [x, y, negated] = stretch.sheaves[2 * offset].subarray(LINE * found[4 * k]);
        const margin = x * points[k][0] + y * points[k][1] + negated - 1e-12 * Math.abs(negated);
        const leap = (distance: number): number => stretch.leap(own[k], points[k], distance);
        if (margin > 0) {
          const short = leap(margin) < 1 && !model.dt && next[start] < count && margin < 1e8;
          outside[k] = Math.max(
            outside[k],
            short ? stretch.share(offset, found[4 * k], own[k], margin) : Math.max(1, leap(margin)),
          );
        }
        const excess = found[4 * k + 3];
        if (excess > 0) beyond[k] = Math.max(beyond[k], 1, leap(excess));
        inside[k] = Math.min(inside[k], leap(-excess));
      }
    }
    for (const [k, start] of starts.entries()) {
      const toGo = next[start];
      const prove = (): void =>
        search.onProof?.(
          start,
          stretches.map(({ sections }) => sections[toGo - first]),
        );
      const leap = model.targets.length
        ? this.seek(start, outside[k], beyond[k], prove)
        : this.hold(start, outside[k], beyond[k], inside[k], prove);
      next[start] = leap === 0 || toGo === count ? -1 : Math.min(last, toGo + Math.max(1, Math.floor(leap)));
    }
  }

  /**
   * Notes what a test shows of an arrival, and returns the steps until the next, or 0.
   * @param outside The steps for which the start is sure to be outside; −1 if it may be inside now.
   * @param beyond Roughly the steps until it can be in the inner sets; 0 if it is now.
   */
  private seek(start: number, outside: number, beyond: number, prove: () => void): number {
    const { earliest, certain } = this.events;
    const toGo = this.next[start];
    if (outside < 1) earliest[start] = Math.min(earliest[start], this.timeOf(toGo + Math.max(0, outside)));
    if (beyond > 0) return earliest[start] < Infinity ? beyond : outside;
    certain[start] = this.timeOf(toGo);
    prove();
    return 0;
  }

  /** The same for a violation. What is safe for a time is safe for any shorter one, so nothing hides between tests. */
  private hold(start: number, outside: number, beyond: number, inside: number, prove: () => void): number {
    const { earliest, certain } = this.events;
    const toGo = this.next[start];
    if (beyond === 0) {
      earliest[start] = toGo === this.count ? Infinity : this.timeOf(toGo + (this.model.dt ? 1 : 0));
      prove();
      return Math.max(1, inside / 2);
    }
    if (toGo === 0) earliest[start] = 0;
    if (outside < 0) return 1 + (toGo - (earliest[start] / this.timeOf(1) || 0)) / 8;
    certain[start] = this.timeOf(toGo);
    return 0;
  }
}

export async function sweepTimes(engine: Engine, search: Search): Promise<Events> {
  const { bridges, count } = bridgesOf(search);
  const march = new March(engine, search, count);
  let open = range(search.states.length);
  let sections = bridges.map((bridge) => [bridge.sectionAt(0)]);
  for (let first = 0; open.length > 0; first += WINDOW) {
    const length = Math.min(WINDOW, count - first);
    sections = bridges.map((bridge, index) => [
      ...sections[index].slice(-1),
      ...range(length).map((k) => bridge.sectionAt(first + k + 1)),
    ]);
    const stretches = sections.map((own) => new Stretch(own));
    // A window's last section is the next one's first.
    const end = first + length + Number(first + length === count);
    const isDue = (start: number): boolean => march.next[start] >= 0 && march.next[start] < end;
    for (let due = open.filter(isDue); due.length > 0; due = due.filter(isDue)) await march.test(stretches, due);
    open = open.filter((start) => march.next[start] >= 0);
  }
  return march.events;
}
