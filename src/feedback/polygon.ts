// A convex polygon as a ring of half-planes n · y ≤ limit, with unit normals in anticlockwise order. Each also has a
// rate, by which its limit grows with the level of the game, so that a sum of half-planes holds at every level.

/** Rows of four numbers: the normal's two entries, the limit and the rate. */
export type Lines = Float64Array;
export const LINE = 4;

/** Normals closer than this angle count as one, or as opposite. */
const PARALLEL = 1e-13;

/** The sine of the angle from a to b, in a form that keeps its digits when the angle is small. */
function cross(ax: number, ay: number, bx: number, by: number): number {
  return ax * (by - ay) - ay * (bx - ax);
}

function turn(lines: Lines, a: number, b: number): number {
  return cross(lines[a], lines[a + 1], lines[b], lines[b + 1]);
}

function agreement(lines: Lines, a: number, b: number): number {
  return lines[a] * lines[b] + lines[a + 1] * lines[b + 1];
}

/** A number that rises with a normal's angle, from 0 to 4. */
export function bearing(lines: Lines, at: number): number {
  const share = lines[at] / (Math.abs(lines[at]) + Math.abs(lines[at + 1]));
  return lines[at + 1] < 0 ? 3 + share : 1 - share;
}

function copyLine(from: Lines, at: number, into: Lines, to: number): void {
  into[to] = from[at];
  into[to + 1] = from[at + 1];
  into[to + 2] = from[at + 2];
  into[to + 3] = from[at + 3];
}

/** Half-planes [normal, normal, limit, rate] with normals of any length but 0, as a ring. */
export function ringOf(given: readonly (readonly number[])[]): Lines {
  const units = given.map((line) => Float64Array.from(line, (entry) => entry / Math.hypot(line[0], line[1])));
  const ring = new Float64Array(LINE * units.length);
  for (const [k, line] of units.sort((a, b) => bearing(a, 0) - bearing(b, 0)).entries()) ring.set(line, LINE * k);
  return ring;
}

/** Turns each line into the one that holds of y where it held of map · y. The map must keep the sense of rotation. */
export function pullBack(lines: Lines, length: number, map: Float64Array, at: number): void {
  for (let i = 0; i < length; i += LINE) {
    const x = lines[i] * map[at] + lines[i + 1] * map[at + 2];
    const y = lines[i] * map[at + 1] + lines[i + 1] * map[at + 3];
    const scale = 1 / Math.sqrt(x * x + y * y);
    lines[i] = x * scale;
    lines[i + 1] = y * scale;
    lines[i + 2] *= scale;
    lines[i + 3] *= scale;
  }
}

/** How far a tight ring's polygon reaches along a unit normal. */
export function supportOf(lines: Lines, x: number, y: number): number {
  let before = lines.length - LINE;
  let behind = cross(lines[before], lines[before + 1], x, y);
  for (let at = 0; at < lines.length; before = at, at += LINE) {
    const past = cross(lines[at], lines[at + 1], x, y);
    if (behind >= 0 && past < 0) return (behind * lines[at + 2] - past * lines[before + 2]) / turn(lines, before, at);
    behind = past;
  }
  return Number.NaN;
}

/** Where line `at` meets line `other`, as a distance along it, anticlockwise from its nearest point to the origin. */
export function meeting(lines: Lines, at: number, other: number): number {
  return (lines[other + 2] - lines[at + 2] * agreement(lines, at, other)) / turn(lines, at, other);
}

export function pointOn(lines: Lines, at: number, along: number): [number, number] {
  return [lines[at + 2] * lines[at] - along * lines[at + 1], lines[at + 2] * lines[at + 1] + along * lines[at]];
}

function firstOf(lines: Lines, length: number): number {
  let [first, least] = [0, Infinity];
  for (let at = 0; at < length; at += LINE) {
    const own = bearing(lines, at);
    if (own < least) [first, least] = [at, own];
  }
  return first;
}

/** It is always bounded: neighbouring normals are less than half a turn apart. */
export class Polygon {
  lines: Lines;
  /** The numbers of `lines` that are in use. */
  length: number;
  /** Once it is found empty, by how much the level must rise to mend that, or NaN if that is not known. */
  shortfall?: number;
  private spare: Lines = new Float64Array(0);

  constructor(ring: Lines) {
    this.lines = ring.slice();
    this.length = ring.length;
  }

  ring(): Lines {
    return this.lines.slice(0, this.length);
  }

  /** Puts a sum of two lines after the first of them. */
  insertSum(first: number, firstWeight: number, second: number, secondWeight: number): void {
    if (this.lines.length < this.length + LINE) {
      const old = this.lines;
      this.lines = new Float64Array(2 * this.length);
      this.lines.set(old);
    }
    const { lines } = this;
    const at = first + LINE;
    lines.copyWithin(at + LINE, at, this.length);
    const other = second > first ? second + LINE : second;
    for (let i = 0; i < LINE; i++) lines[at + i] = firstWeight * lines[first + i] + secondWeight * lines[other + i];
    this.length += LINE;
  }

  /** Adds a ring's half-planes, which need not bound anything. */
  intersect(ring: Lines): void {
    if (ring.length === 0) return;
    const { lines, length } = this;
    const total = length + ring.length;
    const merged = this.spare.length < total ? new Float64Array(2 * total) : this.spare;
    let [own, other] = [firstOf(lines, length), firstOf(ring, ring.length)];
    let [ownLeft, otherLeft] = [length, ring.length];
    let [ownBearing, otherBearing] = [bearing(lines, own), bearing(ring, other)];
    for (let at = 0; at < total; at += LINE) {
      if (otherLeft === 0 || (ownLeft > 0 && ownBearing <= otherBearing)) {
        copyLine(lines, own, merged, at);
        own = own + LINE < length ? own + LINE : 0;
        ownBearing = bearing(lines, own);
        ownLeft -= LINE;
      } else {
        copyLine(ring, other, merged, at);
        other = other + LINE < ring.length ? other + LINE : 0;
        otherBearing = bearing(ring, other);
        otherLeft -= LINE;
      }
    }
    [this.lines, this.spare, this.length] = [merged, lines, total];
  }

