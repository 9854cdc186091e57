// A subsystem over one span of time, in coordinates where the target is a unit ball: the end state with every input at
// its centre, and the cells through which each player can move it.
import { stepsIn, tidy } from "../problem/clock.js";
import type { Schedule } from "../problem/model.js";
import { offsetAt } from "../problem/motion.js";
import { scaleAt } from "../problem/schedule.js";
import { Recent, remember } from "../remember.js";
import { type Cubic, fitCells, fitCubic, integral, type Kernel } from "./cells.js";
import { netStrength, stretches } from "./channels.js";
import type { Flow } from "./flow.js";
import { fitSteps, withSharedPart } from "./step-cells.js";
import { drifted } from "./step-drift.js";
import type { Subsystem } from "./structure.js";
import { packTable, type Table, type TableCell } from "./table.js";

/** The share of the tolerance that the cells may spend on each of the two bounds. */
const CELL_SHARE = 0.05;
const DRIFT_SHARE = 0.02;

export interface Cell extends TableCell, Cubic {
  readonly channel: number;
  /** The channel's net strength in the cell, roughly. */
  readonly net: number;
}

export interface Quadrature {
  readonly subsystem: Subsystem;
  /** The clock time now, and the time to go. */
  readonly start: number;
  readonly time: number;
  readonly flow: Flow;
  /** The end state with centred inputs is map · x + offset, off by at most mapError · |x|. `map` is row-major. */
  readonly map: Float64Array;
  readonly offset: Float64Array;
  readonly mapError: Float64Array;
  /** The most by which the offset and the cells can misplace an end state. */
  readonly slack: number;
  readonly minimiser: readonly Cell[];
  readonly maximiser: readonly Cell[];
  /** The times to go at which cells of a user's functions end. They show how fast those functions change. */
  readonly functionCuts: readonly number[];
}

/** What the flow's own error can add up to through these columns. */
function flowSlack(error: Float64Array, columns: Schedule, rank: number, dose: number): number {
  const peaks = columns.samples.map((sample) => sample.reduce((sum, row, j) => sum + error[j] * Math.hypot(...row), 0));
  return Math.sqrt(rank) * dose * Math.max(...peaks);
}

/** With inputs that do not depend on the clock, tables for different times have most of their cells in common. */
const sharedCells = new WeakMap<Cubic, Cell>();
const sharedFits = new WeakMap<object, Recent<string, Cubic>>();

