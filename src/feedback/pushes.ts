// What the players' sets do to a polygon in one step: the minimiser's are added to it and the maximiser's taken away.
import type { Shape } from "../problem/model.js";
import { LINE, type Polygon } from "./polygon.js";
import type { Push } from "./steps.js";

/** The farthest point of a set along a direction, as `farthest` last found it. */
export const tip = new Float64Array(2);

/** The support along (x, y) of step k's columns on a unit set. The point that has it is left in `tip`. */
export function farthest(shape: Shape, columns: Float64Array, k: number, width: number, x: number, y: number): number {
  let most = shape === "simplex" ? -Infinity : 0;
  tip[0] = tip[1] = 0;
  for (let at = 2 * k * width; at < 2 * (k + 1) * width; at += 2) {
    const along = x * columns[at] + y * columns[at + 1];
    if (shape !== "simplex") {
      most += along * along;
      tip[0] += along * columns[at];
      tip[1] += along * columns[at + 1];
    } else if (along > most) {
      most = along;
      tip[0] = columns[at];
      tip[1] = columns[at + 1];
    }
  }
  if (shape === "simplex" || most === 0) return most;
  most = Math.sqrt(most);
  tip[0] /= most;
  tip[1] /= most;
  return most;
}

/** Moves of a polygon's lines, gathered so that one pass over the lines makes them all. */
export class Moves {
  private x = 0;
  private y = 0;
  private margin = 0;
  /** For each segment, its half-length's two entries and its sign; zeros from `used` on. */
  private readonly segments = new Float64Array(9);
  private used = 0;

  constructor(private readonly polygon: Polygon) {}

  /** Moves the polygon by (x, y), and every line out by `margin`. */
  translate(x: number, y: number, margin: number): void {
    this.x += x;
    this.y += y;
    this.margin += margin;
  }

  /** Moves every line out by `sign` times the support of step k's columns. */
  offset({ shape, width }: Push, columns: Float64Array, k: number, sign: number): void {
    const { segments } = this;
    if (shape !== "interval") {
      const { lines, length } = this.polygon;
      for (let at = 0; at < length; at += LINE)
        lines[at + 2] += sign * farthest(shape, columns, k, width, lines[at], lines[at + 1]);
      return;
    }
    if (this.used === segments.length) this.apply();
    segments[this.used++] = columns[2 * k];
    segments[this.used++] = columns[2 * k + 1];
    segments[this.used++] = sign;
  }

  apply(): void {
    const { x, y, margin, segments: s } = this;
    const { lines, length } = this.polygon;
    for (let at = 0; at < length; at += LINE) {
      const nx = lines[at];
      const ny = lines[at + 1];
      const first = s[2] * Math.abs(nx * s[0] + ny * s[1]) + s[5] * Math.abs(nx * s[3] + ny * s[4]);
      lines[at + 2] += nx * x + ny * y + margin + first + s[8] * Math.abs(nx * s[6] + ny * s[7]);
    }
    this.x = this.y = this.margin = this.used = s[2] = s[5] = s[8] = 0;
  }
}

/**
 * Between two lines, the set's tangents meet beyond the chord that joins their points of contact. If that corner is
 * farther out than `allowed`, this gives the polygon a line along the chord and returns −1; else the corner's distance.
 */
function splitCorner(polygon: Polygon, push: Push, k: number, at: number, next: number, allowed: number): number {
  const { lines } = polygon;
  const { shape, held, width } = push;
  const px = lines[at];
  const py = lines[at + 1];
  const qx = lines[next];
  const qy = lines[next + 1];
  farthest(shape, held, k, width, px, py);
  const fromX = tip[0];
  const fromY = tip[1];
  farthest(shape, held, k, width, qx, qy);
  const dx = tip[0] - fromX;
  const dy = tip[1] - fromY;
  const first = qx * dx + qy * dy;
  const second = -(px * dx + py * dy);
  if (!(first > 0 && second > 0)) return 0;
  const size = Math.sqrt((first * px + second * qx) ** 2 + (first * py + second * qy) ** 2);
  // At a sharp corner the chord's nearest point can be one of its ends.
  const distance = (first * second) / size / (px * qx + py * qy < 0 ? px * qy - py * qx : 1);
  if (distance <= allowed || Math.min(first, second) < 1e-12 * size) return distance;
  polygon.insertSum(at, first / size, next, second / size);
  return -1;
}

/**
 * Gives a tight polygon the lines that its sum with the held set needs. Returns how far the polygon, once its lines
 * are moved out by that set's support, can exceed the sum: about `allowed` at most.
 */
export function prepareSum(polygon: Polygon, push: Push, k: number, allowed: number): number {
  const segment = push.shape === "interval";
  const x = push.held[2 * k];
  const y = push.held[2 * k + 1];
  let excess = 0;
  for (let at = 0; at < polygon.length; ) {
    const { lines, length } = polygon;
    if (segment) {
      // A segment's point of contact changes only where a normal passes through the perpendicular.
      const side = lines[at] * x + lines[at + 1] * y < 0;
      while (at + LINE < length && lines[at + LINE] * x + lines[at + LINE + 1] * y < 0 === side) at += LINE;
    }
    const distance = splitCorner(polygon, push, k, at, at + LINE < length ? at + LINE : 0, allowed);
    if (distance < 0) continue;
    excess = Math.max(excess, distance);
    at += LINE;
  }
  return excess;
}
