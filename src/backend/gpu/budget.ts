// Bounds the work of jobs whose cost is not known beforehand. Each invocation has a budget of pieces, as
// shaders/hamiltonian.wgsl counts them, and the jobs that use it up are sent again.
import { type Connection, type Listener, SUBMISSION_COST } from "./connection.js";
import { WORKGROUP, type Work } from "./device.js";

/** Enough for most solves, and well short of the laps that llvmpipe allows. */
const FIRST_BUDGET = 2 ** 13;

export interface Instalments {
  /** A guess at the multiply-adds in one piece. */
  pieceCost: number;
  /** The numbers at the end of a result from which its job goes on; with none it starts again. */
  stateLength: number;
  /** The budget that the job whose result starts at `row` needs next, having had `budget`; 0 if it is finished. */
  need(results: Float64Array, row: number, budget: number): number;
}

/** The chosen jobs, each followed by its state. */
function resumed({ jobs, results, count }: Work, chosen: readonly number[], stateLength: number): Float32Array {
  const [jobStride, resultStride] = [jobs.length / count, results.length / count];
  const rows = new Float32Array(chosen.length * (jobStride + stateLength));
  for (const [k, job] of chosen.entries()) {
    const [at, end] = [k * (jobStride + stateLength), (job + 1) * resultStride];
    rows.set(jobs.subarray(job * jobStride, (job + 1) * jobStride), at);
    rows.set(results.subarray(end - stateLength, end), at + jobStride);
  }
  return rows;
}

/** A job that needs more than one workgroup may take in a submission is left with its last result. */
export async function runInInstalments(
  connection: Connection,
  work: Work,
  { pieceCost, stateLength, need }: Instalments,
  listener: Listener,
): Promise<void> {
  const stride = work.results.length / work.count;
  const most = Math.max(FIRST_BUDGET, SUBMISSION_COST / (WORKGROUP * pieceCost));
  const needs = new Float64Array(work.count);
  await connection.run({ ...work, budget: FIRST_BUDGET }, FIRST_BUDGET * pieceCost, listener);
  let waiting: number[] = [];
  for (let job = 0; job < work.count; job++) {
    needs[job] = need(work.results, job * stride, FIRST_BUDGET);
    if (needs[job]) waiting.push(job);
  }
  // A job's budget follows from its own need, so its result does not depend on its neighbours.
  for (let budget = FIRST_BUDGET; waiting.length && budget <= most; ) {
    const ready = waiting.filter((job) => needs[job] <= budget);
    if (ready.length === 0) {
      budget *= 2;
      continue;
    }
    const results = new Float64Array(ready.length * stride);
    const jobs = resumed(work, ready, stateLength);
    await connection.run({ ...work, count: ready.length, jobs, results, budget }, budget * pieceCost, listener);
    for (const [k, job] of ready.entries()) {
      work.results.set(results.subarray(k * stride, (k + 1) * stride), job * stride);
      needs[job] = need(results, k * stride, budget);
    }
    waiting = waiting.filter((job) => needs[job]);
  }
}
