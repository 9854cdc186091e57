// The block structure of a problem: the states that each target can see, and the parts of it that move independently.
import { InputError } from "../errors.js";
import { isConstrained, type Model, type Rows, type Schedule, type Target } from "../problem/model.js";
import { modelOf, type Problem } from "../problem/problem.js";
import { inOrder, isSteady, mapSchedule, tableSchedule } from "../problem/schedule.js";
import { compactFormOf } from "../problem/sets/compact.js";
import { remember } from "../remember.js";
import { type Channel, isZero, multiplySchedules, type Wiring } from "./channels.js";
import { createFlows, type Flows } from "./flow.js";
import { netChannels, type Reduced } from "./matched-inputs.js";
import { createStepFlows } from "./step-flow.js";

/** Rows of the target that only these of the minimiser's channels move. Distances of factors add as squares. */
export interface Factor {
  readonly rows: readonly number[];
  readonly channels: readonly number[];
}

/** One convex target with the part of the system that it can see. Identical members of a union share one. */
export interface Subsystem {
  readonly target: Target;
  readonly rank: number;
  readonly stateCount: number;
  readonly channels: readonly Channel[];
  readonly factors: readonly Factor[];
  /** For each row of the target, the states that can influence it. */
  readonly influences: readonly (readonly number[])[];
  /** Columns that add up to the states' rates with every input at its centre. */
  readonly drifts: readonly Schedule[];
  readonly A: Schedule;
  /** The length of a step, in discrete time. */
  readonly dt?: number;
  /** Every clock time at which a matrix, a bound or a centre has a corner or a jump, in order and once each. */
  readonly knots: readonly number[];
  /** Nothing depends on the clock. */
  readonly autonomous: boolean;
  /** Nothing but the drifts and the target depends on the clock. */
  readonly steadyInputs: boolean;
  readonly flow: Flows;
  /** The same for other rows of these states. */
  flowsOf(rows: Rows): Flows;
}

export interface Member {
  /** The position in the union. */
  readonly index: number;
  /** The problem's state behind each of the subsystem's. */
  readonly states: readonly number[];
  readonly wiring: readonly Wiring[];
}

/** Members that share a subsystem, and so share its tables and its batches. */
export interface Group {
  readonly subsystem: Subsystem;
  readonly members: Member[];
}

export interface Structure {
  readonly model: Model;
  readonly groups: readonly Group[];
  /** The channels as the union as a whole sees them. */
  readonly jointChannels: readonly Channel[];
}

/** For each row, the columns that are nonzero at some time. A function's zeros are not trusted. */
export function pattern(schedule: Schedule): number[][] {
  const columns = Array.from({ length: schedule.columns }, (_, j) => j);
  // A sparse A is never taken apart, so its states are tied in a ring.
  if (schedule.sparse) return columns.map((j) => [(j + 1) % columns.length]);
  return schedule.samples[0].map((_, i) =>
    schedule.tabulated ? columns.filter((j) => schedule.samples.some((sample) => sample[i][j] !== 0)) : columns,
  );
}

/** The states that can influence the given rows, in order. */
export function influences(rows: Rows, dependencies: number[][]): number[] {
  const found = new Set(rows.flatMap((row) => row.flatMap((entry, j) => (entry === 0 ? [] : [j]))));
  for (const state of found) for (const other of dependencies[state]) found.add(other);
  return found.size ? [...found].sort((a, b) => a - b) : [0];
}

export function flowsOf({ dt }: Model, A: Schedule, rows: Rows, horizon: number): Flows {
  return dt ? createStepFlows(A, rows, dt) : createFlows(A, rows, horizon);
}

/** The system and the rows, in the states that can influence those rows. */
export function reduce(model: Model, rows: Rows, dependencies: number[][], horizon: number): Reduced {
  if (model.A.sparse) {
    return { states: dependencies.map((_, j) => j), A: model.A, rows, flow: flowsOf(model, model.A, rows, horizon) };
  }
  const states = influences(rows, dependencies);
  const pick = (row: readonly number[]): number[] => states.map((state) => row[state]);
  const A = mapSchedule(model.A, (sample) => states.map((state) => pick(sample[state])));
  const own = rows.map(pick);
  return { states, A, rows: own, flow: flowsOf(model, A, own, horizon) };
}