export function integrate(subsystem: Subsystem, start: number, time: number, tolerance: number): Quadrature {
  const { rank, channels, dt } = subsystem;
  const end = start + time;
  // Steps are counted, so that no rounding puts one on the wrong side of a jump.
  const fromEnd = (span: number): number => (dt ? stepsIn(end - span, dt) * dt : end - span);
  const fitKernel = (kernel: Kernel, from: number, to: number): Cubic =>
    dt ? fitSteps(kernel, from, to, dt) : fitCubic(kernel, from, to);
  const flow = subsystem.flow(end, tolerance);
  const map = flow.at(time).slice();
  const error = flow.error(time);
  const noise = time > 0 ? flow.pieceAt(time).noise : 0;
  const functionCuts: number[] = [];
  const kernelOf = (columns: Schedule, weight: (clock: number) => number): Kernel => ({
    size: rank * columns.columns,
    breaks: columns.constant || dt ? flow.ends : breaksOf(flow, columns, end, time),
    at: (toGo, into) => {
      const clock = fromEnd(toGo);
      flow.effect(columns, toGo, clock, weight(clock), into);
    },
  });

  let slack = 0;
  const offset = Float64Array.from(offsetAt(subsystem.target, dt ? fromEnd(0) : start > 0 ? tidy(end) : end));
  if (dt) {
    const drift = drifted(subsystem, stepsIn(start, dt), stepsIn(time, dt), dt);
    for (let i = 0; i < rank; i++) offset[i] += drift.shift[i];
    slack += drift.error;
  }
  for (const drift of time > 0 && !dt ? subsystem.drifts : []) {
    const kernel = kernelOf(drift, () => 1);
    const fit = (from: number, to: number): Cubic => fitCubic(kernel, from, to);
    // One Gauss rule between breaks is exact for a table. A function is followed until cubics fit it.
    const cells = drift.tabulated
      ? [fit(0, time)]
      : fitCells(fit, [{ from: 0, to: time }], (DRIFT_SHARE * tolerance) / subsystem.drifts.length, noise);
    for (const cell of drift.tabulated ? [] : cells) {
      slack += cell.error;
      functionCuts.push(cell.to);
    }
    for (const cell of cells) for (let i = 0; i < rank; i++) offset[i] += integral(cell, i);
    slack += flowSlack(error, drift, rank, time);
  }

  const [minimiser, maximiser]: Cell[][] = [[], []];
  for (const [index, channel] of channels.entries()) {
    const strength = (clock: number): number => Math.abs(netStrength(channel, clock));
    const kernel = kernelOf(channel.columns, strength);
    const known = subsystem.steadyInputs && remember(sharedFits, channel, () => new Recent<string, Cubic>(2 ** 14));
    const fit = (from: number, to: number): Cubic =>
      known ? remember(known, `${from} ${to}`, () => fitKernel(kernel, from, to)) : fitKernel(kernel, from, to);
    const spans = stretches(channel, start, end, dt).map(({ from, to }) => ({
      from: fromEnd(to),
      to: dt ? fromEnd(from) : Math.min(time, end - from),
    }));
    const lasting = spans.filter(({ from, to }) => to > from).reverse();
    const uncut = dt && known ? lasting.flatMap((span) => withSharedPart(span, dt)) : lasting;
    let dose = 0;
    const cellOf = (cubic: Cubic): Cell => {
      const { from, to, steps, coefficients, error, size } = cubic;
      const duration = to - from;
      // Two probes, in case the net strength touches zero at one of them.
      const probes = dt ? [to, from + dt] : [to - 0.382 * duration, to - 0.7 * duration];
      const net = (netStrength(channel, fromEnd(probes[0])) + netStrength(channel, fromEnd(probes[1]))) / 2;
      return {
        from,
        to,
        steps,
        coefficients,
        error,
        size,
        duration,
        net,
        channel: index,
        shape: channel.shape,
        width: channel.columns.columns,
      };
    };
    for (const cubic of fitCells(fit, uncut, (CELL_SHARE * tolerance) / channels.length, noise, dt)) {
      const cell = known ? remember(sharedCells, cubic, () => cellOf(cubic)) : cellOf(cubic);
      (cell.net > 0 ? minimiser : maximiser).push(cell);
      slack += cell.error;
      dose += 2 * Math.abs(cell.net) * (cell.steps ?? cell.duration);
      if (!channel.columns.tabulated) functionCuts.push(cell.to);
    }
    slack += flowSlack(error, channel.columns, rank, dose);
    for (const { columns, scale } of time > 0 ? channel.residues : []) {
      slack += fitKernel(
        kernelOf(columns, (clock) => scaleAt(scale, clock)),
        0,
        time,
      ).size;
    }
  }
  const mapError = error.map((entry) => Math.sqrt(rank) * entry);
  return { subsystem, start, time, flow, map, offset, mapError, slack, minimiser, maximiser, functionCuts };
}

/** The flow's breaks with those of varying columns: their knots, or an even mesh for a function. */
function breaksOf(flow: Flow, columns: Schedule, end: number, time: number): number[] {
  const own = columns.tabulated
    ? columns.knots.map((knot) => end - knot)
    : Array.from({ length: 32 }, (_, k) => (k * time) / 32);
  return [...flow.ends, ...own].sort((a, b) => a - b);
}

const recent = new WeakMap<Subsystem, Recent<string, Quadrature>>();

/** `integrate`, remembered for the times last asked for. */
export function quadratureOf(subsystem: Subsystem, start: number, time: number, tolerance: number): Quadrature {
  const from = subsystem.autonomous ? 0 : start;
  const known = remember(recent, subsystem, () => new Recent<string, Quadrature>(32));
  return remember(known, `${from} ${time} ${tolerance}`, () => integrate(subsystem, from, time, tolerance));
}

const wholeTables = new WeakMap<readonly Cell[], Table>();

/** The table of all of one player's cells, in the target's own coordinates. */
export function tableOf(quadrature: Quadrature, player: "minimiser" | "maximiser"): Table {
  return remember(wholeTables, quadrature[player], () => packTable(quadrature.subsystem.rank, quadrature[player]));
}
