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

/** Tasks that run side by side. The CPU gains nothing from many, and searches that end soon cost the garbage collector least. */
const AT_ONCE = { cpu: 16, gpu: 2048 };

/** Runs a task for each index, those of each `run` of indices one after another. Returns how many needed float64. */
export async function forEachIndex(
  engine: Engine,
  count: number,
  task: (index: number) => Task<void>,
  run = 1,
): Promise<number> {
  const refined = new Uint8Array(count);
  const current = new Uint32Array(Math.ceil(count / run));
  function* inTurn(first: number): Task<void> {
    for (let index = first; index < Math.min(count, first + run); index++) {
      current[first / run] = index;
      yield* task(index);
    }
  }
  const size = engine.backend === engine.cpu ? AT_ONCE.cpu : AT_ONCE.gpu;
  for (let from = 0; from < current.length; from += size) {
    const tasks: Task<void>[] = [];
    for (let k = from; k < Math.min(current.length, from + size); k++) tasks.push(inTurn(k * run));
    await runTasks(engine, tasks, (owner) => {
      refined[current[from + owner]] = 1;
    });
  }
  return refined.reduce((sum, flag) => sum + flag, 0);
}
