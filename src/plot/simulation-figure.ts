// The picture of a closed-loop run: the vehicles' paths in the planar pursuit, and else the path of two states.
import { InputError } from "../errors.js";
import type { Point } from "../map/polyline.js";
import { targetOutlines } from "../map/target-outline.js";
import { knotsUpTo } from "../problem/schedule.js";
import type { Simulation } from "../simulate/loop.js";
import { axisAround } from "./extent.js";
import { createFrame, type FigureOptions, type Frame } from "./frame.js";
import { crossPath, type LegendEntry } from "./legend.js";
import { type Layer, targetLayer } from "./map-layers.js";
import { seriesColor } from "./palette.js";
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

function outcomeText({ captured, missDistance, time, positions, problem }: Simulation): string {
  const [when, miss] = [formatNumber(time, 5), formatNumber(missDistance, 3)];
  if (positions) return `${captured ? "captured" : "missed"} at t = ${when}, miss distance ${miss}`;
  if (captured) return `${problem.goal === "avoid" ? "hit" : "reached"} the target at t = ${when}`;
  return `nearest at t = ${when}, at ${miss} times the target's size`;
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
  const frame = createFrame({ height: 420, ...options, x, y, grid: true, equalScales: true });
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
  return frame.render(
    [layer.svg, mark],
    [...layer.legend, { label: outcomeText(run), stroke: theme.ink, cross: true }],
  );
}

function stateFigure(run: Simulation, shown: number, options: SimulationFigureOptions): string {
  const { problem, times } = run;
  const { states } = problem;
  const yName = options.y ?? states.find((name, i) => name !== options.x && (i > 0 || options.x)) ?? states[0];
  const xName = options.x ?? states.find((name) => name !== yName) ?? "time";
  const [xs, ys] = [xName, yName].map((name, axis) => {
    if (states.includes(name)) return column(run.states, times.length, states.indexOf(name));
    if (name === "time") return [...times];
    throw new InputError(
      axis ? "y" : "x",
      `"${name}" is not a state; use time or one of ${states.slice(0, 12).join(", ")}`,
    );
  });
  // The target is cut through the state at which the run came nearest to it.
  const nearest = Math.min(times.length - 1, knotsUpTo(times, run.time));
  const held = states.map((name, i) => [name, run.states[nearest * states.length + i]] as const);
  const at = Object.fromEntries(held.filter(([name]) => name !== xName && name !== yName));
  const cuts = xName !== yName && states.includes(xName) && states.includes(yName);
  const outlinesIn = (margin: number): Point[][] => {
    const [x, y] = [axisAround(xName, xs, margin), axisAround(yName, ys, margin)].map((axis) => ({
      ...axis,
      state: axis.label,
      count: 2,
    }));
    return cuts ? targetOutlines(problem, { x, y, at }) : [];
  };
  // The window takes in a member whole if it ends not far from the path, and else only the part beside the path.
  const [beside, whole] = [outlinesIn(0.2), outlinesIn(2 * FARTHEST_TARGET)];
  const limits = [xs, ys].map((values) => axisAround("", values, FARTHEST_TARGET));
  const fits = (point: Point): boolean => limits.every(({ from, to }, i) => point[i] > from && point[i] < to);
  const near = whole.flatMap((outline, k) => (outline.every(fits) ? outline : beside[k]));
  const x = axisAround(xName, [...xs, ...near.map((point) => point[0])]);
  const y = axisAround(yName, [...ys, ...near.map((point) => point[1])]);
  const frame = createFrame({ ...options, x, y, grid: true });
  const [within, beyond] =
    problem.goal === "avoid"
      ? ["forced hit foreseen", "no forced hit foreseen"]
      : ["arrival promised", "target out of reach"];
  const styles = [
    { label: beyond, stroke: frame.theme.ink },
    { label: within, stroke: seriesColor(frame.theme, 0) },
  ];
  const layers = [
    ...(cuts ? [targetLayer(frame, whole)] : []),
    pathsLayer(frame, [xs.map((entry, k) => [entry, ys[k]])], shown, styles, (_, k) => run.reachable[k]),
  ];
  return frame.render(
    layers.map(({ svg }) => svg),
    [...layers.flatMap(({ legend }) => legend), { label: outcomeText(run) }],
  );
}

/** A run of `solver.simulate`, as an SVG document. */
export function simulationFigure(run: Simulation, options: SimulationFigureOptions = {}): string {
  const { x, y, until = Infinity, ...figure } = options;
  const shown = Math.max(1, knotsUpTo(run.times, until));
  if (run.positions && x === undefined && y === undefined) return pursuitFigure(run, run.positions, shown, figure);
  return stateFigure(run, shown, options);
}
