// The frame of a figure with two axes: ticks, labels and a colour bar around a clipped plot.
import { scaleLinear } from "d3-scale";
import { type Box, type ColorBar, colorBarWidth, drawColorBar } from "./legend.js";
import { THEMES, type Theme } from "./palette.js";
import { drawSheet, type FigureOptions, type Layer } from "./sheet.js";
import { element, FONT_SIZE, formatNumber, pixels, text, textLines, textWidth, wrapText } from "./svg.js";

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
  /** Nothing is known beyond the axes' ends, so `equal` narrows the plot, where it would else widen an axis. */
  fixed?: boolean;
}

export interface Frame {
  theme: Theme;
  plot: Box;
  /** The ends of the x and y axes. */
  axes: readonly FrameAxis[];
  /** From data to pixels. */
  x(value: number): number;
  y(value: number): number;
  /** Path data for a line through points in data coordinates. */
  path(points: readonly (readonly number[])[]): string;
}

interface Layout {
  plot: Box;
  x: FrameAxis;
  y: FrameAxis;
  /** Each axis's label, in lines. */
  labels: string[][];
  /** The room to the left of the plot, and below it. */
  margins: [left: number, bottom: number];
}

const LABEL_ROW = 16;
const LEAST_SIDE = 40;
/** Points nearer than this many pixels to the last one drawn add nothing. */
const FINEST_STEP = 0.4;

/** Round values within a range, about `count` of them. */
export function roundValues(from: number, to: number, count: number): number[] {
  return scaleLinear([from, to], [0, 1]).ticks(count);
}

function ticksOf({ from, to }: FrameAxis, count: number): { value: number; label: string }[] {
  // One number alone gives no scale.
  const choices = [Math.max(2, count), 3, 4].map((wanted) => roundValues(from, to, wanted));
  const values = choices.find((choice) => choice.length > 1) ?? choices[0];
  return values.map((value) => ({ value, label: formatNumber(value, 14) }));
}

function widestLabel(ticks: readonly { label: string }[]): number {
  return Math.max(0, ...ticks.map(({ label }) => textWidth(label, 12)));
}

function withSpan(axis: FrameAxis, span: number): FrameAxis {
  const [middle, half] = [(axis.from + axis.to) / 2, (axis.to < axis.from ? -span : span) / 2];
  return { ...axis, from: middle - half, to: middle + half };
}

function layOut(options: FrameOptions, box: Box): Layout {
  let [x, y] = [options.x, options.y].map((axis) =>
    axis.from === axis.to ? withSpan(axis, Math.abs(axis.from) || 1) : axis,
  );
  const xLabel = wrapText(options.xLabel ?? x.label, box.width - 120, FONT_SIZE, 2);
  const bottom = 30 + LABEL_ROW * xLabel.length;
  let height = Math.max(LEAST_SIDE, Math.round(box.height - 12 - bottom));
  const yLabel = wrapText(options.yLabel ?? y.label, height + 20, FONT_SIZE, 2);
  const tickWidth = widestLabel(ticksOf(y, height / 60)) + (options.equal ? 12 : 0);
  const left = Math.ceil(14 + LABEL_ROW * yLabel.length + Math.max(box.width < 480 ? 18 : 30, tickWidth));
  const right = options.colorBar ? colorBarWidth(options.colorBar) : Math.max(24, widestLabel(ticksOf(x, 5)) / 2 + 4);
  const room = Math.max(LEAST_SIDE, Math.round(box.width - left - right));
  let width = room;
  if (options.equal) {
    const [across, up] = [x, y].map(({ from, to }) => Math.abs(to - from));
    const unit = Math.max(across / width, up / height);
    // Rounding a side down would cut off the ends of its axis, and their ticks.
    const sideOf = (span: number): number => Math.max(LEAST_SIDE, Math.ceil(span / unit - 1e-9));
    if (options.fixed) [width, height] = [across, up].map(sideOf);
    [x, y] = [withSpan(x, Math.max(across, unit * width)), withSpan(y, Math.max(up, unit * height))];
  }
  const plot = { left: box.left + left + Math.floor((room - width) / 2), top: box.top + 12, width, height };
  const labels = [xLabel, wrapText(options.yLabel ?? y.label, height + 20, FONT_SIZE, 2)];
  return { plot, x, y, labels, margins: [left, bottom] };
}

