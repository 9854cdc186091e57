// Reads a figure as a viewer would: by its pixels and its words.
import { Resvg } from "@resvg/resvg-js";

export function plotArea(svg) {
  const [left, top, width, height] = /<rect x="(\d+)" y="(\d+)" width="(\d+)" height="(\d+)" data-window/
    .exec(svg)
    .slice(1)
    .map(Number);
  return { left, top, width, height };
}

/** The rendered red, green and blue at a pixel. */
export function pixelsOf(svg) {
  const { pixels, width } = new Resvg(svg, { font: { loadSystemFonts: false } }).render();
  return (x, y) => {
    const start = 4 * (Math.round(y) * width + Math.round(x));
    return [...pixels.subarray(start, start + 3)];
  };
}

/** The same at a point of the axes. */
export function colorsOf(svg) {
  const [colorAt, { left, top, width, height }] = [pixelsOf(svg), plotArea(svg)];
  const [xFrom, xTo, yFrom, yTo] = /data-window="([^"]+)"/.exec(svg)[1].split(" ").map(Number);
  return (x, y) => colorAt(left + ((x - xFrom) / (xTo - xFrom)) * width, top + ((yTo - y) / (yTo - yFrom)) * height);
}

export const wordsOf = (svg) => [...svg.matchAll(/>([^<]*)<\/text>/g)].map(([, words]) => words);
export const isBlue = ([red, , blue]) => blue > red + 15;
export const isYellow = ([, green, blue]) => green > blue + 100;
