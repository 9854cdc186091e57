// The WGSL back end: picks a shader for each batch and lays the batch out for it.
import type { Table } from "../../quadrature/table.js";
import { remember } from "../../remember.js";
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
  termsLayout,
} from "../backend.js";
import type { Minimax, MinimaxJob } from "../minimax.js";
import { FRESH } from "../scratch.js";
import { type Instalments, runInInstalments } from "./budget.js";
import type { Connection, Listener } from "./connection.js";
import { fusedPlan, restarting, supportCost } from "./cost.js";
import type { Work } from "./device.js";
import { solveMinimax } from "./minimax-work.js";
import { CLAMP, clamp, type Mirror, mirrorTree, narrow } from "./mirror.js";
import { planeWork } from "./plane-work.js";
import { type Program, UNIFORM_ENTRIES } from "./program.js";

/** The fused shader's length grows as rank³. Above this it takes too long to compile and spills out of registers. */
const FUSED_RANK = 12;
/** Every shader keeps one cell, of 4 × rank × width numbers. */
const CELL_ENTRIES = 256;
/** The scan keeps a number for each nonzero entry of the target's flow. */
const SCAN_TERMS = 1500;
const UNROLLED_TERMS = 256;
/** Up to this many cells are written out, each with its own reads from uniform memory. */
const UNROLLED_CELLS = 4;

function narrowRows(source: Float64Array, width: number, rows: Uint32Array, into: Float32Array): Float32Array {
  for (let k = 0, at = 0; k < rows.length; k++) {
    for (let i = rows[k] * width, end = i + width; i < end; i++) into[at++] = clamp(source[i]);
  }
  return into;
}

const mirrors = new WeakMap<Table, Mirror>();

function mirrorTable(table: Table): Mirror {
  return remember(mirrors, table, () => ({ data: narrow(table.data), rewritten: [] }));
}

