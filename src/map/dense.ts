// Solves every node of a slice.

import type { Report } from "../backend/backend.js";
import type { RunOptions } from "../batch/batches.js";
import { inBatches, rowsOf } from "../batch/batches.js";
import type { Engine } from "../batch/jobs.js";
import type { FeedbackOption } from "../batch/settings.js";
import { InputError } from "../errors.js";
import type { Kind } from "../game/kind.js";
import { LIMITS } from "../limits.js";
import { methodFor } from "../method/choose.js";
import type { Problem } from "../problem/problem.js";
import { structureOf } from "../quadrature/structure.js";
import { solveLayer, statesBetween } from "./layer.js";
import type { FullSlice } from "./slice.js";
import { shapeOf } from "./slice.js";

/** Arrays are in C order, with shape (layers, x count, y count) or (layers, x count, y count, z count). */
export interface ReachMap extends Report {
  slice: FullSlice;
  kind: Kind;
  /** φ, or the minimum time with NaN where there is none. */
  values: Float64Array;
  converged: Uint8Array;
  /** The member of the union that gives the answer; -1 where there is no minimum time. */
  target: Int16Array;
  solves: number;
}

export interface MapOptions extends RunOptions, FeedbackOption {
  /** Solve only the entries from ≤ i < to of the map's flat arrays, and return just those. */
  part?: { from: number; to: number };
}

export type MapArrays = Pick<ReachMap, "values" | "converged" | "target">;

export function nodeCount(slice: FullSlice): number {
  return shapeOf(slice).reduce((product, length) => product * length);
}

/** The entries asked for, checked. */
export function partOf(slice: FullSlice, { part }: MapOptions): { from: number; to: number } {
  const total = nodeCount(slice);
  const { from, to } = part ?? { from: 0, to: total };
  if (part && !(Number.isSafeInteger(from) && Number.isSafeInteger(to) && from >= 0 && from <= to && to <= total)) {
    throw new InputError("part", `runs from ${from} to ${to}; give whole numbers in order from 0 to ${total}`);
  }
  if (to - from > LIMITS.nodes) {
    throw new InputError(
      "x",
      `makes a map of ${to - from} nodes; reduce the counts to the limit of ${LIMITS.nodes} in all, or use a checkpoint`,
    );
  }
  return { from, to };
}

/** Fills the arrays with a part of the map, and returns how many nodes needed float64. */
export async function solveMap(
  engine: Engine,
  request: FeedbackOption & { problem: Problem; slice: FullSlice; tolerance: number; from: number; to: number },
  arrays: MapArrays,
  { signal, onProgress }: MapOptions,
): Promise<number> {
  const { problem, slice, tolerance, feedback, from, to } = request;
  const structure = structureOf(problem);
  const timed = slice.quantity === "time";
  const times = timed ? [Math.max(...slice.times)] : slice.times;
  const perLayer = nodeCount(slice) / times.length;
  let refined = 0;
  for (let layer = Math.floor(from / perLayer); layer * perLayer < to; layer++) {
    const question = { structure, start: slice.clock ?? 0, time: times[layer], tolerance, feedback, total: perLayer };
    const offset = layer * perLayer;
    const span = {
      from: Math.max(from, offset),
      to: Math.min(to, offset + perLayer),
      size: methodFor(question).batchSize(question, slice.quantity),
      overlap: engine.overlap && !timed,
    };
    const options = { signal, onProgress: (done: number) => onProgress?.(span.from - from + done, to - from) };
    refined += await inBatches(span, options, (first, end) => {
      const nodes = { problem, slice, from: first - offset, to: end - offset };
      const { values, converged, target } = rowsOf(arrays, to - from, first - from, end - from);
      return timed
        ? methodFor(question).times(engine, question, statesBetween(nodes), { time: values, converged, target })
        : solveLayer(engine, question, nodes, { value: values, converged, target });
    });
  }
  return refined;
}
