// The picture of a closed-loop run: the vehicles' paths in the planar pursuit, and else the path of two states.
import { InputError } from "../errors.js";
import type { Point } from "../map/polyline.js";
import { outlineOf, type Window } from "../map/set-outline.js";
import { modelOf } from "../problem/problem.js";
import { knotsUpTo } from "../problem/schedule.js";
import type { Simulation } from "../simulate/loop.js";
import { axisAround } from "./extent.js";
import { drawFrame, type Frame, type FrameAxis } from "./frame.js";
import { crossPath, type LegendEntry } from "./legend.js";
import { seriesColor } from "./palette.js";
import { planeLayers, stripLayers } from "./set-layers.js";
import type { FigureOptions, Layer } from "./sheet.js";
import { element, formatNumber } from "./svg.js";

export interface SimulationFigureOptions extends FigureOptions {
  /** The states on the axes, or "time". Default: the first two states, or in the planar pursuit the vehicles' paths. */
  x?: string;
  y?: string;
  /** Draw the run only up to this time, on the axes of the whole run, as a frame of an animation. */
  until?: number;
}

type Path = number[][];
type Style = LegendEntry & { stroke: string };

/** In spans of the path. */
const FARTHEST_TARGET = 4;

function column(data: Float64Array, count: number, index: number): number[] {
  return Array.from({ length: count }, (_, k) => data[(k * data.length) / count + index]);
}

/** Paths up to `shown` samples, each step in the style that `styleOf` picks, from a hollow start to a solid end. */
function pathsLayer(
  frame: Frame,
  paths: Path[],
  shown: number,
  styles: Style[],
  styleOf: (path: number, sample: number) => number,
): Layer {
  const data = styles.map(() => "");
  const dots = paths.map((points, path) => {
    for (let [from, k] = [0, 1]; k < shown; k++) {
      if (k < shown - 1 && styleOf(path, k) === styleOf(path, from)) continue;
      data[styleOf(path, from)] += frame.path(points.slice(from, k + 1));
      from = k;
    }
    return [0, shown - 1].map((sample, end) => {
      const { stroke } = styles[styleOf(path, Math.max(0, sample - 1))];
      const [cx, cy] = [frame.x(points[sample][0]), frame.y(points[sample][1])];
      return element("circle", { cx, cy, r: 3.5, stroke, fill: end ? stroke : frame.theme.paper });
    });
  });
  const lines = styles.map(({ stroke, dash, label }, k) =>
    data[k] ? element("path", { d: data[k], stroke, "stroke-dasharray": dash, "data-path": label }) : "",
  );
  // The legend is that of the whole run, so that an animation keeps its size.
  const used = new Set(paths.flatMap((points, path) => points.slice(1).map((_, k) => styleOf(path, k))));
  return {
    svg: element("g", { "stroke-width": 2 }, [...lines, ...dots.flat()]),
    legend: styles.filter((_, k) => used.has(k)),
  };
}

function outcomeText({ captured, missDistance, time, positions, problem, violatedAt }: Simulation): string {
  if (violatedAt >= 0) return `broke a constraint at t = ${formatNumber(violatedAt, 5)}`;
  if (problem.targetCount === 0) return "kept every constraint";
  const [when, miss] = [formatNumber(time, 5), formatNumber(missDistance, 3)];
  if (positions) return `${captured ? "captured" : "missed"} at t = ${when}, miss distance ${miss}`;
  if (captured) return `${problem.goal === "avoid" ? "hit" : "reached"} the target at t = ${when}`;
  return `nearest at t = ${when}, at ${miss} times the target's size`;
}

function pursuitLayer(frame: Frame, run: Simulation, paths: Path[], shown: number): Layer {
  const { theme } = frame;
  const styles = [
    { label: "other pursuers", stroke: seriesColor(theme, 2) },
    { label: "pursuer that holds the minimum", stroke: seriesColor(theme, 0) },
    { label: "proportional navigation", stroke: theme.ink },
    { label: "evader", stroke: theme.target },
  ];
  const layer = pathsLayer(frame, paths, shown, styles, (vehicle, k) => {
    if (vehicle === 0) return 3;
    return run.reachable[k] ? Number(run.leader[k] === vehicle - 1) : 2;
  });
  const [evaderX, evaderY] = paths[0][Math.max(0, knotsUpTo(run.times, run.time) - 1)];
  const d = crossPath(frame.x(evaderX), frame.y(evaderY), 6);
  const mark = run.times[shown - 1] >= run.time ? element("path", { d, stroke: theme.ink, "stroke-width": 1.6 }) : "";
  return {
    svg: layer.svg + mark,
    legend: [...layer.legend, { label: outcomeText(run), stroke: theme.ink, cross: true }],
  };
}

