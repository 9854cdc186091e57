// A channel is a set of directions along which one or both players act, with their net strength at each time.
import { stepsIn } from "../problem/clock.js";
import type { Role, Rows, Scale, Schedule, Shape, Side } from "../problem/model.js";
import { shift, signChanges } from "../problem/polynomial.js";
import { inOrder, isSteady, jumpsIn, knotsUpTo, mapSchedule, scaleAt } from "../problem/schedule.js";

export interface Channel {
  readonly shape: Shape;
  /** The effect on the states' rates of a unit input, a column for each of its components. */
  readonly columns: Schedule;
  /** The minimiser's strengths are positive and the maximiser's negative. */
  readonly terms: readonly { strength: number; scale: Scale }[];
  /** What netted blocks do that the channel does not. The target should not see it; what it does see counts as error. */
  readonly residues: readonly { columns: Schedule; scale: Scale }[];
}

/** How one block of a player's input follows from the unit input of its channel. */
export interface Wiring {
  readonly channel: number;
  readonly role: Role;
  /** The block's position in the player's set. */
  readonly block: number;
  readonly generators: Rows;
}

/** Relative difference up to which two directions, or two strengths, count as the same. */
export const MATCH = 1e-12;

export function multiply(left: Rows, right: Rows): number[][] {
  const width = right[0].length;
  return left.map((row) => {
    const product = new Array<number>(width).fill(0);
    for (const [k, entry] of row.entries()) {
      if (entry !== 0) for (let j = 0; j < width; j++) product[j] += entry * right[k][j];
    }
    return product;
  });
}

/** left(t) · right(t). That of two tables is a parabola between knots, which lies in the hull of its samples. */
export function multiplySchedules(left: Schedule, right: Schedule): Schedule {
  if (right.constant) return mapSchedule(left, (sample) => multiply(sample, right.samples[0]));
  if (left.constant) return mapSchedule(right, (sample) => multiply(left.samples[0], sample));
  const at = (time: number, side?: Side): Rows => multiply(left.at(time, side), right.at(time, side));
  const corners = inOrder([...left.knots, ...right.knots]);
  const jumps = inOrder([...jumpsIn(left.knots), ...jumpsIn(right.knots)]);
  const sides = (schedule: Schedule, k: number): Rows[] => [
    schedule.at(corners[k - 1] ?? corners[k], k > 0 ? "after" : "before"),
    schedule.at(corners[k] ?? corners[k - 1], k < corners.length ? "before" : "after"),
  ];
  const pairs = left.tabulated
    ? Array.from({ length: corners.length + 1 }, (_, k) => [sides(left, k), sides(right, k)])
    : [[left.samples, right.samples]];
  return {
    rows: left.rows,
    columns: right.columns,
    constant: false,
    knots: [...corners, ...jumps].sort((a, b) => a - b),
    samples: pairs.flatMap(([lefts, rights]) => lefts.flatMap((a) => rights.map((b) => multiply(a, b)))),
    tabulated: left.tabulated,
    at,
  };
}

/** A function's zeros are not trusted. */
export function isZero(schedule: Schedule): boolean {
  return (
    schedule.tabulated && schedule.samples.every((sample) => sample.every((row) => row.every((entry) => entry === 0)))
  );
}

/** The minimiser's strength less the maximiser's at a clock time. Equal strengths cancel exactly. */
export function netStrength(channel: Channel, time: number, side?: Side): number {
  let [net, gross] = [0, 0];
  for (const { strength, scale } of channel.terms) {
    const term = strength * scaleAt(scale, time, side);
    net += term;
    gross += Math.abs(term);
  }
  return Math.abs(net) <= MATCH * gross ? 0 : net;
}

/** A span of clock time in which one player is the stronger: 1 for the minimiser, −1 for the maximiser. */
export interface Stretch {
  from: number;
  to: number;
  sign: number;
}

/** In discrete time, the lead is decided at the start of each step. */
function stepStretches(channel: Channel, first: number, last: number, dt: number): Stretch[] {
  const stride = channel.terms.every(({ scale }) => isSteady(scale)) ? last - first : 1;
  const found: Stretch[] = [];
  for (let step = first; step < last; step += stride) {
    const [from, to, previous] = [step * dt, (step + stride) * dt, found.at(-1)];
    const sign = Math.sign(netStrength(channel, from));
    if (previous?.sign === sign) previous.to = to;
    else found.push({ from, to, sign });
  }
  return found.filter(({ sign }) => sign !== 0);
}

/** The channel's time from `start` to `end`, cut wherever the lead changes or (without steps) at a knot, without the ties. */
export function stretches(channel: Channel, start: number, end: number, dt?: number): Stretch[] {
  if (dt) return stepStretches(channel, stepsIn(start, dt), stepsIn(end, dt), dt);
  const knots = [...channel.columns.knots, ...channel.terms.flatMap(({ scale }) => scale.knots)];
  const edges = inOrder([start, ...knots.filter((knot) => knot > start && knot < end), end]);
  return edges.slice(1).flatMap((to, i) => {
    const from = edges[i];
    const net: number[] = [];
    for (const { strength, scale } of channel.terms) {
      const { origin, coefficients } = scale.pieces[knotsUpTo(scale.knots, (from + to) / 2)];
      for (const [k, entry] of shift(coefficients, from - origin).entries()) net[k] = (net[k] ?? 0) + strength * entry;
    }
    const changes = channel.terms.length > 1 ? signChanges(net, 0, to - from) : [];
    const cuts = [from, ...changes.map((change) => Math.min(to, from + change)), to];
    return cuts.slice(1).flatMap((cut, k) => {
      // Two probes, in case the net strength touches zero at one of them.
      const probes = [0.382, 0.7].map((share) => netStrength(channel, cuts[k] + share * (cut - cuts[k])));
      const sign = Math.sign(probes[0] + probes[1]);
      return sign === 0 || cut <= cuts[k] ? [] : [{ from: cuts[k], to: cut, sign }];
    });
  });
}
