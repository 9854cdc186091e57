// `hopf range` on large sparse models against SciPy's expm_multiply, and on time-varying ones against their length.
import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { defineProblem, loadProblem, type ProblemSpec, type Ranges } from "hopf-reach/node";
import { time } from "./measure.js";
import { inFolder, measured, type Run } from "./process.js";
import type { Session } from "./session.js";

const SECTION = "range";
const run = promisify(execFile);
/** The greatest temperature at the centre of the heat cube with this many nodes a side, as ARCH-COMP gives it. */
const PUBLISHED: Readonly<Record<number, number>> = { 10: 0.02966, 20: 0.01716, 50: 0.01161 };

/** @param aim The most that our time may be, in SciPy's. Both are timed from a model in memory. */
function sparseModel(session: Session, kind: "heat" | "flow", side: number, aim?: number): Promise<void> {
  return inFolder(async (folder) => {
    const script = ["bench/sparse_models.py", kind, `${side}`, folder];
    const scipy = JSON.parse((await run(process.env.PYTHON ?? "/usr/bin/python3", script)).stdout);
    const workload = `${kind === "heat" ? "heat cube" : "convection"}, ${scipy.states} states`;
    const wanted = kind === "heat" ? PUBLISHED[side] : scipy.max;
    const row = (solver: string, max: number) => ({
      section: SECTION,
      workload,
      solver,
      batch: 1,
      error: Math.abs(max / wanted - 1),
    });
    const result = { adapter: null, refined: 0, unconverged: 0 };
    session.record(row("SciPy", scipy.max), { milliseconds: scipy.milliseconds, runs: 1, result });

    const path = join(folder, "problem.json");
    const problem = await loadProblem(path);
    const ours = await time(() => session.solver("cpu").range(problem), scipy.states > 50_000);
    session.record(row("library", ours.result.outputs[0].max), ours);
    const whole = await time(() => measured<Run & { results: { max: number }[] }>("range", path), true);
    session.record(row("whole process", whole.result.results[0].max), whole);
    if (!aim) return;
    session.claim(`range of ${workload}, over SciPy`, ours.milliseconds / scipy.milliseconds, "at most", aim);
    session.claim(`its peak memory, MB`, whole.result.megabytes, "at most", 1000);
  });
}

const spring = (stiffness: number): number[][] => [
  [0, 1],
  [-stiffness, -0.01],
];

/** A lightly damped spring over so many periods, with a matrix or a bound that changes. */
const VARYING: Record<string, (horizon: number) => Pick<ProblemSpec, "system" | "control">> = {
  "a spring that stiffens": (horizon) => ({
    system: { A: { times: [0, horizon], values: [spring(1), spring(1.5)] }, B: [[0], [1]] },
    control: { type: "box", radius: [1] },
  }),
  "a bound that fades": (horizon) => ({
    system: { A: spring(1), B: [[0], [1]] },
    control: { type: "box", radius: [1], scale: { polynomial: [1, -0.5 / horizon] } },
  }),
};

async function varyingModels(session: Session): Promise<void> {
  for (const [name, parts] of Object.entries(VARYING)) {
    const times: number[] = [];
    for (const periods of session.options.quick ? [1, 10] : [10, 100]) {
      const horizon = 2 * Math.PI * periods;
      const spec: ProblemSpec = {
        ...parts(horizon),
        initial: { type: "ball", radius: 0.1 },
        outputs: [[1, 0]],
        horizon,
      };
      const timing = await time((): Promise<Ranges> => session.solver("cpu").range(defineProblem(spec)), periods > 10);
      const [{ max, maxLower, maxUpper }] = timing.result.outputs;
      const row = { section: SECTION, workload: `${name}, ${periods} periods`, solver: "library", batch: 1 };
      session.record({ ...row, error: (maxUpper - maxLower) / max }, timing);
      times.push(timing.milliseconds);
    }
    session.claim(`ten times the oscillations of ${name}, in cost`, times[1] / times[0], "at most", 30);
  }
}

export async function range(session: Session): Promise<void> {
  await sparseModel(session, "heat", 10);
  if (!session.options.quick) {
    await sparseModel(session, "heat", 20, 1);
    await sparseModel(session, "flow", 100, 3);
  }
  await varyingModels(session);
}

/** Apart from the others, since SciPy takes most of a minute. */
export async function largeRange(session: Session): Promise<void> {
  if (!session.options.quick) await sparseModel(session, "heat", 50, 1);
}
