// A search grows from early times, through windows that are each eight times as late as the last. A generous horizon then
// costs no accuracy, and nothing is integrated far past the answer.
import { BRANCHES } from "../backend/backend.js";
import { inOrder, jumpsIn } from "../problem/schedule.js";
import type { Question } from "../value/values.js";
import { spectrumOf } from "./spectrum.js";

/** Times to go, both included. */
export interface Window {
  readonly from: number;
  readonly to: number;
}

/** The first window is no longer than this, nor than so many radians or time constants of a mode that does not die out. */
const LONGEST_FIRST = 64;
const MOST_RADIANS = 64;
/** A window ends this far before a jump of the target, and the next starts this far after it, relative to its clock time. */
const HAIR = 1e-13;

/** The windows that cover the question's time, in order. φ is continuous in each. */
export function windowsOf({ structure, start, time }: Question): Window[] {
  const subsystems = structure.groups.map(({ subsystem }) => subsystem);
  const liveliest = Math.max(...subsystems.map(({ A }) => spectrumOf(A)?.liveliness ?? 0));
  const ends = [time];
  while (ends[0] > Math.min(LONGEST_FIRST, MOST_RADIANS / liveliest)) ends.unshift(ends[0] / BRANCHES);
  const jumps = subsystems.flatMap(({ target }) => jumpsIn(target.shift?.knots ?? []));
  const hairs = new Map(jumps.map((jump) => [jump - start, HAIR * jump]));
  const windows: Window[] = [];
  let from = 0;
  for (const end of inOrder([...ends, ...[...hairs.keys()].filter((jump) => jump > 0 && jump <= time)])) {
    const hair = end > 0 ? (hairs.get(end) ?? 0) : 0;
    windows.push({ from, to: Math.max(from, end - hair) });
    from = Math.min(time, start > 0 ? end + hair : end);
  }
  return windows[windows.length - 1].to < time ? [...windows, { from: time, to: time }] : windows;
}

export function timeAt({ from, to }: Window, share: number): number {
  return share < 1 ? from + share * (to - from) : to;
}

export function shareAt({ from, to }: Window, time: number): number {
  return to > from ? (time - from) / (to - from) : 0;
}

/** How far an answer may be out: the tolerance times max(1, time), and less if the search is short. */
export function allowedError(tolerance: number, time: number, horizon: number): number {
  return tolerance * Math.min(horizon / 4, Math.max(1, time));
}

/** Shares of a window stay exact in float64 to this depth of eighths. */
export const DEEPEST = 17;
/** An answer that is early in its window gets up to four more levels, so that it keeps its digits in any unit of time. */
const EARLIEST_SHARE = BRANCHES ** -4;

/** How many times a window must be cut in eighths for the parts to be short enough as an answer at this time. */
export function answerDepth({ from, to }: Window, tolerance: number, time: number): number {
  const longest = allowedError(tolerance, time, Math.min(to, Math.max(32 * time, EARLIEST_SHARE * to)));
  let depth = 1;
  for (let length = (to - from) / BRANCHES; length > longest && depth < DEEPEST - 3; length /= BRANCHES) depth++;
  return depth;
}
