// Times each peer at the coarsest cells and the loosest setting that meet the tolerance on the workload's points.
import { type Case, type Row, TOLERANCE, time, worstError } from "../measure.js";
import type { Session } from "../session.js";
import { DEFAULT_PATH, timeValues } from "../values.js";
import { WORKLOADS, type Workload } from "../workloads.js";
import { highsPeer, type Peer, scsPeers } from "./general.js";
import { paperIteration } from "./paper.js";
import { type Distance, type Sampled, sample } from "./sampled.js";

const POINTS = 100;
/** The speed over HiGHS that values aim at. The spring chain is left out: its search for cells alone takes minutes. */
const LEADS: Record<string, number> = { "double integrator": 2000, "4-chain": 4000, pursuit: 2000, quadrotor: 6000 };
const LEAD_OVER_PAPER = 50;
/** The search for another peer's settings ends once it takes this many times as long as HiGHS. */
const SLOWEST_PEER = 5;
const CELL_COUNTS = [16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024, 1536, 2048];
/** The paper does not give its count. Its iteration is wrong by far more than any count could mend. */
const PAPER_CELLS = 200;
/** WebAssembly is many times slower until it has run for a while. */
const WARM_UP_MILLISECONDS = 500;
/** A peer that needs longer than this for the points is timed on one run. */
const LONG_RUN_MILLISECONDS = 2000;

export const PAPER = "the paper's iteration";

function endsOf({ points, problem }: Case, sampled: Sampled): number[][] {
  const n = problem.states.length;
  return Array.from({ length: POINTS }, (_, point) => sampled.end(points.subarray(point * n, (point + 1) * n)));
}

async function measure(given: Case, sampled: Sampled, distance: Distance, solver: string, note: string): Promise<Row> {
  const ends = endsOf(given, sampled);
  let solves = 0;
  const began = performance.now();
  while (performance.now() - began < WARM_UP_MILLISECONDS) distance(ends[solves++ % POINTS]);
  const long = ((performance.now() - began) * POINTS) / solves > LONG_RUN_MILLISECONDS;
  const { milliseconds, runs, result } = await time(() => ends.map(distance), long);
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

/** Finer cells only cost more, so the search ends at the first count whose quickest solve takes over `slowest` µs. */
async function coarsest(given: Case, peer: Peer, slowest = Infinity): Promise<Row> {
  // The point that failed last is tried first, so that most settings are ruled out by one solve.
  const order = Array.from({ length: POINTS }, (_, point) => point);
  for (const cells of CELL_COUNTS) {
    const sampled = sample(given.workload, cells);
    const ends = endsOf(given, sampled);
    const costs: number[] = [];
    for (const setting of peer.settings) {
      const distance = peer.prepare(sampled, setting);
      const began = performance.now();
      const fault = order.findIndex(
        (point) => worstError([distance(ends[point])], [given.reference[point]]) > TOLERANCE,
      );
      if (fault < 0) return measure(given, sampled, distance, peer.name, `${cells} cells, setting ${setting}`);
      costs.push((1000 * (performance.now() - began)) / (fault + 1));
      order.unshift(...order.splice(fault, 1));
    }
    if (Math.min(...costs) > slowest) break;
  }
  const cells = 128;
  const sampled = sample(given.workload, cells);
  const distance = peer.prepare(sampled, peer.settings[2]);
  return measure(given, sampled, distance, peer.name, `no quick setting meets the tolerance; ${cells} cells`);
}

/** HiGHS's row for one of the first four workloads. It is measured once in a run, by the first section that asks. */
export async function highsRow(session: Session, workload: Workload): Promise<Row> {
  const peer = await highsPeer();
  const known = session.report.rows.find((row) => row.workload === workload.name && row.solver === peer.name);
  return known ?? session.add(await coarsest(await session.case(workload), peer));
}

function compared(session: Session): Workload[] {
  return WORKLOADS.filter(({ name }) => name in LEADS).slice(0, session.options.quick ? 1 : undefined);
}

/** Values are timed straight after the peer, since a machine's speed drifts. */
async function ownRow(session: Session, workload: Workload): Promise<Row> {
  const row = { section: "scattered", solver: DEFAULT_PATH };
  const known = session.report.rows.find((each) => each.workload === workload.name && each.section === row.section);
  const given = await session.case(workload);
  const solver = session.solver("gpu");
  return (
    known ??
    timeValues(session, given, session.size(workload.largest), row, (points) => solver.values(given.problem, points))
  );
}

export async function scattered(session: Session): Promise<void> {
  for (const workload of compared(session)) {
    const highs = await highsRow(session, workload);
    const lead = highs.microseconds / (await ownRow(session, workload)).microseconds;
    session.claim(`${workload.name}: speed over HiGHS`, lead, "at least", LEADS[workload.name]);
  }
}

/** The other peers, which are slower than HiGHS. */
export async function otherPeers(session: Session): Promise<void> {
  const peers = await scsPeers();
  for (const workload of compared(session)) {
    const given = await session.case(workload);
    const highs = await highsRow(session, workload);
    for (const peer of peers) session.add(await coarsest(given, peer, SLOWEST_PEER * highs.microseconds));
    const sampled = sample(workload, PAPER_CELLS, "rectangle");
    const paper = session.add(await measure(given, sampled, paperIteration(sampled), PAPER, `${PAPER_CELLS} cells`));
    const lead = paper.microseconds / (await ownRow(session, workload)).microseconds;
    session.claim(`${workload.name}: speed over ${PAPER}`, lead, "at least", LEAD_OVER_PAPER);
  }
}
