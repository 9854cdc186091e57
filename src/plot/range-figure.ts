// The figures of a forward problem: the outputs' envelopes, and the set's projection on two of them.
import { InputError } from "../errors.js";
import type { Projection } from "../range/projection.js";
import type { OutputRange, Ranges } from "../range/range.js";
import { axisAround } from "./extent.js";
import { drawFrame, type Frame } from "./frame.js";
import { orderedColor, seriesColor, THEMES } from "./palette.js";
import { drawSheet, type FigureOptions, type Layer } from "./sheet.js";
import { element, formatNumber } from "./svg.js";

const MOST_PANELS = 24;
const PANELS_IN_A_COLUMN = 4;
const MOST_LEGEND_TIMES = 16;
const LEAST_PANEL = { width: 280, height: 170 };

function envelopeLayer(frame: Frame, { name, min, max, minTime, maxTime, envelope }: OutputRange): Layer {
  const times = [...envelope.times];
  const { theme } = frame;
  const [lower, upper] = [envelope.min, envelope.max].map((values) => times.map((time, k) => [time, values[k]]));
  const dot = (time: number, value: number): string =>
    element("circle", { cx: frame.x(time), cy: frame.y(value), r: 4, fill: theme.target });
  const shapes = [
    element("path", {
      d: `${frame.path([...lower, ...upper.toReversed()])}Z`,
      fill: theme.inside[0],
      "fill-opacity": 0.6,
    }),
    element("path", {
      d: frame.path(lower) + frame.path(upper),
      stroke: seriesColor(theme, 0),
      "stroke-width": 1.3,
      "data-envelope": name,
    }),
    dot(minTime, min),
    dot(maxTime, max),
  ];
  return { svg: shapes.join(""), legend: [] };
}

function panel(range: OutputRange, options: FigureOptions): string {
  const { name, min, max, minTime, maxTime, converged, envelope } = range;
  // No line of the title breaks within one extreme.
  const at = (end: string, value: number, time: number): string =>
    `${end} ${formatNumber(value, 4)} at t = ${formatNumber(time, 3)}`.replaceAll(" ", "\u00a0");
  const notes = [...(options.yLabel === undefined ? [] : [name]), ...(converged ? [] : ["unconverged"])];
  const title = [...notes, `${at("min", min, minTime)}, ${at("max", max, maxTime)}`].join(": ");
  const x = { label: "time", from: envelope.times[0], to: envelope.times[envelope.times.length - 1] };
  const y = axisAround(name, [min, max], 0.08);
  return drawFrame({ ...options, title, x, y, grid: true }, (frame) => [envelopeLayer(frame, range)]);
}

/** Each output's envelope with its extremes, as an SVG document. `width` and `height` are those of one panel. */
export function rangeFigure({ outputs }: Pick<Ranges, "outputs">, options: FigureOptions = {}): string {
  if (outputs.length < 1 || outputs.length > MOST_PANELS) {
    throw new InputError("outputs", `has ${outputs.length} to draw; choose from 1 to ${MOST_PANELS} of them`);
  }
  const { title, size, ...shared } = options;
  const columns = Math.min(3, Math.ceil(outputs.length / PANELS_IN_A_COLUMN));
  const rows = Math.ceil(outputs.length / columns);
  const { width = columns > 1 ? 560 : 720, height = outputs.length > 1 ? 250 : 440 } = options;
  const least = { width: columns * LEAST_PANEL.width, height: rows * LEAST_PANEL.height };
  const sheet = { ...options, width: columns * width, subject: "each output's envelope over time", least };
  return drawSheet(sheet, (box) => {
    const each = { width: Math.floor(box.width / columns), height: size ? Math.floor(box.height / rows) : height };
    const panels = outputs.map((range, k) => {
      const transform = `translate(${(k % columns) * each.width} ${box.top + Math.floor(k / columns) * each.height})`;
      return element("g", { transform }, [panel(range, { ...shared, ...each })]);
    });
    return { svg: panels.join(""), legend: [], height: rows * each.height };
  });
}

function sectionLayer(frame: Frame, sections: Projection["sections"]): Layer {
  const [first, last] = frame.theme === THEMES.dark ? [0.4, 1] : [0.85, 0];
  const drawn = sections.map(({ time, points, converged }, k) => {
    const stroke = orderedColor(sections.length > 1 ? first + ((last - first) * k) / (sections.length - 1) : last);
    const style = {
      stroke,
      "stroke-width": 1.7,
      fill: stroke,
      "fill-opacity": Math.min(0.2, 0.45 / sections.length),
      "data-time": String(time),
    };
    const [cx, cy] = [frame.x(points[0][0]), frame.y(points[0][1])];
    const tiny = points.every((point) => Math.hypot(frame.x(point[0]) - cx, frame.y(point[1]) - cy) < 3);
    return {
      svg: tiny
        ? element("circle", { cx, cy, r: 2, ...style })
        : element("path", { d: `${frame.path(points)}Z`, ...style }),
      entry: { stroke, label: `t = ${formatNumber(time, 4)}${converged ? "" : " (unconverged)"}` },
      converged,
    };
  });
  const stride = Math.ceil(drawn.length / MOST_LEGEND_TIMES);
  return {
    svg: drawn
      .map(({ svg }) => svg)
      .reverse()
      .join(""),
    legend: drawn.filter(({ converged }, k) => !converged || k % stride === 0).map(({ entry }) => entry),
  };
}

/** The projection at each of its times, as an SVG document. */
export function projectionFigure(
  projection: Pick<Projection, "x" | "y" | "sections">,
  options: FigureOptions = {},
): string {
  const sections = projection.sections.toSorted((a, b) => a.time - b.time);
  const [x, y] = [projection.x, projection.y].map((label, i) =>
    axisAround(
      label,
      sections.flatMap(({ points }) => points.map((point) => point[i])),
    ),
  );
  return drawFrame({ ...options, x, y, grid: true }, (frame) => [sectionLayer(frame, sections)]);
}
