// The figure of a two-dimensional map.
import { InputError } from "../errors.js";
import type { Kind } from "../game/kind.js";
import type { ReachMap } from "../map/dense.js";
import { type Heat, widened } from "../map/heat.js";
import { type Sketch, sketchMap } from "../map/sketch.js";
import type { FullSlice } from "../map/slice.js";
import { targetOutlines } from "../map/target-outline.js";
import type { Problem } from "../problem/problem.js";
import { createFrame, type FigureOptions, type Frame } from "./frame.js";
import { drawIsochrones, roundIsochrones } from "./isochrones.js";
import type { LegendEntry } from "./legend.js";
import { clipToSet, doubtLayer, fillSet, type Layer, levelLayer, pathLayer, targetLayer } from "./map-layers.js";
import { THEMES, type Theme } from "./palette.js";
import {
  distanceShading,
  drawHeat,
  extentOf,
  memberColor,
  memberShading,
  type Shading,
  timeShading,
} from "./shading.js";
import { formatNumber } from "./svg.js";

export interface MapFigureOptions extends FigureOptions {
  /** What the colours show: the map's quantity (the default), the union's member that holds the minimum, or nothing. */
  shade?: "quantity" | "member" | "none";
  /** The legend's names for the members of the union. */
  memberNames?: readonly string[];
  /** A path to draw on top, as [x, y] points. */
  path?: { label: string; points: readonly (readonly number[])[] };
}

const KIND_NOTES: Readonly<Record<Kind, string>> = {
  exact: "",
  lower: "φ is a lower bound on the feedback value",
  upper: "φ is an upper bound on the feedback value",
  estimate: "φ is an estimate of the feedback value",
};

const MOST_HELD_STATES = 8;

/** Says where the slice lies in the states that are on no axis. */
function sliceNotes(problem: Problem, { x, y, at }: FullSlice): LegendEntry[] {
  const hidden = problem.states.filter((name) => name !== x.state && name !== y.state);
  const held = (name: string): number => (Object.hasOwn(at, name) ? at[name] : 0);
  const named = hidden.filter((name) => hidden.length <= 3 || held(name) !== 0);
  if (named.length > MOST_HELD_STATES) return [{ label: `${hidden.length} other states held fixed` }];
  const labels = named.map((name, k) => `${k === 0 ? "at " : ""}${name} = ${formatNumber(held(name))}`);
  return [...labels, ...(named.length < hidden.length ? ["other states at 0"] : [])].map((label) => ({ label }));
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

function shadingOf(heat: Heat, { quantity, times }: FullSlice, theme: Theme, byMember: boolean): Shading {
  const latest = Math.max(...times);
  if (byMember) return memberShading(theme, quantity === "time" ? latest : 0);
  if (quantity === "time") return timeShading(...timeRange(heat, latest));
  return distanceShading(heat, theme, `distance √(φ + 1)${times.length > 1 ? ` at T = ${formatNumber(latest)}` : ""}`);
}

/** The isochrones of the times asked for, or of round ones if only the last was, inside the tube's outline. */
function tubeLayer(frame: Frame, sketch: Sketch, heat: Heat, latest: number): Layer {
  const { time, lines } = sketch.levels[latest];
  const asked = sketch.levels.filter((_, k) => k !== latest);
  const levels = asked.length > 0 ? asked : roundIsochrones(heat, ...timeRange(heat, time));
  const outline = levelLayer(frame, sketch, [latest], "tube, T ≤");
  const drawn = levels.filter((level) => level.lines.length > 0);
  const { paths, labels } = drawIsochrones(frame, drawn, lines);
  return {
    svg: paths + outline.svg + labels,
    legend: [
      ...outline.legend,
      ...(drawn.length > 0 ? [{ label: "isochrones", stroke: "#ffffff", casing: "#8a9199" }] : []),
    ],
  };
}

/** A time map's colours end at the tube's outline, which runs between nodes. */
function heatLayer(frame: Frame, sketch: Sketch, heat: Heat, shading: Shading, latest: number): string {
  if (sketch.slice.quantity !== "time") return drawHeat(frame, heat, shading);
  return clipToSet(frame, sketch, latest, drawHeat(frame, widened(heat), shading));
}

/** An SVG document that shows a map's level sets and target, over its heat layer if it has one. */
export function mapFigure(
  problem: Problem,
  map: ReachMap | (Sketch & { kind?: Kind }),
  options: MapFigureOptions = {},
): string {
  const { slice } = map;
  if (slice.z) throw new InputError("z", "a picture has two axes; leave z out, or write the surface as .ply");
  const sketch = "levels" in map ? map : sketchMap(map);
  const { shade = "quantity", path } = options;
  const theme = THEMES[options.theme ?? "light"];
  const heat = shade === "none" ? undefined : sketch.heat;
  const shading = heat && shadingOf(heat, slice, theme, shade === "member");
  const timeMap = slice.quantity === "time";
  const setName = problem.goal === "avoid" ? "States that cannot avoid the target" : "Backward reachable set";
  const frame = createFrame({
    title: timeMap ? "Minimum time to the target" : setName,
    ...options,
    x: { ...slice.x, label: slice.x.state },
    y: { ...slice.y, label: slice.y.state },
    colorBar: shading?.colorBar,
    grid: !heat || timeMap,
  });
  const latest = slice.times.indexOf(Math.max(...slice.times));
  const layers: Layer[] = [
    {
      svg: heat && shading ? heatLayer(frame, sketch, heat, shading, latest) : fillSet(frame, sketch, latest),
      legend: heat && shade === "member" ? memberLegend(heat, theme, options.memberNames) : [],
    },
    targetLayer(frame, targetOutlines(problem, slice)),
    heat && timeMap
      ? tubeLayer(frame, sketch, heat, latest)
      : levelLayer(frame, sketch, [...slice.times.keys()], timeMap ? "tube, T ≤" : "T ="),
    doubtLayer(frame, sketch.doubts),
    ...(path ? [pathLayer(frame, path.label, path.points)] : []),
  ];
  const kindNote = KIND_NOTES[map.kind ?? "exact"];
  return frame.render(
    layers.map(({ svg }) => svg),
    [
      ...layers.flatMap(({ legend }) => legend),
      ...sliceNotes(problem, slice),
      ...(kindNote ? [{ label: kindNote }] : []),
    ],
  );
}
