// Rules out candidate times in float64; see shaders/scan.wgsl.

import { accurateSupport, inner, rounding } from "../../quadrature/hamiltonian.js";
import { BRANCHES, INTERVAL_HEAD, SCAN_HEAD, type ScanBatch } from "../backend.js";

/** Walks the chosen jobs from ≤ k < to, and writes their rows. */
export function scan(
  { intervals, rows: jobs, chosen }: ScanBatch,
  accuracy: number,
  results: Float64Array,
  from: number,
  to: number,
): void {
  const { data, rank, stateCount, cells, termRows, termStates } = intervals;
  const stride = SCAN_HEAD + rank + stateCount;
  const [direction, away, point] = [0, 1, 2].map(() => new Float64Array(rank));
  let sag = 0;

  /** The bound at an interval's start (side 0) or end (side 1). It also sets `sag`. */
  const boundAt = (interval: number, side: number, state: number): number => {
    let drift = 0;
    let size = 0;
    sag = 0;
    for (let k = 0, at = interval + INTERVAL_HEAD; k < termRows.length; k++, at += 4) {
      const factor = direction[termRows[k]] * (termStates[k] < stateCount ? jobs[state + termStates[k]] : 1);
      drift += factor * data[at + side];
      size += Math.abs(factor * data[at + side]);
      sag += Math.abs(factor) * data[at + 2];
    }
    accurateSupport(data, 4 * data[interval + 2 * side + 1], direction, point, accuracy);
    const pushed = drift + inner(direction, point);
    const shortfall = accurateSupport(data, 4 * data[interval + 2 * side], away, point, accuracy, pushed - 1, 0.1);
    const pulled = inner(direction, point);
    return (
      pushed + pulled - shortfall - data[interval + 7] - rounding(cells + rank * stateCount) * (size + Math.abs(pulled))
    );
  };

  for (let k = from; k < to; k++) {
    const job = chosen[k];
    const state = job * stride + SCAN_HEAD + rank;
    for (let i = 0; i < rank; i++) {
      direction[i] = jobs[job * stride + SCAN_HEAD + i];
      away[i] = -direction[i];
    }
    let interval = 4 * jobs[job * stride];
    const limit = jobs[job * stride + 1];
    const known = jobs[job * stride + 2] > 1;
    let atStart = known ? jobs[job * stride + 2] : boundAt(interval, 0, state);
    let done = 0;
    if (!known && data[interval + 6] <= limit) {
      done = data[interval + 9];
      interval = 4 * data[interval + 8];
    }
    while (interval >= 0) {
      const bound = boundAt(interval, 1, state);
      const left = 1 - done;
      sag *= left;
      const dip = Math.max(0, 4 * sag - Math.abs(bound - atStart));
      if (Math.min(atStart, bound) - (dip > 0 ? dip * (dip / (16 * sag)) : 0) > 1) {
        atStart = bound;
        done = 0;
        interval = 4 * data[interval + 4];
      } else if (data[interval + 5] >= 0 && data[interval + 6] < limit) {
        const fall = atStart - bound + 4 * sag;
        const safe = atStart > 1 ? 0.999 * left * Math.min(1, (atStart - 1) / fall) : 0;
        const skipped = Math.floor(BRANCHES * (done + safe));
        const share = Math.max(0, skipped / BRANCHES - done) / left;
        atStart -= share * (fall - 4 * sag * share);
        done = Math.max(0, BRANCHES * done - skipped);
        const deepest = data[interval + 6] + 1 >= limit;
        interval = 4 * (data[interval + 5] + skipped * (INTERVAL_HEAD / 4 + termRows.length));
        if (deepest) atStart = boundAt(interval, 0, state);
      } else break;
    }
    results[3 * k] = interval / 4;
    results[3 * k + 1] = atStart;
    results[3 * k + 2] = 1;
  }
}
