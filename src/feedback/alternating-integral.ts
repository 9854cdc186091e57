// Pontryagin's alternating integral for a planar part: the starts from which the minimiser can hold the distance to a
// level, carried back step by step. If it must move first in each step, the set lies inside the true one; if it may
// see the step's disturbance first, outside. Every approximation errs to the same side.
import type { Side } from "../problem/model.js";
import { Faces } from "./faces.js";
import type { Part } from "./parts.js";
import { LINE, type Lines, Polygon, pullBack, ringOf } from "./polygon.js";
import { Moves, prepareSum } from "./pushes.js";
import { doseOf, type Push, type Steps } from "./steps.js";

export interface Sweep {
  part: Part;
  steps: Steps;
  level: number;
  inner: boolean;
  /** The scale of the errors that fewer lines may cost. */
  grain: number;
}

/**
 * An unbounded set is cut off this far out, in its own units. That only shrinks an inner set. The cuts have no rate, so
 * whatever an outer set derives from them proves nothing.
 */
const FAR = 1e6;
/** The share of the grain that each of these may cost: a round set's polygon, one simplification, and all the sums. */
const SHARES = { round: 0.3, simplified: 0.25, sums: 0.1 };
/** A path's bulge needs 4 times its height as a margin at the step's start; the rest is for higher orders. */
const BULGE_MARGIN = 5;

export class Integral {
  readonly polygon: Polygon;
  /** The steps taken so far. */
  done = 0;
  /** In discrete time, the set that the minimiser had to aim for in the last of them, less that step's drift. */
  aim?: Lines;
  /** They are applied before the polygon is tightened, mapped or shown. */
  private readonly moves: Moves;
  private readonly box: number[][];
  private readonly within: Faces;
  private readonly discrete: boolean;
  /** How much the maps have changed the coordinates since the set was last cut off. */
  private strain = 0;
  /** The error allowed in a sum, for each unit of the size of what is added. */
  private readonly looseness: number;
  /** The length at which the polygon is simplified. It is set a step later, when a round input has its lines back. */
  private crowded = 0;

  constructor(private readonly sweep: Sweep) {
    const { part, steps, level } = sweep;
    const sets = [...(part.target ? [part.target] : []), ...part.within];
    const offsets = sets.flatMap(({ offset, shift }) => [...offset, ...(shift?.samples.flat(2) ?? [])]);
    const far = FAR * (1 + level) + 1e3 * offsets.reduce((most, entry) => Math.max(most, Math.abs(entry)), 0);
    this.box = [0, 1, 2, 3].map((k) => [[1, 0, -1, 0][k], [0, 1, 0, -1][k], far, Number.NaN]);
    this.polygon = new Polygon(ringOf(this.box));
    this.moves = new Moves(this.polygon);
    const roundness = { level, inner: sweep.inner, error: SHARES.round * sweep.grain };
    this.within = new Faces(part.within, roundness);
    this.discrete = part.model.dt !== undefined;
    if (part.target)
      this.polygon.intersect(this.ringAt(new Faces([part.target], roundness), steps.clocks[0], ["after"]));
    this.constrain(0);
    let dose = 0;
    for (let k = 0; k < steps.count; k++) dose += doseOf(steps, k, 1);
    this.looseness = Math.max(1e-7, (SHARES.sums * sweep.grain) / dose);
  }

  /** Carries the set back by one more step. An empty one stays so. */
  advance(): void {
    const { part, steps, inner } = this.sweep;
    const k = this.done++;
    const minimiserFirst = this.discrete ? part.model.minimiser === "control" : inner;
    this.moves.translate(-steps.drift[2 * k], -steps.drift[2 * k + 1], inner ? -steps.error[k] : steps.error[k]);
    if (minimiserFirst) this.erode(k);
    if (!this.settle()) return;
    if (this.discrete) this.aim = this.polygon.ring();
    this.grow(k);
    if (!minimiserFirst) this.erode(k);
    this.mapBack(k);
    this.constrain(k + 1);
  }

  /** The set as a tight ring, unless it is empty. */
  ring(): Lines | undefined {
    return this.settle() ? this.polygon.ring() : undefined;
  }

  private settle(): boolean {
    const { polygon, sweep } = this;
    this.moves.apply();
    if (polygon.shortfall !== undefined || !polygon.tighten()) return false;
    this.crowded ||= 1.25 * polygon.length + 16 * LINE;
    if (polygon.length <= this.crowded) return true;
    polygon.simplify(SHARES.simplified * sweep.grain, sweep.inner);
    this.crowded = 0;
    return polygon.tighten();
  }

