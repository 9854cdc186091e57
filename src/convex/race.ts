// Above the fused shader's rank, which back end is faster depends on the adapter and the problem. So `auto` times both on
// the call's own jobs.
import { type Backend, type Batch, type Contest, Outpaced, pickJobs } from "../backend/backend.js";
import { range } from "../batch/jobs.js";
import { remember } from "../remember.js";

/** The share of the CPU's time for the whole call that may go to trying the GPU. */
const TRIAL_SHARE = 0.1;
/** No GPU is tried for less than a shader may take to compile, which grows with the rank. */
const COMPILE_MILLISECONDS_PER_RANK = 50;
const CPU_MILLISECONDS = 30;
/** A GPU shows its rate only on enough jobs to fill it. */
const GPU_JOBS = [64, 512, 4096];

type Solve = (backend: Backend, batch: Batch) => Promise<unknown>;

/** The time for each of `count` jobs from all over the batch. */
async function pace(solve: Solve, backend: Backend, batch: Batch, count: number): Promise<number> {
  const chosen = range(count).map((k) => Math.floor(batch.count * ((k * Math.SQRT2) % 1)));
  const sample = pickJobs(batch, chosen);
  const began = performance.now();
  await solve(backend, sample);
  return (performance.now() - began) / count;
}

async function gpuWins(solve: Solve, gpu: Backend, cpu: Backend, batch: Batch, jobs: number): Promise<boolean> {
  let toBeat = 0;
  for (let count = 2; (toBeat * count) / 2 < CPU_MILLISECONDS && count <= jobs; count *= 2)
    toBeat = await pace(solve, cpu, batch, count);
  const patience = TRIAL_SHARE * toBeat * jobs;
  if (patience < COMPILE_MILLISECONDS_PER_RANK * batch.tables[0].rank) return false;
  const deadline = performance.now() + patience;
  const hurried: Backend = Object.create(gpu);
  hurried.terms = (...given) => (performance.now() < deadline ? gpu.terms(...given) : Promise.reject(new Outpaced()));
  try {
    // This compiles the shader.
    await pace(solve, hurried, batch, 1);
    for (const count of GPU_JOBS) if ((await pace(solve, hurried, batch, count)) < toBeat) return true;
  } catch (error) {
    if (!(error instanceof Outpaced)) throw error;
  }
  return false;
}

/** Throws `Outpaced` unless the GPU is the faster on jobs like these. Later calls of the same size go by the result. */
export async function race(
  solve: Solve,
  gpu: Backend,
  cpu: Backend,
  batch: Batch,
  { jobs, results }: Contest,
): Promise<void> {
  const { rank, width, cells } = batch.tables[0];
  const key = [rank, width, ...[cells, jobs].map((size) => Math.round(Math.log2(size)))].join();
  const won = await remember(results, key, () => gpuWins(solve, gpu, cpu, batch, jobs)).catch((error: unknown) => {
    results.delete(key);
    throw error;
  });
  if (!won) throw new Outpaced();
}
