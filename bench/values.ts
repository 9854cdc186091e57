// Values at given points: by method and back end, by batch size, and from a cold start.
import type { Solver } from "hopf-reach";
import { type Case, distanceOf, type Row, time, worstError } from "./measure.js";
import type { Session } from "./session.js";
import { DOUBLE_INTEGRATOR, problemOf, repeatRows, SPRINGS, TEAMS, WORKLOADS } from "./workloads.js";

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
    const timePath = (backend: "gpu" | "cpu", method: "fused" | "newton", share: number): Promise<Row> => {
      const solver = session.solver(backend, method);
      const batch = session.size(Math.max(200, share * workload.largest));
      return timeValues(session, given, batch, { section: "values", solver: `${backend} ${method}` }, (points) =>
        solver.values(given.problem, points, { signal }),
      );
    };
    // Teams have few points, and the rest are at their full rate well before their largest batch.
    const team = TEAMS.includes(workload);
    const fused = await timePath("gpu", "fused", team ? 1 : 0.1);
    const newton = await timePath("gpu", "newton", team ? 1 : 0.1);
    await timePath("cpu", "fused", team ? 0.5 : 0.04);
    if (workload === SPRINGS) continue;
    const ratio = newton.microseconds / fused.microseconds;
    session.claim(`${workload.name}: newton's time over fused's`, ratio, "at most", team ? 20 : 8);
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
      session.claim("ten times the points: greatest growth in time", Math.max(...growth), "at most", 11);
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
