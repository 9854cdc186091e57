// The one interface behind which the WGSL and float64 back ends sit. Every operation takes a batch of jobs, each of
// which names a table, and returns a row of numbers for each job.
import type { Table } from "../quadrature/table.js";
import type { Minimax, MinimaxJob } from "./minimax.js";
import type { StepBatch } from "./newton-rows.js";
import { FRESH, type Scratch } from "./scratch.js";

export interface Submission {
  shader: "fused" | "newton" | "support" | "scan" | "highest" | "minimax";
  jobs: number;
  /** The most cells in any of the jobs' tables. */
  cells: number;
  /** From the upload to the end of the readback. */
  milliseconds: number;
  /** The shader alone, where the adapter has timestamp queries. */
  shaderMilliseconds: number | null;
}

/** What ran a call. */
export interface Report {
  backend: "gpu" | "cpu";
  /** The adapter's name, or null on the CPU. */
  adapter: string | null;
  /** Points that float32 could not certify and that were finished in float64 on the CPU. */
  refined: number;
  /** Points whose answer does not meet the tolerance. */
  unconverged: number;
  /** Fallbacks and recoveries. */
  warnings: string[];
}

export interface Batch {
  /** All of one rank. */
  readonly tables: readonly Table[];
  readonly count: number;
  /** A row per job: where the state ends with centred inputs, or for `support` a direction. */
  readonly points: Float64Array;
  /** Each job's table; the first if absent. */
  readonly table?: Uint32Array;
  /** The half-width of the target's box, for tables that hold one. */
  readonly size?: Float64Array;
  /** The distance below which the tolerance is absolute; 1 if absent. */
  readonly unit?: Float64Array;
  /** A row per job: a first direction, or zeros for none. */
  readonly direction?: Float64Array;
  /** Where the results may be put. */
  readonly scratch?: Scratch;
}

/** Where each thing is in a row from `nearest`. A negative upper bound marks a job that failed. */
export function nearestLayout(rank: number, primal: boolean) {
  const weights = 2 + rank;
  const directions = weights + rank + 1;
  // The primal solution is a mixture of rank + 1 extreme inputs, each given by its weight and its direction.
  // A direction's length is the number of pieces into which a ball's or a polytope's cells were cut for it.
  return {
    lower: 0,
    upper: 1,
    direction: 2,
    weights,
    directions,
    stride: primal ? directions + (rank + 1) * rank : weights,
  };
}

/** The intervals between candidate times, laid out as shaders/scan.wgsl describes. */
export interface Intervals {
  readonly rank: number;
  readonly stateCount: number;
  /** 2 if the maximiser has cells at some candidate time, else 1. */
  readonly players: number;
  readonly width: number;
  /** The most cells of any table in `data`. */
  readonly cells: number;
  /** The highest degree of any table in `data`. */
  readonly degree: number;
  /** The row and the state of each entry of the flow that can be nonzero. The state `stateCount` is a constant 1. */
  readonly termRows: readonly number[];
  readonly termStates: readonly number[];
  /** Grows, and changes in place only when it grows. */
  readonly data: Float64Array;
  /** Each place in `data` that has changed, in order. It is one array for the whole life of a tree. */
  readonly rewritten: readonly number[];
}

/** The children of an interval, and the numbers before the direction in a scan's job. */
export const BRANCHES = 8;
export const SCAN_HEAD = 3;
/** The numbers before an interval's terms. */
export const INTERVAL_HEAD = 12;

export interface ScanBatch {
  readonly intervals: Intervals;
  /** A row per job: its interval, its depth limit, its bound there or 0, a separating direction and its state. */
  readonly rows: Float64Array;
  /** The jobs to scan. */
  readonly chosen: Uint32Array;
  readonly scratch: Scratch;
}

/** What `scan` gives in place of an interval once it has ruled out all of them, and when it could not finish. */
export const PAST_END = -1;
export const FAILED = -2;

export interface PlaneBatch {
  /** Lists of planes over two coordinates, as rows (slope, slope, offset, 0). */
  readonly sheaves: readonly Float64Array[];
  readonly count: number;
  /** Each job's list, and its point. */
  readonly sheaf: Uint32Array;
  readonly points: Float64Array;
}

export interface Backend {
  readonly name: "gpu" | "cpu";
  /** Whether the fused method serves tables of this rank. */
  fuses(rank: number): boolean;
  /** The distance from the origin to point + (the table's set): the whole solve, to `tolerance`. See `nearestLayout`. */
  nearest(batch: Batch, tolerance: number, primal: boolean): Promise<Float64Array>;
  /** Writes the smoothed Hamiltonian's derivatives at the first of each step's lengths that will do, or else at the last. */
  terms(batch: StepBatch, results: Float64Array): Promise<void>;
  /** The table's farthest point in each direction, then how far it may fall short: `accuracy` or less, negative on failure. */
  support(batch: Batch, accuracy: number): Promise<Float64Array>;
  /** The inputs on each job's mesh that make its highest cut least; none for a job that the back end has no room for. */
  minimax(jobs: readonly MinimaxJob[]): Promise<(Minimax | undefined)[]>;
  /** For each job the interval that its direction got to, its bound at that interval's start, and 1 if it is blocked. */
  scan(batch: ScanBatch, accuracy: number): Promise<Float64Array>;
  /** For each job the place in its list of the plane that is highest, negative on failure, and a height that none passes. */
  highest(batch: PlaneBatch): Promise<Float64Array>;
}

/** The GPU cannot do the work, and retrying will not help. */
export class GpuFailure extends Error {
  override readonly name = "GpuFailure";
}

/** The CPU has proved the faster, and the call is to start again there. */
export class Outpaced extends Error {}

/** What `auto` needs to time the back ends against each other. */
export interface Contest {
  /** About how many jobs the call has. */
  readonly jobs: number;
  /** Whether the GPU won, for each kind of call that the solver has seen. */
  readonly results: Map<string, Promise<boolean>>;
}

/** The back ends for one call. */
export interface Backends {
  readonly backend: Backend;
  /** Finishes what `backend` cannot. It may be `backend` itself. */
  readonly cpu: Backend;
  /** Whether to keep two batches going at once. */
  readonly overlap: boolean;
  /** Present if the call may go to the CPU when that is faster. */
  readonly contest?: Contest;
  /** Where working arrays come from. */
  readonly scratch: Scratch;
  warn(message: string): void;
}

/** The given rows of a flat array. */
export function pickRows(array: Float64Array, width: number, rows: readonly number[], scratch = FRESH): Float64Array {
  const picked = scratch.float64(rows.length * width);
  for (let k = 0, at = 0; k < rows.length; k++) {
    for (let i = rows[k] * width, end = i + width; i < end; i++) picked[at++] = array[i];
  }
  return picked;
}

export function pickIndices(array: Uint32Array, rows: readonly number[]): Uint32Array {
  const picked = new Uint32Array(rows.length);
  for (let k = 0; k < rows.length; k++) picked[k] = array[rows[k]];
  return picked;
}

export function pickJobs(batch: Batch, jobs: readonly number[]): Batch {
  const { rank } = batch.tables[0];
  return {
    tables: batch.tables,
    count: jobs.length,
    points: pickRows(batch.points, rank, jobs),
    table: batch.table && pickIndices(batch.table, jobs),
    size: batch.size && pickRows(batch.size, 1, jobs),
    unit: batch.unit && pickRows(batch.unit, 1, jobs),
    direction: batch.direction && pickRows(batch.direction, rank, jobs),
  };
}
