// Cuts a game into parts that share no input of the minimiser, and gives each the fewest coordinates that decide it.
// The distance of the whole is the greatest of the parts', since the minimiser can play each of them by itself.
import { Matrix, pseudoInverse } from "ml-matrix";
import type { Model, Rows, Schedule, Target } from "../problem/model.js";
import { knotsOf } from "../problem/motion.js";
import { mapSchedule } from "../problem/schedule.js";
import { dot } from "../problem/sets/kind.js";
import { type Channel, multiply, type Wiring } from "../quadrature/channels.js";
import { fastestRate } from "../quadrature/exponential.js";
import type { Flow } from "../quadrature/flow.js";
import { netChannels, type Reduced } from "../quadrature/matched-inputs.js";
import { analyse, flowsOf, influences, pattern, reduce, type Structure } from "../quadrature/structure.js";
import { Recent, remember } from "../remember.js";

/** A game with at most one target, and perhaps sets to stay within. Obstacles are not read. */
export interface Game {
  readonly model: Model;
  /** The clock time now, and the time to go. */
  readonly start: number;
  readonly time: number;
  readonly tolerance: number;
}

/**
 * A part's coordinates are the `watched` rows times the state now, and then the `carried` rows times the state in which
 * it would end with no input. A planar part has exactly two.
 */
export interface Part {
  readonly model: Model;
  /** The problem's states that the part depends on. `A`, the rows and the channels are in these. */
  readonly states: readonly number[];
  readonly A: Schedule;
  readonly planar: boolean;
  /** If it is not planar and has a target, the game for that alone. The carried rows are then the target's own. */
  readonly structure?: Structure;
  /** Rows that span what the constraints see, now and later, and the system that they obey by themselves. */
  readonly watched: Rows;
  readonly watchedA?: Schedule;
  readonly carried: Rows;
  flow(end: number): Flow;
  /** The sets, on the part's coordinates. */
  readonly target?: Target;
  readonly within: readonly Target[];
  readonly channels: readonly Channel[];
  readonly wiring: readonly Wiring[];
}

/** What is left of a row, relative to its length, below which it counts as lying in a span. */
const DEPENDENT = 1e-12;
/** Constraints are followed in steps shorter than the fastest mode, of which there may be this many time constants. */
const MOST_TIME_CONSTANTS = 1e4;

/** Some rows of a set, in the problem's states. */
interface Piece {
  set: Target;
  rows: number[];
}

/** Picks rows that extend `basis` until it spans the candidates or has `most` rows, the most independent first. */
function extend(basis: Rows, candidates: Rows, most: number): Rows {
  const chosen = [...basis];
  const rests = [...basis, ...candidates].map((row) => [...row]);
  const sizes = rests.map((row) => Math.hypot(...row));
  for (let k = 0; k < most; k++) {
    const left = rests.map((row, i) => (Math.hypot(...row) > DEPENDENT * sizes[i] ? Math.hypot(...row) : 0));
    const pivot = k < basis.length ? k : left.indexOf(Math.max(...left));
    if (!(left[pivot] > 0)) break;
    if (pivot >= basis.length) chosen.push(candidates[pivot - basis.length]);
    const unit = rests[pivot].map((entry) => entry / left[pivot]);
    for (const rest of rests) {
      const along = dot(rest, unit);
      for (const [j, entry] of unit.entries()) rest[j] -= along * entry;
    }
  }
  return chosen;
}

/** Up to three rows that span the given rows and their rates. Rates count for what they add up to in `duration`. */
function watchedRows(rows: Rows, A: Schedule, duration: number): Rows {
  if (rows.length === 0) return [];
  // A function's zeros are not trusted.
  const units = A.tabulated ? [] : rows[0].slice(0, 3).map((_, i) => rows[0].map((_, j) => Number(i === j)));
  let basis = extend(extend([], rows, 3), units, 3);
  for (let round = 0; round < 2; round++) {
    const rates = A.samples.flatMap((sample) => multiply(basis, sample));
    const changes = rates.map((row) => row.map((entry) => entry * duration));
    basis = extend(basis, changes, 3);
  }
  return basis;
}

/** The matrix that takes rows in the span of `basis` to their weights in it. */
function inverseOf(basis: Rows): Rows {
  const sizes = basis.map((row) => Math.hypot(...row) || 1);
  const units = new Matrix(basis.map((row, i) => row.map((entry) => entry / sizes[i])));
  return pseudoInverse(units)
    .to2DArray()
    .map((row) => row.map((entry, i) => entry / sizes[i]));
}

/** In discrete time one player moves first, so only the inputs of each by itself are merged. */
function channelsOf(model: Model, reduced: Reduced, horizon: number): Pick<Part, "channels" | "wiring"> {
  if (!model.dt) return netChannels(model, reduced, horizon);
  const [first, second] = (["disturbance", "control"] as const).map((idle) =>
    netChannels({ ...model, [idle]: { ...model[idle], set: { center: [], blocks: [] } } }, reduced, horizon),
  );
  const after = second.wiring.map((wire) => ({ ...wire, channel: wire.channel + first.channels.length }));
  return { channels: [...first.channels, ...second.channels], wiring: [...first.wiring, ...after] };
}

