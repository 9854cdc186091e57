// Constraints and obstacles: values and maps beside HiGHS, a map with an obstacle beside one without, and the filter.
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { createSafetyFilter, defineProblem, type ProblemSpec } from "hopf-reach";
import { mapError } from "./maps.js";
import { distanceOf, type Row, referenceDistances, TOLERANCE, time, worstError } from "./measure.js";
import { highsWithin } from "./peers/constrained.js";
import { inFolder, wholeMap } from "./process.js";
import type { Session } from "./session.js";

const SECTION = "safety";
const PEER_POINTS = 60;
const CELL_COUNTS = [8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256];

/** A problem among the tests' cases, with the two states of its maps and how far its starts reach in each state. */
const WORKLOADS = [
  { name: "corridor", axes: [0, 1], reach: [2.4, 1.8], batch: 1_000_000 },
  {
    name: "quadrotor-room",
    axes: [0, 6],
    reach: [1.8, 1.8, 0.9, 0.3, 0.3, 0.3, 1.5, 1.5, 1.5, 0.5, 0.5, 0.5],
    batch: 16_384,
  },
];

async function specOf(name: string): Promise<ProblemSpec> {
  return JSON.parse(await readFile(`test/fixtures/safety/${name}.json`, "utf8")).problem;
}

function scatter(reach: readonly number[], count: number): Float64Array {
  let seed = 1;
  return new Float64Array(count * reach.length).map((_, i) => {
    seed = (seed * 48271) % 2147483647;
    return reach[i % reach.length] * ((2 * seed) / 2147483647 - 1);
  });
}

/** HiGHS at the fewest cells that meet the tolerance. */
async function highsRow(
  session: Session,
  name: string,
  spec: ProblemSpec,
  points: Float64Array,
  reference: Float64Array,
): Promise<Row> {
  const n = points.length / reference.length;
  const starts = Array.from({ length: Math.min(PEER_POINTS, reference.length) }, (_, k) =>
    points.subarray(k * n, (k + 1) * n),
  );
  for (const cells of CELL_COUNTS) {
    const distance = await highsWithin(spec, cells);
    if (starts.some((start, k) => worstError([distance(start)], [reference[k]]) > TOLERANCE)) continue;
    const { result, ...timing } = await time(() => starts.map(distance));
    const row = { section: SECTION, workload: name, solver: "highs", batch: starts.length, note: `${cells} cells` };
    return session.record(
      { ...row, error: worstError(result, reference) },
      { ...timing, result: { adapter: null, refined: 0, unconverged: 0 } },
    );
  }
  throw new Error(`HiGHS does not meet the tolerance on ${name}`);
}

/** Steps along the closed loop of a pilot who tilts toward a wall, so that most of them intervene. */
async function filterRow(session: Session, name: string, spec: ProblemSpec): Promise<Row> {
  const [problem, period, steps] = [defineProblem(spec), 0.02, session.options.quick ? 10 : 150];
  const filter = createSafetyFilter(problem, { period });
  const [A, B] = [spec.system.A, spec.system.B] as number[][][];
  const times = (rows: number[][], vector: ArrayLike<number>, i: number): number =>
    rows[i].reduce((sum, entry, j) => sum + entry * vector[j], 0);
  const { result, ...timing } = await time(async () => {
    let [state, intervened] = [A.map(() => 0), 0];
    for (let k = 0; k < steps; k++) {
      const step = await filter.step(state, [1, 0, 1, 0]);
      intervened += Number(step.intervened);
      for (let part = 0; part < 20; part++)
        state = state.map((entry, i, now) => entry + (period / 20) * (times(A, now, i) + times(B, step.control, i)));
    }
    return intervened;
  });
  const row = {
    section: SECTION,
    workload: name,
    solver: "filter step",
    batch: steps,
    error: null,
    note: `${result} intervene`,
  };
  return session.record(row, { ...timing, result: { adapter: null, refined: 0, unconverged: 0 } });
}

export async function within(session: Session): Promise<void> {
  for (const { name, axes, reach, batch } of WORKLOADS) {
    const spec = await specOf(name);
    const problem = defineProblem(spec);
    const points = scatter(reach, session.size(batch));
    const count = points.length / reach.length;
    const checked = points.subarray(0, Math.min(count, 100) * reach.length);
    const reference = await referenceDistances(problem, checked);
    const highs = await highsRow(session, name, spec, checked, reference);
    const row = { section: SECTION, workload: name };
    for (const backend of ["gpu", "cpu"] as const) {
      const values = await time(() => session.solver(backend).values(problem, points));
      const error = worstError(values.result.value.subarray(0, reference.length).map(distanceOf), reference);
      const { microseconds } = session.record({ ...row, solver: `${backend} values`, batch: count, error }, values);
      session.claim(
        `${name}, ${backend}: a value's speed over HiGHS`,
        highs.microseconds / microseconds,
        "at least",
        100,
      );
      const side = session.options.quick ? 16 : 512;
      const [x, y] = axes.map((j) => ({
        state: problem.states[j],
        from: -1.2 * reach[j],
        to: 1.2 * reach[j],
        count: side,
      }));
      const map = await time(() => session.solver(backend).map(problem, { x, y }));
      const found = { error: await mapError(problem, map.result), note: `${map.result.solves} solves` };
      const node = session.record({ ...row, solver: `${backend} map`, batch: side * side, ...found }, map);
      session.claim(
        `${name}, ${backend}, 512² map: a node's speed over HiGHS`,
        highs.microseconds / node.microseconds,
        "at least",
        1000,
      );
    }
    if (problem.states.length < 12) continue;
    const step = await filterRow(session, name, spec);
    session.claim(`${name}: a filter step over a HiGHS solve`, step.microseconds / highs.microseconds, "at most", 1);
  }
}

export async function obstacles(session: Session): Promise<void> {
  const spec = await specOf("detour");
  const side = session.options.quick ? 16 : 256;
  const axes = ["--x", `x1=-4:5:${side}`, "--y", `x2=-3:3:${side}`];
  await inFolder(async (folder) => {
    const flags = [...axes, "--out", join(folder, "map.npy")];
    const open = await time(() => wholeMap(folder, { ...spec, obstacles: undefined }, flags));
    const blocked = await time(() => wholeMap(folder, spec, flags), true);
    const row = { section: SECTION, workload: "detour", batch: side * side, error: null };
    session.record({ ...row, solver: "hopf map, no obstacle" }, open);
    session.record({ ...row, solver: "hopf map" }, blocked);
    session.claim(
      "detour, 256² map: time over that with no obstacle",
      blocked.milliseconds / open.milliseconds,
      "at most",
      50,
    );
    session.claim(
      "detour, 256² map: percentage unknown",
      (100 * blocked.result.verdicts.unknown) / side ** 2,
      "at most",
      3,
    );
    session.claim("detour, 256² map: peak memory in MB", blocked.result.megabytes, "at most", 600);
  });
}