  /** Whether the middle line of three has no edge. If the three enclose nothing, that is noted. */
  private isIdle(before: number, at: number, after: number): boolean {
    const { lines } = this;
    const early = turn(lines, before, at);
    const late = turn(lines, at, after);
    const whole = turn(lines, before, after);
    const edge = lines[before + 2] * late + lines[after + 2] * early - lines[at + 2] * whole;
    if (edge >= 0) return false;
    const opposite = Math.abs(whole) <= PARALLEL && agreement(lines, before, after) < 0;
    if (whole > 0 && !opposite) return true;
    // The three normals sum to 0 with these weights, so the limits must not sum to less.
    const sum = (i: number): number =>
      lines[before + i] * late + lines[after + i] * early - (opposite ? 0 : lines[at + i] * whole);
    const rounding = 1e-15 * (Math.abs(lines[before + 2]) + Math.abs(lines[after + 2]));
    this.shortfall = -(sum(2) + rounding) / sum(3);
    return false;
  }

  /** Keeps the tighter of two lines in the first's place, if they are parallel. */
  private absorbs(at: number, other: number): boolean {
    const { lines } = this;
    if (turn(lines, at, other) > PARALLEL || agreement(lines, at, other) < 0) return false;
    if (lines[other + 2] < lines[at + 2]) copyLine(lines, other, lines, at);
    return true;
  }

  /** Drops the lines that have no edge, so that every limit is the polygon's support. False if it is empty. */
  tighten(): boolean {
    const { lines, length } = this;
    let last = 0;
    for (let at = LINE; at < length; at += LINE) {
      // Nearly every line leaves the one before it an edge, so that case is written out.
      if (last > 0) {
        let px = lines[last - LINE];
        let py = lines[last - LINE + 1];
        let limit = lines[last - LINE + 2];
        let x = lines[last];
        let y = lines[last + 1];
        let own = lines[last + 2];
        for (let early = cross(px, py, x, y); at < length; at += LINE) {
          const qx = lines[at];
          const qy = lines[at + 1];
          const next = lines[at + 2];
          const late = cross(x, y, qx, qy);
          if (!(late > PARALLEL && limit * late + next * early >= own * cross(px, py, qx, qy))) break;
          last += LINE;
          if (last !== at) copyLine(lines, at, lines, last);
          px = x;
          py = y;
          limit = own;
          x = qx;
          y = qy;
          own = next;
          early = late;
        }
        if (at === length) break;
      }
      if (this.absorbs(last, at)) {
        if (last === 0) continue;
        copyLine(lines, last, lines, at);
        last -= LINE;
      }
      while (last > 0 && this.isIdle(last - LINE, last, at)) last -= LINE;
      if (this.shortfall !== undefined) return false;
      last += LINE;
      if (last !== at) copyLine(lines, at, lines, last);
    }
    let first = 0;
    if (this.absorbs(last, first)) first += LINE;
    while (this.shortfall === undefined) {
      if (this.isIdle(last - LINE, last, first)) last -= LINE;
      else if (this.isIdle(last, first, first + LINE)) first += LINE;
      else break;
    }
    if (first > 0) lines.copyWithin(0, first, last + LINE);
    this.length = last + LINE - first;
    return this.shortfall === undefined;
  }

  /**
   * Makes do with fewer lines where that moves a tight polygon's boundary by less than `error`: outward by dropping
   * lines, or inward by cutting along chords. It must be tightened again afterwards.
   */
  simplify(error: number, inward: boolean): void {
    const { lines, length } = this;
    const startOf = (at: number): number => meeting(lines, at, (at || length) - LINE);
    const endOf = (at: number): number => meeting(lines, at, (at + LINE) % length);
    const chords: number[][] = [];
    let kept = 0;
    const simpler = new Float64Array(length);
    for (let from = 0, to = 0; from < length; from = inward || to === from ? to + LINE : to) {
      // An arc lies within its length times a quarter of its angle of its chord, and of its end lines' corner.
      let arc = inward ? endOf(from) - startOf(from) : 0;
      for (to = from; to + LINE < length && agreement(lines, from, to + LINE) > 0.7; to += LINE) {
        const newest = inward ? to + LINE : to;
        if (newest > from) arc += endOf(newest) - startOf(newest);
        if (arc * turn(lines, from, to + LINE) > 4 * error) break;
      }
      if (!inward) copyLine(lines, from, simpler, LINE * kept++);
      if (!inward || to === from) continue;
      const [[ax, ay], [bx, by]] = [pointOn(lines, from, startOf(from)), pointOn(lines, to, endOf(to))];
      const [x, y] = [by - ay, ax - bx];
      const size = Math.hypot(x, y);
      // The cut is a hair deep, so that the lines which it replaces lose their edges despite rounding.
      if (x * lines[from] + y * lines[from + 1] > 0.5 * size)
        chords.push([x, y, x * ax + y * ay - 1e-4 * error * size, size * lines[from + 3]]);
    }
    if (inward) this.intersect(ringOf(chords));
    else [this.lines, this.length] = [simpler, LINE * kept];
  }
}
