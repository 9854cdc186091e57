// The Euclidean distance from the origin to the states that the minimiser can end in, one factor at a time.
import { type Batch, type Numbers, nearestLayout } from "../backend/backend.js";
import { type FactorTable, factorTable } from "../quadrature/factors.js";
import { type Accuracy, type Engine, type Jobs, type Solution, scaled } from "./engine.js";
import { nearest } from "./nearest.js";

/** For a box target: the half-width of the box that stands in for the origin, and the scale of the tolerance. */
export interface Box {
  size: Float64Array;
  unit: Float64Array;
}

/** Each job's entries in the given rows, on the axes of its table. */
function toFactor(
  jobs: Jobs,
  vectors: Float64Array,
  rows: readonly number[],
  tables: readonly FactorTable[],
): Float64Array {
  const { count, quadrature } = jobs;
  const whole = vectors.length / count;
  const rank = rows.length;
  const turned = new Float64Array(count * rank);
  for (let job = 0; job < count; job++) {
    const { axes } = tables[quadrature ? quadrature[job] : 0];
    for (let i = 0; i < rank; i++) {
      let sum = 0;
      for (let j = 0; j < rank; j++) sum += axes[i * rank + j] * vectors[job * whole + rows[j]];
      turned[job * rank + i] = sum;
    }
  }
  return turned;
}

/** Adds a factor's squared bounds, and its direction times its lower bound. */
function addFactor(
  sum: Solution,
  jobs: Jobs,
  rows: readonly number[],
  tables: readonly FactorTable[],
  found: Numbers,
): void {
  const { count, quadrature } = jobs;
  const { lower, upper, direction } = sum;
  const [whole, stride, rank] = [direction.length / count, found.length / count, rows.length];
  const first = nearestLayout(rank, false).direction;
  for (let job = 0; job < count; job++) {
    const { axes } = tables[quadrature ? quadrature[job] : 0];
    const least = found[job * stride];
    lower[job] += least * least;
    upper[job] += found[job * stride + 1] * found[job * stride + 1];
    for (let j = 0; j < rank; j++) {
      let component = 0;
      for (let i = 0; i < rank; i++) component += axes[i * rank + j] * found[job * stride + first + i];
      direction[job * whole + rows[j]] = least * component;
    }
  }
}

/** Adds a row that the minimiser cannot move. */
function addFixedRow(sum: Solution, { count, ends }: Jobs, row: number, box?: Box): void {
  const { lower, upper, direction } = sum;
  const whole = ends.length / count;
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
    lower[job] = Math.sqrt(lower[job]);
    upper[job] = Math.sqrt(upper[job]);
    const inverse = lower[job] > 0 ? 1 / lower[job] : 0;
    for (let i = job * rank; i < (job + 1) * rank; i++) direction[i] *= inverse;
  }
}

export async function distance(
  engine: Engine,
  jobs: Jobs,
  accuracy: Accuracy,
  primal: boolean,
  box?: Box,
): Promise<Solution> {
  const { quadratures, count } = jobs;
  const { rank, factors } = quadratures[0].subsystem;
  const mixtures: (Numbers | undefined)[] = [];
  const sum: Solution = {
    lower: new Float64Array(count),
    upper: new Float64Array(count),
    direction: new Float64Array(count * rank),
    refined: new Uint8Array(count),
    mixtures,
  };
  const each = scaled(accuracy, 1 / Math.sqrt(factors.filter(({ channels }) => channels.length).length));
  for (const [index, { rows, channels }] of factors.entries()) {
    if (channels.length === 0) {
      addFixedRow(sum, jobs, rows[0], box);
      continue;
    }
    const tables = quadratures.map((quadrature) => factorTable(quadrature, index));
    const batch: Batch = {
      tables: tables.map(({ table }) => table),
      count,
      points: toFactor(jobs, jobs.ends, rows, tables),
      direction: jobs.guess && toFactor(jobs, jobs.guess, rows, tables),
      table: jobs.quadrature,
      ...box,
    };
    const found = await nearest(engine, batch, each, primal);
    addFactor(sum, jobs, rows, tables, found.rows);
    for (const job of found.refined) sum.refined[job] = 1;
    if (primal) mixtures[index] = found.rows;
  }
  finish(sum, rank);
  return sum;
}
