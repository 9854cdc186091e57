// A part's time as steps, the last one first. In each, y ← map · y + drift + what the players add, give or take `error`.
import { stepsIn, tidy, timeOf } from "../problem/clock.js";
import type { Rows, Shape } from "../problem/model.js";
import { centerAt, driftAt, knotsOf } from "../problem/motion.js";
import { inOrder, scaleAt } from "../problem/schedule.js";
import { dot } from "../problem/sets/kind.js";
import { netStrength, stretches } from "../quadrature/channels.js";
import { advance, fastestRate, overflow } from "../quadrature/exponential.js";
import type { Flow } from "../quadrature/flow.js";
import { createStepper } from "../quadrature/varying-steps.js";
import type { Part } from "./parts.js";

/**
 * What a channel can add in each step, as columns on its unit set. Any input adds a point of early ⊕ late, and one that
 * is held for the step adds a point of `held`. The minimiser's columns are negated, as a set is carried back.
 */
export interface Push {
  readonly shape: Shape;
  readonly width: number;
  /** 1 where the minimiser leads, −1 where the maximiser does, and 0 where they cancel. */
  readonly signs: Int8Array;
  readonly early: Float64Array;
  readonly late: Float64Array;
  readonly held: Float64Array;
  /** The lengths of the held columns, added up. */
  readonly sizes: Float64Array;
}

export interface Steps {
  readonly count: number;
  /** Step k runs from clocks[k + 1] to clocks[k]. */
  readonly clocks: Float64Array;
  readonly pushes: readonly Push[];
  readonly drift: Float64Array;
  readonly error: Float64Array;
  /** How far the inputs can take a path from its chord within each step. */
  readonly sway: Float64Array;
  /** With constraints, 2 × 2 for each step: its map, and the free path's offset from its chord halfway, per unit of y. */
  readonly maps?: Float64Array;
  readonly bulges?: Float64Array;
}

/** The fewest cells that a span is cut into before anything is measured. A user's function needs more. */
const LEAST_CELLS = { tables: 16, functions: 128 };
/** The longest step under constraints, in time constants of the fastest mode. */
const LONGEST_STEP = 0.25;

/** A part over one span of clock time. */
export class Span {
  readonly rank: number;
  readonly end: number;
  /** The steps on the coarsest cells that follow the system. In discrete time these are the steps. */
  readonly cells: Steps;
  private readonly flow?: Flow;

  constructor(
    readonly part: Part,
    readonly start: number,
    readonly time: number,
  ) {
    const { model, watched, carried } = part;
    this.rank = watched.length + carried.length;
    // Tidying must not give a span of no time a length, or turn a very short one round.
    this.end = start > 0 && time > 1e-12 * start ? tidy(start + time) : start + time;
    this.flow = carried.length ? part.flow(this.end) : undefined;
    this.cells = model.dt ? this.discreteSteps(model.dt) : this.continuousSteps(this.edges());
  }

  /** The rows that give the coordinates from the part's states at a clock time. */
  rowsAt(clock: number): Rows {
    const { watched, states } = this.part;
    const flat = this.flow?.at(this.end - clock) ?? new Float64Array(0);
    const carried = this.part.carried.map((_, i) => [...flat.subarray(i * states.length, (i + 1) * states.length)]);
    return [...watched, ...carried];
  }

  /** The coordinates of a state of the whole problem. */
  pointAt(clock: number, state: ArrayLike<number>): number[] {
    const own = this.part.states.map((index) => state[index]);
    return this.rowsAt(clock).map((row) => dot(row, own));
  }

  /** For each state, how far the coordinates at the start may be off per unit of it. */
  rowErrors(): number[] {
    const rows = this.rowsAt(this.start);
    const flowError = this.flow?.error(this.time);
    return this.part.states.map((_, j) => (flowError?.[j] ?? 0) + 4e-15 * Math.hypot(...rows.map((row) => row[j])));
  }

  /** Each cell cut into so many even steps. */
  divide(counts: readonly number[]): Steps {
    const { clocks } = this.cells;
    return this.part.model.dt ? this.cells : this.continuousSteps([...clocks], counts);
  }

  /** So many steps of one length, for a game that does not depend on the clock. */
  evenSteps(count: number): Steps {
    return this.part.model.dt ? this.cells : this.continuousSteps([this.end, this.start], [count]);
  }

