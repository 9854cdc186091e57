// A forward problem as some of its outputs see it: the states that reach them, with both players on the same side.

import { InputError } from "../errors.js";
import type { InputSet, Role, Rows, Shape } from "../problem/model.js";
import { defineProblem, modelOf, type Problem } from "../problem/problem.js";
import { type Subsystem, structureOf } from "../quadrature/structure.js";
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
  readonly center: readonly number[];
  readonly blocks: readonly Block[];
  /** A bound on each state's distance from the centre. */
  readonly radius: readonly number[];
  /** The inputs that reach the outputs directly. */
  readonly passages: readonly Passage[];
}

/** An output that is one state has that state's name; the others are y1, y2, … by their row. */
function outputsOf(problem: Problem): Output[] {
  const { states } = problem;
  const { outputs = states.map((_, i) => states.map((_, j) => Number(i === j))), feedthrough } = modelOf(problem);
  const direct = (role: Role, i: number): readonly number[] =>
    feedthrough?.[role]?.[i] ?? new Array(problem[`${role}Count`]).fill(0);
  const taken = new Set<string>();
  return outputs.map((own, i) => {
    const row = [...own, ...direct("control", i), ...direct("disturbance", i)];
    const state = row.filter(Boolean).length === 1 ? states[row.indexOf(1)] : undefined;
    let name = state ?? `y${i + 1}`;
    while (taken.has(name) || (name !== state && states.includes(name))) name += "'";
    taken.add(name);
    return { name, row };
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
  const listed = all.length > 12 ? [...all.slice(0, 12), { name: "…" }] : all;
  const find = (wanted: string, index: number): Output => {
    const found = all.find(({ name }) => name === wanted);
    if (found) return found;
    const known = listed.map(({ name }) => name).join(", ");
    throw new InputError(fieldOf(index), `${JSON.stringify(wanted)} is not an output; use one of ${known}`);
  };
  return names?.map(find) ?? all;
}

export function forwardOf(problem: Problem, rows: Rows): Forward {
  const { initial, outputs, feedthrough, within, obstacles, ...spec } = problem.spec;
  const target = { type: "ball", radius: 1, output: rows.map((row) => row.slice(0, problem.states.length)) } as const;
  const [{ subsystem, members }] = structureOf(defineProblem({ ...spec, target })).groups;
  const channels = subsystem.channels.map((channel) => ({
    ...channel,
    terms: channel.terms.map((term) => ({ ...term, strength: Math.abs(term.strength) })),
  }));
  const [{ states }] = members;
  const set = modelOf(problem).initial as InputSet;
  const center = states.map((state) => set.center[state]);
  const radius = center.map(() => 0);
  const blocks = set.blocks.map(({ shape, generators }) => {
    const entries = states.flatMap((whole, state) => {
      radius[state] += Math.hypot(...generators[whole]);
      return generators[whole].flatMap((value, column) => (value ? [{ state, column, value }] : []));
    });
    return { shape, width: generators[0].length, entries };
  });
  return {
    subsystem: { ...subsystem, channels },
    center,
    blocks,
    radius,
    passages: passagesOf(modelOf(problem), rows),
  };
}

/** Σ size · (the largest that its state is at the start). */
export function weighByReach({ center, radius }: Forward, sizes: ArrayLike<number>): number {
  return center.reduce((sum, middle, j) => sum + (Math.abs(middle) + radius[j]) * sizes[j], 0);
}

/** map · x for the start x that goes farthest in a direction. `map` is row-major, with a row per output. */
export function farthestStart({ center, blocks }: Forward, map: Float64Array, direction: readonly number[]): number[] {
  const count = center.length;
  const pull = new Float64Array(count);
  for (const [i, weight] of direction.entries()) for (let j = 0; j < count; j++) pull[j] += weight * map[i * count + j];
  const widest = blocks.reduce((most, { width }) => Math.max(most, width), 0);
  const [felt, unit, start] = [new Float64Array(widest), new Float64Array(widest), Float64Array.from(center)];
  for (const { shape, width, entries } of blocks) {
    let largest = 0;
    for (let c = 0; c < width; c++) felt[c] = 0;
    for (const { state, column, value } of entries) felt[column] += pull[state] * value;
    // Only the direction matters, and its length must not underflow.
    for (let c = 0; c < width; c++) largest = Math.max(largest, Math.abs(felt[c]));
    for (let c = 0; c < width && largest > 0; c++) felt[c] /= largest;
    extreme(SHAPE_CODES[shape], felt, width, unit);
    for (const { state, column, value } of entries) start[state] += value * unit[column];
  }
  return direction.map((_, i) => start.reduce((sum, entry, j) => sum + map[i * count + j] * entry, 0));
}
