// From a map, whole or streamed, to its level sets and the little else that a picture needs.
import { type Band, BandTracer, needsBand } from "./band.js";
import { Contour, complement, RowWindow } from "./contour.js";
import { reachedBy, ZERO_VALUE } from "./cut.js";
import type { ReachMap } from "./dense.js";
import { Doubts, type Heat, HeatSampler } from "./heat.js";
import type { Line, Point } from "./polyline.js";
import type { FullSlice } from "./slice.js";
import { shapeOf } from "./slice.js";
import { type Mesh, Mesher } from "./surface.js";

/**
 * The boundary of the set at one time: of {φ ≤ 0} in a value map, and in a time map of the tube up to that time, or of
 * the states with no violation by then.
 */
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
  /** Where nodes are unconverged, thinned. If they are many, those that have a verdict or lie in the band are left out. */
  doubts: Point[];
  /** The verdicts at the latest time, unless they change from yes to no along its level. */
  band?: Band;
  /** Set where the times are those of the first violation, the problem having no target. */
  violations?: boolean;
}

type Part = Pick<ReachMap, "values" | "converged" | "target"> & { verdict?: Int8Array };

export interface Sketcher<Drawn = Sketch> {
  /** Takes the next entries of the map's flat arrays. Parts may have any length, and are not kept. */
  add(part: Part): void;
  /** Call it once, after the last part. */
  finish(): Drawn;
}

/** More marks than this would litter a picture. */
const FEW_DOUBTS = 64;

/** Sketches a map that arrives in order, holding four rows of it at a time. */
export function createSketcher(slice: FullSlice, { violations = false }: Pick<Sketch, "violations"> = {}): Sketcher {
  const { x, y, z, times } = slice;
  const timeMap = slice.quantity === "time";
  const depth = z?.count ?? 1;
  const rowLength = y.count * depth;
  const rowCount = shapeOf(slice)[0] * x.count;
  const cuts = times.map((time) => (timeMap ? reachedBy(time) : ZERO_VALUE));
  const contours = z ? [] : cuts.map((cut) => new Contour(x, y, cut));
  const meshers = z ? cuts.map((cut) => new Mesher([x, y, z], cut)) : [];
  const tracers = z ? meshers : contours;
  const sampler = z ? undefined : new HeatSampler(x, y);
  const band = z ? undefined : new BandTracer(slice, violations);
  const latestLayer = timeMap ? 0 : times.indexOf(Math.max(...times));
  const [doubts, undecided] = [new Doubts(x, y), new Doubts(x, y)];
  const startsInside: boolean[] = [];
  const [target, verdict] = [new Int16Array(rowLength), new Int8Array(rowLength)];
  const window = new RowWindow(x.count, rowLength);
  let [row, filled, judged] = [0, 0, false];

  function endRow(): void {
    const [layer, i] = [Math.floor(row / x.count), row % x.count];
    for (const level of timeMap ? times.keys() : [layer]) {
      if (i === 0) startsInside[level] = window.row(0)[0] <= cuts[level].threshold;
      window.pass(i, tracers[level]);
    }
    if (layer === latestLayer) {
      sampler?.addRow(i, window.row(i), target);
      if (judged) band?.addRow(i, window.row(i), verdict);
    }
    [row, filled] = [row + 1, 0];
  }

  function addDoubts({ converged, verdict: verdicts, values }: Part, from: number, to: number): void {
    const flags = converged.subarray(from, to);
    const banded = judged && band && Math.floor(row / x.count) === latestLayer;
    for (let k = flags.indexOf(0); k >= 0; k = flags.indexOf(0, k + 1)) {
      const j = Math.floor((filled + k) / depth);
      doubts.add(row % x.count, j);
      if (!verdicts?.[from + k] && !(banded && needsBand(slice, values[from + k]))) undecided.add(row % x.count, j);
    }
  }

  return {
    add(part: Part): void {
      judged = part.verdict?.length === part.values.length;
      for (let from = 0; from < part.values.length; ) {
        if (row === rowCount) throw new Error("the sketch was given more nodes than its map has");
        const to = Math.min(part.values.length, from + rowLength - filled);
        window.row(row % x.count).set(part.values.subarray(from, to), filled);
        target.set(part.target.subarray(from, to), filled);
        if (part.verdict) verdict.set(part.verdict.subarray(from, to), filled);
        addDoubts(part, from, to);
        filled += to - from;
        from = to;
        if (filled === rowLength) endRow();
      }
    },
    finish(): Sketch {
      if (row < rowCount) throw new Error("the sketch was given fewer nodes than its map has");
      const regions = startsInside
        .map((inside, k) => ({ lines: contours[k]?.finish() ?? [], startsInside: inside }))
        .map((region) => (violations ? complement(region) : region));
      return {
        slice,
        levels: z ? [] : regions.map(({ lines }, k) => ({ time: times[k], lines })),
        surfaces: meshers.map((mesher, k) => ({ time: times[k], ...mesher.finish(violations) })),
        startsInside: regions.map((region) => region.startsInside),
        heat: sampler?.heat,
        doubts: (doubts.points.length > FEW_DOUBTS ? undecided : doubts).points,
        band: band?.finish(),
        violations,
      };
    },
  };
}

/** The level sets of a whole map, or its surfaces if it has a z axis. */
export function sketchMap(map: ReachMap): Sketch {
  const sketcher = createSketcher(map.slice, map);
  sketcher.add(map);
  return sketcher.finish();
}
