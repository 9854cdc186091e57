// Bounds for a part of more than two coordinates that has only a target. A few starts of each batch get a policy and
// a fork of their own. Every start then takes the nearest one's policy, and the highest of the planes.
import { type Engine, range } from "../batch/jobs.js";
import type { States } from "../batch/states.js";
import { kindOf } from "../game/kind.js";
import type { Structure, Subsystem } from "../quadrature/structure.js";
import { withCloser } from "../value/boundary.js";
import { writeInputs } from "../value/optimal-inputs.js";
import { solveMembers } from "../value/values.js";
import { AffinePolicy, type Goal } from "./affine-policy.js";
import { createBounds, type PartBounds } from "./bands.js";
import { type Fork, Forks } from "./forks.js";
import { ROUNDS } from "./gains.js";
import { centredInputs } from "./inputs.js";
import { type Periods, periodsOf } from "./periods.js";
import { solveStages } from "./stages.js";
import type { Span } from "./steps.js";

/** What each player needs to hold a start to its bound. */
export interface AffineStrategy {
  subsystem: Subsystem;
  policy: AffinePolicy;
  goal: Goal;
  forks: Forks;
  fork: Fork;
}

export interface HighRankBounds extends PartBounds {
  /** Adds the minimiser's input now to one that starts at its centre. */
  play?: (start: number, input: Float64Array) => void;
  strategyOf?: (start: number) => AffineStrategy;
}

/** The multiply-adds that a batch may spend on designs, and the most starts that get one. */
const DESIGN_WORK = 3e9;
const MOST_ANCHORS = 64;
/** Starts with a lower bound above this are lost already, so their upper bounds count for less. */
const LOST = 1;

/** How many rounds a design takes, and how many designs a batch gets. */
function effortFor({ span: { rank }, levers, gusts }: Periods): { rounds: number; anchors: number } {
  const round = (gusts.length + 1) * rank * rank * (levers.length / 2 + rank);
  const rounds = Math.max(8, Math.min(ROUNDS, Math.floor(DESIGN_WORK / 4 / round)));
  return { rounds, anchors: Math.max(1, Math.min(MOST_ANCHORS, Math.floor(DESIGN_WORK / (rounds * round)))) };
}

/** Picks starts one by one, each the worst served by those before, and gives every start its nearest. */
function chooseAnchors(
  points: Float64Array,
  lower: Float64Array,
  most: number,
): { anchors: number[]; chosen: Uint32Array } {
  const count = lower.length;
  if (count <= most) return { anchors: range(count), chosen: Uint32Array.from(range(count)) };
  const rank = points.length / count;
  const [anchors, chosen, apart] = [[] as number[], new Uint32Array(count), new Float64Array(count).fill(Infinity)];
  for (let next = lower.indexOf(lower.reduce((a, b) => Math.min(a, b))); anchors.length < most; ) {
    const anchor = next;
    let worst = 0;
    for (let start = 0; start < count; start++) {
      let square = 0;
      for (let i = 0; i < rank; i++) square += (points[start * rank + i] - points[anchor * rank + i]) ** 2;
      if (square < apart[start]) [apart[start], chosen[start]] = [square, anchors.length];
      const need = lower[start] > LOST ? apart[start] / (4 * lower[start]) ** 2 : apart[start];
      if (need > worst) [worst, next] = [need, start];
    }
    anchors.push(anchor);
    if (worst === 0) break;
  }
  return { anchors, chosen };
}

/** Bounds alone, the inputs now as well, or policies that can be played to the end. */
export type Needs = "bounds" | "inputs" | "policies";

export interface HighRankJobs {
  span: Span;
  tolerance: number;
  states: States;
  points: Float64Array;
  needs: Needs;
}

async function hopfBounds(
  engine: Engine,
  structure: Structure,
  { span, tolerance, states, needs }: HighRankJobs,
): Promise<HighRankBounds> {
  const { start, time, rank, part } = span;
  const bounds = createBounds(states.count, rank, 0);
  const agree = part.within.length === 0 && kindOf(structure, start, time) === "exact";
  const primal = agree && needs === "inputs";
  const runs = await solveMembers(engine, { structure, start, time, tolerance }, states, primal);
  const [{ solution, slacks }] = runs;
  const exact = agree && !solution.search;
  for (const rows of [bounds.slope, bounds.guard, bounds.attack]) rows.set(solution.direction);
  for (let point = 0; point < states.count; point++) {
    bounds.lower[point] = Math.max(0, solution.lower[point] - slacks[point]);
    if (exact) bounds.upper[point] = solution.upper[point] + slacks[point];
  }
  bounds.refined.set(solution.refined);
  if (!primal) return bounds;
  const { model } = structure;
  const [inputs, centred] = [states.count, 1].map((count) => centredInputs(model, start, count));
  writeInputs(model, withCloser(runs), { start, elapsed: 0, sharpen: true }, inputs);
  const play = (point: number, input: Float64Array): void => {
    for (const [i, center] of centred[model.minimiser].entries())
      input[i] += inputs[model.minimiser][point * input.length + i] - center;
  };
  return { ...bounds, play };
}

export async function boundHighRank(engine: Engine, jobs: HighRankJobs): Promise<HighRankBounds> {
  const { span, tolerance, states, points, needs } = jobs;
  const { rank, part } = span;
  const { structure } = part;
  if (!structure) return createBounds(states.count, rank, 0);
  const bounds = await hopfBounds(engine, structure, jobs);
  const { lower, upper, slope, attack, guard } = bounds;
  if (part.within.length > 0 || (needs !== "policies" && upper.every(Number.isFinite))) return bounds;

  const periods = periodsOf(span, tolerance);
  const { rounds, anchors: most } = effortFor(periods);
  const forks = new Forks(periods);
  const { anchors, chosen } = chooseAnchors(forks.whitened(points), lower, most);
  const rowOf = (rows: Float64Array, start: number): Float64Array => rows.slice(start * rank, (start + 1) * rank);
  const proofs: Fork[] = [];
  for (const plane of anchors.map((anchor) => forks.planeFor(rowOf(points, anchor), rowOf(slope, anchor)))) {
    for (let start = 0; start < states.count; start++) {
      let height = plane.offset;
      for (let i = 0; i < rank; i++) height += plane.slope[i] * points[start * rank + i];
      if (!(height > lower[start])) continue;
      [lower[start], proofs[start]] = [height, plane.fork];
      for (const rows of [slope, attack]) rows.set(plane.slope, start * rank);
    }
  }

  const policies = anchors.map((anchor) => new AffinePolicy(periods, rowOf(points, anchor), lower[anchor], rounds));
  const toGo = periods.steps.count;
  const stages = policies.map((policy) => policy.stageAt(toGo, policy.goal));
  const [{ subsystem }] = structure.groups;
  const found = await solveStages(
    engine,
    { periods, subsystem, toGo, stages, chosen, points, tolerance },
    needs === "inputs",
  );
  const error = periods.steps.error.reduce((sum, own) => sum + own, 0);
  guard.set(found.guard);
  for (const [start, { level }] of found.goals.entries()) {
    if (level + error < upper[start]) upper[start] = level + error;
    bounds.refined[start] |= found.refined[start];
  }
  const strategyOf = (start: number): AffineStrategy => ({
    subsystem,
    policy: policies[chosen[start]],
    goal: found.goals[start],
    forks,
    fork: proofs[start] ?? { ends: [rowOf(slope, start), rowOf(slope, start)], weight: 0.5 },
  });
  return { ...bounds, play: found.play, strategyOf };
}
