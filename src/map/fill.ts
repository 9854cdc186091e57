// Fills a layer of a map from solves at the corners of cells, which are halved until their corners vouch for their insides.
// The first cells are fixed on the grid, and each is judged by its own corners alone, so a node's value does not depend
// on which other nodes are asked for.
import { type Kind, verdictOf } from "../game/kind.js";
import type { Nearby, Planes } from "../method/convex-parts.js";
import type { Sink } from "../value/values.js";
import { CellBounds } from "./cell-bounds.js";
import type { Axis } from "./slice.js";

/** The nodes from ≤ i < to of a layer, counted with the last axis fastest. */
export interface Patch {
  axes: readonly Axis[];
  from: number;
  to: number;
  tolerance: number;
  kind: Kind;
}

/** Bounds every convex part at these nodes. */
type NodeSolver = (nodes: readonly number[], nearby: Nearby) => Promise<Planes[]>;

/** The side of the first cells, in maps of one, two and three axes. */
export const FIRST_SIDES = [1024, 64, 16];
/** The share of the tolerance by which a filled node may be out. */
const ERROR_SHARE = 0.9;
/** A cell with no side longer than this is given up as soon as halving it looks hopeless. */
const SMALL_SIDE = 8;

function joined(before: Planes, more: Planes): Planes {
  const [lower, upper, slope] = (["lower", "upper", "slope"] as const).map((key) => {
    const both = new Float64Array(before[key].length + more[key].length);
    both.set(before[key]);
    both.set(more[key], before[key].length);
    return both;
  });
  const hints = more.hints && before.hints?.concat(more.hints);
  return { ...more, lower, upper, slope, hints, searched: before.searched || more.searched };
}

/** The parts' bounds at the nodes of several batches in turn. */
export function joinParts(before: readonly Planes[], more: Planes[]): Planes[] {
  return before.length ? more.map((part, p) => joined(before[p], part)) : more;
}

/**
 * A list of cells holds, for each, its first node's indices and then its last node's. A cell owns the nodes from its first
 * up to but not at its last, and those at its last too where the grid ends.
 */
class Filler {
  private readonly dimensions: number;
  private readonly counts: number[];
  private readonly strides: number[];
  /** The least and the greatest index of the patch's nodes on each axis. */
  private readonly low: number[] = [];
  private readonly high: number[] = [];
  private readonly rowOf = new Map<number, number>();
  private parts: Planes[] = [];
  /**
   * For each corner of the halves, the row of the corner before it on the axes that were cut. Every cell that asks for a
   * node agrees on that one, but not with three axes, where there are none.
   */
  private parents: number[] = [];
  private readonly bounds: CellBounds[] = [];
  /** The verdicts of nodes that are shown to be inside and outside. */
  private inside = 0;
  private readonly outside: number;
  // The cell in hand: its ends, its corners' rows in `parts`, and the parts that may be the least in it.
  private readonly first: Int32Array;
  private readonly last: Int32Array;
  private readonly rows: Int32Array;
  private readonly lengths: Float64Array;
  private readonly places: Float64Array;
  private readonly rivals: CellBounds[] = [];
  private rivalCount = 0;

  constructor(
    private readonly patch: Patch,
    private readonly sink: Required<Omit<Sink, "details">>,
  ) {
    const { axes, from, to, kind } = patch;
    this.dimensions = axes.length;
    this.counts = axes.map(({ count }) => count);
    this.strides = axes.map((_, a) => this.counts.slice(a + 1).reduce((product, count) => product * count, 1));
    for (const [a, count] of this.counts.entries()) {
      const [start, end] = [from, to - 1].map((node) => Math.floor(node / this.strides[a]));
      const whole = Math.floor(start / count) < Math.floor(end / count);
      this.low.push(whole ? 0 : start % count);
      this.high.push(whole ? count - 1 : end % count);
    }
    this.outside = verdictOf(1, 1, kind);
    [this.first, this.last] = [new Int32Array(axes.length), new Int32Array(axes.length)];
    [this.lengths, this.places] = [new Float64Array(axes.length), new Float64Array(axes.length)];
    this.rows = new Int32Array(2 ** axes.length);
  }

