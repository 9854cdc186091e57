// Cuts a long list of points into batches, which bounds the memory and gives progress and aborts their moments.
import type { Structure } from "../quadrature/structure.js";

export interface RunOptions {
  signal?: AbortSignal;
  onProgress?: (done: number, total: number) => void;
}

/** (point, member) pairs in one batch, at rank 2. Batches this small stay in the processor's cache. */
const JOBS = 2 ** 15;

export function batchSize({ groups }: Structure): number {
  const numbers = groups.reduce((sum, { subsystem, members }) => sum + Math.max(2, subsystem.rank) * members.length, 0);
  return 64 * Math.ceil((2 * JOBS) / numbers / 64);
}

/** The same arrays, cut to the rows from ≤ i < to of `count`. */
export function rowsOf<Arrays extends object>(arrays: Arrays, count: number, from: number, to: number): Arrays {
  const cut = (array: Float64Array | object): object => {
    if (!("subarray" in array)) return rowsOf(array, count, from, to);
    const width = array.length / count;
    return array.subarray(from * width, to * width);
  };
  return Object.fromEntries(Object.entries(arrays).map(([key, array]) => [key, cut(array)])) as Arrays;
}

/**
 * Runs `solve` over the points from ≤ i < to and adds up what it returns. With `overlap`, one batch is prepared while
 * another is on the GPU.
 */
export async function inBatches(
  span: { from: number; to: number; size: number; overlap: boolean },
  { signal, onProgress }: RunOptions,
  solve: (from: number, to: number) => Promise<number>,
): Promise<number> {
  let [next, done, total] = [span.from, 0, 0];
  const drain = async (): Promise<void> => {
    while (next < span.to) {
      const [from, to] = [next, Math.min(span.to, next + span.size)];
      next = to;
      try {
        signal?.throwIfAborted();
        const counted = await solve(from, to);
        total += counted;
        done += to - from;
        onProgress?.(done, span.to - span.from);
      } catch (error) {
        next = span.to;
        throw error;
      }
    }
  };
  const outcomes = await Promise.allSettled(span.overlap ? [drain(), drain()] : [drain()]);
  for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
  signal?.throwIfAborted();
  return total;
}
