// The figure of a map with three axes: the set's boundary, shaded, round the target and the obstacles.
import type { Sketch } from "../map/sketch.js";
import { axesOf, baseState } from "../map/slice.js";
import type { Target } from "../problem/model.js";
import { offsetAt } from "../problem/motion.js";
import { modelOf, type Problem } from "../problem/problem.js";
import { dot } from "../problem/sets/kind.js";
import { drawCage, shareAlong, tickRoom } from "./cage.js";
import { createCamera } from "./camera.js";
import { boxPath, type LegendEntry } from "./legend.js";
import { type DrawnPath, pathLayer } from "./map-layers.js";
import type { Wording } from "./map-wording.js";
import { mix, orderedColor, seriesColor, THEMES } from "./palette.js";
import { Renderer } from "./renderer.js";
import { drawSheet, type FigureOptions } from "./sheet.js";
import { clipped, formatNumber, pixels } from "./svg.js";

export interface SurfaceOptions extends FigureOptions {
  zLabel?: string;
  /** The eye's azimuth and elevation, in degrees. Default −60 and 24. */
  view?: readonly [azimuth: number, elevation: number];
  /** Paths to draw on top. */
  paths?: readonly DrawnPath[];
}

const OPACITY = 0.5;

export function surfaceFigure(problem: Problem, sketch: Sketch, wording: Wording, options: SurfaceOptions): string {
  const { slice } = sketch;
  const theme = THEMES[options.theme ?? "light"];
  const labels = [options.xLabel, options.yLabel, options.zLabel];
  const axes = axesOf(slice).map((axis, k) => ({ ...axis, label: labels[k] ?? axis.state }));
  const spans = axes.map(({ from, to }) => Math.abs(to - from));
  const halves = options.equal ? spans.map((span) => span / Math.max(...spans)) : [1, 1, 0.85];
  const inSpace = (value: number, k: number): number => halves[k % 3] * shareAlong(axes[k % 3], value);
  const indices = axes.map(({ state }) => problem.states.indexOf(state));
  const middle = [...baseState(problem, slice)];
  for (const [k, { from, to }] of axes.entries()) middle[indices[k]] = (from + to) / 2;
  const solidOf = (set: Target, clock: number): Target => ({
    norm: set.norm,
    rows: set.rows.map((row) => axes.map(({ from, to }, k) => (row[indices[k]] * (to - from)) / (2 * halves[k]))),
    offset: offsetAt(set, clock).map((entry, k) => entry + dot(set.rows[k], middle)),
  });
  // An axis that runs backwards mirrors space, and so turns the triangles over.
  const mirrored = axes.filter(({ from, to }) => to < from).length % 2 === 1;
  const surfaces = sketch.surfaces.toSorted((a, b) => (problem.targetCount > 0 ? a.time - b.time : b.time - a.time));
  const times = surfaces.map(({ time }) => time).sort((a, b) => a - b);
  const { targets, obstacles } = modelOf(problem);
  const solids = [
    { label: "target", fill: theme.target, sets: targets.map((set) => solidOf(set, wording.clocks.target)) },
    { label: "obstacles", fill: theme.obstacle, sets: obstacles.map((set) => solidOf(set, wording.clocks.now)) },
  ];

  const subject = `a surface in ${axes.map(({ label }) => label).join(", ")}`;
  return drawSheet({ ...options, subject, least: { width: 280, height: 200 } }, (box) => {
    const left = Math.ceil(32 + tickRoom(axes[2]));
    const area = {
      left,
      top: box.top + 10,
      width: Math.max(40, box.width - left - 36),
      height: Math.max(40, box.height - 54),
    };
    const camera = createCamera(halves, options.view ?? [-60, 24], area);
    const renderer = new Renderer(camera, area);
    const legend: LegendEntry[] = [];
    for (const { label, fill, sets } of solids) {
      const seen = sets.filter((set) => renderer.addSolid(set, fill));
      if (sets.length > 0) legend.push({ label: seen.length > 0 ? label : `${label} (not in this view)`, fill });
    }
    let open = false;
    for (const { time, vertices, triangles } of surfaces) {
      const fill =
        times.length > 1
          ? orderedColor(1 - (0.6 * times.indexOf(time)) / (times.length - 1))
          : seriesColor(THEMES.light, 4);
      const mesh = { vertices: vertices.map(inSpace), triangles: mirrored ? triangles.toReversed() : triangles };
      open = renderer.addSurface(mesh, [fill, mix(fill, "#ffffff", 0.6)], OPACITY) || open;
      const whole = sketch.startsInside[slice.times.indexOf(time)] ? "all" : "none";
      legend.push({
        label: `${wording.level} ${formatNumber(time)}${triangles.length > 0 ? "" : ` (${whole} of this view)`}`,
        fill,
      });
    }
    const place = (point: readonly number[]): number[] => camera.project(point.map(inSpace));
    const paths = pathLayer(
      {
        theme,
        x: (x) => x,
        y: (y) => y,
        path: (points) => `M${points.map(([x, y]) => `${pixels(x)} ${pixels(y)}`).join("L")}`,
      },
      (options.paths ?? []).map((path) => ({ ...path, points: path.points.map(place) })),
    );
    const { walls, scales } = drawCage(camera, axes, theme);
    const remarks = [
      open && "paler where seen from inside the set",
      sketch.doubts.length > 0 && "some nodes are unconverged or unknown",
    ];
    return {
      svg: walls + renderer.image() + clipped(boxPath(box), paths.svg) + scales,
      legend: [...legend, ...paths.legend, ...remarks.flatMap((label) => (label ? [{ label }] : [])), ...wording.notes],
    };
  });
}
