// The horizon of a time-varying system, cut into stages of a few oscillations each. A stage is integrated once for all
// the states, so a later time needs a quadrature of its own stage only: the rest is a direction carried back through
// the stages' maps, and the support of their cells.
import { inOrder, jumpsIn, knotsUpTo } from "../problem/schedule.js";
import { diagonal, dot } from "../problem/sets/kind.js";
import { project } from "../quadrature/factors.js";
import { integrate, type Quadrature } from "../quadrature/quadrature.js";
import type { Subsystem } from "../quadrature/structure.js";
import { remember } from "../remember.js";
import { type Forward, startExtremes, weighByReach } from "./forward.js";
import { FINE_SHARE, type Pusher, type ScaledTable, scaledTable } from "./pushes.js";
import type { Bounds } from "./sweep.js";

/** With more states, a table of them all costs more than the stages save. */
const MOST_STATES = 64;
/** The pieces, knots and cells of a stage that is long enough, and the most stages that those alone may make. */
const [STAGE_COST, MOST_STAGES] = [32, 4096];
/** Of one stage's product with a direction, and of what cancelled inputs leave behind, relative to the terms' sizes. */
const ROUNDING = 1e-12;

type Stage = Pick<Quadrature, "map" | "offset" | "minimiser">;

/** A box that holds the state. */
type Reach = Pick<Forward, "center" | "radius">;

/** A row of the state at a stage's start, as its inputs' part and a row of the initial state. */
interface Carried {
  driven: Bounds;
  map: Float64Array;
}

function costOf(subsystem: Subsystem, start: number, time: number): number {
  const size = integrate(subsystem, start, time, Infinity).minimiser.reduce((sum, cell) => sum + cell.size, 0);
  const { flow, minimiser, functionCuts } = integrate(subsystem, start, time, 1e-3 * size || Infinity);
  const { knots, channels } = subsystem;
  const corners = knotsUpTo(knots, start + time) - knotsUpTo(knots, start);
  return knotsUpTo(flow.ends, time) + corners + (minimiser.length + functionCuts.length) / (channels.length || 1);
}

/** A stage ends at each jump. Otherwise it doubles while it is cheap, or while doubling adds little, as in a decay. */
export function stageStarts(subsystem: Subsystem, horizon: number): number[] {
  const { A, drifts, channels, stateCount } = subsystem;
  if (A.sparse || stateCount > MOST_STATES) return [0];
  const tables = [
    A,
    ...drifts,
    ...channels.flatMap(({ columns, terms }) => [columns, ...terms.map(({ scale }) => scale)]),
  ];
  const jumps = tables.flatMap(({ knots }) => jumpsIn(knots)).filter((time) => time > 0 && time < horizon);
  const shortest = 2 ** Math.ceil(Math.log2(horizon / MOST_STAGES));
  const starts: number[] = [];
  let [start, length] = [0, shortest];
  for (const end of inOrder([...jumps, horizon])) {
    for (; start < end; start = end - start < 1.5 * length ? end : start + length) {
      starts.push(start);
      length = Math.max(shortest, length / 2);
      for (let cost = 0; start + 1.5 * length < end; length *= 2) {
        const longer = costOf(subsystem, start, Math.min(2 * length, end - start));
        if (longer > STAGE_COST && longer > 1.5 * (cost || costOf(subsystem, start, length))) break;
        cost = longer;
      }
    }
  }
  return starts;
}

/** row · map, for a square `map` in row-major order. */
function carry(row: Float64Array, map: Float64Array, into: Float64Array): Float64Array {
  const count = row.length;
  into.fill(0);
  for (let i = 0; i < count; i++) for (let j = 0; j < count; j++) into[j] += row[i] * map[i * count + j];
  return into;
}

export class Stages {
  /** At each stage's start. */
  readonly reaches: Reach[];
  private readonly stages: Stage[] = [];
  /** For each stage, a bound on how far its errors can move each state at its end. */
  private readonly errors: Float64Array[] = [];
  private readonly tables = new Map<number, ScaledTable>();

  private constructor(
    private readonly forward: Forward,
    readonly starts: readonly number[],
    private readonly pusher: Pusher,
  ) {
    this.reaches = [forward];
  }

  static async of(forward: Forward, starts: readonly number[], pusher: Pusher): Promise<Stages> {
    const stages = new Stages(forward, starts, pusher);
    if (starts.length === 1) return stages;
    const { subsystem, center } = forward;
    const rows = diagonal(Array.from(center, () => 1));
    const whole: Subsystem = {
      ...subsystem,
      target: { rows, offset: rows.map(() => 0), norm: "euclidean" },
      rank: rows.length,
      // The outputs see nothing of what cancelled inputs leave behind.
      channels: subsystem.channels.map((channel) => ({ ...channel, residues: [] })),
      flow: subsystem.flowsOf(rows),
    };
    for (const [k, end] of starts.slice(1).entries()) await stages.append(whole, starts[k], end - starts[k]);
    return stages;
  }

