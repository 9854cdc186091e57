// Labelled lines of equal minimum time.
import { Contour } from "../map/contour.js";
import { reachedBy } from "../map/cut.js";
import type { Heat } from "../map/heat.js";
import type { Line, Point } from "../map/polyline.js";
import type { Level } from "../map/sketch.js";
import { type Frame, roundValues } from "./frame.js";
import { element, formatNumber, text, textWidth } from "./svg.js";

type Points = readonly (readonly number[])[];

const LABEL_SIZE = 11;
const DARK = "#1b1f24";

/** Isochrones at round times strictly between `first` and `last`. */
export function roundIsochrones({ x, y, values }: Heat, first: number, last: number): Level[] {
  const row = (i: number): Float64Array => values.subarray(Math.max(0, i) * y.count, (i + 1) * y.count);
  const margin = 0.02 * (last - first);
  return roundValues(first, last, 6)
    .filter((time) => time > first + margin && time < last - margin)
    .map((time) => {
      const contour = new Contour(x, y, reachedBy(time));
      for (let i = 0; i < x.count - 1; i++) contour.addStrip(i, [i - 1, i, i + 1, i + 2].map(row));
      return { time, lines: contour.finish() };
    });
}

/** The pixel on the lines that is farthest from the frame and from the `taken` pixels, if any has room for a label away from the `plates` of others. */
function roomiest(frame: Frame, lines: Line[], taken: Point[], labelWidth: number, plates: Point[]): Point | undefined {
  const { left, top, width, height } = frame.plot;
  let [best, bestRoom]: [Point | undefined, number] = [undefined, 0];
  for (const line of lines) {
    const stride = Math.ceil(line.length / 100);
    for (let k = 0; k < line.length; k += stride) {
      const [x, y] = [frame.x(line[k][0]), frame.y(line[k][1])];
      if (Math.min(x - left, left + width - x) < labelWidth / 2 + 4 || Math.min(y - top, top + height - y) < 14)
        continue;
      if (plates.some((other) => Math.abs(x - other[0]) < labelWidth + 12 && Math.abs(y - other[1]) < 30)) continue;
      const room = taken.reduce((least, other) => Math.min(least, Math.hypot(x - other[0], y - other[1])), 1e6);
      if (room > Math.max(bestRoom, 9)) [best, bestRoom] = [[x, y], room];
    }
  }
  return best;
}

/** A sample of the lines' pixels. */
function pixelsOf(frame: Frame, lines: readonly Points[]): Point[] {
  const points = lines.flat();
  const stride = Math.ceil(points.length / 400);
  return points.filter((_, k) => k % stride === 0).map(([x, y]) => [frame.x(x), frame.y(y)]);
}

/** Each label goes where its line runs clearest of the other levels and of the `others`. */
export function drawIsochrones(
  frame: Frame,
  levels: readonly Level[],
  others: readonly Points[],
): { paths: string; labels: string } {
  const samples = [...levels.map(({ lines }) => lines), others].map((lines) => pixelsOf(frame, lines));
  const labelled: Point[] = [];
  const labels = levels.map(({ time, lines }, k) => {
    const label = `T = ${formatNumber(time)}`;
    const width = textWidth(label, LABEL_SIZE) + 6;
    const at = roomiest(frame, lines, samples.filter((_, other) => other !== k).flat(), width, labelled);
    if (!at) return "";
    const [x, y] = at;
    labelled.push(at);
    const plate = { x: x - width / 2, y: y - 7, width, height: 14, rx: 3, fill: "#ffffff", "fill-opacity": 0.88 };
    const lettering = { x, y: y + 4, fill: DARK, "font-size": LABEL_SIZE, "text-anchor": "middle" };
    return element("rect", plate) + text(label, lettering);
  });
  const paths = levels.map(({ time, lines }) => {
    const d = lines.map(frame.path).join("");
    const casing = element("path", { d, stroke: DARK, "stroke-opacity": 0.3, "stroke-width": 2.2 });
    return casing + element("path", { d, "data-isochrone": String(time), stroke: "#ffffff" });
  });
  return { paths: paths.join(""), labels: labels.join("") };
}
