// A parallel view of the box that three axes span.
import type { Box } from "./legend.js";

export type Vector = readonly number[];

export interface Camera {
  /** Half of each side of the box, which is centred on the origin of space. */
  halves: Vector;
  /** Unit vectors of space: to the right, up, and toward the eye. */
  basis: readonly Vector[];
  /** From space to the x and y of a pixel, and a height toward the eye. */
  project(point: Vector): number[];
  /** The point of space at a pixel, at height 0. */
  unproject(x: number, y: number): number[];
}

export function inner(a: Vector, b: Vector): number {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/** Fits the box into an area. The eye is at `azimuth` from the x axis toward the y axis, and `elevation` above them, in degrees. */
export function createCamera(halves: Vector, [azimuth, elevation]: Vector, area: Box): Camera {
  const [turn, tilt] = [azimuth, elevation].map((degrees) => (degrees * Math.PI) / 180);
  const right = [-Math.sin(turn), Math.cos(turn), 0];
  const up = [-Math.cos(turn) * Math.sin(tilt), -Math.sin(turn) * Math.sin(tilt), Math.cos(tilt)];
  const eye = [Math.cos(turn) * Math.cos(tilt), Math.sin(turn) * Math.cos(tilt), Math.sin(tilt)];
  const extent = (direction: Vector): number => 2 * inner(direction.map(Math.abs), halves);
  const scale = Math.min(area.width / extent(right), area.height / extent(up));
  const [middleX, middleY] = [area.left + area.width / 2, area.top + area.height / 2];
  return {
    halves,
    basis: [right, up, eye],
    project: (point) => [middleX + scale * inner(point, right), middleY - scale * inner(point, up), inner(point, eye)],
    unproject: (x, y) => right.map((entry, k) => ((x - middleX) * entry + (middleY - y) * up[k]) / scale),
  };
}