/** The tables end to end, and where each starts in groups of four numbers. */
function joinTables({ tables, scratch = FRESH }: Batch): { joined: Mirror; starts: number[] } {
  if (tables.length === 1) return { joined: mirrorTable(tables[0]), starts: [0] };
  const parts = tables.map((table) => mirrorTable(table).data);
  const data = scratch.float32(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  const starts = parts.map((part) => {
    data.set(part, at);
    at += part.length;
    return (at - part.length) / 4;
  });
  return { joined: { data, rewritten: [] }, starts };
}

/** Rows as `readJob` in shaders/common.wgsl reads them, followed by any settings. */
function packJobs(batch: Batch, starts: readonly number[], settings?: Float64Array): Float32Array {
  const { count, points, direction, table, size, unit } = batch;
  const { rank } = batch.tables[0];
  const { scratch = FRESH } = batch;
  const stride = 2 * rank + (settings ? 5 : 3);
  const jobs = scratch.float32(count * stride).fill(0);
  for (let job = 0; job < count; job++) {
    const at = job * stride;
    for (let i = 0; i < rank; i++) {
      jobs[at + i] = clamp(points[job * rank + i]);
      if (direction) jobs[at + rank + i] = direction[job * rank + i];
    }
    if (table) jobs[at + 2 * rank] = starts[table[job]];
    if (size) jobs[at + 2 * rank + 1] = Math.min(CLAMP, size[job]);
    jobs[at + 2 * rank + 2] = unit ? Math.min(CLAMP, unit[job]) : 1;
    if (settings) {
      jobs[at + 2 * rank + 3] = Math.min(CLAMP, settings[2 * job]);
      jobs[at + 2 * rank + 4] = settings[2 * job + 1];
    }
  }
  return jobs;
}

/** The most of each measure in any table. */
function largest(tables: readonly Table[]): Pick<Table, "width" | "cells" | "degree"> {
  const most = { width: 1, cells: 1, degree: 1 };
  for (const { width, cells, degree } of tables) {
    most.width = Math.max(most.width, width);
    most.cells = Math.max(most.cells, cells);
    most.degree = Math.max(most.degree, degree);
  }
  return most;
}

/** Keeps the first `width` numbers of each row, in place. */
function firstColumns(rows: Float64Array, stride: number, width: number): Float64Array {
  const count = rows.length / stride;
  for (let k = 1; k < count && width < stride; k++) rows.copyWithin(k * width, k * stride, k * stride + width);
  return rows.subarray(0, count * width);
}

function checkFit(rank: number, width: number): void {
  if (rank * width <= CELL_ENTRIES) return;
  throw new GpuFailure(
    `the target's rank (${rank}) times an input's width (${width}) is above the GPU's limit of ${CELL_ENTRIES}`,
  );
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

  private async run(
    batch: Batch,
    job: {
      shader: Program["shader"];
      constants?: Program["constants"];
      stride: number;
      cost: number | Instalments;
      slices?: number;
      rows?: Float32Array;
    },
    tolerance: number,
    settings?: Float64Array,
  ): Promise<Float64Array> {
    const { tables, count } = batch;
    const { rank } = tables[0];
    const { width, cells, degree } = largest(tables);
    checkFit(rank, width);
    const uniform = this.specialize && !batch.table && tables[0].data.length <= 4 * UNIFORM_ENTRIES;
    const bare = job.rows !== undefined || (uniform && !batch.direction && !batch.size && !batch.unit);
    const unrolled = uniform && width === 1 && tables[0].cells <= UNROLLED_CELLS;
    const constants = {
      RANK: rank,
      WIDTH: width,
      DEGREE: this.specialize ? degree : 3,
      STEPPED: Number(tables.some(({ stepped }) => stepped)),
      CELLS: unrolled ? tables[0].cells : 0,
      BARE: Number(bare),
      ...job.constants,
    };
    const { joined, starts } = joinTables(batch);
    const { scratch = FRESH } = batch;
    const results = scratch.float64(count * job.stride);
    const jobs =
      job.rows ?? (bare ? narrow(batch.points, scratch.float32(count * rank)) : packJobs(batch, starts, settings));
    const program = { shader: job.shader, uniform, constants };
    const work = { program, count, slices: job.slices ?? 1, tolerance, tables: joined, cells, jobs, results };
    await this.submit(work, job.cost);
    return results;
  }

  async nearest(batch: Batch, tolerance: number, primal: boolean): Promise<Float64Array> {
    const { rank } = batch.tables[0];
    // One shader serves with and without the primal solution unless it is being specialised.
    const { constants, cost } = fusedPlan(rank, largest(batch.tables), primal || !this.specialize);
    const { stride } = nearestLayout(rank, primal);
    const whole = stride + constants.PAUSES * constants.STATE_LENGTH;
    const results = await this.run(batch, { shader: "fused", constants, stride: whole, cost }, tolerance);
    return firstColumns(results, whole, stride);
  }

  terms(batch: Batch, settings: Float64Array): Promise<Float64Array> {
    const { rank } = batch.tables[0];
    const { width, cells } = largest(batch.tables);
    const rows = Math.max(1, Math.min(rank, Math.floor(CELL_ENTRIES / (rank * width))));
    const samples = settings.reduce((highest, value, i) => (i % 2 ? Math.max(highest, value) : highest), 1);
    const job = {
      shader: "newton",
      constants: { ROWS: rows },
      stride: termsLayout(rank).stride,
      cost: cells * samples * width * (30 + rank * rank),
      slices: Math.ceil(rank / rows),
    } as const;
    return this.run(batch, job, 0, settings);
  }

  support(batch: Batch, accuracy: number): Promise<Float64Array> {
    const { rank } = batch.tables[0];
    const { width, cells } = largest(batch.tables);
    const cost =
      width > 1 ? restarting(rank, width, (results, row) => results[row + rank] < 0) : supportCost(rank, cells);
    return this.run(batch, { shader: "support", stride: rank + 1, cost }, accuracy);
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