  firstCells(): number[] {
    const side = FIRST_SIDES[this.dimensions - 1];
    let starts: number[][] = [[]];
    for (const [a, count] of this.counts.entries()) {
      const [from, to] = [this.low[a], this.high[a]].map((index) => Math.floor(Math.min(index, count - 2) / side));
      const own = Array.from({ length: to - from + 1 }, (_, k) => (from + k) * side);
      starts = starts.flatMap((before) => own.map((start) => [...before, start]));
    }
    return starts.flatMap((first) => [
      ...first,
      ...first.map((start, a) => Math.min(start + side, this.counts[a] - 1)),
    ]);
  }

  /** Solves the cells' new corners, fills the cells that they vouch for, and returns the halves of the others. */
  async refine(cells: readonly number[], solve: NodeSolver): Promise<number[]> {
    const [nodes, near]: number[][] = [[], []];
    const rows = this.cornerRows(cells, nodes, near);
    if (nodes.length) this.parts = joinParts(this.parts, await solve(nodes, { parts: this.parts, rows: near }));
    this.parents = [];
    while (this.bounds.length < this.parts.length) this.bounds.push(new CellBounds(this.dimensions));
    this.inside = this.parts.some(({ searched }) => searched) ? 0 : verdictOf(-1, -1, this.patch.kind);
    const halves: number[] = [];
    for (let cell = 0; cell * this.rows.length < rows.length; cell++) this.settle(cells, rows, cell, halves);
    return halves;
  }

  /** Each cell's corners as rows of `parts`. Those that have no row yet are added to `nodes`, and their parents to `near`. */
  private cornerRows(cells: readonly number[], nodes: number[], near: number[]): Int32Array {
    const { dimensions, strides, rowOf, parents } = this;
    const corners = this.rows.length;
    const rows = new Int32Array((cells.length / (2 * dimensions)) * corners);
    for (let at = 0, next = 0; at < cells.length; at += 2 * dimensions) {
      for (let k = 0; k < corners; k++) {
        let node = 0;
        for (let a = 0; a < dimensions; a++) node += strides[a] * cells[at + a + ((k >> a) & 1) * dimensions];
        let row = rowOf.get(node);
        if (row === undefined) {
          row = rowOf.size;
          rowOf.set(node, row);
          nodes.push(node);
          near.push(next < parents.length ? parents[next] : -1);
        }
        rows[next++] = row;
      }
    }
    return rows;
  }

  private settle(cells: readonly number[], allRows: Int32Array, cell: number, halves: number[]): void {
    const { dimensions, first, last, rows } = this;
    let side = 0;
    for (let a = 0; a < dimensions; a++) {
      first[a] = cells[2 * dimensions * cell + a];
      last[a] = cells[2 * dimensions * cell + dimensions + a];
      side = Math.max(side, last[a] - first[a]);
    }
    for (let k = 0; k < rows.length; k++) rows[k] = allRows[cell * rows.length + k];
    const fault = this.measure();
    if (!fault) {
      this.paint(0, 0);
      return;
    }
    // Bulges fall with the square of the side at best, and the gaps at the corners do not fall.
    const hopeless = !(fault.error - fault.bulges + fault.bulges / side ** 2 <= this.allowed(fault));
    if (side > SMALL_SIDE || (side > 2 && !hopeless)) {
      this.halve(fault, halves);
      return;
    }
    // The first corner is solved already, and the cell's other nodes stay open.
    last.set(first);
    rows.fill(rows[0]);
    if (!this.measure()) this.paint(0, 0);
  }

  private allowed({ least }: CellBounds): number {
    return ERROR_SHARE * this.patch.tolerance * Math.max(1, least);
  }

  /** Finds the parts that may be the least in the cell, and returns one whose estimate may be out by too much. */
  private measure(): CellBounds | undefined {
    const { parts, bounds, rivals, lengths, first, last } = this;
    for (let a = 0; a < this.dimensions; a++) {
      const { from, to, count } = this.patch.axes[a];
      lengths[a] = last[a] - first[a] > 1 ? ((last[a] - first[a]) * (to - from)) / (count - 1) : 0;
    }
    let nearest = bounds[0];
    for (let p = 0; p < parts.length; p++) {
      bounds[p].measure(parts[p], this.rows, lengths);
      if (bounds[p].upper[0] < nearest.upper[0]) nearest = bounds[p];
    }
    this.rivalCount = 0;
    for (let p = 0; p < parts.length; p++) {
      if (bounds[p] !== nearest && bounds[p].isAbove(nearest)) continue;
      if (!(bounds[p].error <= this.allowed(bounds[p]))) return bounds[p];
      rivals[this.rivalCount++] = bounds[p];
    }
    return undefined;
  }

