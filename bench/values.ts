// Values at given points: by method and back end, by batch size, and from a cold start.
import type { Solver } from "hopf-reach";
import { type Case, claim, distanceOf, type Row, time, worstError } from "./measure.js";
import type { Session } from "./session.js";
import { DOUBLE_INTEGRATOR, problemOf, repeatRows, TEAMS, WORKLOADS } from "./workloads.js";

/** The name of the default WGSL path in rows. */
export const DEFAULT_PATH = "gpu fused";

export async function timeValues(
  session: Session,
  given: Case,
  batch: number,
  row: Pick<Row, "section" | "solver">,
  run: (points: Float64Array) => ReturnType<Solver["values"]>,
): Promise<Row> {
  const points = repeatRows(given.points, given.problem.states.length, batch);
  const timing = await time(() => run(points), session.options.quick);
  const error = worstError(timing.result.value.map(distanceOf), given.reference);
  return session.record({ ...row, workload: given.workload.name, batch, error }, timing);
}

export async function methods(session: Session): Promise<void> {
  const { signal, quick } = session.options;
  for (const workload of [...WORKLOADS, ...(quick ? [] : TEAMS)]) {
    const given = await session.case(workload);
    for (const backend of ["gpu", "cpu"] as const) {
      for (const method of ["fused", "newton"] as const) {
        const slowness = (backend === "cpu" ? 10 : 1) * (method === "newton" ? 20 : 1);
        const batch = session.size(Math.max(200, workload.largest / slowness));
        const solver = session.solver(backend, method);
        await timeValues(session, given, batch, { section: "values", solver: `${backend} ${method}` }, (points) =>
          solver.values(given.problem, points, { signal }),
        );
      }
    }
  }
}

export async function batches(session: Session): Promise<void> {
  const given = await session.case(DOUBLE_INTEGRATOR);
  const sizes = [1, 10, 100, 1e3, 1e4, 1e5, 1e6].slice(0, session.options.quick ? 4 : undefined);
  for (const backend of ["gpu", "cpu", "auto"] as const) {
    const solver = session.solver(backend);
    const rows: Row[] = [];
    // From the largest down, so that `auto` has its device open, as it has in any long-lived program.
    for (const batch of sizes.toReversed()) {
      rows.push(
        await timeValues(session, given, batch, { section: "batch size", solver: backend }, (points) =>
          solver.values(given.problem, points),
        ),
      );
    }
    const growth = rows.slice(1).map((smaller, k) => (10 * rows[k].microseconds) / smaller.microseconds);
    if (backend === "gpu")
      session.report.claims.push(
        claim("ten times the points: greatest growth in time", Math.max(...growth), "at most", 11),
      );
  }
}

/** A new solver and a new problem each time: the device, the tables and the shaders are all paid for. */
export async function cold(session: Session): Promise<void> {
  for (const workload of WORKLOADS.slice(0, session.options.quick ? 1 : undefined)) {
    const given = await session.case(workload);
    await timeValues(
      session,
      given,
      session.size(1e4),
      { section: "cold start", solver: DEFAULT_PATH },
      async (points) => {
        const solver = session.options.createSolver({ backend: "gpu" });
        return solver.values(problemOf(workload), points).finally(() => solver.dispose());
      },
    );
  }
}
