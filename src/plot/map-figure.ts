// The figure of a map.
import type { Kind } from "../game/kind.js";
import { complement } from "../map/contour.js";
import { type CurveSketch, sketchCurves } from "../map/curve.js";
import type { ReachMap } from "../map/dense.js";
import { type Heat, widened } from "../map/heat.js";
import { type Sketch, sketchMap } from "../map/sketch.js";
import { type AnySlice, baseState, type FullSlice } from "../map/slice.js";
import type { Problem } from "../problem/problem.js";
import { curveFigure } from "./curve-figure.js";
import { drawFrame, type Frame } from "./frame.js";
import { drawIsochrones, roundIsochrones } from "./isochrones.js";
import { boxPath, type LegendEntry } from "./legend.js";
import { type DrawnPath, doubtLayer, levelLayer, pathLayer, regionPath, verdictLayer } from "./map-layers.js";
import { type Wording, wordingOf } from "./map-wording.js";
import { THEMES, type Theme, verdictColors } from "./palette.js";
import { planeLayers, withinLimits } from "./set-layers.js";
import {
  distanceShading,
  drawHeat,
  extentOf,
  memberColor,
  memberShading,
  type Shading,
  timeShading,
} from "./shading.js";
import type { Layer } from "./sheet.js";
import { type SurfaceOptions, surfaceFigure } from "./surface-figure.js";
import { clipped, element, formatNumber } from "./svg.js";

export interface MapFigureOptions extends SurfaceOptions {
  /** What the colours show: the map's quantity (the default), the union's member that holds the minimum, or nothing. */
  shade?: "quantity" | "member" | "none";
  /** The legend's names for the members of the union. */
  memberNames?: readonly string[];
  /** One more for `paths`. */
  path?: DrawnPath;
}

function memberLegend(heat: Heat, theme: Theme, names: readonly string[] = []): LegendEntry[] {
  const members = [...new Set(heat.target)].filter((member) => member >= 0).sort((a, b) => a - b);
  return theme.series.flatMap((_, color) => {
    const alike = members.filter((member) => member % theme.series.length === color);
    const label = alike.map((member) => names[member] ?? `via target ${member}`).join(", ");
    return alike.length > 0 ? [{ label, fill: memberColor(theme, color, true) }] : [];
  });
}

/** The least and greatest minimum time in view. */
function timeRange(heat: Heat, latest: number): [number, number] {
  const [first, last] = extentOf(heat);
  return first < last ? [first, last] : [0, latest];
}

function shadingOf(heat: Heat, { quantity, times }: FullSlice, theme: Theme, name: string, byMember: boolean): Shading {
  const latest = Math.max(...times);
  if (byMember) return memberShading(theme, quantity === "time" ? latest : 0);
  if (quantity === "time") return timeShading(...timeRange(heat, latest), name);
  return distanceShading(heat, theme, `${name}${times.length > 1 ? ` at T = ${formatNumber(latest)}` : ""}`);
}

/** The isochrones of the times asked for, or of round ones if only the last was, inside the tube's outline. */
function tubeLayer(
  frame: Frame,
  sketch: Sketch,
  heat: Heat,
  latest: number,
  name: string,
  avoided: readonly DrawnPath[],
): Layer {
  const { time, lines } = sketch.levels[latest];
  const asked = sketch.levels.filter((_, k) => k !== latest);
  const levels = asked.length > 0 ? asked : roundIsochrones(heat, ...timeRange(heat, time));
  const outline = levelLayer(frame, sketch, [latest], name);
  const drawn = levels.filter((level) => level.lines.length > 0);
  const { paths, labels } = drawIsochrones(frame, drawn, [...lines, ...avoided.map(({ points }) => points)]);
  return {
    svg: paths + outline.svg + labels,
    legend: [
      ...outline.legend.map((entry) =>
        sketch.violations ? { ...entry, fill: verdictColors(frame.theme).yes } : entry,
      ),
      ...(drawn.length > 0 ? [{ label: "isochrones", stroke: "#ffffff", casing: "#8a9199" }] : []),
    ],
  };
}