function frameOf({ plot, x: xAxis, y: yAxis }: Layout, theme: Theme): Frame {
  const frame: Frame = {
    theme,
    plot,
    axes: [xAxis, yAxis],
    x: (value) => plot.left + ((value - xAxis.from) / (xAxis.to - xAxis.from)) * plot.width,
    y: (value) => plot.top + ((yAxis.to - value) / (yAxis.to - yAxis.from)) * plot.height,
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
  };
  return frame;
}

function drawAxes(frame: Frame, layout: Layout): { grid: string; marks: string } {
  const { left, top, width, height } = frame.plot;
  const bottom = top + height;
  const room = Math.max(width < 400 ? 45 : 85, widestLabel(ticksOf(layout.x, width / 70)) * 1.6 + 16);
  const xs = ticksOf(layout.x, width / room).map(({ value, label }) => ({ at: frame.x(value), label }));
  const ys = ticksOf(layout.y, height / (height < 240 ? 42 : 60)).map(({ value, label }) => ({
    at: frame.y(value),
    label,
  }));
  const rules = (xLength: number, yLength: number, stroke: string): string => {
    const rising = xs.map(({ at }) => `M${pixels(at)} ${bottom}v${xLength}`);
    const level = ys.map(({ at }) => `M${left} ${pixels(at)}h${yLength}`);
    return element("path", { d: [...rising, ...level].join(""), stroke });
  };
  const [xLabel, yLabel] = layout.labels;
  const upright = `translate(${left - layout.margins[0] + 16} ${top + height / 2}) rotate(-90)`;
  const marks = [
    rules(4, -4, frame.theme.faint),
    element("g", { "font-size": 12 }, [
      ...xs.map(({ at, label }) => text(label, { x: at, y: bottom + 18, "text-anchor": "middle" })),
      ...ys.map(({ at, label }) => text(label, { x: left - 7, y: at + 4, "text-anchor": "end" })),
    ]),
    textLines(xLabel, { x: left + width / 2, y: bottom + 37, "text-anchor": "middle" }, LABEL_ROW),
    textLines(yLabel, { y: 0, transform: upright, "text-anchor": "middle" }, LABEL_ROW),
  ];
  return { grid: rules(-height, width, frame.theme.grid), marks: marks.join("") };
}

/** A whole SVG document, with the layers drawn in order and clipped to the plot. */
export function drawFrame(options: FrameOptions, layersOf: (frame: Frame) => Layer[]): string {
  const theme = THEMES[options.theme ?? "light"];
  const subject = `${options.yLabel ?? options.y.label} against ${options.xLabel ?? options.x.label}`;
  return drawSheet({ ...options, subject }, (box) => {
    const layout = layOut(options, box);
    const { plot, x, y } = layout;
    const frame = frameOf(layout, theme);
    const layers = layersOf(frame);
    const area = { x: plot.left, y: plot.top, width: plot.width, height: plot.height };
    // Figures in one page share their ids, so equal ids must mean equal shapes.
    const clip = `plot-${Object.values(area).join("-")}`;
    const axes = drawAxes(frame, layout);
    const parts = [
      element("clipPath", { id: clip }, [element("rect", area)]),
      options.grid ? axes.grid : "",
      element(
        "g",
        { "clip-path": `url(#${clip})`, fill: "none", "stroke-linejoin": "round" },
        layers.map(({ svg }) => svg),
      ),
      element("rect", {
        ...area,
        "data-window": [x.from, x.to, y.from, y.to].join(" "),
        fill: "none",
        stroke: theme.faint,
      }),
      axes.marks,
      options.colorBar ? drawColorBar(options.colorBar, plot, theme) : "",
    ];
    const height = plot.top + plot.height + layout.margins[1] - box.top;
    return { svg: parts.join(""), legend: layers.flatMap(({ legend }) => legend), height };
  });
}
