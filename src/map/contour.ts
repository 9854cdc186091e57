// Marching squares: from the grid cells that a level crosses to joined lines.
// d3-contour needs the whole grid at once, and closes its rings along the window's edge.
import type { Cut } from "./cut.js";
import { bend, type Line, type Point, type Slack, smooth } from "./polyline.js";
import type { Axis } from "./slice.js";
import { coordinate } from "./slice.js";

/** The value at a node, and NaN beyond the grid. */
export type Field = (i: number, j: number) => number;

/** Rows (or planes) i − 1 to i + 2 of a grid. One that lies beyond the grid is empty. */
export type Strip = readonly Float64Array[];

/** A part of the window, by its boundary. With the first node's side, the lines tell inside from outside. */
export interface Region {
  /** No segment runs along the window's edge. */
  lines: Line[];
  startsInside: boolean;
}

export function complement({ lines, startsInside }: Region): Region {
  return { lines: lines.map((line) => line.toReversed()), startsInside: !startsInside };
}

/** The last four rows (or planes) of a grid that arrives in order. */
export class RowWindow {
  private readonly ring: Float64Array[];

  constructor(
    private readonly count: number,
    rowLength: number,
  ) {
    this.ring = [0, 1, 2, 3].map(() => new Float64Array(rowLength));
  }

  row(i: number): Float64Array {
    return i >= 0 && i < this.count ? this.ring[i % 4] : new Float64Array(0);
  }

  /** Hands over the strips that row i completes: a strip needs the row after it, or the end of the grid. */
  pass(i: number, tracer: { addStrip(i: number, rows: Strip): void }): void {
    for (const strip of i === this.count - 1 ? [i - 2, i - 1] : [i - 2]) {
      const rows = [-1, 0, 1, 2].map((step) => this.row(strip + step));
      if (strip >= 0) tracer.addStrip(strip, rows);
    }
  }
}

/**
 * For each pattern of inside corners (bit k for corner k, anticlockwise), the segments as [from side, to side], where
 * side k runs from corner k to the next. Opposite inside corners are joined, as they are in any convex set.
 */
export const SEGMENTS: readonly (readonly [number, number])[][] = Array.from({ length: 16 }, (_, pattern) => {
  const inside = (corner: number): boolean => ((pattern >> (corner % 4)) & 1) === 1;
  return [0, 1, 2, 3]
    .filter((side) => inside(side) && !inside(side + 1))
    .map((from) => [from, (from + [1, 2, 3].filter((step) => inside(from + step + 1))[0]) % 4] as const);
});

const CORNER_X = [0, 1, 1, 0];
const CORNER_Y = [0, 0, 1, 1];

/** Where the boundary crosses a grid edge, in grid indices. */
interface Crossing {
  at: Point;
  slack?: Slack;
  next?: Crossing;
  hasPrevious: boolean;
}

/** The edges of cell (i, j) on which its segments start and end, each as its inside node and its outside node. */
export function crossedEdges(i: number, j: number, field: Field, threshold: number): [Point, Point][][] {
  const corners = CORNER_X.map((dx, k): Point => [i + dx, j + CORNER_Y[k]]);
  const pattern = corners.reduce((bits, node, k) => (field(...node) <= threshold ? bits | (1 << k) : bits), 0);
  return SEGMENTS[pattern].map(([from, to]) => [
    [corners[from], corners[(from + 1) % 4]],
    [corners[(to + 1) % 4], corners[to]],
  ]);
}

/** The four nodes in a row that place the crossing of an edge. */
export function stencil(inside: Point, outside: Point): Point[] {
  const [di, dj] = [outside[0] - inside[0], outside[1] - inside[1]];
  return [[inside[0] - di, inside[1] - dj], inside, outside, [outside[0] + di, outside[1] + dj]];
}

/** Collects cells in any order and joins their segments. Memory grows with the lines' length alone. */
export class Contour {
  private readonly crossings = new Map<number, Crossing>();

  constructor(
    private readonly x: Axis,
    private readonly y: Axis,
    private readonly cut: Cut,
  ) {}

  /** Adds the cell between the nodes (i, j) and (i + 1, j + 1). */
  addCell(i: number, j: number, field: Field): void {
    for (const edges of crossedEdges(i, j, field, this.cut.threshold)) {
      const [start, end] = edges.map(([inside, outside]) => this.crossing(inside, outside, field));
      start.next = end;
      end.hasPrevious = true;
    }
  }

  /** Adds every cell between the rows of nodes i and i + 1. */
  addStrip(i: number, rows: Strip): void {
    const field: Field = (row, j) => rows[row - i + 1][j] ?? Number.NaN;
    for (const j of mixedCells(rows[1], rows[2], this.cut.threshold)) this.addCell(i, j, field);
  }

  /**
   * The lines in state coordinates, the same whatever the order of the cells, with the set on their left when both axes
   * rise. Call it once.
   */
  finish(): Line[] {
    const ordered = [...this.crossings].sort(([a], [b]) => a - b).map(([, crossing]) => crossing);
    const lines: Line[] = [];
    for (const start of [...ordered.filter(({ hasPrevious }) => !hasPrevious), ...ordered]) {
      if (!start.next) continue;
      const chain = [start];
      for (let crossing = start; crossing.next; crossing = chain[chain.length - 1]) {
        chain.push(crossing.next);
        crossing.next = undefined;
      }
      const points = chain.map(({ at }) => at);
      smooth(
        points,
        chain.map(({ slack }) => slack),
      );
      const line = (this.cut.curved ? bend(points, [this.x.count, this.y.count]) : points)
        .map(([i, j]): Point => [coordinate(this.x, i), coordinate(this.y, j)])
        .filter(([x, y], k, all) => k === 0 || x !== all[k - 1][0] || y !== all[k - 1][1]);
      if (line.length > 1) lines.push(line);
    }
    return lines;
  }

  private crossing(inside: Point, outside: Point, field: Field): Crossing {
    const axis = inside[0] === outside[0] ? 1 : 0;
    const low = inside[axis] < outside[axis] ? inside : outside;
    const edge = 2 * (low[0] * this.y.count + low[1]) + axis;
    let crossing = this.crossings.get(edge);
    if (!crossing) {
      const [behind, near, far, beyond] = stencil(inside, outside).map((node) => field(...node));
      const fraction = this.cut.fraction(behind, near, far, beyond);
      const known = !Number.isNaN(fraction);
      const place = (share: number): number => inside[axis] + (outside[axis] - inside[axis]) * share;
      const at: Point = [...inside];
      at[axis] = place(known ? fraction : 0.5);
      // With no value outside, the fraction is extrapolated. Times steepen toward a tube's edge, so it overshoots.
      const ends = (known ? [fraction / 2, fraction] : [0.05, 0.95]).map(place);
      const slack = { axis, low: Math.min(...ends), high: Math.max(...ends) };
      crossing = { at, slack: known && !Number.isNaN(far) ? undefined : slack, hasPrevious: false };
      this.crossings.set(edge, crossing);
    }
    return crossing;
  }
}

/** The cells between two rows that have corners on both sides. Every node of a dense map passes through this loop. */
function mixedCells(before: Float64Array, after: Float64Array, threshold: number): number[] {
  const cells: number[] = [];
  for (let j = 0, below = 0; j < before.length; j++) {
    const above = (before[j] <= threshold ? 1 : 0) + (after[j] <= threshold ? 1 : 0);
    if ((below + above) & 3 && j > 0) cells.push(j - 1);
    below = above;
  }
  return cells;
}
