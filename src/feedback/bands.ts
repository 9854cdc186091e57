// Bounds at starts from a planar part's levels. The distance is convex, so between two levels a blend of their inner
// sets bounds it from above, and every outer line from below. Each start halves its band until the two meet.
import type { Backend } from "../backend/backend.js";
import { type Engine, range } from "../batch/jobs.js";
import { remember } from "../remember.js";
import type { Level, Levels } from "./levels.js";
import { LINE, supportOf } from "./polygon.js";

export interface Band {
  readonly bottom: Level;
  readonly top: Level;
  /** Rows (slope, slope, offset, 0). The highest of `under` is a lower bound, and of `over` an upper one within the band. */
  readonly under: Float64Array;
  readonly over: Float64Array;
}

/** A part's bounds on the distance at a batch of starts. Directions are on the part's coordinates, a row per start. */
export interface PartBounds {
  lower: Float64Array;
  upper: Float64Array;
  /** The slope of the plane that gives `lower`; zeros on the floor. */
  slope: Float64Array;
  /** The outward directions, against which the minimiser should push, and along which the maximiser should. */
  guard: Float64Array;
  attack: Float64Array;
  refined: Uint8Array;
  /** In a planar part, the band that gives each `upper`. */
  bands?: Band[];
}

export function createBounds(count: number, rank: number, floor: number): PartBounds {
  const [slope, guard, attack] = [0, 1, 2].map(() => new Float64Array(count * rank));
  const [lower, upper] = [floor, Infinity].map((bound) => new Float64Array(count).fill(bound));
  return { lower, upper, slope, guard, attack, refined: new Uint8Array(count) };
}

/** The share of the tolerance at which a start stops; the rest is for the coordinates' own error. */
const AIM = 0.98;

/** For each normal of either inner set, the level at which their blend's line passes through a start. */
function blendOf(bottom: Level, top: Level): Float64Array {
  const [low, high] = [bottom.inner, top.inner];
  if (!low || !high) return Float64Array.of(0, 0, Infinity, 0);
  const height = top.level - bottom.level;
  const planes = new Float64Array(low.length + high.length);
  let at = 0;
  for (const lines of [low, high]) {
    for (let k = 0; k < lines.length; k += LINE, at += LINE) {
      const [x, y, own] = [lines[k], lines[k + 1], lines[k + 2]];
      const [near, far] = lines === low ? [own, supportOf(high, x, y)] : [supportOf(low, x, y), own];
      // Where the upper set does not reach beyond the lower, the lower is cut back.
      const slope = 1 / Math.max(1e-9, (far - near) / height);
      planes.set([slope * x, slope * y, top.level - slope * far], at);
    }
  }
  return planes;
}

const known = new WeakMap<Levels, Map<string, Band>>();

/** Octaves start at the base level and double in height. Each is cut into 2^depth bands. */
function bandAt(levels: Levels, octave: number, depth: number, index: number): Band {
  const bands = remember(known, levels, () => new Map());
  return remember(bands, `${octave} ${depth} ${index}`, () => {
    const base = levels.base().level;
    const [bottom, top] = [index, index + 1].map((edge) =>
      levels.at(base + Math.max(1, base) * (2 ** octave * (1 + edge / 2 ** depth) - 1)),
    );
    return { bottom, top, under: Float64Array.from([...bottom.planes, ...top.planes]), over: blendOf(bottom, top) };
  });
}

/** The band of each of the starts, each looked up once. A start's place is 2^depth + index within its octave. */
function bandsOf(levels: Levels, starts: number[], octaves: Int16Array, places: Uint32Array): [Band[], Uint32Array] {
  const bands: Band[] = [];
  const seen = new Map<number, number>();
  const which = new Uint32Array(starts.length);
  for (const [k, start] of starts.entries()) {
    const [octave, place] = [octaves[start], places[start]];
    which[k] = remember(seen, place * 1024 + octave, () => {
      const depth = 31 - Math.clz32(place);
      return bands.push(bandAt(levels, octave, depth, place - 2 ** depth)) - 1;
    });
  }
  return [bands, which];
}

