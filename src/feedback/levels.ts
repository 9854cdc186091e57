// The sets of a planar part at the levels that starts have needed so far. Each level is refined until its inner and
// outer sets agree, and depends on nothing but the game, so an answer does not depend on what was asked before.
import { remember } from "../remember.js";
import { carryBack, type Sweep } from "./alternating-integral.js";
import { LINE, type Lines, meeting, pointOn } from "./polygon.js";
import { doseOf, type Span, type Steps } from "./steps.js";

export interface Level {
  readonly level: number;
  /** Starts whose distance is at most the level, and the set that the first step aims for from them. */
  readonly inner?: Lines;
  readonly aim?: Lines;
  /** Rows (slope, slope, offset, 0) of planes that lie under the distance everywhere. */
  readonly planes: Float64Array;
  /** How far the planes fall short of the level on the inner set's boundary. */
  readonly gap: number;
  readonly grain: number;
}

/** The share of the tolerance that one level's gap may take. The rest is for the blend of two levels. */
const LEVEL_SHARE = 0.75;
/** The finest grain is the one that takes about so many steps, or else this share of the level. */
const FINEST = { steps: 2 ** 18, share: 2 ** -17 };
/** The first grain that is tried, in tolerances. Its gap shows which grain is needed. */
const FIRST_GRAIN = 8;
/** A gap that falls as a lower power of the grain than this is given up, if the finest grain would not close it. */
const SLOWEST_ORDER = 0.7;

/** Grains are rounded down to a few in each octave, so that levels share their steps. */
function rounded(grain: number): number {
  return 2 ** (Math.floor(4 * Math.log2(grain) + 1e-9) / 4);
}

/** Each outer line says that distance ≥ level + (normal · y − limit) / rate. */
export function planesOf(lines: Lines | undefined, level: number): Float64Array {
  const planes: number[] = [];
  for (let at = 0; lines && at < lines.length; at += LINE) {
    const rate = lines[at + 3];
    if (rate > 0) planes.push(lines[at] / rate, lines[at + 1] / rate, level - lines[at + 2] / rate, 0);
  }
  return Float64Array.from(planes);
}

/** The least that the planes give at the corners and the middles of an inner set's edges, where it was not cut off. */
function leastOn(inner: Lines, planes: Float64Array): number {
  let least = Infinity;
  for (let at = 0; at < inner.length; at += LINE) {
    if (Number.isNaN(inner[at + 3])) continue;
    const neighbours = [(at || inner.length) - LINE, (at + LINE) % inner.length];
    const [from, to] = neighbours.map((other) => meeting(inner, at, other));
    const ends = [from, to].filter((_, i) => !Number.isNaN(inner[neighbours[i] + 3]));
    const middle = ends.length === 2 ? (from + to) / 2 : Math.max(from, Math.min(to, 0));
    for (const along of [middle, ...ends.slice(-1)]) {
      const [x, y] = pointOn(inner, at, along);
      let most = -Infinity;
      for (let k = 0; k < planes.length; k += LINE)
        most = Math.max(most, planes[k] * x + planes[k + 1] * y + planes[k + 2]);
      least = Math.min(least, most);
    }
  }
  return least;
}

export class Levels {
  /** No start has a smaller distance. */
  floor = 0;
  private lowest?: Level;
  private readonly known = new Map<number, Level>();
  private readonly meshes = new Map<number, Steps>();
  /** For each cell, what the maximiser can add, and the errors of the second order when it is one step. */
  private readonly doses: number[] = [];
  private readonly curvatures: number[] = [];

  constructor(
    readonly span: Span,
    readonly tolerance: number,
  ) {
    const { cells } = span;
    for (let k = 0; k < cells.count; k++) {
      const bulge = Math.hypot(...(cells.bulges?.subarray(4 * k, 4 * k + 4) ?? []));
      this.doses.push(doseOf(cells, k, -1));
      this.curvatures.push(16 * cells.count * cells.error[k] + 16 * cells.sway[k] + 64 * bulge);
    }
  }

  /** Steps for each cell. Moving first costs a player about what the maximiser can add in a step, which is held to the grain. */
  private countsFor(grain: number): number[] {
    const needed = this.doses.map((dose, k) => Math.max(dose / grain, Math.sqrt(this.curvatures[k] / grain)));
    const thinning = Math.max(1, needed.reduce((sum, count) => sum + count, 0) / FINEST.steps);
    return needed.map((count) => Math.max(1, Math.ceil(count / thinning)));
  }

