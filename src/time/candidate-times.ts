// The times at which a search has integrated a subsystem. Candidates are known by number, and what a march asks of them
// for every job is in flat arrays. Their quadratures are kept as far as memory allows, and are otherwise made again.
import { type Flow, multiplyRows } from "../quadrature/flow.js";
import { integrate, type Quadrature } from "../quadrature/quadrature.js";
import type { Subsystem } from "../quadrature/structure.js";
import { Recent, remember } from "../remember.js";
import { buildCost, CANDIDATE_COST, stepCost } from "./budget.js";
import { Growing } from "./growing.js";

/** The memory, in numbers, of the quadratures that are kept. */
export const KEPT_NUMBERS = 2 ** 24;
/** The candidates that one job calls for, roughly. */
export const CANDIDATES_PER_JOB = 64;

/** The memory of a quadrature with the tables that solves make of it, in numbers. */
function sizeOf({ subsystem, minimiser, maximiser, map }: Quadrature): number {
  const own = subsystem.steadyInputs ? 1 : 64;
  const cells = minimiser.concat(maximiser).reduce((sum, cell) => sum + own + 2 * (4 + cell.coefficients.length), 0);
  return 256 + map.length + cells;
}

/** A varying A has a flow for each end time. This one keeps where its pieces end, and not the pieces. */
function leanFlow({ subsystem, start, time, map, flow: { ends } }: Quadrature): Flow {
  const afresh = (): Flow => subsystem.flow(start + time);
  return {
    ends,
    at: (toGo) => (toGo === time ? map : afresh().at(toGo)),
    effect(columns, toGo, clock, weight, into) {
      multiplyRows(this.at(toGo), columns.at(clock), into);
      for (let i = 0; i < into.length; i++) into[i] *= weight;
    },
    error: (toGo) => afresh().error(toGo),
    pieceAt: (toGo) => afresh().pieceAt(toGo),
  };
}

export class Candidates {
  /** The row and the state of each entry of the flow that can be nonzero. The state `stateCount` is a constant 1. */
  readonly termRows: readonly number[];
  readonly termStates: readonly number[];
  /** For each candidate: its time to go, its `sizeOf`, and the `stepCost` there. */
  readonly times: number[] = [];
  readonly sizes: number[] = [];
  readonly stepCosts: number[] = [];
  /** The size of all candidates together, and the `buildCost` of all that has been integrated. */
  size = 0;
  built = 0;
  private readonly flowRows = new Growing();
  private readonly byTime = new Map<number, number>();
  private readonly kept = new Map<number, Quadrature>();
  private keptSize = 0;

  constructor(
    readonly subsystem: Subsystem,
    readonly start: number,
    private readonly tolerance: number,
  ) {
    const { influences, stateCount } = subsystem;
    const terms = influences.flatMap((states, row) => [...states, stateCount].map((state) => [row, state]));
    [this.termRows, this.termStates] = [0, 1].map((part) => terms.map((term) => term[part]));
  }

  /** A row for each candidate: the flow's terms, its error for each state, and the slack. */
  get flows(): Float64Array {
    return this.flowRows.data;
  }

  /** The numbers in `flows`. */
  get flowCount(): number {
    return this.flowRows.length;
  }

  at(time: number): number {
    return this.byTime.get(time) ?? this.add(time);
  }

  private add(time: number): number {
    const { termRows, termStates } = this;
    const { stateCount } = this.subsystem;
    const quadrature = this.integrate(time);
    const { map, offset, mapError, slack } = quadrature;
    this.flowRows.add(
      termStates.map((j, k) => (j < stateCount ? map[termRows[k] * stateCount + j] : offset[termRows[k]])),
    );
    this.flowRows.add(mapError);
    this.flowRows.add([slack]);
    const candidate = this.times.push(time) - 1;
    this.byTime.set(time, candidate);
    this.sizes.push(sizeOf(quadrature));
    this.size += this.sizes[candidate];
    this.stepCosts.push(stepCost(quadrature, this.tolerance));
    this.keep(candidate, quadrature);
    return candidate;
  }

  quadrature(candidate: number): Quadrature {
    return this.kept.get(candidate) ?? this.keep(candidate, this.integrate(this.times[candidate]));
  }

  private integrate(time: number): Quadrature {
    const quadrature = integrate(this.subsystem, this.start, time, this.tolerance);
    this.built += CANDIDATE_COST + buildCost(quadrature);
    return this.subsystem.A.constant ? quadrature : { ...quadrature, flow: leanFlow(quadrature) };
  }

  private keep(candidate: number, quadrature: Quadrature): Quadrature {
    this.keptSize += this.sizes[candidate];
    for (const oldest of this.keptSize > KEPT_NUMBERS ? this.kept.keys() : []) {
      this.kept.delete(oldest);
      this.keptSize -= this.sizes[oldest];
      if (this.keptSize <= 0.75 * KEPT_NUMBERS) break;
    }
    this.kept.set(candidate, quadrature);
    return quadrature;
  }
}

const known = new WeakMap<Subsystem, Recent<string, Candidates>>();

/** Candidates serve one batch after another, until they have grown large. */
export function candidatesFor(subsystem: Subsystem, start: number, tolerance: number): Candidates {
  const from = subsystem.autonomous ? 0 : start;
  const recent = remember(known, subsystem, () => new Recent<string, Candidates>(2));
  const key = `${from} ${tolerance}`;
  if ((recent.get(key)?.flowCount ?? 0) > KEPT_NUMBERS / 4) recent.delete(key);
  return remember(recent, key, () => new Candidates(subsystem, from, tolerance));
}