  /** Cuts the cell across each axis that has much of the bulge, and lists the pieces that own a node of the patch. */
  private halve({ bulge, bulges, error }: CellBounds, halves: number[]): void {
    const { dimensions, first, last, low, high, counts } = this;
    let cut = 0;
    for (let a = 0; a < dimensions; a++) {
      const bent = !(bulge[a] * 2 * dimensions < bulges && 2 * bulges > error);
      if (last[a] - first[a] > 1 && bent) cut |= 1 << a;
    }
    for (let piece = 0; piece <= cut; piece++) {
      if (piece & ~cut) continue;
      const at = halves.length;
      for (let a = 0; a < dimensions; a++) halves.push(piece & (1 << a) ? (first[a] + last[a]) >> 1 : first[a]);
      let owns = true;
      for (let a = 0; a < dimensions; a++) {
        const end = cut & ~piece & (1 << a) ? (first[a] + last[a]) >> 1 : last[a];
        halves.push(end);
        owns &&= halves[at + a] <= high[a] && (end > low[a] || end === counts[a] - 1);
      }
      if (!owns) halves.length = at;
      else if (dimensions < 3 && this.parts[0].hints)
        for (let k = 0; k < this.rows.length; k++) this.parents.push(this.rows[k & (~cut | piece)]);
    }
  }

  /** Writes the cell's nodes whose indices on the axes before `a` add up to `offset`. */
  private paint(a: number, offset: number): void {
    const [start, length] = [this.first[a], this.last[a] - this.first[a]];
    const count = length === 0 || this.last[a] === this.counts[a] - 1 ? length + 1 : length;
    const step = 1 / (length || 1);
    if (a === this.dimensions - 1) {
      this.paintRow(offset + start - this.patch.from, count, step);
      return;
    }
    const end = Math.min(count - 1, this.high[a] - start);
    for (let k = Math.max(0, this.low[a] - start); k <= end; k++) {
      this.places[a] = k * step;
      this.paint(a + 1, offset + (start + k) * this.strides[a]);
    }
  }

  /** A node whose side of the boundary is in doubt stays open. */
  private paintRow(at: number, count: number, step: number): void {
    const { rivals, rivalCount, inside, outside } = this;
    const { value, converged, verdict } = this.sink;
    const from = Math.max(0, -at);
    const to = Math.min(count, value.length - at);
    let doubt = 0;
    for (let r = 0; r < rivalCount; r++) {
      rivals[r].chooseRow(this.places);
      doubt = Math.max(doubt, rivals[r].error * rivals[r].clearance);
    }
    const { start, rise, sag, target } = rivals[0];
    const alone = rivalCount === 1;
    // Memory that is never written costs nothing.
    if (alone && target !== 0 && from < to) this.sink.target.fill(target, at + from, at + to);
    for (let k = from, node = at + from; k < to; k++, node++) {
      const t = k * step;
      const distance = alone ? start + t * (rise - (1 - t) * sag) : this.least(t, node);
      value[node] = distance > 0 ? distance * distance - 1 : -1;
      converged[node] = distance - 1 > doubt || 1 - distance > doubt ? 1 : 0;
      verdict[node] = distance > 1 ? outside : inside;
    }
  }

  /** The least of the rivals' estimates at a place in their rows. The first of equals is the node's target. */
  private least(t: number, node: number): number {
    let least = Infinity;
    for (let r = 0; r < this.rivalCount; r++) {
      const { start, rise, sag, target } = this.rivals[r];
      const distance = Math.max(0, start + t * (rise - (1 - t) * sag));
      if (distance >= least) continue;
      least = distance;
      this.sink.target[node] = target;
    }
    return least;
  }
}

/**
 * Writes the nodes that need no solve of their own into a sink of zeros, and marks them converged. The rest are left open.
 */
export async function fillPatch(patch: Patch, solve: NodeSolver, sink: Required<Omit<Sink, "details">>): Promise<void> {
  const filler = new Filler(patch, sink);
  for (let cells = filler.firstCells(); cells.length > 0; ) cells = await filler.refine(cells, solve);
}
