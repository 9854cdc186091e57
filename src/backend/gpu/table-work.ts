// Lays out the operations on tables for their shaders: the variant to compile, the tables, and the jobs' rows.
import type { Table } from "../../quadrature/table.js";
import { remember } from "../../remember.js";
import { type Batch, GpuFailure } from "../backend.js";
import { type StepBatch, stepLayout, TRIALS } from "../newton-rows.js";
import { FRESH, type Scratch } from "../scratch.js";
import type { Work } from "./device.js";
import { CLAMP, clamp, type Mirror, narrow } from "./mirror.js";
import { type Program, UNIFORM_ENTRIES } from "./program.js";

/** Every shader keeps one cell, of 4 × rank × width numbers. That is half of what WGSL promises a function. */
const CELL_ENTRIES = 256;
/** Up to this many cells are written out, each with its own reads from uniform memory. */
const UNROLLED_CELLS = 4;

const mirrors = new WeakMap<Table, Mirror>();

function mirrorTable(table: Table): Mirror {
  return remember(mirrors, table, () => ({ data: narrow(table.data), rewritten: [] }));
}

/** The tables end to end, and where each starts in groups of four numbers. */
function joinTables(tables: readonly Table[], scratch: Scratch): { joined: Mirror; starts: number[] } {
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

/** The most of each measure in any table. */
export function largest(tables: readonly Table[]): Pick<Table, "width" | "cells" | "degree" | "stepped"> {
  const most = { width: 1, cells: 1, degree: 1, stepped: false };
  for (const { width, cells, degree, stepped } of tables) {
    most.width = Math.max(most.width, width);
    most.cells = Math.max(most.cells, cells);
    most.degree = Math.max(most.degree, degree);
    most.stepped ||= stepped;
  }
  return most;
}

export function checkFit(rank: number, width: number): void {
  if (rank * width <= CELL_ENTRIES) return;
  throw new GpuFailure(
    `the target's rank (${rank}) times an input's width (${width}) is above the GPU's limit of ${CELL_ENTRIES}`,
  );
}

/** @param shared Whether all jobs read the first table. @param plain Whether they also need nothing that BARE leaves out. */
function programFor(
  shader: Program["shader"],
  tables: readonly Table[],
  { specialize, shared, plain }: Record<"specialize" | "shared" | "plain", boolean>,
  own: Program["constants"],
): Program {
  const { rank, data } = tables[0];
  const { width, degree, stepped } = largest(tables);
  checkFit(rank, width);
  const uniform = specialize && shared && data.length <= 4 * UNIFORM_ENTRIES;
  const unrolled = uniform && width === 1 && tables[0].cells <= UNROLLED_CELLS;
  const constants = {
    RANK: rank,
    WIDTH: width,
    DEGREE: specialize ? degree : 3,
    STEPPED: Number(stepped),
    CELLS: unrolled ? tables[0].cells : 0,
    BARE: Number(uniform && plain),
    ...own,
  };
  return { shader, uniform, constants };
}

/** Rows as `readJob` in shaders/common.wgsl reads them. */
function packJobs(batch: Batch, starts: readonly number[], scratch: Scratch): Float32Array {
  const { count, points, direction, table, size, unit } = batch;
  const { rank } = batch.tables[0];
  const stride = 2 * rank + 3;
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
  }
  return jobs;
}

/** The work of a shader whose jobs are points. */
export function pointWork(
  batch: Batch,
  asked: { shader: Program["shader"]; constants?: Program["constants"]; stride: number; tolerance: number },
  specialize: boolean,
): Work {
  const { tables, count, points, scratch = FRESH } = batch;
  const plain = !batch.direction && !batch.size && !batch.unit;
  const program = programFor(asked.shader, tables, { specialize, shared: !batch.table, plain }, asked.constants ?? {});
  const { joined, starts } = joinTables(tables, scratch);
  return {
    program,
    count,
    slices: 1,
    tolerance: asked.tolerance,
    tables: joined,
    cells: largest(tables).cells,
    jobs: program.constants.BARE ? narrow(points, scratch.float32(points.length)) : packJobs(batch, starts, scratch),
    results: scratch.unset(count * asked.stride),
  };
}

/** The work of shaders/newton.wgsl. */
export function stepWork(batch: StepBatch, results: Float64Array, specialize: boolean, scratch: Scratch): Work {
  const { tables, count, steps, varied } = batch;
  const { rank } = tables[0];
  const { width, cells } = largest(tables);
  const rows = Math.max(1, Math.min(rank, Math.floor(CELL_ENTRIES / (rank * width))));
  const variant = { specialize, shared: tables.length === 1, plain: !varied };
  const { joined, starts } = joinTables(tables, scratch);
  const { table, stride } = stepLayout(rank);
  const jobs = narrow(steps.subarray(0, count * stride), scratch.float32(count * stride));
  for (let at = table; at < jobs.length && varied; at += stride) jobs[at] = starts[jobs[at]];
  const program = programFor("newton", tables, variant, { ROWS: rows, TRIALS });
  return { program, count, slices: Math.ceil(rank / rows), tolerance: 0, tables: joined, cells, jobs, results };
}