  private async append(whole: Subsystem, start: number, time: number): Promise<void> {
    const { forward, stages, reaches } = this;
    const count = whole.rank;
    const before = reaches[stages.length];
    // The cells' error is a length, so it is held to the state that the inputs move least.
    const rough = integrate(whole, start, time, Infinity);
    const moves = scaledTable(count, rough.minimiser).units.map((unit, i) => unit + Math.abs(rough.offset[i]));
    const sizes = moves.flatMap((move, i) => (move > 0 ? [move + before.radius[i] / (stages.length + 1)] : []));
    const { map, mapError, offset, slack, minimiser } = integrate(
      whole,
      start,
      time,
      10 * FINE_SHARE * this.pusher.tolerance * Math.min(...sizes),
    );
    const moved = weighByReach(before, mapError) / Math.sqrt(count) + slack;
    stages.push({ map, offset, minimiser });
    this.errors.push(
      offset.map(
        (entry, i) =>
          moved +
          ROUNDING *
            (Math.abs(entry) + moves[i] + weighByReach(before, map.subarray(i * count, (i + 1) * count).map(Math.abs))),
      ),
    );

    const axes = whole.target.rows.map((row) => ({ stage: stages.length, row: Float64Array.from(row) }));
    const sides = (await this.carryBack(axes)).map(({ driven, map }) => {
      const [least, most] = startExtremes(forward, map);
      return [least + driven.low - driven.error, most + driven.high + driven.error];
    });
    reaches.push({
      center: Float64Array.from(sides, ([low, high]) => (low + high) / 2),
      radius: Float64Array.from(sides, ([low, high]) => (high - low) / 2),
    });
  }

  /**
   * The cells of the stages before `end`, as they act on the state then, going back as many stages as the lowest bit
   * of `end` says. Any past is thus made of a few tables.
   */
  private tableBefore(end: number): ScaledTable {
    return remember(this.tables, end, () => {
      const count = this.forward.center.length;
      const all = Array.from({ length: count }, (_, i) => i);
      let rows: Float64Array[] = diagonal(all.map(() => 1)).map((row) => Float64Array.from(row));
      const cells = this.stages
        .slice(end & (end - 1), end)
        .reverse()
        .flatMap(({ map, minimiser }) => {
          const later = Float64Array.from(rows.flatMap((row) => [...row]));
          rows = rows.map((row) => carry(row, map, new Float64Array(count)));
          return minimiser.map((cell) => project(cell, all, later));
        });
      return scaledTable(count, cells);
    });
  }

  /** Each row is one of the state at the start of its stage. */
  async carryBack(rows: readonly { stage: number; row: Float64Array }[]): Promise<Carried[]> {
    const ends: number[] = [];
    const jobs: { table: number; direction: number[]; driven: Bounds; sides: ("low" | "high")[] }[] = [];
    // Only a polytope can push farther one way than the other.
    const symmetric = this.forward.subsystem.channels.every(({ shape }) => shape !== "simplex");
    const carried = rows.map(({ stage, row }) => {
      const driven = { low: 0, high: 0, error: 0 };
      let [map, spare]: Float64Array[] = [row.slice(), row.slice()];
      let [shift, nextTable] = [0, stage];
      for (let end = stage; end > 0; end--) {
        if (end === nextTable) {
          const table = ends.includes(end) ? ends.indexOf(end) : ends.push(end) - 1;
          jobs.push({ table, direction: Array.from(map), driven, sides: symmetric ? ["low", "high"] : ["high"] });
          if (!symmetric) jobs.push({ table, direction: Array.from(map, (entry) => -entry), driven, sides: ["low"] });
          nextTable = end & (end - 1);
        }
        const [{ offset, map: step }, error] = [this.stages[end - 1], this.errors[end - 1]];
        for (let i = 0; i < map.length; i++) {
          shift += map[i] * offset[i];
          driven.error += Math.abs(map[i]) * error[i];
        }
        [map, spare] = [carry(map, step, spare), map];
      }
      return { driven: Object.assign(driven, { low: shift, high: shift }), map };
    });
    const pushes = await this.pusher.push(
      ends.map((end) => this.tableBefore(end)),
      jobs,
    );
    for (const [k, { direction, driven, sides }] of jobs.entries()) {
      for (const side of sides) driven[side] += (side === "high" ? 1 : -1) * dot(direction, pushes[k].point);
      driven.error += pushes[k].error;
    }
    return carried;
  }
}
