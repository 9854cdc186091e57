// The WGSL back end: picks a shader for each batch and lays the batch out for it.
import {
  type Backend,
  type Batch,
  BRANCHES,
  FAILED,
  GpuFailure,
  INTERVAL_HEAD,
  nearestLayout,
  type PlaneBatch,
  SCAN_HEAD,
  type ScanBatch,
} from "../backend.js";
import type { Minimax, MinimaxJob } from "../minimax.js";
import type { StepBatch } from "../newton-rows.js";
import { Scratch } from "../scratch.js";
import { type Instalments, runInInstalments } from "./budget.js";
import type { Connection, Listener } from "./connection.js";
import { fusedPlan, restarting, supportCost, termsCost } from "./cost.js";
import type { Work } from "./device.js";
import { solveMinimax } from "./minimax-work.js";
import { clamp, mirrorTree } from "./mirror.js";
import { planeWork } from "./plane-work.js";
import type { Program } from "./program.js";
import { checkFit, largest, pointWork, stepWork } from "./table-work.js";

/** The fused shader's length grows as rank³. Above this it takes too long to compile and spills out of registers. */
const FUSED_RANK = 12;
/** The scan keeps a number for each nonzero entry of the target's flow. */
const SCAN_TERMS = 1500;
const UNROLLED_TERMS = 256;

function narrowRows(source: Float64Array, width: number, rows: Uint32Array, into: Float32Array): Float32Array {
  for (let k = 0, at = 0; k < rows.length; k++) {
    for (let i = rows[k] * width, end = i + width; i < end; i++) into[at++] = clamp(source[i]);
  }
  return into;
}

/** Keeps the first `width` numbers of each row, in place. */
function firstColumns(rows: Float64Array, stride: number, width: number): Float64Array {
  const count = rows.length / stride;
  for (let k = 1; k < count && width < stride; k++) rows.copyWithin(k * width, k * stride, k * stride + width);
  return rows.subarray(0, count * width);
}

export class GpuBackend implements Backend {
  readonly name = "gpu";

  /** @param specialize Whether the work is large enough to pay for shaders made for one shape of table. */
  constructor(
    private readonly connection: Connection,
    private readonly listener: Listener,
    private readonly specialize: boolean,
  ) {}

  fuses(rank: number): boolean {
    return rank <= FUSED_RANK;
  }

  /** `cost` is the most multiply-adds in one job, or the terms on which jobs without such a bound are run. */
  private submit(work: Work, cost: number | Instalments): Promise<void> {
    return typeof cost === "number"
      ? this.connection.run(work, cost, this.listener)
      : runInInstalments(this.connection, work, cost, this.listener);
  }

  async nearest(batch: Batch, tolerance: number, primal: boolean): Promise<Float64Array> {
    const { rank } = batch.tables[0];
    // One shader serves with and without the primal solution unless it is being specialised.
    const { constants, cost } = fusedPlan(rank, largest(batch.tables), primal || !this.specialize);
    const { stride } = nearestLayout(rank, primal);
    const whole = stride + constants.PAUSES * constants.STATE_LENGTH;
    const work = pointWork(batch, { shader: "fused", constants, stride: whole, tolerance }, this.specialize);
    await this.submit(work, cost);
    return firstColumns(work.results, whole, stride);
  }

  async terms(batch: StepBatch, results: Float64Array): Promise<void> {
    const scratch = new Scratch();
    const work = stepWork(batch, results, this.specialize, scratch);
    await this.submit(work, work.slices * termsCost(batch.tables[0].rank, largest(batch.tables), batch.mostSamples));
    scratch.release();
  }

  async support(batch: Batch, accuracy: number): Promise<Float64Array> {
    const { rank } = batch.tables[0];
    const { width, cells } = largest(batch.tables);
    const cost =
      width > 1 ? restarting(rank, width, (results, row) => results[row + rank] < 0) : supportCost(rank, cells);
    const work = pointWork(batch, { shader: "support", stride: rank + 1, tolerance: accuracy }, this.specialize);
    await this.submit(work, cost);
    return work.results;
  }

  async highest(batch: PlaneBatch): Promise<Float64Array> {
    const work = planeWork(batch);
    await this.submit(work, 12 * work.cells);
    return work.results;
  }

  minimax(jobs: readonly MinimaxJob[]): Promise<(Minimax | undefined)[]> {
    return solveMinimax(jobs, (work, cost) => this.submit(work, cost));
  }

  async scan({ intervals, rows, chosen, scratch }: ScanBatch, accuracy: number): Promise<Float64Array> {
    const { rank, width, cells, stateCount, players, degree, termRows, termStates } = intervals;
    checkFit(rank, width);
    if (termRows.length > SCAN_TERMS)
      throw new GpuFailure(
        `the target's rank times its states (${termRows.length}) is above the GPU's limit of ${SCAN_TERMS} for minimum times`,
      );
    const terms = termRows.length;
    const constants = {
      RANK: rank,
      WIDTH: width,
      DEGREE: this.specialize ? degree : 3,
      STEPPED: 0,
      CELLS: 0,
      BARE: 0,
      STATES: stateCount,
      TERMS: terms,
      TERM_ROWS: termRows,
      TERM_STATES: termStates,
      BRANCHES,
      INTERVAL_HEAD,
      PLAYERS: players,
    };
    const program: Program = {
      shader: "scan",
      uniform: false,
      constants,
      rolled: terms > UNROLLED_TERMS ? ["TERMS"] : [],
    };
    const [count, stride] = [chosen.length, SCAN_HEAD + rank + stateCount];
    const results = scratch.float64(3 * count);
    const work = {
      program,
      count,
      slices: 1,
      tolerance: accuracy,
      tables: mirrorTree(intervals),
      cells,
      jobs: narrowRows(rows, stride, chosen, scratch.float32(count * stride)),
      results,
    };
    const failed = (found: Float64Array, row: number): boolean => found[row] === FAILED;
    await this.submit(work, width > 1 ? restarting(rank, width, failed) : 40 * (supportCost(rank, cells) + 4 * terms));
    return results;
  }
}
