// A problem over a span of time, cut into parts that share no control. Its distance is the greatest of the parts'.
import type { Model, Role, Rows, Schedule, Side, Target } from "../problem/model.js";
import { offsetAt } from "../problem/motion.js";
import { isSteady, mapSchedule, readScale } from "../problem/schedule.js";
import { type Channel, netStrength, stretches, type Wiring } from "../quadrature/channels.js";
import { netChannels, type Reduced } from "../quadrature/matched-inputs.js";
import { driftsOf, influences, pattern, reduce } from "../quadrature/structure.js";
import { SHAPE_CODES } from "../quadrature/table.js";

/** Neighbouring outputs of a part, which one set reads. */
export interface Reading {
  readonly first: number;
  readonly width: number;
  readonly norm: Target["norm"];
}

/** A gauge to keep low: a round set, or one row of a box or polytope. A target's counts at the end alone. */
export interface Limit extends Reading {
  readonly terminal: boolean;
}

/** Neighbouring columns of a part, which one unit set bounds. */
export interface Block {
  readonly shape: number;
  readonly first: number;
  readonly width: number;
  readonly channel: number;
  /** The columns' effect on the rates at a clock time, with the player's lead counted. */
  columnsAt(clock: number, side: Side): { matrix: Rows; strength: number };
}

export interface Part {
  /** The problem's state behind each of the part's. */
  readonly states: readonly number[];
  readonly A: Schedule;
  readonly drifts: readonly Schedule[];
  readonly dt?: number;
  /** Nothing in the dynamics depends on the clock. */
  readonly steady: boolean;
  /** The control's blocks, and those of the disturbance that it cannot cancel. Each player's columns count from 0. */
  readonly controls: readonly Block[];
  readonly disturbances: readonly Block[];
  readonly controlWidth: number;
  readonly disturbanceWidth: number;
  /** The outputs are rows · x + offset, row-major. */
  readonly outputs: number;
  readonly rows: Float64Array;
  offsetsAt(clock: number, side: Side): readonly number[];
  readonly limits: readonly Limit[];
  readonly obstacles: readonly Reading[];
}

export interface Parts {
  readonly model: Model;
  readonly parts: readonly Part[];
  readonly channels: readonly Channel[];
  readonly wiring: readonly Wiring[];
  /** Whether some disturbance is left that the control cannot cancel. */
  readonly contested: boolean;
}

/** Rows of a set that must stay together. */
interface Piece {
  set: Target;
  rows: number[];
  role: "target" | "within" | "obstacle";
}

function piecesOf({ targets, within, obstacles }: Model): Piece[] {
  const cut = (set: Target, role: Piece["role"]): Piece[] => {
    const rows = set.rows.map((_, i) => i);
    const whole = set.norm === "euclidean" || role === "obstacle";
    return whole ? [{ set, rows, role }] : rows.map((row) => ({ set, rows: [row], role }));
  };
  return [
    ...targets.flatMap((set) => cut(set, "target")),
    ...within.flatMap((set) => cut(set, "within")),
    ...obstacles.flatMap((set) => cut(set, "obstacle")),
  ];
}

function rowsOf({ set, rows }: Piece): Rows {
  return rows.map((row) => set.rows[row]);
}

function isLevel({ terms }: Channel): boolean {
  return terms.every(({ scale }) => isSteady(scale));
}

/** Whether a player, 1 for the control and −1 for the disturbance, may ever be the stronger in a channel. */
function mayLead(channel: Channel, sign: number, until: number): boolean {
  return isLevel(channel)
    ? sign * netStrength(channel, 0) > 0
    : stretches(channel, 0, until).some((stretch) => stretch.sign === sign);
}

interface Wired {
  model: Model;
  /** The states that the channels' columns are in, and for each channel those that it drives. */
  states: readonly number[];
  channels: readonly Channel[];
  driven: readonly (readonly number[])[];
  until: number;
}

function blocksOf({ states: all, channels, driven, until }: Wired, states: readonly number[], sign: number): Block[] {
  const places = states.map((state) => all.indexOf(state));
  let first = 0;
  return channels.flatMap((channel, index) => {
    if (!mayLead(channel, sign, until) || !driven[index].some((state) => states.includes(state))) return [];
    const columns = mapSchedule(channel.columns, (sample) => places.map((place) => sample[place]));
    const width = columns.columns;
    first += width;
    const columnsAt: Block["columnsAt"] = (clock, side) => ({
      matrix: columns.at(clock, side),
      strength: Math.max(0, sign * netStrength(channel, clock, side)),
    });
    return [{ shape: SHAPE_CODES[channel.shape], first: first - width, width, channel: index, columnsAt }];
  });
}

