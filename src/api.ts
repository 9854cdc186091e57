// The types of the solver's questions and answers.
import type { Problem } from "./problem/problem.js";
import type { Projection } from "./range/projection.js";
import type { Ranges } from "./range/range.js";
import type { Simulation } from "./simulate/loop.js";
import type { Scenario } from "./simulate/scenario.js";

/** How the Hopf value relates to the value of the feedback game. */
export type Kind = "exact" | "lower" | "upper" | "estimate";

export interface SolverOptions {
  /** `gpu` is WGSL or an error. `auto` (the default) takes the faster for each call, and the CPU if no adapter works. */
  backend?: "auto" | "gpu" | "cpu";
  /** `auto` (the default) takes the faster that fits the target's rank. */
  method?: "auto" | "newton" | "fused";
  /** The error allowed in the distance √(φ + 1), relative above 1. Default 1e-3. */
  tolerance?: number;
  /** Set to false to compile only shaders that serve every time and bound, as a slider needs. */
  specialize?: boolean;
  /** Told of every fallback and recovery as it happens. */
  onWarning?: (message: string) => void;
  /** Supplies the `GPUAdapter` in place of the built-in search. It is called again after a lost device. */
  requestAdapter?: () => Promise<object | null>;
  /** Told of every submission to the GPU. Submissions then run one at a time, so that their times mean something. */
  onSubmission?: (submission: Submission) => void;
}

export interface Submission {
  shader: "fused" | "newton" | "support" | "scan";
  jobs: number;
  /** The most cells in any of the jobs' tables. */
  cells: number;
  /** From the upload to the end of the readback. */
  milliseconds: number;
  /** The shader alone, where the adapter has timestamp queries. */
  shaderMilliseconds: number | null;
}

export interface RunOptions {
  signal?: AbortSignal;
  onProgress?: (done: number, total: number) => void;
}

/** States, one after another in a flat array, or as a list of rows. */
export type Points = ArrayLike<number> | readonly ArrayLike<number>[];

/** What ran a call. */
export interface Report {
  backend: "gpu" | "cpu";
  /** The adapter's name, or null on the CPU. */
  adapter: string | null;
  /** Points that float32 could not certify and that were finished in float64 on the CPU. */
  refined: number;
  /** Points whose answer does not meet the tolerance. */
  unconverged: number;
  /** Fallbacks and recoveries. */
  warnings: string[];
}

/** What values and minimum times have in common. Arrays hold one entry, or one row, per point. */
interface Answers extends Report {
  count: number;
  kind: Kind;
  converged: Uint8Array;
  /** The member of the union that gives the answer; -1 where there is no minimum time. */
  target: Int32Array;
  /** The optimal control now; NaN where there is no minimum time. */
  control: Float64Array;
  /** The optimal disturbance now; NaN where there is no minimum time. */
  disturbance: Float64Array;
}

export interface Values extends Answers {
  time: number;
  value: Float64Array;
  lower: Float64Array;
  /** NaN where no valid bound is known. */
  upper: Float64Array;
  gradient: Float64Array;
}

export interface Times extends Answers {
  /** The first T with φ ≤ 0; NaN if there is none. Where `converged` is 0, the first T that could not be ruled out. */
  time: Float64Array;
  /** No zero lies before this time. */
  earliest: Float64Array;
}

/** `count` evenly spaced values of one state, ends included. */
export interface Axis {
  state: string;
  from: number;
  to: number;
  count: number;
}

export interface Slice {
  x: Axis;
  y: Axis;
  z?: Axis;
  /** States on no axis; those left out are 0. */
  at?: Readonly<Record<string, number>>;
  /** Default: the horizon. A time map searches up to the last of them and has one layer. */
  times?: readonly number[];
  quantity?: "value" | "time";
}

/** A slice with its defaults filled in. */
export interface FullSlice extends Slice {
  at: Readonly<Record<string, number>>;
  times: readonly number[];
  quantity: "value" | "time";
}

/** Arrays are in C order, with shape (layers, x count, y count) or (layers, x count, y count, z count). */
export interface ReachMap extends Report {
  slice: FullSlice;
  kind: Kind;
  /** φ, or the minimum time with NaN where there is none. */
  values: Float64Array;
  converged: Uint8Array;
  /** The member of the union that gives the answer; -1 where there is no minimum time. */
  target: Int16Array;
  solves: number;
}

export interface MapOptions extends RunOptions {
  /** Solve only the entries from ≤ i < to of the map's flat arrays, and return just those. */
  part?: { from: number; to: number };
}

/** An optimal path, sampled at `times`. The other arrays hold a row per sample. */
export interface Trajectory {
  times: Float64Array;
  states: Float64Array;
  control: Float64Array;
  disturbance: Float64Array;
  value: number;
  converged: boolean;
  kind: Kind;
  target: number;
}

export interface Solver {
  /** φ with its bounds, gradient and optimal inputs. `time` defaults to the horizon. */
  values(problem: Problem, points: Points, options?: RunOptions & { time?: number }): Promise<Values>;
  /** The first time at which each point's value is zero. `horizon` defaults to the problem's. */
  times(problem: Problem, points: Points, options?: RunOptions & { horizon?: number }): Promise<Times>;
  /** Values or minimum times at every node of a slice. */
  map(problem: Problem, slice: Slice, options?: MapOptions): Promise<ReachMap>;
  /** The optimal inputs and path from one state over `time` (default: the horizon), in float64. */
  trajectory(
    problem: Problem,
    state: ArrayLike<number>,
    options?: { time?: number; samples?: number },
  ): Promise<Trajectory>;
  /** The extremes of the named outputs (default: all) over every start in `initial`, input and time up to the horizon. */
  range(problem: Problem, options?: RunOptions & { outputs?: readonly string[] }): Promise<Ranges>;
  /** The forward reachable set's projection on two outputs. `times` defaults to 9 even times through the horizon. */
  project(
    problem: Problem,
    axes: { x: string; y: string; times?: readonly number[] },
    options?: RunOptions,
  ): Promise<Projection>;
  /** Runs the feedback controller in a sampled closed loop. `auto` runs it on the CPU, a step being one small solve. */
  simulate(scenario: Scenario, options?: RunOptions): Promise<Simulation>;
  /** Releases the device. */
  dispose(): void;
}
