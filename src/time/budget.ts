// The work that the search of one point for one member of the target may take. It is counted and not timed, so that
// it is the same on every machine. One step is a solve or a scan of a small table.
import { knotsUpTo } from "../problem/schedule.js";
import { MOST_SAMPLES } from "../quadrature/hamiltonian.js";
import type { Quadrature } from "../quadrature/quadrature.js";

/** docs/reference/limits.md states this for users. */
export const MOST_STEPS = 4000;
/** What counts as one more step: so many evaluations of cells in each pass of a solve, and so many cells to be fitted. */
const EVALUATIONS_PER_STEP = 4000;
const FITS_PER_STEP = 300;

/** The cost of a solve or a scan. A ball's or a polytope's cells are sampled, by the root of the reach over the tolerance. */
export function stepCost({ minimiser, maximiser }: Quadrature, tolerance: number): number {
  const cells = minimiser.concat(maximiser);
  const reach = cells.reduce((sum, { size }) => sum + size, 0);
  const samples = Math.min(MOST_SAMPLES, 4 + 0.05 * Math.sqrt(reach / tolerance));
  // A sample is five evaluations.
  return 1 + cells.reduce((sum, { width }) => sum + (width > 1 ? 5 * samples : 1), 0) / EVALUATIONS_PER_STEP;
}

/** What a candidate costs besides its `buildCost`. */
export const CANDIDATE_COST = 0.25;
/** A user's function costs this much more to read than a table. */
const FUNCTION_COST = 8;
/** The cost of a piece of a flow, in fits. */
const PIECE_COST = 10;

/** The cost of integrating. Steady inputs share their fits, and a constant A shares its flow. */
export function buildCost({ subsystem, start, time, flow, minimiser, maximiser }: Quadrature): number {
  const { A, drifts, channels, steadyInputs } = subsystem;
  const cells = minimiser.length + maximiser.length;
  const pieces = knotsUpTo(flow.ends, time);
  const rows = drifts.map(({ knots }) => pieces + knotsUpTo(knots, start + time) - knotsUpTo(knots, start));
  // A cell that is new is fitted piece by piece, however few the cells are.
  const fitted = steadyInputs
    ? cells / 4 + 2 * Math.max(0, pieces - 2 * cells)
    : 2 * cells + pieces * Math.log2(2 + cells);
  const fits = rows.reduce((sum, count) => sum + count, fitted + (A.constant ? 0 : PIECE_COST * pieces));
  const tabulated = [A, ...drifts, ...channels.map(({ columns }) => columns)].every((each) => each.tabulated);
  return (fits * (tabulated ? 1 : FUNCTION_COST)) / FITS_PER_STEP;
}
