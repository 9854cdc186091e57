// Runs the chosen method, checks every job's bounds, and finishes in float64 the jobs that fall short.
import { type Backend, type Batch, type Numbers, nearestLayout, pickJobs } from "../backend/backend.js";
import { InputError } from "../errors.js";
import { type Accuracy, type Engine, relativeGap } from "./engine.js";
import { newton } from "./newton.js";

export interface Nearest {
  /** See `nearestLayout`. */
  rows: Numbers;
  /** The jobs that were passed from the GPU to the CPU. */
  refined: number[];
}

export const CUT_SHORT =
  "the GPU gave up on some points (its driver cut a loop short, or they are beyond float32); the CPU finished them";

function shortOf(batch: Batch, rows: Numbers, stride: number, accept: number): number[] {
  const jobs: number[] = [];
  for (let job = 0; job < batch.count; job++) {
    if (!(relativeGap(batch, job, rows[job * stride], rows[job * stride + 1]) <= accept)) jobs.push(job);
  }
  return jobs;
}

export async function nearest(engine: Engine, batch: Batch, accuracy: Accuracy, primal: boolean): Promise<Nearest> {
  const { backend, cpu, method } = engine;
  const { rank } = batch.tables[0];
  const { stride } = nearestLayout(rank, primal);
  if (method === "fused" && !backend.fuses(rank)) {
    throw new InputError("method", `"fused" does not fit a target of rank ${rank} on the GPU; use "auto" or "newton"`);
  }
  const solve = (on: Backend, fused: boolean, jobs: Batch): Promise<Numbers> =>
    fused ? on.nearest(jobs, accuracy.aim, primal) : newton(on, jobs, accuracy.aim, primal);
  const fused = method !== "newton" && backend.fuses(rank);
  let rows = await solve(backend, fused, batch);
  let open = shortOf(batch, rows, stride, accuracy.accept);
  const refined = backend === cpu ? [] : open;
  if (refined.some((job) => rows[job * stride + 1] < 0)) engine.warn(CUT_SHORT);
  // The two methods fail in different ways, so each is the other's last resort.
  for (const retryFused of backend === cpu ? [!fused] : [true, false]) {
    if (open.length === 0) break;
    const again = await solve(cpu, retryFused, pickJobs(batch, open));
    const gap = (from: Numbers, row: number, job: number): number =>
      relativeGap(batch, job, from[row * stride], from[row * stride + 1]);
    const merged = rows instanceof Float64Array ? rows : new Float64Array(rows);
    open = open.filter((job, k) => {
      if (gap(again, k, job) <= gap(merged, job, job))
        merged.set(again.subarray(k * stride, (k + 1) * stride), job * stride);
      return gap(merged, job, job) > accuracy.accept;
    });
    rows = merged;
  }
  // The last of all bounds: the distance is not negative.
  for (const job of open) if (!(rows[job * stride + 1] >= 0)) rows.set([0, Infinity], job * stride);
  return { rows, refined };
}