function pursuitFigure(run: Simulation, positions: Float64Array, shown: number, options: FigureOptions): string {
  const count = run.times.length;
  const paths = Array.from({ length: positions.length / count / 2 }, (_, vehicle): Path => {
    const ys = column(positions, count, 2 * vehicle + 1);
    return column(positions, count, 2 * vehicle).map((x, k) => [x, ys[k]]);
  });
  const [x, y] = ["x", "y"].map((label, i) =>
    axisAround(
      label,
      paths.flat().map((point) => point[i]),
    ),
  );
  return drawFrame({ height: 420, ...options, x, y, grid: true, equal: true }, (frame) => [
    pursuitLayer(frame, run, paths, shown),
  ]);
}

function stateAt({ states, problem }: Simulation, sample: number): Float64Array {
  return states.subarray(sample * problem.states.length, (sample + 1) * problem.states.length);
}

/** Axes that take in the path, a set whole if it ends not far from the path, and else only its part beside the path. */
function axesAround(run: Simulation, names: string[], columns: number[][], state: Float64Array): FrameAxis[] {
  const { targets, within, obstacles } = modelOf(run.problem);
  const windowOf = (margin: number): Window => ({
    state,
    axes: names.map((name, i) => ({
      ...axisAround(name, columns[i], margin),
      index: run.problem.states.indexOf(name),
    })),
  });
  const limits = windowOf(FARTHEST_TARGET).axes;
  const fits = (point: Point): boolean => limits.every(({ from, to }, i) => point[i] > from && point[i] < to);
  const near = [...targets, ...within, ...obstacles].flatMap((set) => {
    const [beside, whole] = [0.2, 2 * FARTHEST_TARGET].map((margin) => outlineOf([set], windowOf(margin), run.time));
    return whole.every(fits) ? whole : beside;
  });
  return names.map((name, i) => axisAround(name, [...columns[i], ...near.map((point) => point[i])]));
}

/** What the controller expected at a step: the worse, then the better. */
function outlooks({ problem: { goal, targetCount }, kind }: Simulation): string[] {
  if (targetCount === 0) return ["not proved safe", "proved safe"];
  if (goal === "avoid") return ["no forced hit foreseen", "forced hit foreseen"];
  // A lower bound on the feedback value proves only a miss, and an upper bound only an arrival.
  return [
    kind === "upper" || kind === "estimate" ? "no arrival foreseen" : "target out of reach",
    kind === "lower" || kind === "estimate" ? "arrival foreseen, not guaranteed" : "arrival guaranteed",
  ];
}

function stateFigure(run: Simulation, shown: number, options: SimulationFigureOptions): string {
  const { problem, times } = run;
  const { states } = problem;
  const yName = options.y ?? states.find((name, i) => name !== options.x && (i > 0 || options.x)) ?? states[0];
  const xName = options.x ?? states.find((name) => name !== yName) ?? "time";
  const names = [xName, yName];
  const columns = names.map((name, axis) => {
    if (states.includes(name)) return column(run.states, times.length, states.indexOf(name));
    if (name === "time") return [...times];
    throw new InputError(
      axis ? "y" : "x",
      `"${name}" is not a state; use time or one of ${states.slice(0, 12).join(", ")}`,
    );
  });
  const indices = names.map((name) => states.indexOf(name));
  const plane = xName !== yName && !indices.includes(-1);
  // The sets are cut through the state at which the run came nearest to the target, and drawn where they then were.
  const nearest = Math.min(times.length - 1, knotsUpTo(times, run.time));
  const state = stateAt(run, nearest);
  const [x, y] = plane ? axesAround(run, names, columns, state) : names.map((name, i) => axisAround(name, columns[i]));
  const now = times[options.until === undefined ? nearest : shown - 1];
  const setLayers = (frame: Frame): Layer[] => {
    if (plane) return planeLayers(frame, problem, { state, indices }, { now, target: now, other: times[0] });
    if (indices[0] >= 0 || indices[1] < 0) return [];
    const lines = Array.from(times, (clock, k) => ({ at: clock, clock, state: stateAt(run, k) }));
    return stripLayers(frame, problem, { index: indices[1], along: "y", lines });
  };
  return drawFrame({ ...options, x, y, grid: true }, (frame) => {
    const colors = [frame.theme.ink, seriesColor(frame.theme, 0)];
    const styles = outlooks(run).map((label, k) => ({ label, stroke: colors[k] }));
    const points = columns[0].map((entry, k) => [entry, columns[1][k]]);
    const path = pathsLayer(frame, [points], shown, styles, (_, k) => run.reachable[k]);
    return [...setLayers(frame), path, { svg: "", legend: [{ label: outcomeText(run) }] }];
  });
}

/** A run of `solver.simulate`, as an SVG document. */
export function simulationFigure(run: Simulation, options: SimulationFigureOptions = {}): string {
  const { x, y, until = Infinity, ...figure } = options;
  const shown = Math.max(1, knotsUpTo(run.times, until));
  if (run.positions && x === undefined && y === undefined) return pursuitFigure(run, run.positions, shown, figure);
  return stateFigure(run, shown, options);
}
