// The figures of a forward problem: the outputs' envelopes, and the set's projection on two of them.
import { InputError } from "../errors.js";
import type { Projection } from "../range/projection.js";
import type { OutputRange, Ranges } from "../range/range.js";
import { axisAround } from "./extent.js";
import { createFrame, type FigureOptions } from "./frame.js";
import { orderedColor, seriesColor, THEMES } from "./palette.js";
import { element, fitText, formatNumber, text } from "./svg.js";

const MOST_PANELS = 24;
const PANELS_IN_A_COLUMN = 4;
const MOST_LEGEND_TIMES = 16;
const TITLE_HEIGHT = 30;

function panel(range: OutputRange, options: FigureOptions): string {
  const { name, min, max, minTime, maxTime, converged, envelope } = range;
  const times = [...envelope.times];
  const at = (value: number, time: number): string => `${formatNumber(value, 4)} at t = ${formatNumber(time, 3)}`;
  const frame = createFrame({
    ...options,
    title: `${converged ? "" : "unconverged: "}min ${at(min, minTime)}, max ${at(max, maxTime)}`,
    x: { label: "time", from: 0, to: times[times.length - 1] },
    y: axisAround(name, [min, max], 0.08),
    grid: true,
  });
  const { theme } = frame;
  const [lower, upper] = [envelope.min, envelope.max].map((values) => times.map((time, k) => [time, values[k]]));
  const dot = (time: number, value: number): string =>
    element("circle", { cx: frame.x(time), cy: frame.y(value), r: 4, fill: theme.target });
  return frame.render([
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
  ]);
}

/** Each output's envelope with its extremes, as an SVG document. `width` and `height` are those of one panel. */
export function rangeFigure({ outputs }: Pick<Ranges, "outputs">, options: FigureOptions = {}): string {
  if (outputs.length < 1 || outputs.length > MOST_PANELS) {
    throw new InputError("outputs", `has ${outputs.length} to draw; choose from 1 to ${MOST_PANELS} of them`);
  }
  const columns = Math.min(3, Math.ceil(outputs.length / PANELS_IN_A_COLUMN));
  const { title, theme = "light", width = columns > 1 ? 560 : 720, height = outputs.length > 1 ? 250 : 440 } = options;
  const top = title ? TITLE_HEIGHT : 0;
  const size = { width: columns * width, height: top + Math.ceil(outputs.length / columns) * height };
  const panels = outputs.map((range, k) => {
    const transform = `translate(${(k % columns) * width} ${top + Math.floor(k / columns) * height})`;
    return element("g", { transform }, [panel(range, { theme, width, height })]);
  });
  const { paper, ink } = THEMES[theme];
  const font = { "font-family": "DejaVu Sans, Verdana, sans-serif", "font-size": 15, fill: ink };
  const root = {
    xmlns: "http://www.w3.org/2000/svg",
    ...size,
    viewBox: `0 0 ${size.width} ${size.height}`,
    role: "img",
  };
  return `${element("svg", root, [
    element("rect", { ...size, fill: paper }),
    title ? text(fitText(title, size.width - 24, 15), { x: 12, y: 22, ...font }) : "",
    ...panels,
  ])}\n`;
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
  const frame = createFrame({ ...options, x, y, grid: true });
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
  return frame.render(
    drawn.map(({ svg }) => svg).reverse(),
    drawn.filter(({ converged }, k) => !converged || k % stride === 0).map(({ entry }) => entry),
  );
}
