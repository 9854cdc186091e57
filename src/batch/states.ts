// Starting states, and where they end up with centred inputs.
import { pickRows } from "../backend/backend.js";
import { InputError } from "../errors.js";
import type { Quadrature } from "../quadrature/quadrature.js";
import type { Member } from "../quadrature/structure.js";
import { addProduct, allColumns, fillColumn } from "./row-products.js";

/** States, one after another in a flat array, or as a list of rows. */
export type Points = ArrayLike<number> | readonly ArrayLike<number>[];

/** States that differ only in some entries, so that a slice costs the same however many states the system has. */
export interface States {
  readonly count: number;
  /** The states that vary, and their values, a row per point. */
  readonly varying: readonly number[];
  readonly values: Float64Array;
  /** The values of the others. */
  readonly base: Float64Array;
}

/** φ is a square, and must stay finite. */
const FARTHEST = 1e150;

export function readStates(points: Points, width: number, field = "points"): States {
  if (typeof points?.length !== "number")
    throw new InputError(field, "is not a list; give rows of numbers or one flat array");
  let flat = points as ArrayLike<number>;
  if (typeof points[0] === "object") {
    const rows = points as readonly ArrayLike<number>[];
    const fault = rows.findIndex((row) => row?.length !== width);
    if (fault >= 0)
      throw new InputError(
        `${field}[${fault}]`,
        `has ${rows[fault]?.length ?? 0} numbers; give ${width}, one per state`,
      );
    flat = rows.flatMap((row) => Array.from(row));
  }
  if (flat.length % width)
    throw new InputError(field, `has ${flat.length} numbers; give ${width} for each point, one per state`);
  for (let i = 0; i < flat.length; i++) {
    if (Number.isFinite(flat[i])) continue;
    throw new InputError(`${field}[${Math.floor(i / width)}][${i % width}]`, `is ${flat[i]}; give a finite number`);
  }
  const values = flat instanceof Float64Array ? flat : Float64Array.from(flat);
  return {
    count: flat.length / width,
    varying: Array.from({ length: width }, (_, i) => i),
    values,
    base: new Float64Array(width),
  };
}

export function someStates(states: States, from: number, to: number): States {
  const width = states.varying.length;
  return { ...states, count: to - from, values: states.values.subarray(from * width, to * width) };
}

export function pickStates(states: States, points: readonly number[]): States {
  return { ...states, count: points.length, values: pickRows(states.values, states.varying.length, points) };
}

/** For each of the member's states, its column in `states.values`, or −1. */
export function columnsOf(states: States, member: Member): number[] {
  return member.states.map((state) => (states.varying[state] === state ? state : states.varying.indexOf(state)));
}

export function checkReach(ends: Float64Array): void {
  let near = 0;
  while (near < ends.length && Math.abs(ends[near]) < FARTHEST) near++;
  if (near === ends.length) return;
  throw new InputError(
    "points",
    "end so far from the target that the value overflows float64; use nearer states or a shorter time",
  );
}

/** Writes each state's end, from job `first` on, and the most by which the quadrature can misplace it. */
export function writeEnds(
  states: States,
  member: Member,
  quadrature: Quadrature,
  ends: Float64Array,
  slacks: Float64Array,
  first: number,
): void {
  const { rank, stateCount } = quadrature.subsystem;
  const { count, values } = states;
  const width = states.varying.length;
  const offset = quadrature.offset.slice();
  let { slack } = quadrature;
  const [columns, errors]: number[][] = [[], []];
  const entries = new Float64Array(rank * Math.min(width, stateCount));
  for (const [j, column] of columnsOf(states, member).entries()) {
    const effect = Array.from({ length: rank }, (_, i) => quadrature.map[i * stateCount + j]);
    if (column >= 0) {
      entries.set(effect, rank * columns.length);
      columns.push(column);
      errors.push(quadrature.mapError[j]);

      continue;
    }
    const value = states.base[member.states[j]];
    for (let i = 0; i < rank; i++) offset[i] += effect[i] * value;
    slack += quadrature.mapError[j] * Math.abs(value);
  }
  const own = allColumns(ends.subarray(first * rank, (first + count) * rank), rank);
  const ownSlacks = slacks.subarray(first, first + count).fill(slack);
  for (let i = 0; i < rank; i++) fillColumn(own.data, rank, i, offset[i]);
  addProduct(own, { data: values, stride: width, columns }, entries, 1, rank, 0, count);
  for (const [k, column] of columns.entries()) addSizes(ownSlacks, values, width, column, errors[k]);
  checkReach(own.data);
}

function addSizes(sums: Float64Array, values: Float64Array, width: number, column: number, weight: number): void {
  for (let point = 0; point < sums.length; point++) sums[point] += weight * Math.abs(values[point * width + column]);
}

export function readState(state: ArrayLike<number>, width: number): States {
  if (state?.length !== width)
    throw new InputError("state", `has ${state?.length ?? 0} numbers; give ${width}, one per state`);
  return readStates(state, width, "state");
}

export function stateAt({ varying, values, base }: States, point: number): Float64Array {
  const state = base.slice();
  for (let k = 0; k < varying.length; k++) state[varying[k]] = values[point * varying.length + k];
  return state;
}
