// Times each peer at the coarsest cells and the loosest setting that meet the tolerance on the workload's points.
import { type Case, type Row, TOLERANCE, time, worstError } from "../measure.js";
import type { Session } from "../session.js";
import { WORKLOADS } from "../workloads.js";
import { generalSolvers, type Peer } from "./general.js";
import { paperIteration } from "./paper.js";
import { type Distance, type Sampled, sample } from "./sampled.js";

const POINTS = 100;
/** The first workloads, which leaves out the spring chain: its search for cells alone takes minutes. */
const COMPARED = 4;
const CELL_COUNTS = [16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024, 1536, 2048];
/** The paper does not give its count. Its iteration is wrong by far more than any count could mend. */
const PAPER_CELLS = 200;
/** The search for one peer's settings stops after this long. */
const PATIENCE_MILLISECONDS = 15_000;

export const PAPER = "the paper's iteration";

function endsOf({ points, problem }: Case, sampled: Sampled): number[][] {
  const n = problem.states.length;
  return Array.from({ length: POINTS }, (_, point) => sampled.end(points.subarray(point * n, (point + 1) * n)));
}

async function measure(given: Case, sampled: Sampled, distance: Distance, solver: string, note: string): Promise<Row> {
  const ends = endsOf(given, sampled);
  const { milliseconds, runs, result } = await time(() => ends.map(distance));
  const error = worstError(result, given.reference);
  const wrong = result.filter((entry, i) => worstError([entry], [given.reference[i]]) > TOLERANCE).length;
  return {
    section: "peers",
    workload: given.workload.name,
    solver,
    adapter: "CPU",
    batch: POINTS,
    microseconds: (1000 * milliseconds) / POINTS,
    runs,
    error,
    accurate: wrong === 0,
    note: wrong ? `${note}; ${wrong} of ${POINTS} points wrong` : note,
  };
}

async function coarsest(given: Case, peer: Peer): Promise<Row> {
  const began = performance.now();
  // The point that failed last is tried first, so that most settings are ruled out by one solve.
  const order = Array.from({ length: POINTS }, (_, point) => point);
  for (const cells of CELL_COUNTS) {
    const sampled = sample(given.workload, cells);
    const ends = endsOf(given, sampled);
    for (const setting of peer.settings) {
      const distance = peer.prepare(sampled, setting);
      const fault = order.findIndex(
        (point) => worstError([distance(ends[point])], [given.reference[point]]) > TOLERANCE,
      );
      if (fault < 0) return measure(given, sampled, distance, peer.name, `${cells} cells, setting ${setting}`);
      order.unshift(...order.splice(fault, 1));
    }
    if (performance.now() - began > PATIENCE_MILLISECONDS) break;
  }
  const cells = 128;
  const sampled = sample(given.workload, cells);
  const distance = peer.prepare(sampled, peer.settings[2]);
  return measure(given, sampled, distance, peer.name, `no setting found that meets the tolerance; ${cells} cells`);
}

export async function comparePeers(session: Session): Promise<void> {
  const peers = await generalSolvers();
  for (const workload of WORKLOADS.slice(0, session.options.quick ? 1 : COMPARED)) {
    const given = await session.case(workload);
    for (const peer of peers) session.add(await coarsest(given, peer));
    const sampled = sample(workload, PAPER_CELLS, "rectangle");
    session.add(await measure(given, sampled, paperIteration(sampled), PAPER, `${PAPER_CELLS} cells`));
  }
}
