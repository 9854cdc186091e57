// The players' inputs now, from the directions in which a part's distance rises.
import { tidy } from "../problem/clock.js";
import type { Model, Role, Rows, Shape } from "../problem/model.js";
import { centerAt } from "../problem/motion.js";
import { scaleAt } from "../problem/schedule.js";
import { multiply } from "../quadrature/channels.js";
import { SHAPE_CODES } from "../quadrature/table.js";
import { extreme } from "../quadrature/unit-sets.js";
import { LINE, type Lines, meeting, pointOn } from "./polygon.js";
import { farthest, tip } from "./pushes.js";
import type { Span, Steps } from "./steps.js";

/** Adds to a player's input, which starts at its centre, the extreme point along a direction on the coordinates. */
export type Pusher = (direction: ArrayLike<number>, sign: number, input: Float64Array) => void;

export function maximiserOf({ minimiser }: Model): Role {
  return minimiser === "control" ? "disturbance" : "control";
}

/** So many rows of each player's centre. */
export function centredInputs(model: Model, clock: number, count: number): Record<Role, Float64Array> {
  const [control, disturbance] = [model.control, model.disturbance].map((player) => {
    const center = centerAt(player, clock);
    return new Float64Array(count * center.length).map((_, at) => center[at % center.length]);
  });
  return { control, disturbance };
}

export function addInput(generators: Rows, unit: ArrayLike<number>, scale: number, input: Float64Array): void {
  for (let i = 0; i < generators.length; i++)
    for (let c = 0; c < unit.length; c++) input[i] += scale * generators[i][c] * unit[c];
}

/** In discrete time the direction is on the coordinates after the step. */
export function pusherOf(span: Span, role: Role, clock: number): Pusher {
  const { model, states, wiring } = span.part;
  const { matrix, set, scale } = model[role];
  const whole = matrix.at(clock);
  const own = states.map((state) => whole[state]);
  const effects = multiply(span.rowsAt(Math.min(span.end, tidy(clock + (model.dt ?? 0)))), own);
  const size = scaleAt(scale, clock);
  const blocks = wiring.flatMap(({ role: owner, block }) => {
    if (owner !== role) return [];
    const { shape, generators } = set.blocks[block];
    const [along, unit] = [0, 1].map(() => new Float64Array(generators[0].length));
    return [{ shape: SHAPE_CODES[shape], generators, columns: multiply(effects, generators), along, unit }];
  });
  return (direction, sign, input) => {
    for (const { shape, generators, columns, along, unit } of blocks) {
      along.fill(0);
      for (let i = 0; i < columns.length; i++)
        for (let c = 0; c < along.length; c++) along[c] += sign * direction[i] * columns[i][c];
      extreme(shape, along, along.length, unit);
      addInput(generators, unit, size, input);
    }
  };
}

/** The corner of a tight ring's polygon that is farthest along a direction. */
function cornerOf(ring: Lines, x: number, y: number): number[] {
  let [best, most] = [[0, 0], -Infinity];
  for (let at = 0; at < ring.length; at += LINE) {
    const corner = pointOn(ring, at, meeting(ring, at, (at + LINE) % ring.length));
    if (corner[0] * x + corner[1] * y > most) [best, most] = [corner, corner[0] * x + corner[1] * y];
  }
  return best;
}

/** A point of the plane, followed by whatever mixes with it. */
type Vertex = number[];

function mix(a: Vertex, b: Vertex, share: number): Vertex {
  return a.map((entry, i) => entry + share * (b[i] - entry));
}

function nearestOn(a: Vertex, b: Vertex): Vertex {
  const [dx, dy] = [b[0] - a[0], b[1] - a[1]];
  return mix(a, b, Math.max(0, Math.min(1, -(a[0] * dx + a[1] * dy) / (dx * dx + dy * dy) || 0)));
}