function partOf(wired: Wired, pieces: readonly Piece[], states: readonly number[]): Part {
  const { model, channels } = wired;
  const pick = (row: readonly number[]): number[] => states.map((state) => row[state]);
  const A = mapSchedule(model.A, (sample) => states.map((state) => pick(sample[state])));
  const drifts = driftsOf(model, states);
  const [controls, disturbances] = [1, -1].map((sign) => blocksOf(wired, states, sign));
  const own = [...controls, ...disturbances].map(({ channel }) => channels[channel]);
  const widthOf = (blocks: Block[]): number => blocks.reduce((sum, { width }) => sum + width, 0);
  const limits: Limit[] = [];
  const obstacles: Reading[] = [];
  let outputs = 0;
  for (const { set, rows, role } of pieces) {
    const reading = { first: outputs, width: rows.length, norm: set.norm };
    if (role === "obstacle") obstacles.push(reading);
    else limits.push({ ...reading, terminal: role === "target" });
    outputs += rows.length;
  }
  const offsetsAt = (clock: number, side: Side): number[] =>
    pieces.flatMap(({ set, rows }) => {
      const offset = offsetAt(set, clock, side);
      return rows.map((row) => offset[row]);
    });
  const fixed = pieces.some(({ set }) => set.shift) ? undefined : offsetsAt(0, "after");
  return {
    states,
    A,
    drifts,
    dt: model.dt,
    steady: own.every(isLevel) && [A, ...drifts, ...own.map(({ columns }) => columns)].every((each) => each.constant),
    controls,
    disturbances,
    controlWidth: widthOf(controls),
    disturbanceWidth: widthOf(disturbances),
    outputs,
    rows: Float64Array.from(pieces.flatMap(rowsOf).flatMap(pick)),
    offsetsAt: fixed ? () => fixed : offsetsAt,
    limits,
    obstacles,
  };
}

function wire(model: Model, states: readonly number[], channels: readonly Channel[], until: number): Wired {
  const driven = channels.map(({ columns }) =>
    pattern(columns).flatMap((entries, place) => (entries.length ? [states[place]] : [])),
  );
  return { model, states, channels, driven, until };
}

function without(model: Model, role: Role): Model {
  return { ...model, [role]: { ...model[role], set: { ...model[role].set, blocks: [] } } };
}

/** Channels in which nothing is cancelled: in discrete time the control moves before it sees the disturbance. */
function separateChannels(model: Model, reduced: Reduced, until: number): Pick<Parts, "channels" | "wiring"> {
  const [own, other] = (["disturbance", "control"] as const).map((role) =>
    netChannels(without(model, role), reduced, until),
  );
  const moved = other.wiring.map((wire) => ({ ...wire, channel: own.channels.length + wire.channel }));
  return { channels: [...own.channels, ...other.channels], wiring: [...own.wiring, ...moved] };
}

/**
 * The parts of a model that has at most one target, for clock times up to `until`. The control cancels a disturbance
 * that looks the same to every set of `seen`.
 */
export function splitModel(model: Model, until: number, seen = model): Parts {
  const dependencies = pattern(model.A);
  const pieces = piecesOf(model);
  const reduced = reduce(model, piecesOf(seen).flatMap(rowsOf), dependencies, until);
  const { channels, wiring } = (model.dt ? separateChannels : netChannels)(model, reduced, until);
  const wired = wire(model, reduced.states, channels, until);
  let groups = pieces.map((piece) => ({ pieces: [piece], states: influences(rowsOf(piece), dependencies) }));
  for (const [index, channel] of channels.entries()) {
    const moved = groups.filter(({ states }) => wired.driven[index].some((state) => states.includes(state)));
    if (moved.length < 2 || !mayLead(channel, 1, until)) continue;
    const states = [...new Set(moved.flatMap((group) => group.states))].sort((a, b) => a - b);
    const merged = { pieces: moved.flatMap((group) => group.pieces), states };
    groups = [...groups.filter((group) => !moved.includes(group)), merged];
  }
  const parts = groups.map((group) => partOf(wired, group.pieces, group.states));
  return { model, parts, channels, wiring, contested: parts.some(({ disturbances }) => disturbances.length > 0) };
}

/** The whole model as one part whose control columns are those of B, and which cancels no disturbance. */
export function heldPart(model: Model, until: number): Part {
  const { control } = model;
  const none = { ...control, shift: undefined, set: { center: control.set.center.map(() => 0), blocks: [] } };
  const unsteered = { ...model, control: none };
  const everything = model.A.samples[0].map((row, i) => row.map((_, j) => Number(i === j)));
  const reduced = reduce(unsteered, everything, pattern(model.A), until);
  const terms = [{ strength: 1, scale: readScale(undefined, "", { horizon: until }) }];
  const held: Channel = { shape: "ball", columns: control.matrix, terms, residues: [] };
  const channels = [held, ...netChannels(unsteered, reduced, until).channels];
  return partOf(wire(unsteered, reduced.states, channels, until), piecesOf(model), reduced.states);
}
