// A map as CSV: a row for each node, in the order of its flat arrays.
import type { ReachMap } from "../../map/dense.js";
import type { MapArrays } from "../../map/layer.js";
import type { AnySlice, FullSlice } from "../../map/slice.js";
import { axesOf, coordinate } from "../../map/slice.js";
import { verdictsOf } from "../../map/verdicts.js";
import { csvHeader, ROWS_AT_ONCE } from "./table.js";

export function mapCsvHeader(slice: FullSlice<AnySlice>): string {
  const states = axesOf(slice).map(({ state }) => state);
  const leading = slice.quantity === "time" ? [...states, "time"] : ["time", ...states, "value"];
  return csvHeader([...leading, "converged", "target", "verdict"]);
}

/** The rows of a part that starts at entry `from`. */
export function* mapCsvRows(slice: FullSlice<AnySlice>, part: MapArrays, from: number): Generator<string> {
  const axes = axesOf(slice);
  const last = axes[axes.length - 1];
  const outer = axes.slice(0, -1).reverse();
  /** The cells that stay the same while the last axis runs. */
  const lead = (line: number): string => {
    let [cells, rest] = ["", line];
    for (const axis of outer) {
      cells = `${coordinate(axis, rest % axis.count)},${cells}`;
      rest = Math.floor(rest / axis.count);
    }
    return slice.quantity === "time" ? cells : `${slice.times[rest]},${cells}`;
  };
  const verdict = verdictsOf(part);
  const places = Array.from(
    { length: Math.min(last.count, part.values.length) },
    (_, i) => `${coordinate(last, (from + i) % last.count)},`,
  );
  let cells = "";
  for (let start = 0; start < part.values.length; start += ROWS_AT_ONCE) {
    let text = "";
    for (let i = start; i < Math.min(part.values.length, start + ROWS_AT_ONCE); i++) {
      if (i === 0 || (from + i) % last.count === 0) cells = lead(Math.floor((from + i) / last.count));
      text += `${cells}${places[i % places.length]}${part.values[i]},${part.converged[i]},${part.target[i]},${verdict[i]}\n`;
    }
    yield text;
  }
}

/** A map as CSV, in pieces: `new Blob([...mapToCsv(map)])` makes a download of it. */
export function* mapToCsv(map: ReachMap<AnySlice>): Generator<string> {
  yield mapCsvHeader(map.slice);
  yield* mapCsvRows(map.slice, map, 0);
}
