// Dense maps, the level set alone, and the cost of more states.
import { type Problem, type ReachMap, sketchMap, traceLevelSets } from "hopf-reach";
import { claim, distanceOf, type Row, referenceDistances, time, worstError } from "./measure.js";
import type { Session } from "./session.js";
import { DEFAULT_PATH } from "./values.js";
import { DOUBLE_INTEGRATOR, problemOf, sliceOf, springChain, TEAMS, WORKLOADS, type Workload } from "./workloads.js";

const CHECKED_NODES = 200;

/** The worst error at a spread of the map's nodes. */
export async function mapError(
  problem: Problem,
  { slice, values }: Pick<ReachMap, "slice" | "values">,
): Promise<number> {
  const { x, y, at } = slice;
  const nodes = Array.from({ length: CHECKED_NODES }, (_, k) => Math.floor(values.length * ((k * Math.SQRT2) % 1)));
  const states = nodes.flatMap((node) => {
    const own = [x, y].map((axis, a) => [
      axis.state,
      axis.from + ((axis.to - axis.from) * (a ? node % y.count : Math.floor(node / y.count))) / (axis.count - 1),
    ]);
    return problem.states.map((name): number => ({ ...at, ...Object.fromEntries(own) })[name] ?? 0);
  });
  return worstError(
    nodes.map((node) => distanceOf(values[node])),
    await referenceDistances(problem, Float64Array.from(states)),
  );
}

async function timeMap(session: Session, section: string, workload: Workload, nodes: number, note = ""): Promise<Row> {
  const problem = problemOf(workload);
  const slice = sliceOf(workload, Math.round(Math.sqrt(session.size(nodes))));
  const { signal, quick } = session.options;
  const timing = await time(() => session.solver("gpu").map(problem, slice, { signal }), quick);
  const error = await mapError(problem, timing.result);
  return session.record(
    { section, workload: workload.name, solver: DEFAULT_PATH, batch: timing.result.values.length, error, note },
    timing,
  );
}

export async function maps(session: Session): Promise<void> {
  for (const workload of [...WORKLOADS, ...TEAMS]) await timeMap(session, "maps", workload, workload.largest);
}

/** The greatest distance from a point of some lines to the nearest segment of others. */
function farthest(from: number[][][], to: number[][][]): number {
  let most = 0;
  for (const [x, y] of from.flat()) {
    let least = Infinity;
    for (const line of to) {
      for (let k = 1; k < line.length; k++) {
        const [dx, dy] = [line[k][0] - line[k - 1][0], line[k][1] - line[k - 1][1]];
        const [ex, ey] = [x - line[k - 1][0], y - line[k - 1][1]];
        const along = Math.max(0, Math.min(1, (ex * dx + ey * dy) / (dx * dx + dy * dy) || 0));
        least = Math.min(least, (ex - along * dx) ** 2 + (ey - along * dy) ** 2);
      }
    }
    most = Math.max(most, least);
  }
  return Math.sqrt(most);
}

export async function levelSet(session: Session): Promise<void> {
  const { signal, quick } = session.options;
  const [problem, slice] = [problemOf(DOUBLE_INTEGRATOR), sliceOf(DOUBLE_INTEGRATOR, quick ? 128 : 4096)];
  const solver = session.solver("gpu");
  const timing = await time(() => traceLevelSets(solver, problem, slice, { signal }), quick);
  const [traced, dense] = [timing.result, sketchMap(await solver.map(problem, slice, { signal }))].map(
    ({ levels }) => levels[0].lines,
  );
  const spacing = (slice.x.to - slice.x.from) / (slice.x.count - 1);
  const apart = Math.max(farthest(traced, dense), farthest(dense, traced)) / spacing;
  // On a quick run's coarse grid the line's error is the grid's, not the solver's.
  const error = quick ? null : worstError(await referenceDistances(problem, Float64Array.from(traced.flat(2))), [1]);
  const batch = slice.x.count * slice.y.count;
  const row = {
    section: "level set",
    workload: DOUBLE_INTEGRATOR.name,
    solver: DEFAULT_PATH,
    batch,
    error,
    note: `${timing.result.solves} solves`,
  };
  session.record(row, timing);
  session.report.claims.push(
    claim("4096² level set: solves as a percentage of nodes", (100 * timing.result.solves) / batch, "at most", 2),
    claim("4096² level set: distance from the dense one, in node spacings", apart, "at most", 0.5),
  );
}

export async function moreStates(session: Session): Promise<void> {
  const rows: Row[] = [];
  for (const workload of [springChain(10), springChain(100)]) {
    let cells = 0;
    const counter = session.options.createSolver({
      backend: "gpu",
      onSubmission: (submission) => {
        cells = submission.cells;
      },
    });
    await counter.map(problemOf(workload), sliceOf(workload, 2)).finally(() => counter.dispose());
    rows.push(await timeMap(session, "states", workload, 1e5, `${cells} cells`));
  }
  session.report.claims.push(
    claim("map of 200 states over one of 20, per point", rows[1].microseconds / rows[0].microseconds, "at most", 1.5),
  );
}