  /** A line with no normal holds everywhere or nowhere. */
  private ringOf(lines: number[][]): Lines {
    const isFlat = ([x, y]: number[]): boolean => !(Math.hypot(x, y) > 1e-150);
    for (const line of lines) if (isFlat(line) && line[2] < 0) this.polygon.shortfall = -line[2] / line[3];
    return ringOf(lines.filter((line) => !isFlat(line)));
  }

  private ringAt(faces: Faces, clock: number, sides: readonly Side[]): Lines {
    const { ring, shortfall } = faces.at(clock, sides);
    if (shortfall > 0) this.polygon.shortfall = shortfall;
    return ring;
  }

  /** Applies the constraints at the end of step k. An inner set gets the margins that keep them between the steps too. */
  private constrain(k: number): void {
    const { part, steps, inner } = this.sweep;
    if (part.within.length === 0) return;
    const sides: Side[] = k < steps.count && !this.discrete ? ["before", "after"] : ["after"];
    const exact = this.ringAt(this.within, steps.clocks[k], sides);
    if (!inner || this.discrete) {
      this.polygon.intersect(exact);
      return;
    }
    const margin = 2 * Math.max(steps.sway[k - 1] ?? 0, steps.sway[k] ?? 0) + (steps.error[k - 1] ?? 0);
    const ring = exact.map((entry, i) => (i % LINE === 2 ? entry - margin : entry));
    this.polygon.intersect(ring);
    const bulge = steps.bulges?.subarray(4 * k - 4, 4 * k);
    if (k === 0 || !bulge?.some((entry) => Math.abs(entry) > 1e-15)) return;
    const bent = bulge.map((entry, i) => BULGE_MARGIN * entry + (i % 3 ? 0 : 1));
    pullBack(ring, ring.length, bent, 0);
    this.polygon.intersect(ring);
  }

  /** The player whom the set favours may vary its input within a step, and the other holds it. */
  private offset(push: Push, k: number, sign: number, favoured: boolean): void {
    if (favoured && !this.discrete) {
      this.moves.offset(push, push.early, k, sign);
      this.moves.offset(push, push.late, k, sign);
    } else this.moves.offset(push, push.held, k, sign);
  }

  /** Takes the maximiser's sets away, and the step's error with them. */
  private erode(k: number): void {
    const { steps, inner } = this.sweep;
    for (const push of steps.pushes) {
      if (push.signs[k] >= 0) continue;
      this.offset(push, k, -1, inner);
    }
  }

  /** Adds the minimiser's sets to a tight polygon. */
  private grow(k: number): void {
    const { steps, inner } = this.sweep;
    const { polygon } = this;
    const allowed = this.looseness * doseOf(steps, k, 1);
    let excess = 0;
    for (const push of steps.pushes) {
      if (push.signs[k] <= 0) continue;
      excess += prepareSum(polygon, push, k, allowed);
      this.offset(push, k, 1, !inner);
    }
    if (inner) this.moves.translate(0, 0, -excess);
  }

  /** From the coordinates at the end of step k to those at its start. */
  private mapBack(k: number): void {
    const { polygon } = this;
    const { maps } = this.sweep.steps;
    if (!maps) return;
    this.moves.apply();
    const [a, b, c, d] = maps.subarray(4 * k, 4 * k + 4);
    if (this.discrete) {
      // The map may mirror the plane or flatten it, so the ring is made anew.
      const lines = Array.from({ length: polygon.length / LINE }, (_, i) => {
        const [x, y, limit, rate] = polygon.lines.subarray(LINE * i, LINE * (i + 1));
        return [x * a + y * c, x * b + y * d, limit, rate];
      });
      polygon.lines = this.ringOf([...lines, ...this.box]);
      polygon.length = polygon.lines.length;
      return;
    }
    pullBack(polygon.lines, polygon.length, maps, 4 * k);
    this.strain += Math.hypot(a - 1, b, c, d - 1);
    if (this.strain < 1) return;
    polygon.intersect(ringOf(this.box));
    this.strain = 0;
  }
}

/** The integral over all the steps, or as far as it is not empty. */
export function carryBack(sweep: Sweep): Integral {
  const integral = new Integral(sweep);
  while (integral.done < sweep.steps.count && integral.polygon.shortfall === undefined) integral.advance();
  integral.ring();
  return integral;
}