function partOf(model: Model, pieces: Piece[], dependencies: number[][], horizon: number): Part {
  const sets = [...new Set(pieces.map(({ set }) => set))].map((set) => {
    const own = pieces.filter((piece) => piece.set === set).flatMap(({ rows }) => rows);
    const pick = <Entry>(entries: readonly Entry[]): Entry[] => own.map((row) => entries[row]);
    const { rows, offset, shift, norm } = set;
    return { set, part: { rows: pick(rows), offset: pick(offset), shift: shift && mapSchedule(shift, pick), norm } };
  });
  const allRows = sets.flatMap(({ part }) => part.rows);
  const reduced = reduce(model, allRows, dependencies, horizon);
  const { states, A } = reduced;
  const own = (set: Target): Rows => set.rows.map((row) => states.map((state) => row[state]));
  const target = sets.find(({ set }) => set === model.targets[0])?.part;
  const within = sets.map(({ part }) => part).filter((part) => part !== target);
  const aimed = target ? own(target) : [];

  const rate = Math.max(...A.samples.map(fastestRate));
  const seen = watchedRows(within.flatMap(own), A, model.dt ? 1 : Math.min(horizon || 1, 1 / rate));
  // The tightest set gives the units, in which errors are then measured.
  const inSpan = aimed.filter((row) => extend(seen, [row], 3).length === seen.length);
  const watched = extend([], [...seen, ...inSpan], seen.length);
  const spanning = extend(watched, aimed, 3).slice(watched.length);
  const watchedA = watched.length
    ? mapSchedule(A, (sample) => multiply(multiply(watched, sample), inverseOf(watched)))
    : undefined;
  const planar =
    watched.length + spanning.length <= 2 &&
    sets.every(({ part }) => part.norm !== "euclidean" || part.rows.length <= 2) &&
    (!watchedA || !!model.dt || Math.max(...watchedA.samples.map(fastestRate)) * horizon <= MOST_TIME_CONSTANTS);
  const zeros = states.map(() => 0);
  const carried = planar ? [...spanning, zeros, zeros].slice(0, 2 - watched.length) : aimed;
  const inverse = planar ? inverseOf([...watched, ...carried]) : undefined;
  const onCoordinates = (set: Target): Target => (inverse ? { ...set, rows: multiply(own(set), inverse) } : set);
  const structure = planar || !target ? undefined : analyse({ ...model, targets: [target], within: [] }, horizon);
  return {
    ...{ model, states, A, planar, structure, carried },
    ...(planar ? { watched, watchedA } : { watched: [] }),
    flow: flowsOf(model, A, carried, horizon),
    target: target && onCoordinates(target),
    within: within.map(onCoordinates),
    ...channelsOf(model, reduced, horizon),
  };
}

function cut(model: Model, horizon: number): Part[] {
  const dependencies = pattern(model.A);
  const { matrix, set: inputs } = model[model.minimiser];
  const driven = inputs.blocks.map(({ generators }) =>
    pattern(mapSchedule(matrix, (sample) => multiply(sample, generators))),
  );
  let groups: { pieces: Piece[]; blocks: number[] }[] = [];
  for (const set of [...model.targets, ...model.within]) {
    const all = set.rows.map((_, row) => row);
    for (const rows of set.norm === "euclidean" ? [all] : all.map((row) => [row])) {
      const own = rows.map((row) => set.rows[row]);
      const states = influences(own, dependencies);
      const blocks = driven.flatMap((columns, block) => (states.some((state) => columns[state].length) ? [block] : []));
      const joined = groups.filter((group) => group.blocks.some((block) => blocks.includes(block)));
      groups = groups.filter((group) => !joined.includes(group));
      groups.push({
        pieces: [...joined.flatMap(({ pieces }) => pieces), { set, rows }],
        blocks: [...new Set([...joined.flatMap((group) => group.blocks), ...blocks])],
      });
    }
  }
  return groups.map(({ pieces }) => partOf(model, pieces, dependencies, horizon));
}

const known = new WeakMap<Model, Recent<number, Part[]>>();

export function partsOf({ model, start, time }: Game): Part[] {
  // The horizon only sets scales, so games that end at about the same time share their parts.
  const end = start + time;
  const horizon = isTabulated(model) ? 2 ** Math.ceil(Math.log2(end || 1)) : end;
  const byHorizon = remember(known, model, () => new Recent<number, Part[]>(16));
  return remember(byHorizon, horizon, () => cut(model, horizon));
}

function isTabulated({ A, control, disturbance }: Model): boolean {
  return [A, control.matrix, disturbance.matrix].every(({ tabulated }) => tabulated);
}

/** Whether nothing depends on the clock. */
export function isAutonomous(model: Model): boolean {
  const steady = [model.control, model.disturbance].every(({ scale }) => scale.pieces[0].coefficients.length === 1);
  return steady && isTabulated(model) && knotsOf(model).length === 0;
}

/** Whether every part has two coordinates or fewer, so that the bounds can meet the tolerance. */
export function isPlanar(game: Game): boolean {
  return partsOf(game).every(({ planar }) => planar);
}