/** The point of a convex set that is nearest the origin, by the method of Gilbert, Johnson and Keerthi. */
function nearestPoint(support: (x: number, y: number) => Vertex): Vertex {
  const area = (p: Vertex, q: Vertex): number => p[0] * q[1] - p[1] * q[0];
  const length = (p: Vertex): number => Math.hypot(p[0], p[1]);
  let [a, b] = [support(1, 0.5), support(-1, -0.5)];
  let near = nearestOn(a, b);
  for (let round = 0; round < 100; round++) {
    const c = support(-near[0], -near[1]);
    const weights = [area(b, c), area(c, a), area(a, b)];
    const total = weights[0] + weights[1] + weights[2];
    if (weights.every((weight) => weight * total > 0))
      return a.map((_, i) => (weights[0] * a[i] + weights[1] * b[i] + weights[2] * c[i]) / total);
    const [fromA, fromB] = [nearestOn(a, c), nearestOn(b, c)];
    const next = length(fromA) < length(fromB) ? fromA : fromB;
    if (!(length(next) < length(near))) break;
    [a, b, near] = [next === fromA ? a : b, c, next];
  }
  return near;
}

/** The direction from a polygon's nearest point to a point outside it; for one inside, the nearest edge's normal. */
export function outwardFrom(ring: Lines, [x, y]: readonly number[]): number[] {
  let [nearest, most] = [0, -Infinity];
  for (let at = 0; at < ring.length; at += LINE) {
    const beyond = ring[at] * x + ring[at + 1] * y - ring[at + 2];
    if (beyond > most) [nearest, most] = [at, beyond];
  }
  if (most <= 0) return [ring[nearest], ring[nearest + 1]];
  const near = nearestPoint((dx, dy) => cornerOf(ring, dx, dy).map((entry, i) => entry - (i ? y : x)));
  return Math.hypot(near[0], near[1]) >= most / 2 ? [-near[0], -near[1]] : [ring[nearest], ring[nearest + 1]];
}

/** A set for a step to end in: a blend of polygons, with weights that sum to 1. */
export type Aim = readonly { ring: Lines; weight: number }[];

function unitAlong(shape: Shape, columns: Float64Array, x: number, y: number): number[] {
  const along = Float64Array.from(
    { length: columns.length / 2 },
    (_, c) => x * columns[2 * c] + y * columns[2 * c + 1],
  );
  const unit = new Float64Array(along.length);
  extreme(SHAPE_CODES[shape], along, along.length, unit);
  return [...unit];
}

/**
 * Adds both players' inputs for step k of a discrete-time part. An extreme input would overshoot, so the minimiser's is
 * the one that ends in `aim`, or nearest to it. `attack` is the maximiser's direction if it moves first.
 */
export function playStep(
  span: Span,
  k: number,
  plan: { point: readonly number[]; aim: Aim; attack: readonly number[] },
  inputs: Record<Role, Float64Array>,
): void {
  const { model, wiring } = span.part;
  const { clocks, maps, pushes }: Steps = span.cells;
  const { point, aim, attack } = plan;
  const clock = clocks[k + 1];
  const maximiser = maximiserOf(model);
  const from = point.map((entry, i) =>
    maps ? maps[4 * k + 2 * i] * point[0] + maps[4 * k + 2 * i + 1] * point[1] : entry,
  );
  for (const { shape, held, width, signs } of maximiser === "control" ? pushes : []) {
    if (signs[k] >= 0) continue;
    farthest(shape, held, k, width, attack[0], attack[1]);
    for (const i of [0, 1]) from[i] += tip[i];
  }
  // A vertex is the gap to close, the place aimed for, and the unit input of each channel.
  const near = nearestPoint((x, y) => {
    const corners = aim.map(({ ring }) => cornerOf(ring, x, y));
    const place = [0, 1].map((i) => aim.reduce((sum, { weight }, j) => sum + weight * corners[j][i], 0));
    const gap = place.map((entry, i) => entry - from[i]);
    const units = pushes.flatMap(({ shape, held, width, signs }) => {
      const columns = held.subarray(2 * k * width, 2 * (k + 1) * width);
      const unit = unitAlong(shape, columns, x, y);
      for (let at = 0; at < columns.length && signs[k] > 0; at++) gap[at % 2] += columns[at] * unit[at >> 1];
      return unit;
    });
    return [...gap, ...place, ...units];
  });
  for (const { channel, role, generators } of wiring) {
    if (role === maximiser) continue;
    const at = pushes.slice(0, channel).reduce((sum, { width }) => sum + width, 4);
    addInput(generators, near.slice(at, at + pushes[channel].width), scaleAt(model[role].scale, clock), inputs[role]);
  }
  const end = [near[2] - near[0], near[3] - near[1]];
  const outward = maximiser === "control" ? attack : outwardFrom(aim[0].ring, end);
  pusherOf(span, maximiser, clock)(outward, 1, inputs[maximiser]);
}
