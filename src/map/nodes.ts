// Solves at chosen nodes of a slice, each at most once.

import type { RunOptions } from "../batch/batches.js";
import type { FeedbackOption } from "../batch/settings.js";
import { InputError } from "../errors.js";
import { LIMITS } from "../limits.js";
import type { Problem } from "../problem/problem.js";
import type { Values } from "../value/values.js";
import { distanceOf } from "./cut.js";
import type { MapOptions, ReachMap } from "./dense.js";
import type { Point } from "./polyline.js";
import type { FullSlice, Slice } from "./slice.js";
import { baseState, coordinate } from "./slice.js";

/** What a solve says about its node and the nodes around it. */
export interface NodeAnswer {
  value: number;
  converged: boolean;
  surelyInside: boolean;
  /** For a convex target, ρ ≥ floor + slopeI · Δi + slopeJ · Δj at every node. */
  floor: number;
  slopeI: number;
  slopeJ: number;
}

/** What tracing needs of a solver. */
export interface ValueSolver {
  readonly feedback?: boolean;
  map(problem: Problem, slice: Slice, options: MapOptions): Promise<ReachMap>;
  values(
    problem: Problem,
    points: Float64Array,
    options: RunOptions & FeedbackOption & { time: number; clock?: number },
  ): Promise<Values>;
}

export interface Job {
  solver: ValueSolver;
  slice: FullSlice;
  time: number;
  signal?: AbortSignal;
  onValues(values: Values): void;
}

/** Bounds the memory of one call's states and gradients. */
const MOST_NUMBERS = 2 ** 22;

/** Where the value stays within the tolerance of 0 over an area, the work grows with that area. */
export function checkEffort(count: number): void {
  if (count <= LIMITS.tracedSolves) return;
  throw new InputError(
    "x",
    `makes a level set that needs more than the limit of ${LIMITS.tracedSolves} solves; reduce the counts, or write every node to .npy as well`,
  );
}

export class Nodes {
  private readonly answers = new Map<number, NodeAnswer>();

  constructor(
    private readonly job: Job,
    private readonly problem: Problem,
  ) {}

  /** The answer at a node that has been solved. */
  at(i: number, j: number): NodeAnswer {
    return this.answers.get(i * this.job.slice.y.count + j) as NodeAnswer;
  }

  contains(i: number, j: number): boolean {
    return i >= 0 && j >= 0 && i < this.job.slice.x.count && j < this.job.slice.y.count;
  }

  /** Solves, as one batch, those of the nodes that are on the grid and are new. */
  async solve(nodes: Iterable<Point>): Promise<void> {
    const wanted = new Set<number>();
    for (const [i, j] of nodes) if (this.contains(i, j) && !this.at(i, j)) wanted.add(i * this.job.slice.y.count + j);
    checkEffort(this.answers.size + wanted.size);
    const keys = [...wanted];
    const batch = Math.ceil(MOST_NUMBERS / this.problem.states.length);
    for (let from = 0; from < keys.length; from += batch) await this.solveBatch(keys.slice(from, from + batch));
  }

  private async solveBatch(keys: number[]): Promise<void> {
    const { problem, job } = this;
    const { x, y } = job.slice;
    const base = baseState(problem, job.slice);
    const [xIndex, yIndex] = [x, y].map(({ state }) => problem.states.indexOf(state));
    const [xStep, yStep] = [x, y].map(({ from, to, count }) => (to - from) / (count - 1));
    const points = new Float64Array(keys.length * base.length);
    for (const [k, key] of keys.entries()) {
      points.set(base, k * base.length);
      points[k * base.length + xIndex] = coordinate(x, Math.floor(key / y.count));
      points[k * base.length + yIndex] = coordinate(y, key % y.count);
    }
    const values = await job.solver.values(problem, points, {
      time: job.time,
      clock: job.slice.clock,
      feedback: false,
      signal: job.signal,
    });
    job.onValues(values);
    for (const [k, key] of keys.entries()) {
      const [value, upper, converged] = [values.value[k], values.upper[k], values.converged[k] === 1];
      // ∇ρ = ∇φ / 2ρ. Where ρ is 0 this is NaN, and rules nothing out.
      const scale = 1 / (2 * distanceOf(value));
      this.answers.set(key, {
        value,
        converged,
        // A non-convex game has no upper bound, and its value stands in.
        surelyInside: Number.isNaN(upper) ? converged && value <= 0 : upper <= 0,
        // Only between bounds that meet is the gradient that of the lower one.
        floor: converged ? distanceOf(values.lower[k]) : Number.NaN,
        slopeI: values.gradient[k * base.length + xIndex] * scale * xStep,
        slopeJ: values.gradient[k * base.length + yIndex] * scale * yStep,
      });
    }
  }
}
