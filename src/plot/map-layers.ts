// The line work of a map's figure. Each layer comes with its entries in the legend.
import type { Region } from "../map/contour.js";
import type { Line, Point } from "../map/polyline.js";
import type { Sketch } from "../map/sketch.js";
import type { FullSlice } from "../map/slice.js";
import type { Frame } from "./frame.js";
import { crossPath, type LegendEntry } from "./legend.js";
import type { Wording } from "./map-wording.js";
import { orderedColor, THEMES, type Theme, verdictColors } from "./palette.js";
import { hatch } from "./set-layers.js";
import type { Layer } from "./sheet.js";
import { type Attributes, element, formatNumber } from "./svg.js";

/** A path to draw, as points in the order of the figure's axes. */
export interface DrawnPath {
  label: string;
  points: readonly (readonly number[])[];
  /** Dashed, for one that falls short of what is asked. */
  failed?: boolean;
  /** Shown as dots too, for the steps of discrete time. */
  stepped?: boolean;
}

type Pen = Pick<Frame, "theme" | "x" | "y" | "path">;

const MOST_LEGEND_TIMES = 12;
const MOST_STEP_DOTS = 80;

/** A line on a casing of the paper's colour, so that it shows on any shade. */
export function cased(frame: Pen, d: string, stroke: string, marks: Attributes): string {
  const casing = element("path", {
    d,
    stroke: frame.theme.paper,
    "stroke-opacity": 0.7,
    "stroke-width": 3.6,
    fill: "none",
  });
  return (
    casing + element("path", { d, stroke, "stroke-width": 1.9, "stroke-linecap": "round", fill: "none", ...marks })
  );
}

/** The colour of the k-th of `count` times. */
export function timeColor(theme: Theme, k: number, count: number): string {
  const [first, last] = theme === THEMES.dark ? [0.6, 1] : [0.8, 0];
  return count > 1 ? orderedColor(first + ((last - first) * k) / (count - 1)) : theme.ink;
}

/** Of many times' entries, a few that end with the last. */
export function thinnedLegend(entries: LegendEntry[]): LegendEntry[] {
  const stride = Math.ceil(entries.length / MOST_LEGEND_TIMES);
  return entries.filter((_, k) => (entries.length - 1 - k) % stride === 0);
}

/** The zero level sets of the given times, coloured in order of time. */
export function levelLayer(frame: Frame, sketch: Sketch, indices: number[], name: string): Layer {
  const ordered = indices.toSorted((a, b) => sketch.levels[a].time - sketch.levels[b].time);
  const drawn = ordered.map((index, k) => {
    const { time, lines } = sketch.levels[index];
    const stroke = timeColor(frame.theme, k, indices.length);
    const label = `${name} ${formatNumber(time)}`;
    if (lines.length === 0) {
      return {
        svg: "",
        entry: { stroke, label: `${label} (${sketch.startsInside[index] ? "all" : "none"} of this view)` },
      };
    }
    const marks = { "data-level": "0", "data-time": String(time) };
    return { svg: cased(frame, lines.map(frame.path).join(""), stroke, marks), entry: { stroke, label } };
  });
  return {
    svg: drawn.map(({ svg }) => svg).join(""),
    legend: thinnedLegend(drawn.map(({ entry }) => entry)),
  };
}

/**
 * A set's region, from its boundary alone. Each open line is closed along the window's edge on the side away from the first
 * node, so that under the even-odd rule a point is filled when an odd number of lines part it from that node.
 */
export function regionPath(frame: Frame, { x, y }: FullSlice, { lines, startsInside }: Region): string {
  const corners: Point[] = [
    [x.from, y.from],
    [x.to, y.from],
    [x.to, y.to],
    [x.from, y.to],
  ];
  const sideOf = (point: Point): number => {
    const [across, up] = [(point[0] - x.from) / (x.to - x.from), (point[1] - y.from) / (y.to - y.from)];
    const gaps = [up, 1 - across, 1 - up, across];
    return gaps.indexOf(Math.min(...gaps));
  };
  const rings = lines.map((line): Line => {
    const [start, end] = [line[0], line[line.length - 1]];
    const [from, to] = [sideOf(end), sideOf(start)];
    return [...line, ...(from < to ? corners.slice(from + 1, to + 1) : corners.slice(to + 1, from + 1).reverse())];
  });
  return [...rings, ...(startsInside ? [corners] : [])].map((ring) => `${frame.path(ring)}Z`).join("");
}

/**
 * What each colour is proved to mean, and the band where neither is. The band is solid between the bounds of a value,
 * and is else hatched over the colours, which still say something there.
 */
export function verdictLayer(frame: Frame, { slice, band }: Sketch, { yes, no }: Wording, solid: boolean): Layer {
  const { outside, unknown, paper } = frame.theme;
  const d = band ? regionPath(frame, slice, band.possible) + regionPath(frame, slice, band.proved) : "";
  const shape = { d, "fill-rule": "evenodd", "data-unknown": "" };
  if (!solid) {
    const svg = d && hatch(frame, d, unknown, false) + element("path", { ...shape, stroke: unknown });
    return { svg, legend: d ? [{ label: "unknown", stroke: unknown, fill: paper, hatched: true }] : [] };
  }
  const when = slice.times.length > 1 ? ` (T = ${formatNumber(Math.max(...slice.times))})` : "";
  return {
    svg: d && element("path", { ...shape, fill: unknown }),
    legend: [
      { label: yes + when, fill: verdictColors(frame.theme).yes },
      ...(d ? [{ label: "unknown", fill: unknown }] : []),
      { label: no, fill: verdictColors(frame.theme).no, stroke: outside[1] },
    ],
  };
}

export function doubtLayer(frame: Frame, doubts: readonly Point[]): Layer {
  if (doubts.length === 0) return { svg: "", legend: [] };
  const { warning: stroke, paper } = frame.theme;
  const d = doubts.map(([x, y]) => crossPath(frame.x(x), frame.y(y), 2.5)).join("");
  const casing = element("path", { d, stroke: paper, "stroke-opacity": 0.7, "stroke-width": 2.6 });
  return {
    svg: casing + element("path", { d, stroke, "stroke-width": 1.2, "data-unconverged": "" }),
    legend: [{ label: "unconverged", stroke, cross: true }],
  };
}

/** Paths from a hollow start to a solid end. Those with the same label share an entry in the legend. */
export function pathLayer(frame: Pen, paths: readonly DrawnPath[]): Layer {
  const { warning: stroke, paper } = frame.theme;
  const dot = (point: readonly number[], r: number, fill: string): string =>
    element("circle", { cx: frame.x(point[0]), cy: frame.y(point[1]), r, fill, stroke, "stroke-width": r / 2 });
  const drawn = paths
    .filter(({ points }) => points.length > 0)
    .map(({ label, points, failed, stepped }) => {
      const dash = failed ? "5 4" : undefined;
      const line = cased(frame, frame.path(points), stroke, { "data-path": "", "stroke-dasharray": dash });
      const steps = stepped && points.length <= MOST_STEP_DOTS ? points.map((point) => dot(point, 2, stroke)) : [];
      const ends = [dot(points[points.length - 1], 3.2, stroke), dot(points[0], 4, paper)];
      return { svg: [line, ...steps, ...ends].join(""), entry: { label, stroke, dash } };
    });
  return {
    svg: drawn.map(({ svg }) => svg).join(""),
    legend: [...new Map(drawn.map(({ entry }) => [entry.label, entry])).values()],
  };
}
