// From a map, whole or streamed, to its level sets and the little else that a picture needs.
import { Contour } from "./contour.js";
import { reachedBy, ZERO_VALUE } from "./cut.js";
import type { ReachMap } from "./dense.js";
import { Doubts, type Heat, HeatSampler } from "./heat.js";
import type { Line, Point } from "./polyline.js";
import type { FullSlice } from "./slice.js";
import { shapeOf } from "./slice.js";
import { type Mesh, Mesher } from "./surface.js";

/** The boundary of the set at one time: of {φ ≤ 0} in a value map, and of the tube up to that time in a time map. */
export interface Level {
  time: number;
  /** No segment runs along the window's edge. */
  lines: Line[];
}

export interface Surface extends Mesh {
  time: number;
}

/** What is drawn of a map. */
export interface Sketch {
  slice: FullSlice;
  /** One for each of the slice's times; none if it has a z axis. */
  levels: Level[];
  /** One for each of the slice's times if it has a z axis; else none. */
  surfaces: Surface[];
  /** For each time, whether the set holds the window's first node. With the lines, this tells inside from outside. */
  startsInside: boolean[];
  /** The layer of the latest time, thinned. */
  heat?: Heat;
  /** Where nodes are unconverged, thinned. */
  doubts: Point[];
}

type Part = Pick<ReachMap, "values" | "converged" | "target">;

export interface Sketcher {
  /** Takes the next entries of the map's flat arrays. Parts may have any length, and are not kept. */
  add(part: Part): void;
  /** Call it once, after the last part. */
  finish(): Sketch;
}

/** Sketches a map that arrives in order, holding four rows of it at a time. */
export function createSketcher(slice: FullSlice): Sketcher {
  const { x, y, z, times } = slice;
  const timeMap = slice.quantity === "time";
  const rowLength = y.count * (z?.count ?? 1);
  const rowCount = shapeOf(slice)[0] * x.count;
  const cuts = times.map((time) => (timeMap ? reachedBy(time) : ZERO_VALUE));
  const contours = z ? [] : cuts.map((cut) => new Contour(x, y, cut));
  const meshers = z ? cuts.map((cut) => new Mesher([x, y, z], cut)) : [];
  const tracers = z ? meshers : contours;
  const sampler = z ? undefined : new HeatSampler(x, y);
  const heatLayer = timeMap ? 0 : times.indexOf(Math.max(...times));
  const doubts = new Doubts(x, y);
  const startsInside: boolean[] = [];
  const target = new Int16Array(rowLength);
  const ring = [0, 1, 2, 3].map(() => new Float64Array(rowLength));
  const rowAt = (i: number): Float64Array => (i >= 0 && i < x.count ? ring[i % 4] : new Float64Array(0));
  let [row, filled] = [0, 0];

  function endRow(): void {
    const [layer, i] = [Math.floor(row / x.count), row % x.count];
    for (const level of timeMap ? times.keys() : [layer]) {
      if (i === 0) startsInside[level] = rowAt(0)[0] <= cuts[level].threshold;
      // A strip needs the row after it, or the end of the layer.
      for (const strip of i === x.count - 1 ? [i - 2, i - 1] : [i - 2]) {
        if (strip >= 0) tracers[level].addStrip(strip, [strip - 1, strip, strip + 1, strip + 2].map(rowAt));
      }
    }
    if (layer === heatLayer) sampler?.addRow(i, rowAt(i), target);
    [row, filled] = [row + 1, 0];
  }

  return {
    add(part: Part): void {
      for (let from = 0; from < part.values.length; ) {
        if (row === rowCount) throw new Error("the sketch was given more nodes than its map has");
        const to = Math.min(part.values.length, from + rowLength - filled);
        rowAt(row % x.count).set(part.values.subarray(from, to), filled);
        target.set(part.target.subarray(from, to), filled);
        for (let k = from; k < to; k++) {
          if (part.converged[k] === 0) doubts.add(row % x.count, Math.floor((filled + k - from) / (z?.count ?? 1)));
        }
        filled += to - from;
        from = to;
        if (filled === rowLength) endRow();
      }
    },
    finish(): Sketch {
      if (row < rowCount) throw new Error("the sketch was given fewer nodes than its map has");
      return {
        slice,
        levels: contours.map((contour, k) => ({ time: times[k], lines: contour.finish() })),
        surfaces: meshers.map((mesher, k) => ({ time: times[k], ...mesher.finish() })),
        startsInside,
        heat: sampler?.heat,
        doubts: doubts.points,
      };
    },
  };
}

/** The level sets of a whole map, or its surfaces if it has a z axis. */
export function sketchMap(map: ReachMap): Sketch {
  const sketcher = createSketcher(map.slice);
  sketcher.add(map);
  return sketcher.finish();
}
