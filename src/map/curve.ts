// What is drawn of a map along one axis: each layer as a curve, and the stretches of the axis that are in the set.
import { needsBand } from "./band.js";
import { type Cut, reachedBy, ZERO_VALUE } from "./cut.js";
import type { ReachMap } from "./dense.js";
import type { Sketcher } from "./sketch.js";
import type { AnySlice, Axis, FullSlice } from "./slice.js";
import { coordinate } from "./slice.js";

/** From one value of the state to another, in the axis's direction. */
export type Interval = [from: number, to: number];

/** One layer of a map, at every node or, past a few thousand, at those that keep its shape. */
export interface Curve {
  /** For a time map, the latest of the times. */
  time: number;
  x: number[];
  /** φ, or the minimum time with NaN where there is none. */
  values: number[];
}

export interface CurveSketch {
  slice: FullSlice<AnySlice>;
  /** One for each layer. */
  curves: Curve[];
  /** The set at each of the slice's times, cut off at the axis's ends. */
  sets: { time: number; intervals: Interval[] }[];
  /** Where the verdict at the latest time is unknown, to half a node's spacing. */
  unknown: Interval[];
  /** Set where the times are those of the first violation, the problem having no target. */
  violations?: boolean;
}

const MOST_BINS = 2048;

/** Keeps the least and the greatest node of each bin, and those on either side of a gap. */
function curveOf(axis: Axis, time: number, values: Float64Array): Curve {
  const width = Math.ceil(axis.count / MOST_BINS);
  const kept = new Set([0, axis.count - 1]);
  for (let from = 0; from < axis.count; from += width) {
    let [least, most, gap] = [from, from, -1];
    for (let k = from; k < Math.min(axis.count, from + width); k++) {
      if (Number.isNaN(values[k])) gap = k;
      else {
        if (!(values[k] >= values[least])) least = k;
        if (!(values[k] <= values[most])) most = k;
      }
    }
    for (const node of gap < 0 ? [least, most] : [least, most, gap]) kept.add(node);
  }
  const nodes = [...kept].sort((a, b) => a - b);
  return { time, x: nodes.map((node) => coordinate(axis, node)), values: nodes.map((node) => values[node]) };
}

/** The runs of nodes that `holds` takes. `crossing` gives the place of a change between a node and the next, from 0 to 1. */
function intervalsOf(axis: Axis, holds: (node: number) => boolean, crossing: (node: number) => number): Interval[] {
  const ends = holds(0) ? [axis.from] : [];
  for (let node = 0; node < axis.count - 1; node++)
    if (holds(node) !== holds(node + 1)) ends.push(coordinate(axis, node + crossing(node)));
  if (ends.length % 2) ends.push(axis.to);
  return Array.from({ length: ends.length / 2 }, (_, k) => [ends[2 * k], ends[2 * k + 1]]);
}

function setOf(axis: Axis, values: Float64Array, cut: Cut, violations: boolean): Interval[] {
  const within = (node: number): boolean => values[node] <= cut.threshold;
  return intervalsOf(
    axis,
    (node) => within(node) !== violations,
    (node) => {
      const [behind, near, far, beyond] = (within(node) ? [-1, 0, 1, 2] : [2, 1, 0, -1]).map(
        (step) => values[node + step] ?? Number.NaN,
      );
      const fraction = cut.fraction(behind, near, far, beyond);
      return Number.isNaN(fraction) ? 0.5 : within(node) ? fraction : 1 - fraction;
    },
  );
}

/** Sketches a map that arrives in order, holding one layer of it at a time. */
export function createCurveSketcher(
  slice: FullSlice<AnySlice>,
  { violations = false }: Pick<CurveSketch, "violations"> = {},
): Sketcher<CurveSketch> {
  const { x, times } = slice;
  const timeMap = slice.quantity === "time";
  const latest = Math.max(...times);
  const layers = timeMap ? [latest] : times;
  const sketch: CurveSketch = { slice, curves: [], sets: [], unknown: [], violations };
  const [values, verdict] = [new Float64Array(x.count), new Int8Array(x.count)];
  let filled = 0;

  function endLayer(time: number): void {
    sketch.curves.push(curveOf(x, time, values));
    for (const level of timeMap ? times : [time]) {
      const intervals = setOf(x, values, timeMap ? reachedBy(level) : ZERO_VALUE, violations);
      sketch.sets.push({ time: level, intervals });
    }
    const undecided = (node: number): boolean =>
      verdict[node] === 0 && (needsBand(slice, values[node]) || verdict[node - 1] === 0 || verdict[node + 1] === 0);
    if (time === latest) sketch.unknown = intervalsOf(x, undecided, () => 0.5);
    filled = 0;
  }

  return {
    add(part): void {
      for (let from = 0; from < part.values.length; ) {
        if (sketch.curves.length === layers.length) throw new Error("the sketch was given more nodes than its map has");
        const to = Math.min(part.values.length, from + x.count - filled);
        values.set(part.values.subarray(from, to), filled);
        if (part.verdict) verdict.set(part.verdict.subarray(from, to), filled);
        filled += to - from;
        from = to;
        if (filled === x.count) endLayer(layers[sketch.curves.length]);
      }
    },
    finish(): CurveSketch {
      if (sketch.curves.length < layers.length) throw new Error("the sketch was given fewer nodes than its map has");
      return sketch;
    },
  };
}

/** The curves of a whole map along one axis. */
export function sketchCurves(map: ReachMap<AnySlice>): CurveSketch {
  const sketcher = createCurveSketcher(map.slice, map);
  sketcher.add(map);
  return sketcher.finish();
}
