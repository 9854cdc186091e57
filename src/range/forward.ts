// A forward problem as some of its outputs see it: the states that reach them, with both players on the same side.

import { InputError } from "../errors.js";
import { LIMITS } from "../limits.js";
import type { InitialSet, Model, Role, Rows, Shape } from "../problem/model.js";
import { modelOf, type Problem } from "../problem/problem.js";
import { mapSchedule } from "../problem/schedule.js";
import { sparseSchedule } from "../problem/sparse.js";
import { analyse, type Subsystem } from "../quadrature/structure.js";
import { SHAPE_CODES } from "../quadrature/table.js";
import { extreme } from "../quadrature/unit-sets.js";
import { type Passage, passagesOf } from "./feedthrough.js";

export interface Output {
  name: string;
  /** Its entry for each state, then for each control and each disturbance. */
  row: readonly number[];
}

/** One block of the initial set, as its nonzero generator entries. */
interface Block {
  shape: Shape;
  width: number;
  entries: { state: number; column: number; value: number }[];
}

export interface Forward {
  /** Its target's rows are the outputs, and every channel is the minimiser's. */
  readonly subsystem: Subsystem;
  /** The initial set, in the subsystem's states. */
  readonly center: Float64Array;
  readonly blocks: readonly Block[];
  /** A bound on each state's distance from the centre. */
  readonly radius: Float64Array;
  /** Set if the initial set is the box or the ball with those half-widths. */
  readonly axes?: "interval" | "ball";
  /** The inputs that reach the outputs directly. */
  readonly passages: readonly Passage[];
}

/** An output that is one state has that state's name; the others are y1, y2, … by their row. */
function outputsOf(problem: Problem): { name: string; row(): number[] }[] {
  const { states } = problem;
  const { outputs, feedthrough } = modelOf(problem);
  const direct = (role: Role, i: number): readonly number[] =>
    feedthrough?.[role]?.[i] ?? new Array(problem[`${role}Count`]).fill(0);
  const [stateNames, taken] = [new Set(outputs || feedthrough ? states : []), new Set<string>()];
  return (outputs ?? states).map((_, i) => {
    const [own, passed] = [outputs?.[i], [...direct("control", i), ...direct("disturbance", i)]];
    const index = own ? (own.filter(Boolean).length === 1 ? own.indexOf(1) : -1) : i;
    const state = passed.some(Boolean) ? undefined : states[index];
    let name = state ?? `y${i + 1}`;
    while (taken.has(name) || (name !== state && stateNames.has(name))) name += "'";
    taken.add(name);
    return { name, row: () => (own ?? states.map((_, j) => Number(i === j))).concat(passed) };
  });
}

/** The outputs with the given names, or all of them. `fieldOf` gives the argument that holds each name. */
export function chooseOutputs(
  problem: Problem,
  names: readonly string[] | undefined,
  fieldOf: (index: number) => string,
): Output[] {
  if (!modelOf(problem).initial) throw new InputError("initial", "is missing; give the set that the state starts in");
  const all = outputsOf(problem);
  if (!names && all.length > LIMITS.states) {
    throw new InputError(
      "outputs",
      `would be ${all.length} rows, above the limit of ${LIMITS.states}; give those that matter`,
    );
  }
  const listed = all.length > 12 ? [...all.slice(0, 12), { name: "…" }] : all;
  const find = (wanted: string, index: number): (typeof all)[number] => {
    const found = all.find(({ name }) => name === wanted);
    if (found) return found;
    const known = listed.map(({ name }) => name).join(", ");
    throw new InputError(fieldOf(index), `${JSON.stringify(wanted)} is not an output; use one of ${known}`);
  };
  return (names?.map(find) ?? all).map(({ name, row }) => ({ name, row: row() }));
}

/**
 * A large model in continuous time, in those states alone that the start, the inputs or the outputs touch. What the flow does to the others
 * is never read, so it need not be written out.
 */
function narrowed(model: Model, initial: InitialSet, rows: Rows): { model: Model; kept: number[] } {
  const all = initial.center.map((_, j) => j);
  if (!model.A.sparse || model.dt) return { model, kept: all };
  const matrices = [model.drift, model.control.matrix, model.disturbance.matrix];
  const columns = [
    ...matrices.flatMap(({ samples }) => samples),
    ...initial.blocks.map(({ generators }) => generators),
  ];
  const isTouched = (j: number): boolean =>
    j === 0 ||
    Boolean(initial.center[j] || initial.axes?.radii[j]) ||
    rows.some((row) => row[j]) ||
    columns.some((matrix) => matrix[j].some(Boolean));
  const kept = matrices.every(({ tabulated }) => tabulated) ? all.filter(isTouched) : all;
  const [drift, B, D] = matrices.map((matrix) => mapSchedule(matrix, (sample) => kept.map((j) => sample[j])));
  const A = sparseSchedule({ ...model.A.sparse, states: kept });
  const players = { control: { ...model.control, matrix: B }, disturbance: { ...model.disturbance, matrix: D } };
  return { model: { ...model, A, drift, ...players }, kept };
}

