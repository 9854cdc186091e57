import type { FrameAxis } from "./frame.js";

/** An axis that holds the values, with `margin` times their span to spare at each end. */
export function axisAround(label: string, values: Iterable<number>, margin = 0.05): FrameAxis {
  let [from, to] = [Infinity, -Infinity];
  for (const value of values) [from, to] = [Math.min(from, value), Math.max(to, value)];
  const size = Math.max(Math.abs(from), Math.abs(to));
  // A span of mere rounding is no span.
  const spare = margin * (to - from > 1e-12 * size ? to - from : 2 * (size || 1));
  return { label, from: from - spare, to: to + spare };
}