/** The colours beneath the lines. A time map's end at the latest level, which runs between nodes. */
function groundOf(
  frame: Frame,
  sketch: Sketch,
  latest: number,
  judged: boolean,
  limited: (svg: string) => string,
  colors?: { heat: Heat; shading: Shading },
): string {
  const { slice, violations } = sketch;
  const set = { lines: sketch.levels[latest].lines, startsInside: sketch.startsInside[latest] };
  const d = regionPath(frame, slice, set);
  const { yes, no } = verdictColors(frame.theme);
  const fill = limited(
    d && element("path", { d, fill: yes, "fill-opacity": judged ? 1 : 0.7, "fill-rule": "evenodd" }),
  );
  if (!colors) return (judged ? element("path", { d: boxPath(frame.plot), fill: no }) : "") + fill;
  if (slice.quantity !== "time") return drawHeat(frame, colors.heat, colors.shading);
  const times = drawHeat(frame, widened(colors.heat), colors.shading);
  return violations ? fill + clipped(regionPath(frame, slice, complement(set)), times) : clipped(d, times);
}

/** Within the band a value is only a guess, so the latest level is drawn round what is proved. */
function provedSketch(sketch: Sketch, latest: number): Sketch {
  const { band, levels, startsInside } = sketch;
  if (!band) return sketch;
  return {
    ...sketch,
    levels: levels.with(latest, { time: band.time, lines: band.proved.lines }),
    startsInside: startsInside.with(latest, band.proved.startsInside),
  };
}

function planeFigure(problem: Problem, sketch: Sketch, wording: Wording, options: MapFigureOptions): string {
  const { slice } = sketch;
  const { shade = "quantity", paths = [] } = options;
  const theme = THEMES[options.theme ?? "light"];
  const heat = shade === "none" ? undefined : sketch.heat;
  const shading = heat && shadingOf(heat, slice, theme, wording.quantity, shade === "member");
  const timeMap = slice.quantity === "time";
  const [x, y] = [slice.x, slice.y].map((axis) => ({ ...axis, label: axis.state }));
  const plane = { state: baseState(problem, slice), indices: [x, y].map(({ state }) => problem.states.indexOf(state)) };
  const latest = slice.times.indexOf(Math.max(...slice.times));
  const bounded = problem.constrained || (wording.exact && !!sketch.band?.proved.lines.length);
  const solid = bounded && !timeMap && shade !== "member";
  const axes = { x, y, colorBar: shading?.colorBar, grid: !heat || timeMap, fixed: true };
  return drawFrame({ ...options, ...axes }, (frame) => [
    {
      svg: groundOf(
        frame,
        sketch,
        latest,
        solid,
        (svg) => withinLimits(frame, problem, plane, wording.clocks.now, svg),
        heat && shading && { heat, shading },
      ),
      legend: heat && shade === "member" ? memberLegend(heat, theme, options.memberNames) : [],
    },
    verdictLayer(frame, sketch, wording, solid),
    ...planeLayers(frame, problem, plane, { ...wording.clocks, other: wording.clocks.target }),
    heat && timeMap
      ? tubeLayer(frame, sketch, heat, latest, wording.level, paths)
      : levelLayer(frame, solid ? provedSketch(sketch, latest) : sketch, [...slice.times.keys()], wording.level),
    doubtLayer(frame, sketch.doubts),
    pathLayer(frame, paths),
    { svg: "", legend: wording.notes },
  ]);
}

function sketchOf(map: ReachMap<AnySlice>): Sketch | CurveSketch {
  const { slice } = map;
  return slice.y ? sketchMap({ ...map, slice: { ...slice, y: slice.y } }) : sketchCurves(map);
}

/**
 * An SVG document that shows a map with the problem's sets: as curves if it has one axis, as level sets over a heat layer
 * if it has two, and as shaded surfaces if it has three.
 */
export function mapFigure(
  problem: Problem,
  map: ReachMap<AnySlice> | ((Sketch | CurveSketch) & { kind?: Kind }),
  options: MapFigureOptions = {},
): string {
  const sketch = "levels" in map || "curves" in map ? map : sketchOf(map);
  const wording = wordingOf(problem, map.slice, map.kind);
  const { title = wording.title, path, paths = [] } = options;
  if ("curves" in sketch) return curveFigure(problem, sketch, wording, { ...options, title });
  const figure = sketch.slice.z ? surfaceFigure : planeFigure;
  return figure(problem, sketch, wording, { ...options, title, paths: path ? [...paths, path] : paths });
}