export function forwardOf(problem: Problem, rows: Rows): Forward {
  const whole = modelOf(problem);
  const initial = whole.initial as InitialSet;
  const { model, kept } = narrowed(whole, initial, rows);
  const target = {
    rows: rows.map((row) => kept.map((j) => row[j])),
    offset: rows.map(() => 0),
    norm: "euclidean",
  } as const;
  const [{ subsystem, members }] = analyse(
    { ...model, targets: [target], within: [], obstacles: [] },
    problem.horizon,
  ).groups;
  const channels = subsystem.channels.map((channel) => ({
    ...channel,
    terms: channel.terms.map((term) => ({ ...term, strength: Math.abs(term.strength) })),
  }));
  const states = members[0].states.map((state) => kept[state]);
  const center = Float64Array.from(states, (state) => initial.center[state]);
  const radius = Float64Array.from(states, (state) => initial.axes?.radii[state] ?? 0);
  const blocks = initial.blocks.map(({ shape, generators }) => {
    const entries = states.flatMap((whole, state) => {
      radius[state] += Math.hypot(...generators[whole]);
      return generators[whole].flatMap((value, column) => (value ? [{ state, column, value }] : []));
    });
    return { shape, width: generators[0].length, entries };
  });
  const passages = passagesOf(whole, rows);
  return { subsystem: { ...subsystem, channels }, center, radius, axes: initial.axes?.shape, blocks, passages };
}

/** Σ size · (the largest that its state is at the start). */
export function weighByReach({ center, radius }: Pick<Forward, "center" | "radius">, sizes: ArrayLike<number>): number {
  let sum = 0;
  for (let j = 0; j < center.length; j++) sum += (Math.abs(center[j]) + radius[j]) * sizes[j];
  return sum;
}

/** The unit input that goes farthest along `felt`. Only the direction matters, and its length must not underflow. */
function farthestUnit(shape: Shape, felt: Float64Array): Float64Array {
  let largest = 0;
  for (let c = 0; c < felt.length; c++) largest = Math.max(largest, Math.abs(felt[c]));
  for (let c = 0; c < felt.length && largest > 0; c++) felt[c] /= largest;
  const unit = new Float64Array(felt.length);
  extreme(SHAPE_CODES[shape], felt, felt.length, unit);
  return unit;
}

/** map · x for the start x that goes farthest in a direction. `map` is row-major, with a row per output. */
export function farthestStart(forward: Forward, map: Float64Array, direction: readonly number[]): number[] {
  const { center, radius, axes, blocks } = forward;
  const count = center.length;
  const pull = new Float64Array(count);
  for (const [i, weight] of direction.entries()) for (let j = 0; j < count; j++) pull[j] += weight * map[i * count + j];
  const start = center.slice();
  if (axes === "interval") for (let j = 0; j < count; j++) start[j] += radius[j] * Math.sign(pull[j]);
  if (axes === "ball") {
    const unit = farthestUnit(
      axes,
      pull.map((entry, j) => entry * radius[j]),
    );
    for (let j = 0; j < count; j++) start[j] += radius[j] * unit[j];
  }
  for (const { shape, width, entries } of blocks) {
    const felt = new Float64Array(width);
    for (const { state, column, value } of entries) felt[column] += pull[state] * value;
    const unit = farthestUnit(shape, felt);
    for (const { state, column, value } of entries) start[state] += value * unit[column];
  }
  return direction.map((_, i) => {
    let sum = 0;
    for (let j = 0; j < count; j++) sum += map[i * count + j] * start[j];
    return sum;
  });
}

/** The least and the greatest that row · x is at the start. A box, the usual start of a large model, takes one pass. */
export function startExtremes(forward: Forward, row: Float64Array): number[] {
  const { center, radius, axes } = forward;
  if (axes !== "interval") return [-1, 1].map((sign) => farthestStart(forward, row, [sign])[0]);
  let middle = 0;
  let spread = 0;
  for (let j = 0; j < row.length; j++) {
    middle += center[j] * row[j];
    spread += radius[j] * Math.abs(row[j]);
  }
  return [middle - spread, middle + spread];
}
