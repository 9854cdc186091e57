// Answers every node of a slice, a patch of a layer at a time.

import type { Report } from "../backend/backend.js";
import type { RunOptions } from "../batch/batches.js";
import { rowsOf } from "../batch/batches.js";
import type { Engine } from "../batch/jobs.js";
import type { FeedbackOption } from "../batch/settings.js";
import { InputError } from "../errors.js";
import type { Kind } from "../game/kind.js";
import { LIMITS } from "../limits.js";
import { type Layer, type MapArrays, patchSize, solvePatch, type Tally } from "./layer.js";
import type { AnySlice, FullSlice, Slice } from "./slice.js";
import { nodeCount, nodesPerLayer } from "./slice.js";
import type { VerdictCounts } from "./verdicts.js";

/** Arrays are in C order, with shape (layers, x count), then the counts of y and z where the slice has them. */
export interface ReachMap<Axes extends AnySlice = Slice> extends Report, MapArrays {
  slice: FullSlice<Axes>;
  kind: Kind;
  /** The states that were solved. The other nodes are filled in from those, within the tolerance. */
  solves: number;
  /** How many nodes have each verdict. */
  verdicts: VerdictCounts;
  /** Whether the times are those of the first violation, the problem having no target. */
  violations: boolean;
}

export interface MapOptions extends RunOptions, FeedbackOption {
  /** Solve only the entries from ≤ i < to of the map's flat arrays, and return just those. */
  part?: { from: number; to: number };
}

/** The entries asked for, checked. */
export function partOf(slice: FullSlice<AnySlice>, { part }: MapOptions): { from: number; to: number } {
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

/**
 * Writes the map's entries from `from` on into arrays of zeros.
 * @param latest The layer of the latest time.
 */
export async function solveMap(
  engine: Engine,
  latest: Layer,
  from: number,
  arrays: MapArrays,
  { signal, onProgress }: RunOptions,
): Promise<Tally> {
  const { slice, question } = latest;
  const times = slice.quantity === "time" ? [question.time] : slice.times;
  const [total, count, size] = [nodesPerLayer(slice), arrays.values.length, patchSize(latest)];
  const tally = { solves: 0, refined: 0 };
  for (let done = 0; done < count; ) {
    const first = (from + done) % total;
    const length = Math.min(count - done, total - first, size - (first % size));
    const layer = { ...latest, question: { ...question, time: times[Math.floor((from + done) / total)], total } };
    const { solves, refined } = await solvePatch(engine, layer, first, rowsOf(arrays, count, done, done + length), {
      signal,
      onProgress: (solved, open) => solved < open && onProgress?.(done + Math.floor((length * solved) / open), count),
    });
    tally.solves += solves;
    tally.refined += refined;
    done += length;
    onProgress?.(done, count);
  }
  signal?.throwIfAborted();
  return tally;
}
