// A problem's own sets in a figure: the target, the obstacles, and what `within` forbids.
import type { Point } from "../map/polyline.js";
import { intervalOf, outlineOf } from "../map/set-outline.js";
import type { Target } from "../problem/model.js";
import { modelOf, type Problem } from "../problem/problem.js";
import type { Frame } from "./frame.js";
import { boxPath } from "./legend.js";
import { mix } from "./palette.js";
import type { Layer } from "./sheet.js";
import { type Attributes, clipped, element, formatNumber } from "./svg.js";

/** The polygons in which a figure cuts the common part of some sets. */
type Cutter = (sets: readonly Target[]) => Point[][];

/** A target that covers more of the plot than this is hatched, so that it hides nothing. */
const LARGE_SHARE = 0.1;
const HATCH_STEP = 11;

function ringsOf(frame: Frame, polygons: Point[][]): string {
  return polygons.map((polygon) => (polygon.length > 0 ? `${frame.path(polygon)}Z` : "")).join("");
}

/** Rules the inside of path data with lines that rise or fall. */
export function hatch(
  { plot: { left, top, width, height } }: Frame,
  d: string,
  stroke: string,
  rising: boolean,
): string {
  const lines = Array.from({ length: Math.ceil((width + height) / HATCH_STEP) }, (_, k) =>
    rising
      ? `M${left + k * HATCH_STEP} ${top}l${-height} ${height}`
      : `M${left + width - k * HATCH_STEP} ${top}l${height} ${height}`,
  );
  return clipped(d, element("path", { d: lines.join(""), stroke, "stroke-width": 0.7 }));
}

/** The width and height in pixels of what is in view of some points, if anything is. */
function sizeInView({ plot, x, y }: Frame, points: Point[]): number[] | undefined {
  const inView = (lengths: number[], from: number, length: number): number =>
    Math.min(
      from + length,
      lengths.reduce((a, b) => Math.max(a, b), -Infinity),
    ) -
    Math.max(
      from,
      lengths.reduce((a, b) => Math.min(a, b), Infinity),
    );
  const size = [
    inView(
      points.map((point) => x(point[0])),
      plot.left,
      plot.width,
    ),
    inView(
      points.map((point) => y(point[1])),
      plot.top,
      plot.height,
    ),
  ];
  return Math.min(...size) >= 0 ? size : undefined;
}

/** Filled sets. One too small to see gets a ring. */
function solidLayer(frame: Frame, members: Point[][][], name: "target" | "obstacle", label: string): Layer {
  const { plot, theme } = frame;
  const [stroke, fill] =
    name === "target" ? [theme.target, mix(theme.paper, theme.target, 0.35)] : [theme.ink, theme.obstacle];
  const hatchings: boolean[] = [];
  const shapes = members.flatMap((polygons, member) => {
    const points = polygons.flat();
    const size = sizeInView(frame, points);
    if (!size) return [];
    const d = ringsOf(frame, polygons);
    const large = name === "target" && size[0] * size[1] > LARGE_SHARE * plot.width * plot.height;
    hatchings.push(large);
    const [cx, cy] = [frame.x(points[0][0]), frame.y(points[0][1])];
    const ring = Math.max(...size) < 4 ? element("circle", { cx, cy, r: 6 }) : "";
    const shape = element("path", { d, [`data-${name}`]: member, fill: large ? "none" : fill });
    return [(large ? hatch(frame, d, stroke, true) : "") + shape + ring];
  });
  const style = name === "target" ? { "stroke-width": 1.5, "fill-opacity": 0.75 } : { "stroke-width": 0.8 };
  const swatch = shapes.length > 0 && hatchings.every(Boolean) ? { fill: theme.paper, hatched: true } : { fill };
  return {
    svg: element("g", { stroke, ...style }, shapes),
    legend:
      members.length > 0
        ? [{ label: shapes.length > 0 ? label : `${label} (not in this view)`, stroke, ...swatch }]
        : [],
  };
}

/** Hatches all that is outside the polygons. */
function limitLayer(frame: Frame, allowed: Point[][]): Layer {
  const { plot, theme } = frame;
  const stroke = theme.obstacle;
  const edge = ringsOf(frame, allowed);
  const outside = boxPath(plot) + edge;
  const line: Attributes = { d: edge, stroke, "stroke-width": 1.6, "data-within": "" };
  return {
    svg: hatch(frame, outside, stroke, true) + (edge && element("path", line)),
    legend: [{ label: "outside the limits", stroke, fill: theme.paper, hatched: true }],
  };
}

