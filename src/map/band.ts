// Where a map's verdicts change: the region that is proved to be in the set, and the band round it that is undecided.
import { Contour, complement, type Region, RowWindow } from "./contour.js";
import { type Cut, reachedBy, ZERO_VALUE } from "./cut.js";
import type { FullSlice } from "./slice.js";

/** The verdict is yes in `proved`, unknown in the rest of `possible`, and no elsewhere. */
export interface Band {
  time: number;
  proved: Region;
  possible: Region;
}

/** An undecided node with a value this near to 0 is taken to lie on the level. */
const ON_LEVEL = 4e-3;

/** Whether an undecided node with this value lies off the level, which then does not show it. */
export function needsBand({ quantity }: Pick<FullSlice, "quantity">, value: number): boolean {
  return quantity === "time" || !(Math.abs(value) <= ON_LEVEL);
}

/** Follows the level where the verdicts agree with it. Elsewhere it knows only which two nodes it passes between. */
class Boundary {
  private readonly contour: Contour;
  private readonly window: RowWindow;
  private startsInside = false;

  constructor(
    private readonly slice: FullSlice,
    private readonly cut: Cut,
    private readonly holdsUndecided: boolean,
  ) {
    const fraction: Cut["fraction"] = (...nodes) =>
      Number.isFinite(nodes[1]) && nodes[2] !== Infinity
        ? cut.fraction(...(nodes.map((node) => (Number.isFinite(node) ? node : Number.NaN)) as typeof nodes))
        : Number.NaN;
    this.contour = new Contour(slice.x, slice.y, { ...cut, fraction });
    this.window = new RowWindow(slice.x.count, slice.y.count);
  }

  addRow(i: number, values: Float64Array, verdict: Int8Array): void {
    const row = this.window.row(i);
    const inside = this.holdsUndecided;
    row.set(values);
    for (let j = verdict.indexOf(0); j >= 0; j = verdict.indexOf(0, j + 1)) {
      if (row[j] <= this.cut.threshold === inside) continue;
      row[j] = (inside ? -1 : 1) * (needsBand(this.slice, row[j]) ? Infinity : 1e-9);
    }
    if (i === 0) this.startsInside = row[0] <= this.cut.threshold;
    this.window.pass(i, this.contour);
  }

  finish(): Region {
    return { lines: this.contour.finish(), startsInside: this.startsInside };
  }
}

/** Takes the rows of the latest time's layer in order. */
export class BandTracer {
  private readonly time: number;
  /** Round the nodes that are surely within the cut, and round those that may be. */
  private readonly boundaries: Boundary[];
  private readonly previous: Int8Array;
  private needed = false;

  constructor(
    private readonly slice: FullSlice,
    private readonly violations = false,
  ) {
    this.previous = new Int8Array(slice.y.count);
    this.time = Math.max(...slice.times);
    const cut = slice.quantity === "time" ? reachedBy(this.time) : ZERO_VALUE;
    this.boundaries = [false, true].map((undecided) => new Boundary(slice, cut, undecided));
  }

  addRow(i: number, values: Float64Array, verdict: Int8Array): void {
    const { previous } = this;
    for (let j = verdict.indexOf(0); j >= 0 && !this.needed; j = verdict.indexOf(0, j + 1)) {
      // Where the value is flat, undecided nodes cover an area however near to 0 they are.
      const area = i > 0 && verdict[j + 1] === 0 && previous[j] === 0 && previous[j + 1] === 0;
      this.needed = area || needsBand(this.slice, values[j]);
    }
    previous.set(verdict);
    for (const boundary of this.boundaries) boundary.addRow(i, values, verdict);
  }

  /** None if the level itself parts yes from no. */
  finish(): Band | undefined {
    if (!this.needed) return undefined;
    const regions = this.boundaries.map((boundary) => boundary.finish());
    const [proved, possible] = this.violations ? regions.map(complement).reverse() : regions;
    return { time: this.time, proved, possible };
  }
}
