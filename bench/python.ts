// The Python client against whole processes and against the library. PYTHON names an interpreter that has NumPy.
import { execFile } from "node:child_process";
import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { distanceOf, type Timing, time, worstError } from "./measure.js";
import { inFolder } from "./process.js";
import type { Session } from "./session.js";
import { DOUBLE_INTEGRATOR } from "./workloads.js";

const SECTION = "python";
const CALLS = 200;

type Timed = Timing<{ adapter: string | null; refined: number; unconverged: number }>;

const run = async (program: string, args: string[]): Promise<string> =>
  (
    await promisify(execFile)(program, args, {
      env: { ...process.env, HOPF: "dist/cli.js", PYTHONPATH: "clients/python" },
    })
  ).stdout;

export async function python(session: Session): Promise<void> {
  const { problem, points, reference } = await session.case(DOUBLE_INTEGRATOR);
  const count = session.size(1e6);
  const many = Float64Array.from({ length: 2 * count }, (_, i) => points[i % points.length]);
  const record = (solver: string, values: ArrayLike<number>, timing: Timed): number => {
    const error = worstError(Float64Array.from(values, distanceOf), reference);
    session.record({ section: SECTION, workload: DOUBLE_INTEGRATOR.name, solver, batch: values.length, error }, timing);
    return timing.milliseconds;
  };

  await inFolder(async (folder) => {
    const [problemFile, pointFile] = [join(folder, "problem.json"), join(folder, "point.csv")];
    await writeFile(problemFile, JSON.stringify(problem.spec));
    await writeFile(pointFile, points.subarray(0, 2).join());
    await writeFile(join(folder, "points"), many);

    const command = ["dist/cli.js", "value", problemFile, "--points", pointFile, "--json"];
    const whole = await time(async () => JSON.parse(await run(process.execPath, command)));
    const library = await time(() => session.solver("auto").values(problem, many));
    const client: Record<string, Timed> = JSON.parse(
      await run(process.env.PYTHON ?? "/usr/bin/python3", [
        "-B",
        "bench/python.py",
        folder,
        `${Math.min(CALLS, count)}`,
      ]),
    );
    const fromPython = async (name: string, solver: string): Promise<number> =>
      record(solver, new Float64Array(new Uint8Array(await readFile(join(folder, name))).buffer), client[name]);

    const oneProcess = record("hopf value", [whole.result.results[0].value], whole);
    for (const [name, server] of [
      ["warm", "a running server"],
      ["cold", "a new server"],
    ]) {
      const calls = await fromPython(name, `Python, ${name} calls`);
      session.claim(
        `${CALLS} one-point calls from Python to ${server}, in hopf value processes`,
        calls / oneProcess,
        "at most",
        3,
      );
    }
    session.claim(
      "a million points from Python over the same in the library",
      (await fromPython("batch", "Python, one call")) / record("library", library.result.value, library),
      "at most",
      2,
    );
  });
}
