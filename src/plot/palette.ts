// Colours that stay apart under the common kinds of colour blindness.
import { interpolateViridis } from "d3-scale-chromatic";

export type ThemeName = "light" | "dark";

export interface Theme {
  paper: string;
  ink: string;
  faint: string;
  grid: string;
  target: string;
  warning: string;
  obstacle: string;
  /** Where neither answer is proved. */
  unknown: string;
  /** For things with no order: Okabe and Ito's colours. */
  series: readonly string[];
  /** From the middle of the set to its boundary, and from the boundary to far away. */
  inside: readonly [string, string];
  outside: readonly [string, string];
}

export const THEMES: Readonly<Record<ThemeName, Theme>> = {
  light: {
    paper: "#ffffff",
    ink: "#1b1f24",
    faint: "#59626d",
    grid: "#e4e7eb",
    target: "#d55e00",
    warning: "#b0187a",
    obstacle: "#6b7480",
    unknown: "#f2c230",
    series: ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#b8ab12", "#555555"],
    inside: ["#a3cbe9", "#d9ebf7"],
    outside: ["#fffdf8", "#cfc4b0"],
  },
  dark: {
    paper: "#161a20",
    ink: "#e9edf2",
    faint: "#a0aab6",
    grid: "#2b323b",
    target: "#ff9147",
    warning: "#ff8ad0",
    obstacle: "#7f8a97",
    unknown: "#b8901c",
    series: ["#56b4e9", "#e69f00", "#1fc496", "#e08fbc", "#3f83d6", "#f0742a", "#f0e442", "#bbbbbb"],
    inside: ["#255a86", "#1c3953"],
    outside: ["#15181d", "#4a453d"],
  },
};

/** Red, green and blue of a colour written as #rrggbb. */
export function channels(color: string): number[] {
  return [1, 3, 5].map((start) => Number.parseInt(color.slice(start, start + 2), 16));
}

export function mix(from: string, to: string, share: number): string {
  const end = channels(to);
  const mixed = channels(from).map((start, k) => Math.round(start + share * (end[k] - start)));
  return `#${mixed.map((channel) => channel.toString(16).padStart(2, "0")).join("")}`;
}

/** The flat colours of what is proved to be in a set, and out of it. */
export function verdictColors({ inside, outside }: Theme): { yes: string; no: string } {
  return { yes: mix(...inside, 0.5), no: mix(...outside, 0.3) };
}

export function seriesColor(theme: Theme, index: number): string {
  return theme.series[index % theme.series.length];
}

/** For a quantity with an order, from 0 to 1. Lightness rises steadily, so it also prints in grey. */
export function orderedColor(share: number): string {
  return interpolateViridis(share);
}
