// The figure of a map along one axis: a curve for each time, over the stretches that are in the set.
import type { Curve, CurveSketch, Interval } from "../map/curve.js";
import { distanceOf } from "../map/cut.js";
import type { Point } from "../map/polyline.js";
import { baseState } from "../map/slice.js";
import type { Problem } from "../problem/problem.js";
import { axisAround } from "./extent.js";
import { drawFrame, type Frame } from "./frame.js";
import { cased, thinnedLegend, timeColor } from "./map-layers.js";
import type { Wording } from "./map-wording.js";
import { stripLayers } from "./set-layers.js";
import type { FigureOptions, Layer } from "./sheet.js";
import { element, formatNumber } from "./svg.js";

function stretchLayer(frame: Frame, intervals: Interval[], label: string, fill: string, mark: string): Layer {
  const { top, height } = frame.plot;
  const bars = intervals.map((interval) => {
    const [left, right] = interval.map(frame.x).sort((a, b) => a - b);
    return element("rect", { x: left, y: top, width: Math.max(0.5, right - left), height, fill, [mark]: "" });
  });
  return { svg: bars.join(""), legend: bars.length > 0 ? [{ label, fill }] : [] };
}

/** The curve's runs between the nodes that have no value. */
function runsOf({ x, values }: Curve): Point[][] {
  const runs: Point[][] = [[]];
  for (const [k, value] of values.entries()) {
    if (Number.isFinite(value)) runs[runs.length - 1].push([x[k], value]);
    else runs.push([]);
  }
  return runs.filter((run) => run.length > 0);
}

function curveLayer(frame: Frame, curves: Curve[], nameOf: (time: number) => string): Layer {
  const drawn = curves.map((curve, k) => {
    const stroke = timeColor(frame.theme, k, curves.length);
    const d = runsOf(curve)
      .map((run) => frame.path(run.length > 1 ? run : [run[0], run[0]]))
      .join("");
    return {
      svg: cased(frame, d, stroke, { "data-curve": String(curve.time) }),
      entry: { stroke, label: nameOf(curve.time) },
    };
  });
  return { svg: drawn.map(({ svg }) => svg).join(""), legend: thinnedLegend(drawn.map(({ entry }) => entry)) };
}

export function curveFigure(problem: Problem, sketch: CurveSketch, wording: Wording, options: FigureOptions): string {
  const { slice, unknown } = sketch;
  const timeMap = slice.quantity === "time";
  // φ grows as a square, which would flatten the part near the set.
  const curves = sketch.curves
    .map((curve) => (timeMap ? curve : { ...curve, values: curve.values.map(distanceOf) }))
    .sort((a, b) => a.time - b.time);
  const latest = Math.max(...slice.times);
  const heights = curves.flatMap(({ values }) => values.filter(Number.isFinite));
  const axes = {
    x: { ...slice.x, label: slice.x.state },
    y: axisAround(wording.quantity, [0, timeMap ? latest : 1, ...heights]),
  };
  const { now, target } = wording.clocks;
  const state = baseState(problem, slice);
  return drawFrame({ height: 400, ...options, ...axes, fixed: true }, (frame) => {
    const { theme, plot } = frame;
    const inside = sketch.sets[slice.times.indexOf(latest)].intervals;
    const lines = [frame.axes[1].from, frame.axes[1].to].map((at) => ({ at, clock: now, state }));
    const edge = {
      d: `M${plot.left} ${frame.y(1).toFixed(1)}h${plot.width}`,
      stroke: theme.faint,
      "stroke-dasharray": "4 3",
    };
    return [
      stretchLayer(frame, inside, `${wording.yes} (T = ${formatNumber(latest)})`, theme.inside[1], "data-inside"),
      stretchLayer(frame, unknown, "unknown", theme.unknown, "data-unknown"),
      ...stripLayers(frame, problem, { index: problem.states.indexOf(slice.x.state), along: "x", lines }, target - now),
      {
        svg: timeMap ? "" : element("path", edge),
        legend: timeMap ? [] : [{ label: "φ = 0", stroke: theme.faint, dash: "4 3" }],
      },
      curveLayer(frame, curves, (time) => (timeMap ? wording.quantity : `T = ${formatNumber(time)}`)),
      { svg: "", legend: wording.notes },
    ];
  });
}
