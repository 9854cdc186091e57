// The nearest point of a unit set. The same formulas are in shaders/minimax.wgsl.
import { SHAPE_CODES } from "../quadrature/table.js";

/** Moves the `width` entries from `at` on to the nearest point of the unit set. */
export function project(shape: number, entries: Float64Array, at: number, width: number): void {
  const end = at + width;
  if (shape !== SHAPE_CODES.simplex) {
    let square = 0;
    for (let c = at; c < end; c++) square += entries[c] * entries[c];
    const length = Math.sqrt(square);
    if (length > 1) for (let c = at; c < end; c++) entries[c] /= length;
    return;
  }
  // Michelot's method: lower the entries that stay positive until they add up to 1. They are measured from the
  // greatest, so that those which matter keep their digits.
  let most = -Infinity;
  for (let c = at; c < end; c++) most = Math.max(most, entries[c]);
  let level = -1;
  for (let lap = 0, before = 0; lap < width; lap++) {
    let [sum, count] = [-1, 0];
    for (let c = at; c < end; c++) {
      if (!(entries[c] - most > level)) continue;
      sum += entries[c] - most;
      count++;
    }
    if (count === before) break;
    [level, before] = [sum / count, count];
  }
  for (let c = at; c < end; c++) entries[c] = Math.max(0, entries[c] - most - level);
}
