// Outside a convex obstacle means beyond one of its planes. These are the choices of plane that the search makes.
import { remember } from "../remember.js";
import { beyond, type Cut, DOWN, facing, OBSTACLE_PEAK, UP } from "../transcription/cuts.js";
import type { Mesh } from "../transcription/mesh.js";
import type { Reading } from "../transcription/parts.js";

/** Some of a round obstacle's directions: those through a box on one face of the cube round it. */
export interface Patch {
  readonly low: readonly number[];
  readonly high: readonly number[];
}

/** One case of a branch. If the path faces the obstacle from there, its gauge is at most outward · outputs. */
export interface Side {
  readonly outward: readonly number[];
  readonly patch?: Patch;
}

/** A patch's corners are listed, so rounder obstacles than this are not branched on. */
const WIDEST_ROUND = 10;

function sideOf(patch: Patch): Side {
  const { low, high } = patch;
  const middle = low.map((entry, i) => (entry + high[i]) / 2);
  let cosine = Infinity;
  for (let corner = 0; corner < 2 ** low.length; corner++) {
    const ray = low.map((entry, i) => ((corner >> i) & 1 ? high[i] : entry));
    cosine = Math.min(cosine, ray.reduce((sum, entry, i) => sum + entry * middle[i], 0) / Math.hypot(...ray));
  }
  return { outward: middle.map((entry) => entry / cosine), patch };
}

const faces = new WeakMap<Reading, Side[]>();

/** Cases that between them cover every direction. */
export function sidesOf(obstacle: Reading): Side[] {
  return remember(faces, obstacle, () => {
    const { width, norm } = obstacle;
    const round = norm === "euclidean" && width > 1;
    if (round && width > WIDEST_ROUND) return [];
    const axes = Array.from({ length: width }, (_, axis) => axis);
    return axes.flatMap((axis) =>
      (norm === "positive" ? [1] : [1, -1]).map((sign) => {
        const filled = (other: number): number[] => axes.map((i) => (i === axis ? sign : other));
        return round ? sideOf({ low: filled(-1), high: filled(1) }) : { outward: filled(0) };
      }),
    );
  });
}

const halves = new WeakMap<Patch, Side[]>();

/** Two narrower cases that cover a patch. */
export function splitPatch(patch: Patch): Side[] {
  return remember(halves, patch, () => {
    const { low, high } = patch;
    const axis = low.reduce((best, entry, i) => (high[i] - entry > high[best] - low[best] ? i : best), 0);
    const middle = (low[axis] + high[axis]) / 2;
    return [sideOf({ low, high: high.with(axis, middle) }), sideOf({ low: low.with(axis, middle), high })];
  });
}

/**
 * What it costs to get across an obstacle that no continuous path can go round: a slab or a half-space. Infinite for
 * any other, and where the path or the obstacle can jump.
 */
export function crossingCost({ part, steps, offsets }: Mesh, { first, width, norm }: Reading): number {
  const jumps = (k: number): boolean => offsets[k * part.outputs + first] !== offsets[(k + 1) * part.outputs + first];
  if (width > 2 || part.dt || steps.some(({ inside }, k) => !inside && jumps(k))) return Infinity;
  if (width === 1) return OBSTACLE_PEAK;
  const states = part.states.length;
  const [a, b] = [first, first + 1].map((row) => part.rows.subarray(row * states, (row + 1) * states));
  const [p, q] = [Math.hypot(...a), Math.hypot(...b)];
  if (norm !== "positive" || !a.every((entry, j) => Math.abs(entry / p + b[j] / q) < 1e-14)) return Infinity;
  return OBSTACLE_PEAK - Math.max(0, (q * offsets[first] + p * offsets[first + 1]) / (p + q));
}

const walls = new WeakMap<Mesh, Map<string, Cut[]>>();

/** The pins that keep a path beyond one plane throughout. */
export function wallPins(mesh: Mesh, obstacle: Reading, outward: readonly number[]): Cut[] {
  const key = `${obstacle.first} ${outward === UP ? "+" : outward === DOWN ? "-" : outward}`;
  return remember(
    remember(walls, mesh, () => new Map()),
    key,
    () => mesh.steps.map((_, k) => beyond(obstacle, k + 1, outward)),
  );
}

const middle = new Float64Array(256);

function agreement(a: readonly number[], b: readonly number[]): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/**
 * Pins that keep each cell of a path beyond the plane that it faces now. None if the path goes so straight through that
 * it faces opposite ways in neighbouring cells.
 */
export function facingPins({ part, steps }: Mesh, obstacle: Reading, outputs: Float64Array): Cut[] | undefined {
  const pins: Cut[] = [];
  let before: readonly number[] | undefined;
  for (let k = 0, at = obstacle.first; k < steps.length; k++, at += part.outputs) {
    const joined = steps[k].inside !== undefined;
    for (let i = 0; i < obstacle.width; i++)
      middle[i] = (joined ? outputs[at + i] : 0) + outputs[at + part.outputs + i];
    const outward = facing(obstacle, middle, 0);
    const turn = before && joined ? agreement(outward, before) : 1;
    if (turn < -0.5) return undefined;
    if (turn < 1) pins.push(beyond(obstacle, k, outward));
    pins.push(beyond(obstacle, k + 1, outward));
    before = outward;
  }
  return pins;
}
