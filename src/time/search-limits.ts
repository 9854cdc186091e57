// How far a search for minimum times can go, in what batches, and on which tree of candidates.
import { BRANCHES } from "../backend/backend.js";
import { batchSize } from "../batch/batches.js";
import { outgrows } from "../quadrature/flow.js";
import { quadratureOf } from "../quadrature/quadrature.js";
import type { Structure, Subsystem } from "../quadrature/structure.js";
import { Recent, remember } from "../remember.js";
import type { Question } from "../value/values.js";
import { Candidates } from "./candidate-times.js";

/** A tree with more numbers than this is dropped between batches. */
const LARGEST_TREE = 2 ** 23;

const trees = new WeakMap<Subsystem, Recent<string, Candidates>>();

export function candidatesFor(subsystem: Subsystem, { start, time }: Question, tolerance: number): Candidates {
  const from = subsystem.autonomous ? 0 : start;
  const known = remember(trees, subsystem, () => new Recent<string, Candidates>(2));
  const key = `${from} ${time} ${tolerance}`;
  if ((known.get(key)?.intervals.data.length ?? 0) > LARGEST_TREE) known.delete(key);
  return remember(known, key, () => new Candidates(subsystem, from, time, tolerance));
}

/** Two intervals of this depth span at most half the tolerance, as a share of the horizon. */
export function answerDepth(tolerance: number): number {
  return Math.max(1, Math.min(9, Math.ceil(Math.log(4 / tolerance) / Math.log(BRANCHES))));
}

/** (point, member) pairs in one march. Every round gathers thousands of tables, so batches are larger than for values. */
const JOBS = 2 ** 17;

/** How many tables as large as the last candidate's a tree has room for. */
function roomForTables(subsystem: Subsystem, question: Question): number {
  const { minimiser, maximiser } = quadratureOf(subsystem, question.start, question.time, question.tolerance / 2);
  const flow = 8 * subsystem.rank * subsystem.stateCount;
  return LARGEST_TREE / [...minimiser, ...maximiser].reduce((sum, cell) => sum + 4 + cell.coefficients.length, flow);
}

/** Whether every candidate time that can be an answer may be kept at once. */
export function treeFits(subsystem: Subsystem, question: Question): boolean {
  return roomForTables(subsystem, question) >= BRANCHES ** answerDepth(question.tolerance);
}

/** How many states to march at once, so that they and the tables that they call for fit in memory. */
export function timeBatchSize(asked: Question): number {
  if (asked.structure.model.dt) return batchSize(asked.structure);
  const question = { ...asked, time: searchableTime(asked) };
  const { groups } = question.structure;
  const weight = groups.reduce(
    (sum, { subsystem, members }) => sum + members.length * Math.max(1, (subsystem.rank + subsystem.stateCount) / 8),
    0,
  );
  const limits = groups.map(({ subsystem }) =>
    treeFits(subsystem, question) ? Infinity : Math.max(16, roomForTables(subsystem, question) / 32),
  );
  return Math.ceil(Math.min(JOBS / weight, ...limits));
}

const MOST_CUTS = 6;
const searchable = new WeakMap<Structure, Recent<string, number>>();

/** The question's time, cut by quarters until it can be integrated: most answers come long before a generous horizon. */
export function searchableTime({ structure, start, time, tolerance }: Question): number {
  return remember(
    remember(searchable, structure, () => new Recent(4)),
    `${start} ${time} ${tolerance}`,
    () => {
      for (let cuts = 0; ; cuts++) {
        try {
          for (const { subsystem } of structure.groups) quadratureOf(subsystem, start, time / 4 ** cuts, tolerance / 2);
          return time / 4 ** cuts;
        } catch (error) {
          if (!outgrows(error) || cuts === MOST_CUTS) throw error;
        }
      }
    },
  );
}