/** Takes the starts down their bands, and returns those at which the back end gave up. */
async function descend(
  backend: Backend,
  levels: Levels,
  points: Float64Array,
  starts: number[],
  bounds: PartBounds & { bands: Band[] },
): Promise<number[]> {
  const { lower, upper, slope, guard, attack } = bounds;
  const base = levels.base().level;
  const [octaves, places] = [new Int16Array(lower.length), new Uint32Array(lower.length).fill(1)];
  const highest = new Float64Array(lower.length).fill(-Infinity);
  const failed: number[] = [];
  const isOpen = (start: number): boolean =>
    !(upper[start] - lower[start] <= AIM * levels.tolerance * Math.max(1, lower[start]));

  function take(start: number, band: Band, under: number, over: number, ceiling: number): void {
    const [x, y] = [points[2 * start], points[2 * start + 1]];
    // The back end only picks the plane, so the lower bound owes nothing to its rounding.
    const height = band.under[under] * x + band.under[under + 1] * y + band.under[under + 2];
    const inside = ceiling <= band.top.level && Math.max(ceiling, band.bottom.level) < upper[start];
    for (let i = 0; i < 2; i++) {
      if (height > highest[start]) attack[2 * start + i] = band.under[under + i];
      if (height > lower[start]) slope[2 * start + i] = band.under[under + i];
      if (inside) guard[2 * start + i] = band.over[over + i];
    }
    if (height > highest[start]) highest[start] = height;
    if (height > lower[start]) lower[start] = height;
    if (!inside) return;
    upper[start] = Math.max(ceiling, band.bottom.level);
    bounds.bands[start] = band;
  }

  /** Moves a start to its next band, if there is one that can help. */
  function move(start: number, { bottom, top }: Band, ceiling: number): boolean {
    if (upper[start] === Infinity) {
      const needed = Math.floor(Math.log2(1 + (lower[start] - base) / Math.max(1, base)));
      octaves[start] = Math.max(octaves[start] + 1, needed || 0);
      return top.level < 1e152 && ceiling < Infinity;
    }
    if (ceiling > top.level) return places[start]++ % 2 === 0;
    const sharpest = Math.max(levels.tolerance * Math.max(1, bottom.level), Math.min(bottom.gap, top.gap));
    if (top.level - bottom.level < sharpest / 4 || upper[start] <= base || places[start] >= 2 ** 30) return false;
    places[start] = 2 * places[start] + Number(2 * lower[start] >= bottom.level + top.level);
    return true;
  }

  for (let open = starts; open.length > 0; ) {
    const [bands, which] = bandsOf(levels, open, octaves, places);
    const [jobs, sheaf] = [new Float64Array(4 * open.length), new Uint32Array(2 * open.length)];
    for (let job = 0; job < sheaf.length; job++) {
      sheaf[job] = 2 * which[job % open.length] + Math.floor(job / open.length);
      for (let i = 0; i < 2; i++) jobs[2 * job + i] = points[2 * open[job % open.length] + i];
    }
    const sheaves = bands.flatMap(({ under, over }) => [under, over]);
    const found = await backend.highest({ sheaves, sheaf, count: sheaf.length, points: jobs });
    open = open.filter((start, k, { length }) => {
      const [under, over, ceiling] = [found[2 * k], found[2 * (length + k)], found[2 * (length + k) + 1]];
      if (under < 0 || over < 0) return !failed.push(start);
      take(start, bands[which[k]], LINE * under, LINE * over, ceiling);
      if (!isOpen(start)) return false;
      if (move(start, bands[which[k]], ceiling)) return true;
      // Rounding may be what keeps the bounds apart.
      return !failed.push(start);
    });
  }
  return failed;
}

/** `points` has the part's coordinates, a row per start. */
export async function boundPlanar(engine: Engine, levels: Levels, points: Float64Array): Promise<PartBounds> {
  const count = points.length / 2;
  levels.base();
  const bounds = { ...createBounds(count, 2, levels.floor), bands: new Array<Band>(count) };
  const open = await descend(engine.backend, levels, points, range(count), bounds);
  if (engine.backend === engine.cpu || open.length === 0) return bounds;
  for (const start of open) [bounds.refined[start], bounds.upper[start]] = [1, Infinity];
  await descend(engine.cpu, levels, points, open, bounds);
  return bounds;
}
