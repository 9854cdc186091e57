// The heat layer of a map: which colour each node takes, and how that is explained.
import { distanceOf } from "../map/cut.js";
import type { Heat } from "../map/heat.js";
import { coordinate } from "../map/slice.js";
import { type Frame, roundValues } from "./frame.js";
import type { ColorBar } from "./legend.js";
import { mix, orderedColor, seriesColor, type Theme } from "./palette.js";
import { rasterUrl } from "./raster.js";
import { element } from "./svg.js";

export interface Shading {
  palette: readonly string[];
  /** An index into the palette, or -1 to leave the node clear. */
  colorOf(value: number, member: number): number;
  colorBar?: ColorBar;
}

const SHADES = 240;
const INSIDE_SHADES = 60;

function ramp(count: number, colorAt: (share: number) => string): string[] {
  return Array.from({ length: count }, (_, k) => colorAt(k / (count - 1)));
}

/** The least and the greatest finite value; [∞, −∞] if there is none. */
export function extentOf({ values }: Heat): [number, number] {
  let [least, most] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (let k = 0; k < values.length; k++) {
    if (values[k] < least) least = values[k];
    if (values[k] > most && Number.isFinite(values[k])) most = values[k];
  }
  return [least, most];
}

/** ρ: linear inside the set and logarithmic outside, where it may span many decades. */
export function distanceShading(heat: Heat, theme: Theme, label: string): Shading {
  const decades = Math.log10(Math.max(2, distanceOf(extentOf(heat)[1])));
  const shade = (distance: number): number =>
    distance <= 1
      ? distance * INSIDE_SHADES
      : INSIDE_SHADES + (Math.log10(distance) / decades) * (SHADES - INSIDE_SHADES);
  const palette = [
    ...ramp(INSIDE_SHADES, (share) => mix(...theme.inside, share)),
    ...ramp(SHADES - INSIDE_SHADES, (share) => mix(...theme.outside, share)),
  ];
  const stride = Math.ceil(decades / 6);
  const powers = Array.from({ length: 7 }, (_, k) => 10 ** (k * stride));
  const marks = [0, 0.5, ...powers.flatMap((power) => (decades < 2.5 ? [power, 2 * power, 5 * power] : [power]))];
  const ticks = marks.map((value) => ({ value, share: shade(value) / SHADES })).filter(({ share }) => share <= 1);
  return {
    palette,
    colorOf: (value) => (Number.isNaN(value) ? -1 : Math.min(SHADES - 1, Math.floor(shade(distanceOf(value))))),
    colorBar: { label, colors: palette, ticks },
  };
}

/** Times from `first` to `last`. */
export function timeShading(first: number, last: number, label: string): Shading {
  const palette = ramp(SHADES, orderedColor);
  const share = (time: number): number => (time - first) / (last - first || 1);
  const ticks = roundValues(first, last, 6).map((value) => ({ value, share: share(value) }));
  return {
    palette,
    colorOf: (time) => (Number.isNaN(time) ? -1 : Math.round(Math.min(1, share(time)) * (SHADES - 1))),
    colorBar: { label, colors: palette, ticks },
  };
}

export function memberColor(theme: Theme, member: number, inside: boolean): string {
  return mix(theme.paper, seriesColor(theme, member), inside ? 0.68 : 0.16);
}

/** The member of the union that holds the minimum: strong where the value is at most `threshold`, pale elsewhere. */
export function memberShading(theme: Theme, threshold: number): Shading {
  return {
    palette: theme.series.flatMap((_, member) => [true, false].map((inside) => memberColor(theme, member, inside))),
    colorOf: (value, member) => (member < 0 ? -1 : 2 * (member % theme.series.length) + (value <= threshold ? 0 : 1)),
  };
}

/** An image with a pixel centred on each node. */
export function drawHeat(frame: Frame, { x, y, values, target }: Heat, { palette, colorOf }: Shading): string {
  const url = rasterUrl(x.count, y.count, palette, (column, row) => {
    const node = column * y.count + y.count - 1 - row;
    return colorOf(values[node], target[node]);
  });
  const [left, right] = [-0.5, x.count - 0.5].map((index) => frame.x(coordinate(x, index)));
  const [bottom, top] = [-0.5, y.count - 0.5].map((index) => frame.y(coordinate(y, index)));
  const box = { x: left, y: top, width: right - left, height: bottom - top };
  return element("image", { ...box, "data-heat": "", preserveAspectRatio: "none", "xlink:href": url });
}
