// Finishing touches to a line of crossings, in grid indices.

export type Point = [x: number, y: number];

/** A closed line ends on its first point. */
export type Line = Point[];

/** A point that is known only to lie on a stretch of a grid edge: the axis along which it may slide, and the ends. */
export interface Slack {
  axis: number;
  low: number;
  high: number;
}

const SMOOTHING_PASSES = 12;
/** In cells: nearer points give no reliable direction, and a smaller bulge is not worth a point. */
const SHORTEST_ARM = 0.4;
const SMALLEST_BULGE = 0.004;

/** Takes the staircase out of a boundary that is known only to lie between nodes. No point leaves its edge. */
export function smooth(line: Line, slacks: readonly (Slack | undefined)[]): void {
  const last = line.length - 1;
  for (let pass = 0; pass < SMOOTHING_PASSES; pass++) {
    for (let k = line[0] === line[last] ? 0 : 1; k < last; k++) {
      const slack = slacks[k];
      if (!slack) continue;
      const middle = (line[k === 0 ? last - 1 : k - 1][slack.axis] + line[k + 1][slack.axis]) / 2;
      line[k][slack.axis] = Math.min(slack.high, Math.max(slack.low, middle));
    }
  }
}

function distance(a: Point, b: Point): number {
  return Math.hypot(a[0] - b[0], a[1] - b[1]);
}

/** Of the circle through three points; positive for a left turn. */
function curvature(a: Point, b: Point, c: Point): number {
  const cross = (b[0] - a[0]) * (c[1] - b[1]) - (b[1] - a[1]) * (c[0] - b[0]);
  return (2 * cross) / (distance(a, b) * distance(b, c) * distance(a, c));
}

/**
 * Adds a point in the middle of each segment that cuts across a bend. The harmonic mean of the curvatures at its ends
 * is 0 if either is, so straight sides stay straight up to their corners. No point is put outside the grid.
 */
export function bend(line: Line, counts: Point): Line {
  const last = line.length - 1;
  const arm = (from: number, step: number): Point | undefined =>
    [1, 2, 3]
      .map((count) => line[line[0] === line[last] ? (from + count * step + 3 * last) % last : from + count * step])
      .find((point) => point && distance(point, line[from]) >= SHORTEST_ARM);
  return line.flatMap((start, k) => {
    const end = line[k + 1];
    const [before, after] = end ? [arm(k, -1), arm(k + 1, 1)] : [];
    if (!before || !after) return [start];
    const [first, second] = [curvature(before, start, end), curvature(start, end, after)];
    const length = distance(start, end);
    // An arc of curvature κ and length L stands κ L² / 8 off its chord.
    const share = first * second > 0 ? ((2 * first * second) / (first + second)) * (length / 8) : 0;
    if (!(Math.abs(share) * length > SMALLEST_BULGE)) return [start];
    const [dx, dy] = [end[0] - start[0], end[1] - start[1]];
    const bulged: Point = [start[0] + dx / 2 + share * dy, start[1] + dy / 2 - share * dx];
    return bulged.every((entry, axis) => entry > 0 && entry < counts[axis] - 1) ? [start, bulged] : [start];
  });
}