  /** Falling clock times between which everything is smooth and each channel has one leader. */
  private edges(): number[] {
    const { start, end, time, flow } = this;
    const { model, channels, watchedA, A } = this.part;
    flow?.at(time);
    const changes = channels.flatMap((channel) => stretches(channel, start, end)).flatMap(({ from, to }) => [from, to]);
    const knots = inOrder([start, end, ...knotsOf(model), ...changes]).filter((knot) => knot >= start && knot <= end);
    const isNew = (clock: number): boolean => knots.every((knot) => Math.abs(clock - knot) > 1e-9 * end);
    const pieces = (flow?.ends ?? []).map((toGo) => end - toGo).filter((clock) => clock > start && isNew(clock));
    const edges = inOrder([...knots, ...pieces]).reverse();
    const tabulated = [A, model.control.matrix, model.disturbance.matrix].every((schedule) => schedule.tabulated);
    const rate = Math.max(0, ...(watchedA?.samples.map(fastestRate) ?? []));
    const longest = Math.min((end - start) / LEAST_CELLS[tabulated ? "tables" : "functions"], LONGEST_STEP / rate);
    return edges.flatMap((late, k) => {
      const length = late - (edges[k + 1] ?? late);
      const count = Math.max(1, Math.ceil(length / longest - 1e-9) || 1);
      return Array.from({ length: count }, (_, i) => late - (i * length) / count);
    });
  }

  /** The rates of the part's states as columns: the drift with centred inputs, each channel, and then any residues. */
  private columnsAt(clock: number): number[][] {
    const { model, states, channels } = this.part;
    const drift = driftAt(model, clock);
    const players = [model.control, model.disturbance].map((player) => ({
      matrix: player.matrix.at(clock),
      center: centerAt(player, clock),
    }));
    const columns = [
      states.map((i) => players.reduce((sum, each) => sum + dot(each.matrix[i], each.center), drift[i])),
    ];
    const add = (matrix: Rows, factor: number): void => {
      for (let j = 0; j < matrix[0].length; j++) columns.push(matrix.map((row) => factor * row[j]));
    };
    for (const channel of channels) add(channel.columns.at(clock), Math.abs(netStrength(channel, clock)));
    for (const { residues } of channels)
      for (const residue of residues) add(residue.columns.at(clock), scaleAt(residue.scale, clock));
    return columns;
  }

  /** The effects of `columnsAt` on the coordinates, column by column. */
  private effects(rows: Rows, clock: number): Float64Array {
    const columns = this.columnsAt(clock);
    const effects = new Float64Array(columns.length * rows.length);
    for (let at = 0; at < effects.length; at++)
      effects[at] = dot(rows[at % rows.length], columns[Math.floor(at / rows.length)]);
    return effects;
  }

  private allocate(count: number): Steps {
    const { rank, part } = this;
    const numbers = (width: number): Float64Array => new Float64Array(count * width);
    const pushes = part.channels.map(({ shape, columns: { columns: width } }) => {
      const [early, late, held] = [0, 1, 2].map(() => numbers(rank * width));
      return { shape, width, signs: new Int8Array(count), early, late, held, sizes: numbers(1) };
    });
    const frames = part.watchedA && { maps: numbers(4), bulges: numbers(4) };
    const clocks = new Float64Array(count + 1).fill(this.start);
    return { count, clocks, pushes, drift: numbers(rank), error: numbers(1), sway: numbers(1), ...frames };
  }

  /** Writes step k from the effects at its start, middle and end, which are weighted by `length`. */
  private record(steps: Steps, k: number, clock: number, length: number, samples: Float64Array[]): void {
    const { rank } = this;
    const [early, middle, late] = samples;
    for (let i = 0; i < rank; i++) steps.drift[k * rank + i] = (length * (early[i] + 4 * middle[i] + late[i])) / 6;
    let at = rank;
    for (const [index, push] of steps.pushes.entries()) {
      const sign = Math.sign(netStrength(this.part.channels[index], clock));
      const weight = (sign > 0 ? -length : length) / 2;
      push.signs[k] = sign;
      for (let i = k * rank * push.width; i < (k + 1) * rank * push.width; i++, at++) {
        push.early[i] = weight * early[at];
        push.late[i] = weight * late[at];
        push.held[i] = push.early[i] + push.late[i];
      }
      push.sizes[k] = sizeOf(rank, rank * push.width, (i) => push.held[k * rank * push.width + i]);
    }
    // A kernel's distance from its chord adds up to two thirds of this; the rest covers what three samples miss.
    const bend = sizeOf(rank, at, (i) => middle[i] - (early[i] + late[i]) / 2);
    const residues = sizeOf(rank, middle.length - at, (i) => middle[at + i]);
    const noise = 1e-12 + (this.flow?.pieceAt(this.end - clock).noise ?? 0);
    steps.error[k] = length * (bend + 2 * residues + noise * sizeOf(rank, at, (i) => middle[i]));
    steps.sway[k] = length * sizeOf(rank, at, (i) => late[i] - early[i]);
    if (!Number.isFinite(steps.error[k])) throw overflow();
  }