function findFactors(seen: readonly number[][], channels: readonly Channel[], { generators }: Target): Factor[] {
  const all = seen.map((_, row) => row);
  // The generators of a zonotope tie its rows together.
  let factors: Factor[] = (generators ? [all] : all.map((row) => [row])).map((rows) => ({ rows, channels: [] }));
  for (const [index, channel] of channels.entries()) {
    if (channel.terms.every(({ strength }) => strength < 0)) continue;
    const driven = pattern(channel.columns);
    const moved = factors.filter((factor) =>
      factor.rows.some((row) => seen[row].some((state) => driven[state].length)),
    );
    const merged = {
      rows: moved.flatMap((factor) => factor.rows).sort((a, b) => a - b),
      channels: [...moved.flatMap((factor) => factor.channels), index],
    };
    if (moved.length) factors = [...factors.filter((factor) => !moved.includes(factor)), merged];
  }
  return factors;
}

export function driftsOf(model: Model, states: readonly number[]): Schedule[] {
  const seen = (schedule: Schedule): Schedule =>
    mapSchedule(schedule, (sample) => states.map((state) => sample[state]));
  const pushes = [model.control, model.disturbance].flatMap(({ matrix, set, shift }) => {
    const center = tableSchedule([0], [set.center.map((entry) => [entry])]);
    return [center, ...(shift ? [shift] : [])]
      .filter((part) => !isZero(part))
      .map((part) => multiplySchedules(seen(matrix), part));
  });
  return [seen(model.drift), ...pushes].filter((drift) => !isZero(drift));
}

/** `horizon` sets the scale of the times that will be asked for. */
export function analyse(model: Model, horizon: number): Structure {
  if (model.targets.length === 0 && !isConstrained(model))
    throw new InputError("target", "is missing; give one, or use `hopf range`");
  const dependencies = pattern(model.A);
  const groups = new Map<string, Group>();

  for (const [index, whole] of model.targets.map(compactFormOf).entries()) {
    const reduced = reduce(model, whole.rows, dependencies, horizon);
    const { states, A } = reduced;
    const target = { ...whole, rows: reduced.rows };
    const { channels, wiring } = netChannels(model, reduced, horizon);
    const drifts = driftsOf(model, states);
    const own = pattern(A);
    const seen = target.rows.map((row) => influences([row], own));
    const schedules = [
      A,
      ...drifts,
      ...channels.map(({ columns }) => columns),
      ...(target.shift ? [target.shift] : []),
    ];
    const comparable = model.targets.length > 1 && !A.sparse && schedules.every(({ tabulated }) => tabulated);
    const key = comparable ? JSON.stringify([A, target, channels, drifts]) : `${index}`;
    const steady = channels.every(({ terms }) => terms.every(({ scale }) => isSteady(scale)));
    const group = groups.get(key) ?? {
      members: [],
      subsystem: {
        target,
        rank: target.rows.length,
        stateCount: states.length,
        channels,
        factors: findFactors(seen, channels, target),
        influences: seen,
        drifts,
        A,
        dt: model.dt,
        knots: inOrder(
          [...schedules, ...channels.flatMap(({ terms }) => terms.map(({ scale }) => scale))].flatMap(
            ({ knots }) => knots,
          ),
        ),
        autonomous: steady && schedules.every(({ constant }) => constant),
        steadyInputs: steady && A.constant && channels.every(({ columns }) => columns.constant),
        flow: reduced.flow,
        flowsOf: (rows: Rows) => flowsOf(model, A, rows, horizon),
      },
    };
    group.members.push({ index, states, wiring });
    groups.set(key, group);
  }
  const joint = reduce(
    model,
    model.targets.flatMap((target) => compactFormOf(target).rows),
    dependencies,
    horizon,
  );
  const jointChannels = model.targets.length > 1 ? netChannels(model, joint, horizon).channels : [];
  return { model, groups: [...groups.values()], jointChannels };
}

const structures = new WeakMap<Problem, Structure>();

export function structureOf(problem: Problem): Structure {
  return remember(structures, problem, () => analyse(modelOf(problem), problem.horizon));
}
