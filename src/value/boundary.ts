// The side of the boundary, whatever a target's proportions. Points whose bounds leave it open are solved again, in
// steps: with the faces of a box or a polytope made less and less deep, and then to tighter and tighter tolerances.
import { pickRows } from "../backend/backend.js";
import { type Engine, range } from "../batch/jobs.js";
import { solveJobs } from "../game/open-loop-search.js";
import type { Target } from "../problem/model.js";
import { outgrows } from "../quadrature/flow.js";
import type { Subsystem } from "../quadrature/structure.js";
import type { Solved } from "./optimal-inputs.js";
import { evened, type Face, proportionsOf, rowsAreFaces } from "./proportions.js";
import type { Run } from "./values.js";

/** Each step is this much finer than the last. */
const STEP = 64;
const FINEST_TOLERANCE = 1e-12;

/**
 * Whether bounds on the distance put a point on its side of the boundary, or else within the tolerance times the
 * target's narrowest half-width of it. Beside a very wide target they must also tell how far off the boundary is, since
 * level sets are interpolated from that.
 */
export function resolvesSide(target: Target, tolerance: number, low: number, high: number): boolean {
  const gap = high - low;
  const off = Math.abs((low + high) / 2 - 1);
  if (!(gap > off / 16)) return true;
  const { sharpness } = proportionsOf(target);
  return gap <= Math.max(2 * tolerance * sharpness, off * Math.min(2, 32 * sharpness));
}

/** Bounds resolve the side if their middle is this many times half their gap away from 1. */
export function clearanceOf(target: Target): number {
  return Math.min(32, Math.max(1, 1 / (16 * proportionsOf(target).sharpness)));
}

/** Whether a job meets an ellipsoid where it is narrow enough for its gap. The direction is good to about √gap. */
function meetsNarrowSide(target: Target, direction: Float64Array, tolerance: number, gap: number): boolean {
  if (target.norm !== "euclidean") return false;
  const normal = target.rows[0].map((_, j) => target.rows.reduce((sum, row, i) => sum + row[j] * direction[i], 0));
  return proportionsOf(target).finest * Math.hypot(...normal) >= Math.max(gap / (2 * tolerance), 4 * Math.sqrt(gap));
}

/** Those of a run's points that have met the tolerance, yet are on neither side. `aim` is what the run was solved to. */
function openPoints({ jobs, solution, slacks, first, count }: Run, tolerance: number, aim: number): number[] {
  const { target, rank } = jobs.quadratures[0].subsystem;
  const { lower, upper, direction } = solution;
  // The inputs for a target with faces come from a solve of their own, which is only as good as it was asked to be.
  const least = target.norm === "euclidean" ? 0 : aim / 4;
  const open: number[] = [];
  for (let job = first; job < first + count; job++) {
    const spread = Math.max(slacks[job], least - (upper[job] - lower[job]) / 2);
    const low = lower[job] - spread;
    const high = upper[job] + spread;
    if (resolvesSide(target, tolerance, low, high) || high - low > 2 * tolerance) continue;
    if (!meetsNarrowSide(target, direction.subarray(job * rank), tolerance, high - low)) open.push(job - first);
  }
  return open;
}

/** Bounds on ρ − 1, which keeps its digits where ρ does not, with the direction that proves the lower one. */
interface Excess {
  low: number;
  high: number;
  direction: Float64Array;
}

function excessesOf({ jobs, solution, slacks, count }: Run): Excess[] {
  const { rank } = jobs.quadratures[0].subsystem;
  return range(count).map((job) => ({
    low: solution.lower[job] - slacks[job] - 1,
    high: solution.upper[job] + slacks[job] - 1,
    direction: solution.direction.subarray(job * rank, (job + 1) * rank),
  }));
}

/**
 * What a solve with stretched faces says of the true gauge, which has `rank` rows. The direction says which faces the
 * lower bound rests on. Nothing says so for the upper one, which comes from showing that the target is reached once it has
 * grown a little past the lower.
 */