  private continuousSteps(edges: readonly number[], counts?: readonly number[]): Steps {
    const { watchedA } = this.part;
    const steps = this.allocate(counts?.reduce((sum, count) => sum + count, 0) ?? edges.length - 1);
    const stepper = watchedA && createStepper(watchedA);
    const identity = Float64Array.from(watchedA?.rows === 1 ? [1] : [1, 0, 0, 1]);
    const sample = (clock: number): Float64Array => this.effects(this.rowsAt(clock), clock);
    for (let cell = 0, k = 0; cell + 1 < edges.length; cell++) {
      const count = counts?.[cell] ?? 1;
      const length = (edges[cell] - edges[cell + 1]) / count;
      // A cell's ends are read from just inside it, since a table may jump there.
      const nudge = Math.min(length / 4, 1e-14 * this.end);
      let late = sample(edges[cell] - nudge);
      for (let i = 0; i < count; i++, k++) {
        const clock = edges[cell] - i * length;
        steps.clocks[k] = clock;
        const middle = sample(clock - length / 2);
        const early = sample(i + 1 < count ? clock - length : edges[cell + 1] + nudge);
        if (stepper && steps.maps && steps.bulges) {
          const [first, second] = [clock - length / 2, clock].map((to) => stepper(to, length / 2));
          const lateHalf = advance(identity, second);
          const [map, earlyHalf] = [advance(lateHalf, first), advance(identity, first)].map(asSquare);
          const carried = mapped(map, early);
          this.record(steps, k, clock - length / 2, length, [carried, mapped(asSquare(lateHalf), middle), late]);
          steps.sway[k] += length * sizeOf(2, early.length, (j) => carried[j] - early[j]);
          steps.maps.set(map, 4 * k);
          for (let j = 0; j < 4; j++) steps.bulges[4 * k + j] = earlyHalf[j] - (map[j] + (j % 3 ? 0 : 1)) / 2;
        } else this.record(steps, k, clock - length / 2, length, [early, middle, late]);
        late = early;
      }
    }
    return steps;
  }

  private discreteSteps(dt: number): Steps {
    const { watchedA } = this.part;
    const steps = this.allocate(stepsIn(this.time, dt));
    for (let k = 0; k < steps.count; k++) {
      const clock = tidy(this.start + timeOf(steps.count - 1 - k, dt));
      steps.clocks[k] = tidy(clock + dt);
      const effects = this.effects(this.rowsAt(clock + dt), clock);
      this.record(steps, k, clock, 1, [effects, effects, effects]);
      if (watchedA) steps.maps?.set(asSquare(Float64Array.from(watchedA.at(clock).flat())), 4 * k);
    }
    return steps;
  }
}

/** The clock time with so many steps to go, of which one may be cut. */
export function clockAt({ clocks }: Steps, toGo: number): number {
  const k = Math.floor(toGo);
  return k === toGo ? clocks[k] : clocks[k] + (toGo - k) * (clocks[k + 1] - clocks[k]);
}

/** The inverse of `clockAt`. A time within a rounding of a step's end is that end. */
export function stepsToGo({ clocks, count }: Steps, clock: number): number {
  if (clock <= clocks[count]) return count;
  const k = clocks.findIndex((earlier) => earlier < clock) - 1;
  const toGo = k < 0 ? 0 : k + (clocks[k] - clock) / (clocks[k] - clocks[k + 1]);
  return Math.abs(toGo - Math.round(toGo)) < 1e-6 ? Math.round(toGo) : toGo;
}

/** The sum of the lengths of columns, whose entries `entry` gives one after another. */
function sizeOf(rank: number, entries: number, entry: (index: number) => number): number {
  let sum = 0;
  for (let at = 0; at < entries; at += rank) {
    let square = 0;
    for (let i = at; i < at + rank; i++) square += entry(i) ** 2;
    sum += Math.sqrt(square);
  }
  return sum;
}

/** The sum over one player's channels of what each can add in step k. */
export function doseOf({ pushes }: Steps, k: number, sign: number): number {
  let dose = 0;
  for (const { signs, sizes } of pushes) if (signs[k] === sign) dose += sizes[k];
  return dose;
}

/** A map of the watched coordinates as one of both, which leaves a carried one alone. */
function asSquare(map: Float64Array): Float64Array {
  return map.length === 1 ? Float64Array.of(map[0], 0, 0, 1) : map;
}

function mapped(map: Float64Array, columns: Float64Array): Float64Array {
  return columns.map((_, at) => map[2 * (at % 2)] * columns[at & ~1] + map[2 * (at % 2) + 1] * columns[at | 1]);
}
