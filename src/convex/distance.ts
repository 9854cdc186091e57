// The Euclidean distance from the origin to the states that the minimiser can end in, one factor at a time. Jobs whose
// bounds do not meet are solved again in float64.
import { type Backend, type Batch, GpuFailure, nearestLayout, pickRows } from "../backend/backend.js";
import {
  type Accuracy,
  CUT_SHORT,
  type Engine,
  type Jobs,
  relativeGap,
  type Solution,
  someJobs,
} from "../batch/jobs.js";
import { addOwnProducts, addProduct, allColumns, type Columns, widthOf } from "../batch/row-products.js";
import { InputError } from "../errors.js";
import { factorTable } from "../quadrature/factors.js";
import type { Factor } from "../quadrature/structure.js";
import type { Table } from "../quadrature/table.js";
import { newton } from "./newton-step-halving.js";
import { race } from "./race.js";
import { reopenTies } from "./ties.js";

/** For a box target: the half-width of the box that stands in for the origin, and the scale of the tolerance. */
export interface Box {
  size: Float64Array;
  unit: Float64Array;
}

/** One way to solve. */
interface Attempt {
  backend: Backend;
  method: Engine["method"];
}

/** A factor's table for each of the jobs' quadratures, with their axes end to end; one matrix if they all agree. */
interface Frames {
  tables: Table[];
  axes: Float64Array;
  turned: boolean;
}

function framesOf(quadratures: Jobs["quadratures"], factor: number): Frames {
  const found = quadratures.map((quadrature) => factorTable(quadrature, factor));
  const turned = found.some((each) => each.turned);
  const size = found[0].axes.length;
  const axes = new Float64Array(size * (turned ? found.length : 1));
  for (let k = 0; k * size < axes.length; k++) axes.set(found[k].axes, k * size);
  return { tables: found.map(({ table }) => table), axes, turned };
}

/** `addProduct` with each job's axes as the matrix. */
function addTurned(
  into: Columns,
  from: Columns,
  jobs: Jobs,
  { axes, turned }: Frames,
  down: number,
  across: number,
): void {
  if (jobs.quadrature && turned) addOwnProducts(into, from, axes, down, across, jobs.quadrature);
  else addProduct(into, from, axes, down, across, 0, jobs.count);
}

/** Each job's entries in the given rows, on the axes of its table. */
function toFactor(
  engine: Engine,
  jobs: Jobs,
  vectors: Float64Array,
  rows: readonly number[],
  frames: Frames,
): Float64Array {
  const rank = rows.length;
  const whole = { data: vectors, stride: widthOf(vectors, jobs.count), columns: rows };
  if (whole.stride === rank && !frames.turned) return vectors;
  const own = allColumns(engine.scratch.float64(jobs.count * rank), rank);
  addTurned(own, whole, jobs, frames, rank, 1);
  return own.data;
}

/** Adds a factor's squared bounds, and its direction times its lower bound. Returns whether any job failed. */
function addFactor(sum: Solution, jobs: Jobs, rows: readonly number[], frames: Frames, found: Float64Array): boolean {
  const { count } = jobs;
  const { lower, upper, direction } = sum;
  const [stride, rank] = [widthOf(found, count), rows.length];
  const first = nearestLayout(rank, false).direction;
  let failed = false;
  for (let job = 0, row = 0; job < count; job++, row += stride) {
    if (!(found[row + 1] >= 0 && found[row + 1] < Infinity && found[row] < Infinity)) {
      found.fill(0, row, row + stride);
      found[row + 1] = Infinity;
      failed = true;
    }
    const least = found[row];
    lower[job] += least * least;
    upper[job] += found[row + 1] * found[row + 1];
    for (let i = row + first; i < row + first + rank; i++) found[i] *= least;
  }
  const whole = { data: direction, stride: widthOf(direction, count), columns: rows };
  const own = allColumns(found, rank, first, stride);
  addTurned(whole, own, jobs, frames, 1, rank);
  return failed;
}

/** Adds a row that the minimiser cannot move. */
function addFixedRow(sum: Solution, { count, ends }: Jobs, row: number, box?: Box): void {
  const { lower, upper, direction } = sum;
  const whole = widthOf(ends, count);
  for (let job = 0; job < count; job++) {
    const end = ends[job * whole + row];
    const beyond = box ? Math.sign(end) * Math.max(0, Math.abs(end) - box.size[job]) : end;
    lower[job] += beyond * beyond;
    upper[job] += beyond * beyond;
    direction[job * whole + row] = beyond;
  }
}

function finish({ lower, upper, direction }: Solution, rank: number): void {
  for (let job = 0; job < lower.length; job++) {
    const least = Math.sqrt(lower[job]);
    lower[job] = least;
    upper[job] = Math.sqrt(upper[job]);
    const inverse = least > 0 ? 1 / least : 0;
    for (let i = job * rank; i < (job + 1) * rank; i++) direction[i] *= inverse;
  }
}

/** The tolerance of each factor, whose gaps add up in squares. */
function factorShare(tolerance: number, factors: readonly Factor[]): number {
  return tolerance / Math.sqrt(factors.filter(({ channels }) => channels.length).length || 1);
}

