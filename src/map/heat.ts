// What a picture keeps of a map besides its lines. Neither part grows with the map.
import type { Point } from "./polyline.js";
import type { Axis } from "./slice.js";
import { coordinate } from "./slice.js";

/** One layer of a map at no more than 512 nodes a side, in the map's order. */
export interface Heat {
  x: Axis;
  y: Axis;
  values: Float64Array;
  target: Int16Array;
}

const MOST_HEAT_NODES = 512;
const DOUBT_BINS = 64;

/** Keeps the nodes nearest to those of a coarser grid. */
export class HeatSampler {
  readonly heat: Heat;
  private readonly rows: Map<number, number>;
  private readonly columns: number[];

  constructor(x: Axis, y: Axis) {
    const [rows, columns] = [x, y].map(({ count }) => {
      const kept = Math.min(count, MOST_HEAT_NODES);
      return Array.from({ length: kept }, (_, k) => Math.round((k * (count - 1)) / (kept - 1)));
    });
    this.rows = new Map(rows.map((row, k) => [row, k]));
    this.columns = columns;
    const size = rows.length * columns.length;
    this.heat = {
      x: { ...x, count: rows.length },
      y: { ...y, count: columns.length },
      values: new Float64Array(size),
      target: new Int16Array(size),
    };
  }

  addRow(i: number, values: Float64Array, target: Int16Array): void {
    const row = this.rows.get(i);
    if (row === undefined) return;
    const { columns, heat } = this;
    for (let k = 0; k < columns.length; k++) {
      heat.values[row * columns.length + k] = values[columns[k]];
      heat.target[row * columns.length + k] = target[columns[k]];
    }
  }
}

/** A copy in which each node with no value takes the greatest of its neighbours', if they have any. */
export function widened(heat: Heat): Heat {
  const { x, y, values, target } = heat;
  const wide = { ...heat, values: values.slice(), target: target.slice() };
  for (let node = 0; node < values.length; node++) {
    if (!Number.isNaN(values[node])) continue;
    const [i, j] = [Math.floor(node / y.count), node % y.count];
    for (let row = Math.max(0, i - 1); row < Math.min(x.count, i + 2); row++) {
      for (let column = Math.max(0, j - 1); column < Math.min(y.count, j + 2); column++) {
        const next = row * y.count + column;
        if (Number.isNaN(values[next]) || values[next] <= wide.values[node]) continue;
        wide.values[node] = values[next];
        wide.target[node] = target[next];
      }
    }
  }
  return wide;
}

/** Remembers one unconverged node in each small patch of the window, so that none is lost between pixels. */
export class Doubts {
  private readonly patches = new Map<number, Point>();

  constructor(
    private readonly x: Axis,
    private readonly y: Axis,
  ) {}

  add(i: number, j: number): void {
    const { x, y, patches } = this;
    const patch = Math.floor((i * DOUBT_BINS) / x.count) * DOUBT_BINS + Math.floor((j * DOUBT_BINS) / y.count);
    if (!patches.has(patch)) patches.set(patch, [coordinate(x, i), coordinate(y, j)]);
  }

  get points(): Point[] {
    return [...this.patches.values()];
  }
}
