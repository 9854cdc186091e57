// The sheet that every figure is drawn on: a title, the drawing, and a legend below it.
import { type Box, drawLegend, type LegendEntry } from "./legend.js";
import { THEMES, type ThemeName } from "./palette.js";
import { element, escapeText, FONT_SIZE, textLines, wrapText } from "./svg.js";

export interface FigureOptions {
  title?: string;
  /** The axes' labels, with their units. Default: the names of what they show. */
  xLabel?: string;
  yLabel?: string;
  /** In pixels. Default 720. */
  width?: number;
  /** In pixels, without the legend, which adds its rows below. Default 540. */
  height?: number;
  /** The size of the whole figure in pixels, legend included, in place of `width` and `height`. */
  size?: Size;
  /** Makes a unit as long on every axis. */
  equal?: boolean;
  theme?: ThemeName;
}

export interface Size {
  width: number;
  height: number;
}

/** A part of a drawing, with its entries in the legend. */
export interface Layer {
  svg: string;
  legend: LegendEntry[];
}

/** Fills a box from its top. `height` is how much of it was needed. */
type Draw = (box: Box) => Layer & { height?: number };

const TITLE_SIZE = 14;
const TITLE_ROW = 18;
const LEAST: Size = { width: 280, height: 150 };

function compose(title: string | undefined, { width, height }: Size, draw: Draw) {
  const left = width < 480 ? 8 : 60;
  const heading = wrapText(title ?? "", width - left - 8, TITLE_SIZE, 3);
  const top = heading.length > 0 ? 6 + TITLE_ROW * heading.length : 0;
  const drawing = draw({ left: 0, top, width, height: height - top });
  const bottom = top + (drawing.height ?? height - top);
  const legend = drawLegend(drawing.legend, { left, top: bottom, width: width - left - 8 });
  const legendHeight = legend.height && legend.height + 8;
  return {
    parts: [drawing.svg, textLines(heading, { x: left, y: 23, "font-size": TITLE_SIZE }, TITLE_ROW), legend.svg],
    width,
    height: bottom + legendHeight,
    titleHeight: top,
    legendHeight,
  };
}

/** The drawing gives up room to the legend. Where that would leave it less than `least`, everything is drawn smaller. */
function composeWithin(title: string | undefined, size: Size, least: Size, draw: Draw): ReturnType<typeof compose> {
  for (let zoom = Math.min(1, size.width / least.width); ; zoom *= 0.9) {
    const [width, height] = [size.width, size.height].map((length) => Math.round(length / zoom));
    const { titleHeight, legendHeight } = compose(title, { width, height }, draw);
    if (height - titleHeight - legendHeight < least.height) continue;
    const sheet = compose(title, { width, height: height - legendHeight }, draw);
    if (sheet.height > height) continue;
    const transform = `translate(0 ${Math.floor((height - sheet.height) / 2)})`;
    return { ...sheet, parts: [element("g", { transform }, sheet.parts)], height };
  }
}

/** A whole SVG document. `subject` describes it to a screen reader. */
export function drawSheet(options: FigureOptions & { subject: string; least?: Size }, draw: Draw): string {
  const { title, size, width = 720, height = 540, least = LEAST } = options;
  const theme = THEMES[options.theme ?? "light"];
  const sheet = size ? composeWithin(title, size, least, draw) : compose(title, { width, height }, draw);
  const root = {
    xmlns: "http://www.w3.org/2000/svg",
    "xmlns:xlink": "http://www.w3.org/1999/xlink",
    width: (size ?? sheet).width,
    height: (size ?? sheet).height,
    viewBox: `0 0 ${sheet.width} ${sheet.height}`,
    role: "img",
    "font-family": "DejaVu Sans, Verdana, sans-serif",
    "font-size": FONT_SIZE,
    fill: theme.ink,
  };
  return `${element("svg", root, [
    element("desc", {}, [escapeText(`${title || "Plot"}: ${options.subject}`)]),
    element("rect", { x: -1, y: -1, width: sheet.width + 2, height: sheet.height + 2, fill: theme.paper }),
    ...sheet.parts,
  ])}\n`;
}
