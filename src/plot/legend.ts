// What explains a figure: the legend below it and the colour bar beside it.
import type { Theme } from "./palette.js";
import { rasterUrl } from "./raster.js";
import { element, fitText, formatNumber, text, textLines, textWidth, wrapText } from "./svg.js";

/** The swatch is a patch if it has a `fill`, a cross if `cross` is set, and else a line. With no colour it is a note. */
export interface LegendEntry {
  label: string;
  stroke?: string;
  fill?: string;
  dash?: string;
  /** The colour of a wider line beneath. */
  casing?: string;
  cross?: boolean;
  /** Rules a patch with its stroke. */
  hatched?: boolean;
}

export interface ColorBar {
  label: string;
  /** From the bottom to the top; at most 255. */
  colors: readonly string[];
  /** `share` runs from 0 at the bottom to 1 at the top. */
  ticks: readonly { share: number; value: number }[];
}

export interface Box {
  left: number;
  top: number;
  width: number;
  height: number;
}

const SIZE = 12;
const ROW = 19;
const SWATCH = 28;

export function boxPath({ left, top, width, height }: Box): string {
  return `M${left} ${top}h${width}v${height}h${-width}Z`;
}

export function crossPath(x: number, y: number, arm: number): string {
  const [left, top] = [x - arm, y - arm].map((length) => length.toFixed(1));
  return `M${left} ${top}l${2 * arm} ${2 * arm}m0 ${-2 * arm}l${-2 * arm} ${2 * arm}`;
}

function swatch({ stroke, fill, dash, casing, cross, hatched }: LegendEntry, x: number, y: number): string {
  const patch = { x: x + 3, y: y - 6, width: 17, height: 12, fill, stroke, "stroke-dasharray": dash };
  const rules = hatched ? element("path", { d: `M${x + 3} ${y + 2}l8 -8m-4 12l12 -12m-4 12l5 -5`, stroke }) : "";
  if (fill) return element("rect", { ...patch, "stroke-width": 1.4 }) + rules;
  if (cross) return element("path", { d: crossPath(x + 14, y, 3), stroke, "stroke-width": 1.4 });
  const ends = { x1: x, x2: x + 22, y1: y, y2: y };
  const beneath = casing ? element("line", { ...ends, stroke: casing, "stroke-width": 4.4 }) : "";
  return beneath + element("line", { ...ends, stroke, "stroke-width": 2.2, "stroke-dasharray": dash });
}

/** Lays entries out in rows, like words. */
export function drawLegend(entries: readonly LegendEntry[], box: Omit<Box, "height">): { svg: string; height: number } {
  let [x, rows] = [Number.POSITIVE_INFINITY, 0];
  const drawn = entries.map((entry) => {
    const indent = entry.stroke || entry.fill ? SWATCH : 0;
    const lines = wrapText(entry.label, box.width - indent, SIZE, 4);
    const width = lines.length > 1 ? box.width : indent + textWidth(lines.join(""), SIZE);
    if (x + width > box.width) [x, rows] = [0, rows + 1];
    const [left, middle] = [box.left + x, box.top + (rows - 0.5) * ROW];
    [x, rows] = [x + width + 16, rows + Math.max(0, lines.length - 1)];
    return (indent ? swatch(entry, left, middle) : "") + textLines(lines, { x: left + indent, y: middle + 4 }, ROW);
  });
  return { svg: element("g", { "data-legend": "", "font-size": SIZE }, drawn), height: rows * ROW };
}

/** The room that a colour bar takes to the right of the plot. */
export function colorBarWidth({ ticks }: ColorBar): number {
  return 48 + Math.max(24, ...ticks.map(({ value }) => textWidth(formatNumber(value), SIZE)));
}

export function drawColorBar(bar: ColorBar, plot: Box, theme: Theme): string {
  const box = { x: plot.left + plot.width + 10, y: plot.top, width: 11, height: plot.height };
  const url = rasterUrl(1, bar.colors.length, bar.colors, (_, row) => bar.colors.length - 1 - row);
  let below = -Infinity;
  const ticks = bar.ticks.map(({ share, value }) => {
    if ((share - below) * box.height < SIZE + 1) return "";
    below = share;
    const [x, y] = [box.x + box.width, box.y + (1 - share) * box.height];
    const mark = element("line", { x1: x, x2: x + 3, y1: y, y2: y, stroke: theme.faint });
    return mark + text(formatNumber(value), { x: x + 6, y: y + 4 });
  });
  const [x, y] = [plot.left + plot.width + colorBarWidth(bar) - 7, box.y + box.height / 2];
  return element("g", { "font-size": SIZE }, [
    element("image", { ...box, preserveAspectRatio: "none", "xlink:href": url }),
    element("rect", { ...box, fill: "none", stroke: theme.faint, "stroke-width": 0.6 }),
    ...ticks,
    text(fitText(bar.label, box.height + 24, SIZE), {
      transform: `translate(${x} ${y}) rotate(-90)`,
      "text-anchor": "middle",
    }),
  ]);
}