async function unstretched(
  engine: Engine,
  run: Run,
  faces: readonly Face[],
  rank: number,
  tolerance: number,
): Promise<Excess[]> {
  const mostOf = (excess: number): number => Math.max(...faces.map(({ stretch }) => excess / stretch));
  const found = excessesOf(run).map(({ low, high, direction: weights }) => {
    const direction = new Float64Array(rank);
    const total = faces.reduce((sum, { stretch }, face) => sum + stretch * weights[face], 0);
    if (total === 0) return { low: -1, high: mostOf(high), direction, growth: 0 };
    for (const [face, { row, sign, stretch }] of faces.entries())
      direction[row] += (sign * stretch * weights[face]) / total;
    const growth = (low + 2 * tolerance * Math.max(1, low + 1)) / total;
    return { low: low / total, high: mostOf(high), direction, growth };
  });
  const { jobs, solution, slacks } = run;
  const ends = jobs.ends.map(
    (end, at) => end - found[Math.floor(at / faces.length)].growth * faces[at % faces.length].stretch,
  );
  const accuracy = { aim: tolerance / 2, accept: tolerance };
  const { upper } = await solveJobs(engine, { ...jobs, ends, guess: solution.direction }, accuracy, false);
  return found.map(({ low, high, direction, growth }, job) => ({
    low,
    high: Math.min(high, growth + mostOf(upper[job] + slacks[job] - 1)),
    direction,
  }));
}

/** Narrows one job's bounds, which include its slack from here on. */
function narrow({ solution, slacks }: Run, job: number, { low, high, direction }: Excess): void {
  const { lower, upper } = solution;
  // A point that is outside must not be rounded onto the boundary.
  const least = 1 + (low > 0 ? Math.max(low, Number.EPSILON) : low);
  if (least >= lower[job] - slacks[job]) solution.direction.set(direction, job * direction.length);
  lower[job] = Math.max(0, lower[job] - slacks[job], least);
  upper[job] = Math.max(lower[job], Math.min(upper[job] + slacks[job], 1 + high));
  slacks[job] = 0;
}

/** Solves the run's member again for some of its points. */
export type SolveAgain = (engine: Engine, subsystem: Subsystem, tolerance: number, points: number[]) => Promise<Run>;

/** Narrows a run's bounds in place until each point is on its side, and keeps the solves that it took in `closer`. */
export async function resolveSides(given: Engine, run: Run, tolerance: number, solve: SolveAgain): Promise<void> {
  const { solution, slacks, first } = run;
  const { subsystem } = run.jobs.quadratures[0];
  let points = openPoints(run, tolerance, tolerance);
  if (points.length === 0) return;
  const { deepest, finest } = proportionsOf(subsystem.target);
  const uneven = rowsAreFaces(subsystem.target) && deepest > 2 * finest;
  let [engine, depth, aim] = [given, deepest, tolerance];
  const steps: [Run, number[]][] = [];
  while (points.length > 0 && aim > FINEST_TOLERANCE) {
    if (uneven && depth > finest) depth = Math.max(finest, depth / STEP);
    else [engine, aim] = [{ ...given, backend: given.cpu, method: "auto" }, aim / STEP];
    const even = uneven ? evened(subsystem, depth) : undefined;
    const closer = await solve(engine, even?.subsystem ?? subsystem, aim, points).catch((error: unknown) => {
      if (!outgrows(error)) throw error;
    });
    if (!closer) break;
    const found = even ? await unstretched(engine, closer, even.faces, subsystem.rank, aim) : excessesOf(closer);
    const open = openPoints(closer, tolerance, aim).map((k) => points[k]);
    for (const [k, point] of points.entries()) {
      narrow(run, first + point, found[k]);
      solution.refined[first + point] |= closer.solution.refined[k] | Number(engine.backend !== given.backend);
    }
    steps.unshift([closer, points]);
    points = open;
  }
  // Bounds that still hold both sides are widened past the tolerance, which flags them.
  for (const job of points.map((point) => first + point))
    if (solution.lower[job] <= 1 && solution.upper[job] > 1) slacks[job] = tolerance;
  run.closer = steps.map(([closer, own]) => {
    const [lower, upper] = [solution.lower, solution.upper].map((bounds) => pickRows(bounds.subarray(first), 1, own));
    return { ...closer, points: own, solution: { ...closer.solution, lower, upper } };
  });
}

/** The runs from which inputs follow. Of those that share a distance the first counts, which is the closest solve. */
export function withCloser(runs: readonly Run[]): Solved[] {
  return runs.flatMap((run) => [...(run.closer ?? []), run]);
}