function layersOf(frame: Frame, problem: Problem, cut: Cutter, cutTarget = cut, targetLabel = "target"): Layer[] {
  const { targets, within, obstacles } = modelOf(problem);
  const allowed = cut(within);
  // Limits that cut nothing off the view are not drawn.
  const limited = JSON.stringify(allowed) !== JSON.stringify(cut([]));
  return [
    ...(limited ? [limitLayer(frame, allowed)] : []),
    solidLayer(
      frame,
      targets.map((set) => cutTarget([set])),
      "target",
      targetLabel,
    ),
    solidLayer(
      frame,
      obstacles.map((set) => cut([set])),
      "obstacle",
      obstacles.length > 1 ? "obstacles" : "obstacle",
    ),
  ];
}

/** The plane of the states at `indices` that passes through `state`. */
interface Plane {
  state: ArrayLike<number>;
  indices: readonly number[];
}

function cutterOf(frame: Frame, { state, indices }: Plane, clock: number): Cutter {
  const window = { state, axes: frame.axes.map((axis, k) => ({ ...axis, index: indices[k] })) };
  return (sets) => [outlineOf(sets, window, clock)];
}

/** Keeps a drawing inside the `within` sets, which a set drawn from a coarse grid could overstep. */
export function withinLimits(frame: Frame, problem: Problem, plane: Plane, clock: number, svg: string): string {
  const { within } = modelOf(problem);
  return svg && within.length > 0 ? clipped(ringsOf(frame, cutterOf(frame, plane, clock)(within)), svg) : svg;
}

/**
 * The sets in a plane. The constraints are drawn at the clock time `now` and the target at `target`. A set that is
 * elsewhere at the time `other` is outlined there too.
 */
export function planeLayers(
  frame: Frame,
  problem: Problem,
  plane: Plane,
  { now, target, other }: Record<"now" | "target" | "other", number>,
): Layer[] {
  const at = (clock: number): Cutter => cutterOf(frame, plane, clock);
  const { targets, within, obstacles } = modelOf(problem);
  const movedSince =
    (clock: number) =>
    (set: Target): string => {
      const [here, there] = [clock, other].map((time) => ringsOf(frame, at(time)([set])));
      return here === there ? "" : there;
    };
  const d = [...targets.map(movedSince(target)), ...[...within, ...obstacles].map(movedSince(now))].join("");
  const moved = { stroke: frame.theme.ink, dash: "2 3" };
  const ghosts = {
    svg: element("path", { d, stroke: moved.stroke, "stroke-dasharray": moved.dash, "stroke-width": 1.2 }),
    legend: [{ ...moved, label: `moving sets at t = ${formatNumber(other)}` }],
  };
  const isStill = targets.every((set) => String(at(now)([set])) === String(at(target)([set])));
  const label = isStill ? "target" : `target at t = ${formatNumber(target)}`;
  return [...layersOf(frame, problem, at(now), at(target), label), ...(d ? [ghosts] : [])];
}

/** Lines of the state space on which only the state at `index` varies. It runs `along` one axis, and they lie `at` places on the other. */
export interface Strip {
  index: number;
  along: "x" | "y";
  lines: readonly { at: number; clock: number; state: ArrayLike<number> }[];
}

/** The sets in a figure that has one state among its axes. The target is drawn `targetDelay` after each line's clock. */
export function stripLayers(frame: Frame, problem: Problem, { index, along, lines }: Strip, targetDelay = 0): Layer[] {
  const { from, to } = frame.axes[along === "x" ? 0 : 1];
  const spare = 0.02 * Math.abs(to - from);
  const [least, most] = [Math.min(from, to) - spare, Math.max(from, to) + spare];
  const after =
    (delay: number): Cutter =>
    (sets) => {
      const runs: Point[][][] = [[]];
      for (const { at, clock, state } of lines) {
        const [low, high] = intervalOf(sets, state, index, clock + delay);
        const ends = [Math.max(least, low), Math.min(most, high)];
        if (ends[0] > ends[1]) runs.push([]);
        else runs[runs.length - 1].push(ends.map((end): Point => (along === "x" ? [end, at] : [at, end])));
      }
      return runs.map((run) => [...run.map(([low]) => low), ...run.map(([, high]) => high).reverse()]);
    };
  return layersOf(frame, problem, after(0), after(targetDelay));
}
