// The players' inputs as channels: blocks that act along the same directions are netted into one.
import { Matrix, SingularValueDecomposition } from "ml-matrix";
import type { Model, Role, Rows, Scale, Schedule, Shape } from "../problem/model.js";
import { shift, signChanges } from "../problem/polynomial.js";
import { knotsUpTo, mapSchedule, scaleAt } from "../problem/schedule.js";

export interface Channel {
  readonly shape: Shape;
  /** The effect on the states' rates of a unit input, a column for each of its components. */
  readonly columns: Schedule;
  /** The minimiser's strengths are positive and the maximiser's negative. */
  readonly terms: readonly { strength: number; scale: Scale }[];
}

/** How one block of a player's input follows from the unit input of its channel. */
export interface Wiring {
  readonly channel: number;
  readonly role: Role;
  readonly generators: Rows;
}

/** Relative difference up to which two directions count as the same. */
const MATCH = 1e-12;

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

/** A function's zeros are not trusted. */
export function isZero(schedule: Schedule): boolean {
  return (
    schedule.tabulated && schedule.samples.every((sample) => sample.every((row) => row.every((entry) => entry === 0)))
  );
}

/** Both schedules at the times that decide whether they agree, stacked, with each row scaled so that units do not matter. */
function stackedPair(a: Schedule, b: Schedule, horizon: number): [Matrix, Matrix] | undefined {
  const spread =
    a.tabulated && b.tabulated ? [] : Array.from({ length: 64 }, (_, k) => horizon * ((k * Math.SQRT2) % 1));
  const times = [0, ...a.knots, ...b.knots, ...spread];
  const [left, right] = [a, b].map((schedule) => times.flatMap((time) => schedule.at(time)));
  const sizes = left.map((row) => Math.hypot(...row));
  if (!sizes.some(Boolean) || right.some((row, i) => row.some(Boolean) !== sizes[i] > 0)) return undefined;
  const scaled = (rows: Rows): Matrix =>
    new Matrix(rows.flatMap((row, i) => (sizes[i] > 0 ? [row.map((entry) => entry / sizes[i])] : [])));
  return [scaled(left), scaled(right)];
}

/** If `columns` sweep the channel's set times some strength: that strength, and the block's input for the channel's. */
function match(channel: Schedule, columns: Schedule, horizon: number): { strength: number; turn: Rows } | undefined {
  const pair = stackedPair(channel, columns, horizon);
  if (!pair) return undefined;
  const [wanted, given] = pair;
  const strength = given.norm() / wanted.norm();
  const turn = new SingularValueDecomposition(given, { autoTranspose: true }).solve(wanted).mul(strength);
  const turned = given.mmul(turn);
  const faults = [Matrix.sub(turned, Matrix.mul(wanted, strength)), turned.mmul(turn.transpose()).sub(given)];
  return faults.every((fault) => fault.norm() <= MATCH * given.norm())
    ? { strength, turn: turn.to2DArray() }
    : undefined;
}

/** Entries this small beside the terms that they were summed from are zeros that rounding spoiled. */
const CANCELLED = 1e-13;
/** Above this many states only directions that agree in state space are netted. */
const MOST_OBSERVED = 300;

/**
 * From columns to all that the rows can ever see of them: Z Aᵏ · columns for every k below the number of states. Inputs
 * that look alike through this are netted, whatever the coordinates.
 */
function observer(A: Schedule, rows: Rows): (columns: Schedule) => Schedule {
  if (!A.constant || rows.length >= A.rows || A.rows > MOST_OBSERVED) return (columns) => columns;
  const powers = [rows];
  while (powers.length < A.rows) {
    const next = multiply(powers[powers.length - 1], A.samples[0]).filter((row) => row.some(Boolean));
    if (next.length === 0) break;
    powers.push(
      next
        .map((row) => [row, 2 ** -Math.ceil(Math.log2(Math.hypot(...row)))] as const)
        .map(([row, scale]) => row.map((entry) => entry * scale)),
    );
  }
  const view = powers.flat();
  const sizes = (matrix: Rows): Rows => matrix.map((row) => row.map(Math.abs));
  const viewSizes = sizes(view);
  return (columns) =>
    mapSchedule(columns, (sample) => {
      const gross = multiply(viewSizes, sizes(sample));
      return multiply(view, sample).map((row, i) =>
        row.map((entry, j) => (Math.abs(entry) <= CANCELLED * gross[i][j] ? 0 : entry)),
      );
    });
}

/** The channels that act on the given states, as the target's rows see them. `A` and `rows` are in those states. */
export function netChannels(
  model: Model,
  { states, A, rows: targetRows }: { states: readonly number[]; A: Schedule; rows: Rows },
  horizon: number,
): { channels: Channel[]; wiring: Wiring[] } {
  const channels: (Channel & { terms: Channel["terms"][number][] })[] = [];
  const wiring: Wiring[] = [];
  const opposed = model.control.set.blocks.length > 0 && model.disturbance.set.blocks.length > 0;
  const observe = opposed ? observer(A, targetRows) : (columns: Schedule): Schedule => columns;
  const views: Schedule[] = [];
  for (const role of ["control", "disturbance"] as const) {
    const { matrix, set, scale } = model[role];
    const sign = role === model.minimiser ? 1 : -1;
    const rows = mapSchedule(matrix, (sample) => states.map((state) => sample[state]));
    for (const { shape, generators } of set.blocks) {
      const columns = mapSchedule(rows, (sample) => multiply(sample, generators));
      const view = observe(columns);
      if (isZero(view) || !generators.flat().some(Boolean)) continue;
      const joined = channels.some((channel, index) => {
        const found = shape !== "simplex" && channel.shape !== "simplex" && match(views[index], view, horizon);
        if (!found) return false;
        channel.terms.push({ strength: sign * found.strength, scale });
        return wiring.push({ channel: index, role, generators: multiply(generators, found.turn) });
      });
      if (joined) continue;
      wiring.push({ channel: channels.length, role, generators });
      views.push(view);
      channels.push({ shape, columns, terms: [{ strength: sign, scale }] });
    }
  }
  return { channels, wiring };
}

/** The minimiser's strength less the maximiser's at a clock time. Equal strengths cancel exactly. */
export function netStrength(channel: Channel, time: number): number {
  let [net, gross] = [0, 0];
  for (const { strength, scale } of channel.terms) {
    const term = strength * scaleAt(scale, time);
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

/** The channel's time from `start` to `end`, cut at every knot and wherever the lead changes, without the ties. */
export function stretches(channel: Channel, start: number, end: number): Stretch[] {
  const knots = [...channel.columns.knots, ...channel.terms.flatMap(({ scale }) => scale.knots)];
  const edges = [...new Set([start, ...knots.filter((knot) => knot > start && knot < end), end])].sort((a, b) => a - b);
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
