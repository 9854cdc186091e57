// The line work of a map's figure. Each layer comes with its entries in the legend.
import type { Line, Point } from "../map/polyline.js";
import type { Sketch } from "../map/sketch.js";
import type { Frame } from "./frame.js";
import { crossPath, type LegendEntry } from "./legend.js";
import { mix, orderedColor, THEMES } from "./palette.js";
import { element, formatNumber } from "./svg.js";

export interface Layer {
  svg: string;
  legend: LegendEntry[];
}

const MOST_LEGEND_TIMES = 12;
/** A target that covers more of the plot than this is hatched. */
const LARGE_SHARE = 0.1;

/** A line on a casing of the paper's colour, so that it shows on any shade. */
function cased(frame: Frame, d: string, stroke: string, marks: Record<string, string>): string {
  const casing = element("path", { d, stroke: frame.theme.paper, "stroke-opacity": 0.7, "stroke-width": 3.6 });
  return casing + element("path", { d, stroke, "stroke-width": 1.9, "stroke-linecap": "round", ...marks });
}

/** The zero level sets of the given times, coloured in order of time. */
export function levelLayer(frame: Frame, sketch: Sketch, indices: number[], name: string): Layer {
  const ordered = indices.toSorted((a, b) => sketch.levels[a].time - sketch.levels[b].time);
  const [first, last] = frame.theme === THEMES.dark ? [0.6, 1] : [0.8, 0];
  const drawn = ordered.map((index, k) => {
    const { time, lines } = sketch.levels[index];
    const stroke =
      indices.length > 1 ? orderedColor(first + ((last - first) * k) / (indices.length - 1)) : frame.theme.ink;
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
  const stride = Math.ceil(drawn.length / MOST_LEGEND_TIMES);
  return {
    svg: drawn.map(({ svg }) => svg).join(""),
    legend: drawn.filter((_, k) => (drawn.length - 1 - k) % stride === 0).map(({ entry }) => entry),
  };
}

/**
 * A set's region, from its boundary alone. Each open line is closed along the window's edge on the side away from the first
 * node, so that under the even-odd rule a point is filled when an odd number of lines part it from that node.
 */
function regionOf(frame: Frame, { slice: { x, y }, levels, startsInside }: Sketch, index: number): string {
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
  const rings = levels[index].lines.map((line): Line => {
    const [start, end] = [line[0], line[line.length - 1]];
    const [from, to] = [sideOf(end), sideOf(start)];
    return [...line, ...(from < to ? corners.slice(from + 1, to + 1) : corners.slice(to + 1, from + 1).reverse())];
  });
  return [...rings, ...(startsInside[index] ? [corners] : [])].map((ring) => `${frame.path(ring)}Z`).join("");
}

export function fillSet(frame: Frame, sketch: Sketch, index: number): string {
  const d = regionOf(frame, sketch, index);
  return d && element("path", { d, fill: frame.theme.inside[0], "fill-opacity": 0.5, "fill-rule": "evenodd" });
}

/** The part of a drawing that lies in a set. Figures in one page share their names, so the clip is named for its shape. */
export function clipToSet(frame: Frame, sketch: Sketch, index: number, svg: string): string {
  const d = regionOf(frame, sketch, index);
  let hash = 0;
  for (let k = 0; k < d.length; k++) hash = (Math.imul(hash, 31) + d.charCodeAt(k)) >>> 0;
  const clip = element("clipPath", { id: `set-${hash}` }, [element("path", { d, "clip-rule": "evenodd" })]);
  return clip + element("g", { "clip-path": `url(#set-${hash})` }, [svg]);
}

/** The target's members, as polygons. One too small to see gets a ring; one that would hide much is only hatched. */
export function targetLayer(frame: Frame, outlines: Point[][]): Layer {
  const { plot, theme } = frame;
  const stroke = theme.target;
  const fill = mix(theme.paper, stroke, 0.35);
  const id = `hatch-${stroke.slice(1)}`;
  const tile = { id, width: 9, height: 9, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" };
  const hatch = element("pattern", tile, [element("path", { d: "M4.5 0v9", stroke, "stroke-width": 0.7 })]);
  const inView = (lengths: number[], from: number, length: number): number =>
    Math.min(from + length, Math.max(...lengths)) - Math.max(from, Math.min(...lengths));
  const shapes = outlines.flatMap((outline) => {
    const [xs, ys] = [outline.map(([x]) => frame.x(x)), outline.map(([, y]) => frame.y(y))];
    const [width, height] = [inView(xs, plot.left, plot.width), inView(ys, plot.top, plot.height)];
    if (width < 0 || height < 0) return [];
    const large = width * height > LARGE_SHARE * plot.width * plot.height;
    const ring = Math.max(width, height) < 4 ? element("circle", { cx: xs[0], cy: ys[0], r: 6, fill: "none" }) : "";
    const shape = { d: `${frame.path(outline)}Z`, "data-target": "", fill: large ? `url(#${id})` : fill };
    return [element("path", shape) + ring];
  });
  return {
    svg: hatch + element("g", { stroke, "stroke-width": 1.5, "fill-opacity": 0.75 }, shapes),
    legend: [{ label: shapes.length > 0 ? "target" : "target (not in this view)", stroke, fill }],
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

/** A path from a hollow start to a solid end. */
export function pathLayer(frame: Frame, label: string, points: readonly (readonly number[])[]): Layer {
  const { warning: stroke, paper } = frame.theme;
  const dots = [points.at(-1), points.at(0)].map((point, k) => {
    const dot = { r: k ? 4 : 3, fill: k ? paper : stroke, stroke, "stroke-width": 2 };
    return point ? element("circle", { cx: frame.x(point[0]), cy: frame.y(point[1]), ...dot }) : "";
  });
  return {
    svg: cased(frame, frame.path(points), stroke, { "data-path": "" }) + dots.join(""),
    legend: [{ label, stroke }],
  };
}
