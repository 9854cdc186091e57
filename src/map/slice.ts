// Slices of the state space: their checks and their nodes.
import * as z from "zod";
import { checkSpan } from "../batch/settings.js";
import { InputError } from "../errors.js";
import { LIMITS } from "../limits.js";
import type { Problem } from "../problem/problem.js";
import { validate } from "../problem/validate.js";

/** `count` evenly spaced values of one state, ends included. */
export interface Axis {
  state: string;
  from: number;
  to: number;
  count: number;
}

/** One, two or three axes. */
export interface AnySlice {
  x: Axis;
  y?: Axis;
  z?: Axis;
  /** States on no axis; those left out are 0. */
  at?: Readonly<Record<string, number>>;
  /** The clock time at which the nodes are states. Default 0. */
  clock?: number;
  /** Times to go. Default: the horizon less the clock. A time map searches up to the last of them and has one layer. */
  times?: readonly number[];
  quantity?: "value" | "time";
}

/** Two or three axes. */
export interface Slice extends AnySlice {
  y: Axis;
}

/** A slice with its defaults filled in. */
export type FullSlice<Axes extends AnySlice = Slice> = Axes &
  AnySlice &
  Required<Pick<AnySlice, "at" | "times" | "quantity">>;

const axis = z.strictObject({ state: z.string(), from: z.number(), to: z.number(), count: z.int().min(2) });
const sliceSchema = z.strictObject({
  x: axis,
  y: axis.optional(),
  z: axis.optional(),
  at: z.record(z.string(), z.number()).optional(),
  clock: z.number().optional(),
  times: z.array(z.number().nonnegative()).min(1).optional(),
  quantity: z.enum(["value", "time"]).optional(),
});

export function axesOf({ x, y, z }: AnySlice): Axis[] {
  return [x, y, z].filter((each) => each !== undefined);
}

/** The state's value at an index along the axis; the index need not be whole. */
export function coordinate({ from, to, count }: Axis, index: number): number {
  return from + ((to - from) * index) / (count - 1);
}

/** The lengths of a map's dimensions: layers first, then the axes. */
export function shapeOf(slice: FullSlice<AnySlice>): number[] {
  return [slice.quantity === "time" ? 1 : slice.times.length, ...axesOf(slice).map(({ count }) => count)];
}

export function nodesPerLayer(slice: AnySlice): number {
  return axesOf(slice).reduce((product, { count }) => product * count, 1);
}

export function nodeCount(slice: FullSlice<AnySlice>): number {
  return shapeOf(slice)[0] * nodesPerLayer(slice);
}

/** The state with every axis at 0. */
export function baseState(problem: Problem, slice: FullSlice<AnySlice>): Float64Array {
  return Float64Array.from(problem.states, (name) => (Object.hasOwn(slice.at, name) ? slice.at[name] : 0));
}

/** Checks a slice against the problem and fills in its defaults. */
export function resolveSlice<Axes extends AnySlice>(problem: Problem, given: Axes): FullSlice<Axes> {
  const slice = validate(sliceSchema, given);
  if (slice.z && !slice.y) throw new InputError("z", "is a third axis, but there is no second; give it as y");
  if (slice.times && slice.times.length > LIMITS.mapTimes) {
    throw new InputError("times", `lists ${slice.times.length} times; reduce them to the limit of ${LIMITS.mapTimes}`);
  }
  const at = { ...given.at };
  const uses = [
    ...axesOf(slice).map(({ state }, i) => ["xyz"[i], state]),
    ...Object.keys(at).map((name) => ["at", name]),
  ];
  for (const [i, [field, name]] of uses.entries()) {
    if (!problem.states.includes(name)) {
      const names = problem.states.length > 24 ? [...problem.states.slice(0, 24), "…"] : problem.states;
      throw new InputError(field, `there is no state "${name}"; use one of ${names.join(", ")}`);
    }
    if (uses.findIndex((use) => use[1] === name) < i)
      throw new InputError(field, `"${name}" is already on an axis; name it once`);
  }
  for (const [i, { from, to, count }] of axesOf(slice).entries()) {
    if (count > LIMITS.axisNodes) {
      throw new InputError("xyz"[i], `has ${count} nodes; reduce them to the limit of ${LIMITS.axisNodes}`);
    }
    if (from === to || !Number.isFinite(to - from)) {
      throw new InputError("xyz"[i], `runs from ${from} to ${to}; give it a finite, nonzero length`);
    }
  }
  const times = (slice.times ?? [undefined]).map((time) => checkSpan(problem, slice.clock, time, "times").time);
  return { ...given, ...slice, at, times, quantity: slice.quantity ?? "value" };
}
