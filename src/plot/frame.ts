// The frame that every figure shares: title, axes, legend and colour bar around a clipped plot.
import { scaleLinear } from "d3-scale";
import { type Box, type ColorBar, colorBarWidth, drawColorBar, drawLegend, type LegendEntry } from "./legend.js";
import { THEMES, type Theme, type ThemeName } from "./palette.js";
import { element, escapeText, FONT_SIZE, fitText, formatNumber, pixels, text, textWidth } from "./svg.js";

export interface FigureOptions {
  title?: string;
  /** In pixels. Default 720. */
  width?: number;
  /** In pixels, without the legend, which adds its rows below. Default 540. */
  height?: number;
  theme?: ThemeName;
}

export interface FrameAxis {
  label: string;
  from: number;
  to: number;
}

export interface FrameOptions extends FigureOptions {
  x: FrameAxis;
  y: FrameAxis;
  colorBar?: ColorBar;
  grid?: boolean;
  /** Widens one axis so that a unit is as long on both. */
  equalScales?: boolean;
}

export interface Frame {
  theme: Theme;
  plot: Box;
  /** From data to pixels. */
  x(value: number): number;
  y(value: number): number;
  /** Path data for a line through points in data coordinates. */
  path(points: readonly (readonly number[])[]): string;
  /** The whole SVG document, with the layers drawn in order and clipped to the plot. */
  render(layers: readonly string[], legend?: readonly LegendEntry[]): string;
}

/** Points nearer than this many pixels to the last one drawn add nothing. */
const FINEST_STEP = 0.4;

/** Round values within a range, about `count` of them. */
export function roundValues(from: number, to: number, count: number): number[] {
  return scaleLinear([from, to], [0, 1]).ticks(count);
}

function ticksOf({ from, to }: FrameAxis, count: number): { value: number; label: string }[] {
  return roundValues(from, to, Math.max(2, count)).map((value) => ({ value, label: formatNumber(value, 14) }));
}

function widestLabel(ticks: readonly { label: string }[]): number {
  return Math.max(0, ...ticks.map(({ label }) => textWidth(label, 12)));
}

function withSpan(axis: FrameAxis, span: number): FrameAxis {
  const [middle, half] = [(axis.from + axis.to) / 2, (axis.to < axis.from ? -span : span) / 2];
  return { ...axis, from: middle - half, to: middle + half };
}

function drawAxes(frame: Frame, xAxis: FrameAxis, yAxis: FrameAxis, grid: boolean): { under: string; over: string } {
  const { left, top, width, height } = frame.plot;
  const bottom = top + height;
  const room = Math.max(width < 400 ? 55 : 85, widestLabel(ticksOf(xAxis, width / 70)) * 1.6 + 16);
  const xs = ticksOf(xAxis, width / room).map(({ value, label }) => ({ at: frame.x(value), label }));
  const ys = ticksOf(yAxis, height / 60).map(({ value, label }) => ({ at: frame.y(value), label }));
  const rules = (xLength: number, yLength: number, stroke: string): string => {
    const upright = xs.map(({ at }) => `M${pixels(at)} ${bottom}v${xLength}`);
    const level = ys.map(({ at }) => `M${left} ${pixels(at)}h${yLength}`);
    return element("path", { d: [...upright, ...level].join(""), stroke });
  };
  const over = [
    rules(4, -4, frame.theme.faint),
    element("g", { "font-size": 12 }, [
      ...xs.map(({ at, label }) => text(label, { x: at, y: bottom + 18, "text-anchor": "middle" })),
      ...ys.map(({ at, label }) => text(label, { x: left - 7, y: at + 4, "text-anchor": "end" })),
    ]),
    text(fitText(xAxis.label, width), { x: left + width / 2, y: bottom + 37, "text-anchor": "middle" }),
    text(fitText(yAxis.label, height), {
      transform: `translate(16 ${top + height / 2}) rotate(-90)`,
      "text-anchor": "middle",
    }),
  ];
  return { under: grid ? rules(-height, width, frame.theme.grid) : "", over: over.join("") };
}

