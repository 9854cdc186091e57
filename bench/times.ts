// Minimum times, against values for a batch of the same size.
import { createSolver } from "hopf-reach";
import { TOLERANCE, time } from "./measure.js";
import type { Session } from "./session.js";
import { DEFAULT_PATH, timeValues } from "./values.js";
import { CHAIN, drawPoints, TEAMS, TURNING, WORKLOADS } from "./workloads.js";

const CHECKED_POINTS = 25;

export async function minimumTimes(session: Session): Promise<void> {
  const { signal, quick } = session.options;
  const solver = session.solver("gpu");
  for (const workload of [...WORKLOADS, ...TEAMS, TURNING].slice(0, quick ? 1 : undefined)) {
    if (!workload.timed) continue;
    const { horizon } = workload.timed;
    const given = await session.case(workload);
    const { problem } = given;
    const batch = session.size(workload.largest / (workload === CHAIN ? 25 : 10));
    const points = drawPoints(workload.timed, batch);
    const timing = await time(() => solver.times(problem, points, { horizon, signal }), quick);
    const checked = points.subarray(0, CHECKED_POINTS * problem.states.length);
    const reference = await createSolver({ backend: "cpu", tolerance: TOLERANCE / 10 }).times(problem, checked, {
      horizon,
    });
    const errors = reference.time.map((wanted, i) =>
      Math.abs(
        (Number.isNaN(wanted) ? -1 : wanted / horizon) -
          (timing.result.target[i] < 0 ? -1 : timing.result.time[i] / horizon),
      ),
    );
    const reached = `${Math.round((100 * timing.result.target.filter((member) => member >= 0).length) / batch)}% reach`;
    const row = { section: "minimum times", workload: workload.name, batch };
    const times = session.record(
      { ...row, solver: DEFAULT_PATH, error: Math.max(...errors), note: reached },
      timing,
      TOLERANCE / 2,
    );
    const values = await timeValues(session, given, batch, { ...row, solver: "values, to compare" }, (own) =>
      solver.values(problem, own, { signal }),
    );
    const ratio = times.microseconds / values.microseconds;
    session.claim(`${workload.name}: a minimum time over a value`, ratio, "at most", workload === TURNING ? 100 : 15);
  }
}
