// Runs many searches side by side, so that the back end gets their solves in batches.
import type { Minimax, MinimaxJob } from "../backend/minimax.js";
import type { Engine } from "../batch/jobs.js";

/** A search that yields each job that it needs solved. `exact` asks for float64. */
export type Task<Result> = Generator<MinimaxJob & { exact?: boolean }, Result, Minimax>;

const TOO_LARGE = "some constrained solves are too large for the shader; the CPU finished them";

/** @param onRefined Told of each task whose solve float64 has to finish. */
export async function runTasks<Result>(
  engine: Engine,
  tasks: readonly Task<Result>[],
  onRefined?: (owner: number) => void,
): Promise<Result[]> {
  const { backend, cpu } = engine;
  const results = new Array<Result>(tasks.length);
  let queues = [backend, cpu].map(() => ({ owners: [] as number[], jobs: [] as MinimaxJob[] }));
  const enqueue = (owner: number, job: MinimaxJob, exact: boolean): void => {
    queues[Number(exact)].owners.push(owner);
    queues[Number(exact)].jobs.push(job);
    if (exact && backend !== cpu) onRefined?.(owner);
  };
  const resume = (owner: number, answer?: Minimax): void => {
    const next = tasks[owner].next(answer as Minimax);
    if (next.done) results[owner] = next.value;
    else enqueue(owner, next.value, next.value.exact === true);
  };
  for (let owner = 0; owner < tasks.length; owner++) resume(owner);
  while (queues.some(({ jobs }) => jobs.length > 0)) {
    const waiting = queues;
    queues = waiting.map(() => ({ owners: [], jobs: [] }));
    for (const [exact, { owners, jobs }] of waiting.entries()) {
      const answers = jobs.length ? await (exact ? cpu : backend).minimax(jobs) : [];
      for (const [k, owner] of owners.entries()) {
        if (answers[k]) resume(owner, answers[k]);
        else {
          engine.warn(TOO_LARGE);
          enqueue(owner, jobs[k], true);
        }
      }
    }
  }
  return results;
}