export function createFrame(options: FrameOptions): Frame {
  const { width = 720, height = 540, title, colorBar } = options;
  const theme = THEMES[options.theme ?? "light"];
  const top = title ? 36 : 12;
  const plotHeight = Math.max(40, Math.round(height - top - 46));
  let [xAxis, yAxis] = [options.x, options.y].map((axis) =>
    axis.from === axis.to ? withSpan(axis, Math.abs(axis.from) || 1) : axis,
  );
  const labelWidth = widestLabel(ticksOf(yAxis, plotHeight / 60)) + (options.equalScales ? 18 : 0);
  const left = Math.ceil(30 + Math.max(width < 480 ? 18 : 30, labelWidth));
  const right = colorBar ? colorBarWidth(colorBar) : 24;
  const plot = { left, top, width: Math.max(40, Math.round(width - left - right)), height: plotHeight };
  if (options.equalScales) {
    const unit = Math.max(Math.abs(xAxis.to - xAxis.from) / plot.width, Math.abs(yAxis.to - yAxis.from) / plot.height);
    [xAxis, yAxis] = [withSpan(xAxis, unit * plot.width), withSpan(yAxis, unit * plot.height)];
  }

  const frame: Frame = {
    theme,
    plot,
    x: (value) => left + ((value - xAxis.from) / (xAxis.to - xAxis.from)) * plot.width,
    y: (value) => top + ((yAxis.to - value) / (yAxis.to - yAxis.from)) * plot.height,
    path(points) {
      let [data, lastX, lastY] = ["", Number.NaN, Number.NaN];
      for (const [k, point] of points.entries()) {
        const [x, y] = [frame.x(point[0]), frame.y(point[1])];
        if (!Number.isFinite(x + y)) continue;
        if (k < points.length - 1 && Math.hypot(x - lastX, y - lastY) < FINEST_STEP) continue;
        [data, lastX, lastY] = [`${data}${data ? "L" : "M"}${pixels(x)} ${pixels(y)}`, x, y];
      }
      return data;
    },
    render(layers, entries = []) {
      const legendLeft = width < 480 ? 8 : left;
      const legend = drawLegend(entries, { left: legendLeft, top: height, width: width - legendLeft - 8 });
      const fullHeight = height + legend.height + (legend.height ? 8 : 0);
      const area = { x: left, y: top, width: plot.width, height: plot.height };
      // Figures in one page share their ids, so equal ids must mean equal shapes.
      const clip = `plot-${Object.values(area).join("-")}`;
      const axes = drawAxes(frame, xAxis, yAxis, options.grid ?? false);
      const root = {
        xmlns: "http://www.w3.org/2000/svg",
        "xmlns:xlink": "http://www.w3.org/1999/xlink",
        width,
        height: fullHeight,
        viewBox: `0 0 ${width} ${fullHeight}`,
        role: "img",
        "font-family": "DejaVu Sans, Verdana, sans-serif",
        "font-size": FONT_SIZE,
        fill: theme.ink,
      };
      const window = [xAxis.from, xAxis.to, yAxis.from, yAxis.to].join(" ");
      return `${element("svg", root, [
        element("desc", {}, [escapeText(`${title ?? "Plot"}: ${yAxis.label} against ${xAxis.label}`)]),
        element("rect", { width, height: fullHeight, fill: theme.paper }),
        element("clipPath", { id: clip }, [element("rect", area)]),
        axes.under,
        element("g", { "clip-path": `url(#${clip})`, fill: "none", "stroke-linejoin": "round" }, layers),
        element("rect", { ...area, "data-window": window, fill: "none", stroke: theme.faint }),
        axes.over,
        title ? text(fitText(title, width - legendLeft - 8, 14), { x: legendLeft, y: 23, "font-size": 14 }) : "",
        colorBar ? drawColorBar(colorBar, plot, theme) : "",
        legend.svg,
      ])}\n`;
    },
  };
  return frame;
}
