// The axes of a 3-D picture: the three far walls of its box, ruled, and a scale along one edge for each axis.
import type { Camera, Vector } from "./camera.js";
import { type FrameAxis, roundValues } from "./frame.js";
import type { Theme } from "./palette.js";
import { element, FONT_SIZE, fitText, formatNumber, pixels, text, textWidth } from "./svg.js";

const TICK_SIZE = 12;

/** Where a value lies along an axis of the box, from −1 to 1. */
export function shareAlong({ from, to }: Omit<FrameAxis, "label">, value: number): number {
  return (2 * (value - from)) / (to - from) - 1;
}

/** The room that the numbers of an axis may need beside it. */
export function tickRoom({ from, to }: FrameAxis): number {
  return Math.max(...roundValues(from, to, 5).map((value) => textWidth(formatNumber(value, 14), TICK_SIZE)));
}

export function drawCage(camera: Camera, axes: readonly FrameAxis[], theme: Theme): { walls: string; scales: string } {
  const [right, , eye] = camera.basis;
  const pixelOf = (corner: Vector): number[] => camera.project(corner.map((share, k) => share * camera.halves[k]));
  const line = (...corners: Vector[]): string =>
    `M${corners.map((corner) => pixelOf(corner).slice(0, 2).map(pixels).join(" ")).join("L")}`;
  const far = eye.map((entry): number => (entry > 0 ? -1 : 1));
  // The scales run along the floor's near edges, and up the leftmost one.
  const edges = [
    [0, -far[1], far[2]],
    [-far[0], 0, far[2]],
    right[0] * far[0] < 0 ? [far[0], -far[1], 0] : [-far[0], far[1], 0],
  ];
  const middle = pixelOf([0, 0, 0]);
  const rules: string[] = [];
  const scales = axes.map((axis, k) => {
    const [start, end] = [-1, 1].map((share) => pixelOf(edges[k].with(k, share)));
    const length = Math.hypot(end[0] - start[0], end[1] - start[1]);
    // An axis that points at the eye has no room for a scale.
    if (length < 24) return "";
    const along = [0, 1].map((i) => (end[i] - start[i]) / length);
    const side = Math.sign(along[0] * (start[1] - middle[1]) - along[1] * (start[0] - middle[0])) || 1;
    const out = [-side * along[1], side * along[0]];
    const room = tickRoom(axis);
    const spacing = Math.max(42, Math.min((1.5 * (room + 10)) / Math.abs(along[0]), 26 / Math.abs(along[1])));
    // Numbers at the very ends would run into those of the next axis, and one alone gives no scale.
    const choices = [Math.max(2, Math.min(5, length / spacing)), 3, 4, 5].map((count) =>
      roundValues(axis.from, axis.to, count).filter((value) => (1 - Math.abs(shareAlong(axis, value))) * length > 12),
    );
    const values = choices.find((choice) => choice.length > 1) ?? choices[0];
    const ticks = values.map((value) => {
      const share = shareAlong(axis, value);
      const [i, j] = [(k + 1) % 3, (k + 2) % 3];
      const back = far.with(k, share);
      rules.push(line(back.with(i, -far[i]), back, back.with(j, -far[j])));
      const [x, y] = pixelOf(edges[k].with(k, share));
      const label = formatNumber(value, 14);
      const gap = 8 + (Math.abs(out[0]) * textWidth(label, TICK_SIZE) + Math.abs(out[1]) * TICK_SIZE) / 2;
      const mark = element("line", { x1: x, y1: y, x2: x + 4 * out[0], y2: y + 4 * out[1], stroke: theme.faint });
      return mark + text(label, { x: x + gap * out[0], y: y + gap * out[1] + 4, "font-size": TICK_SIZE });
    });
    const gap = 20 + Math.abs(out[0]) * room + Math.abs(out[1]) * TICK_SIZE;
    const [x, y] = [0, 1].map((i) => (start[i] + end[i]) / 2 + gap * out[i]);
    const angle = k === 2 ? -90 : (Math.atan(along[1] / along[0]) * 180) / Math.PI;
    const transform = `translate(${pixels(x)} ${pixels(y)}) rotate(${pixels(angle)})`;
    return ticks.join("") + text(fitText(axis.label, length + 60, FONT_SIZE), { y: 4, transform });
  });
  const walls = [0, 1, 2].map((k) => {
    const [i, j] = [(k + 1) % 3, (k + 2) % 3];
    return `${line(far, far.with(i, -far[i]), far.with(i, -far[i]).with(j, -far[j]), far.with(j, -far[j]))}Z`;
  });
  return {
    walls: element("g", { fill: "none" }, [
      element("path", { d: rules.join(""), stroke: theme.grid }),
      element("path", { d: walls.join(""), stroke: theme.faint, "stroke-width": 0.7, "stroke-linejoin": "round" }),
    ]),
    scales: element("g", { "text-anchor": "middle" }, scales),
  };
}