function solveFactor(
  { backend, method }: Attempt,
  batch: Batch,
  tolerance: number,
  primal: boolean,
): Promise<Float64Array> {
  const { rank } = batch.tables[0];
  if (method !== "newton" && backend.fuses(rank)) return backend.nearest(batch, tolerance, primal);
  if (method !== "fused") return newton(backend, batch, tolerance, primal);
  throw new InputError("method", `"fused" does not fit a target of rank ${rank} on the GPU; use "auto" or "newton"`);
}

async function solveFactors(
  engine: Engine,
  attempt: Attempt,
  jobs: Jobs,
  tolerance: number,
  primal: boolean,
  box?: Box,
): Promise<Solution> {
  const { quadratures, count } = jobs;
  const { scratch } = engine;
  const { rank, factors, target } = quadratures[0].subsystem;
  const mixtures: (Float64Array | undefined)[] = [];
  const [lower, upper, direction] = [1, 1, rank].map((width) => scratch.float64(count * width));
  const sum: Solution = { lower, upper, direction, refined: new Uint8Array(count), mixtures };
  for (const [index, { rows, channels }] of factors.entries()) {
    if (!target.generators && (channels.length === 0 || quadratures.every(({ time }) => time === 0))) {
      for (const row of rows) addFixedRow(sum, jobs, row, box);
      continue;
    }
    const frames = framesOf(quadratures, index);
    const batch: Batch = {
      tables: frames.tables,
      count,
      points: toFactor(engine, jobs, jobs.ends, rows, frames),
      direction: jobs.guess && toFactor(engine, jobs, jobs.guess, rows, frames),
      table: jobs.quadrature,
      scratch,
      ...box,
    };
    const solve = (backend: Backend, own: Batch): Promise<Float64Array> =>
      solveFactor({ backend, method: attempt.method }, own, factorShare(tolerance, factors), primal);
    if (engine.contest && !attempt.backend.fuses(rows.length))
      await race(solve, attempt.backend, engine.cpu, batch, engine.contest);
    const found = await solve(attempt.backend, batch);
    if (addFactor(sum, jobs, rows, frames, found) && attempt.backend !== engine.cpu) engine.warn(CUT_SHORT);
    if (primal) mixtures[index] = found;
  }
  finish(sum, rank);
  return sum;
}

function openJobs({ lower, upper }: Solution, accept: number, unit?: Float64Array): number[] {
  const open: number[] = [];
  for (let job = 0; job < lower.length; job++)
    if (relativeGap(lower[job], upper[job], unit ? unit[job] : 1) > accept) open.push(job);
  return open;
}

/** Drivers have miscompiled correct shaders, so one job in every batch is solved on the CPU as well. */
function checkAgreement(
  solution: Pick<Solution, "lower" | "upper">,
  job: number,
  check: Solution,
  tolerance: number,
): void {
  const apart = Math.max(solution.lower[job] - check.upper[0], check.lower[0] - solution.upper[job]);
  if (apart > Math.max(tolerance, 1e-5) * Math.max(1, check.lower[0])) {
    throw new GpuFailure("the adapter's results contradict float64, which points to a fault in its driver");
  }
}

export async function distance(
  engine: Engine,
  jobs: Jobs,
  accuracy: Accuracy,
  primal: boolean,
  box?: Box,
): Promise<Solution> {
  const { backend, cpu, method } = engine;
  const solution = await solveFactors(engine, engine, jobs, accuracy.aim, primal, box);
  const onCpu = (retry: Engine["method"], chosen: number[], guess = jobs.guess): Promise<Solution> => {
    const ownBox = box && { size: pickRows(box.size, 1, chosen), unit: pickRows(box.unit, 1, chosen) };
    const own = someJobs({ ...jobs, guess }, chosen);
    return solveFactors(engine, { backend: cpu, method: retry }, own, accuracy.aim, primal, ownBox);
  };
  if (backend !== cpu) {
    const sample = jobs.count >> 1;
    checkAgreement(solution, sample, await onCpu("fused", [sample]), accuracy.accept);
    reopenTies(jobs, solution);
  }
  // The two methods fail in different ways, so each is the other's last resort.
  const retries = (["fused", "newton"] as const).filter(
    (retry) => backend !== cpu || (retry === "newton") !== (method === "newton"),
  );
  let open = openJobs(solution, accuracy.accept, box?.unit);
  for (const retry of retries) {
    if (open.length === 0) break;

    // Where only the allowance for rounding kept the bounds apart, one evaluation in their direction closes them.
    const again = await onCpu(retry, open, solution.direction);
    const [old, fresh] = [solution, again].map(({ lower, upper, direction, mixtures }) => [
      lower,
      upper,
      direction,
      ...mixtures.filter((rows) => rows !== undefined),
    ]);
    open = open.filter((job, k) => {
      const unit = box ? box.unit[job] : 1;
      const gap = relativeGap(again.lower[k], again.upper[k], unit);
      solution.refined[job] = Number(backend !== cpu);
      if (gap > relativeGap(solution.lower[job], solution.upper[job], unit)) return true;
      for (const [field, rows] of old.entries()) {
        const width = widthOf(rows, jobs.count);
        for (let i = 0; i < width; i++) rows[job * width + i] = fresh[field][k * width + i];
      }
      return gap > accuracy.accept;
    });
  }
  return solution;
}