  /** How many steps of one length are nowhere longer than those of this grain. */
  evenCount(grain: number): number {
    const { time, cells } = this.span;
    const rates = this.countsFor(grain).map((count, k) => count / (cells.clocks[k] - cells.clocks[k + 1]));
    return time * rates.reduce((most, rate) => Math.max(most, rate), 0);
  }

  sweep(level: number, grain: number, inner: boolean): Sweep {
    const steps = remember(this.meshes, grain, () => this.span.divide(this.countsFor(grain)));
    return { part: this.span.part, steps, level, inner, grain };
  }

  /** The grains to try at a level: the first, and the finest. */
  private grainsAt(level: number): [number, number] {
    const scale = Math.max(1, level);
    const dose = this.span.part.model.dt ? 0 : this.doses.reduce((sum, own) => sum + own, 0);
    const finest = rounded(Math.max(dose / FINEST.steps, FINEST.share * scale));
    return [Math.max(finest, rounded(FIRST_GRAIN * Math.min(this.tolerance, 0.01) * scale)), finest];
  }

  private attempt(level: number, grain: number, floor: number): Level {
    const inside = carryBack(this.sweep(level, grain, true));
    const [inner, aim] = [inside.ring(), inside.aim];
    const planes = planesOf(carryBack(this.sweep(level, grain, false)).ring(), level);
    return {
      level,
      inner,
      aim,
      planes,
      grain,
      gap: inner ? level - Math.max(floor, leastOn(inner, planes)) : Infinity,
    };
  }

  /** Raises the floor as far as outer sets of this grain are empty. Returns the level at which they stop being so. */
  private raiseFloor(grain: number): number {
    let [low, high] = [this.floor, Infinity];
    const precision = (): number => 0.1 * Math.max(this.tolerance, grain, FINEST.share) * Math.max(1, low);
    for (let leap = precision(); high - low > 1.01 * precision() && low < 1e150; leap *= 8) {
      const level = Math.min(low + Math.max(leap, precision()), (low + high) / 2);
      const { shortfall } = carryBack(
        this.sweep(level, rounded(grain * 2 ** Math.floor(Math.log2(Math.max(1, level)))), false),
      ).polygon;
      if (shortfall === undefined) high = level;
      else {
        // An empty set proves a floor unless its cut-off is to blame.
        if (Number.isFinite(shortfall)) this.floor = Math.max(this.floor, level + shortfall);
        low = Math.max(level, this.floor);
      }
    }
    return low;
  }

  /** The lowest level that has an inner set. Finding it settles the floor. */
  base(): Level {
    if (this.lowest) return this.lowest;
    for (let relative = this.grainsAt(1)[0], margin = LEVEL_SHARE * this.tolerance; ; ) {
      const low = this.raiseFloor(relative);
      const scale = Math.max(1, low);
      const finest = this.grainsAt(low)[1];
      const grain = Math.max(finest, rounded(relative * scale));
      const level = this.attempt(low + margin * scale, grain, this.floor);
      if (level.inner || low + margin > 1e150) {
        this.lowest = level;
        return level;
      }
      if (grain > finest) relative /= 2;
      else margin = Math.max(4 * margin, grain / scale);
    }
  }

  at(level: number): Level {
    return remember(this.known, level, () => {
      const base = this.base();
      if (level === base.level) return base;
      const allowed = LEVEL_SHARE * this.tolerance * Math.max(1, level);
      const [first, finest] = this.grainsAt(level);
      let found = this.attempt(level, first, this.floor);
      while (found.gap > allowed && found.grain > finest) {
        const finer = rounded(found.grain * Math.max(1 / 32, Math.min(0.8, (0.85 * allowed) / found.gap)));
        const { gap, grain } = found;
        found = this.attempt(level, Math.max(finest, finer), this.floor);
        // At a cliff in the distance the gap falls far more slowly than the grain, and only starts on the cliff need it closed.
        const order = Math.log(found.gap / gap) / Math.log(found.grain / grain);
        if (order < SLOWEST_ORDER && found.gap * (finest / found.grain) ** order > allowed) break;
      }
      return found.inner ? found : { ...found, inner: base.inner, aim: base.aim };
    });
  }
}
