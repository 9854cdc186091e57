// The solver that users hold: it checks each request, cuts it into batches and reports what ran it.
import * as z from "zod";
import type { Report } from "./backend/backend.js";
import type { BackendOptions } from "./backend/choice.js";
import { BackendChoice, cpuOnly, type Work } from "./backend/choice.js";
import type { RunOptions } from "./batch/batches.js";
import { inBatches, rowsOf } from "./batch/batches.js";
import type { Engine } from "./batch/jobs.js";
import {
  type ClockOption,
  checkSpan,
  type FeedbackOption,
  feedbackSchema,
  methodSchema,
  toleranceSchema,
} from "./batch/settings.js";
import type { Points } from "./batch/states.js";
import { readState, readStates, someStates } from "./batch/states.js";
import { solvePolicyTrajectory } from "./control/policy-trajectory.js";
import { solveSafeTrajectory } from "./control/safe-trajectory.js";
import type { Trajectory } from "./control/trajectory.js";
import { solveTrajectory } from "./control/trajectory.js";
import { InputError } from "./errors.js";
import type { MapOptions, ReachMap } from "./map/dense.js";
import { partOf, solveMap } from "./map/dense.js";
import { createArrays } from "./map/layer.js";
import type { AnySlice, Slice } from "./map/slice.js";
import { nodeCount, resolveSlice } from "./map/slice.js";
import { countVerdicts } from "./map/verdicts.js";
import { methodFor } from "./method/choose.js";
import { suitsFeedback } from "./method/feedback.js";
import type { Problem } from "./problem/problem.js";
import { validate } from "./problem/validate.js";
import { structureOf } from "./quadrature/structure.js";
import type { Projection } from "./range/projection.js";
import { solveProjection } from "./range/projection.js";
import type { Ranges } from "./range/range.js";
import { solveRanges } from "./range/range.js";
import type { Simulation } from "./simulate/loop.js";
import { runLoop } from "./simulate/loop.js";
import type { Scenario } from "./simulate/scenario.js";
import { readScenario } from "./simulate/scenario.js";
import type { Times } from "./time/minimum-times.js";
import type { Values } from "./value/values.js";
import { createSink, type Question } from "./value/values.js";

/** `feedback` here is the default for every call. */
export interface SolverOptions extends BackendOptions, FeedbackOption {
  /** `auto` (the default) takes the faster that fits the target's rank. */
  method?: "auto" | "newton" | "fused";
  /** The error allowed in the distance √(φ + 1), relative above 1. Default 1e-3. */
  tolerance?: number;
}

export interface Solver {
  /** φ with its bounds, gradient and optimal inputs. `time` defaults to the horizon less the clock. */
  values(
    problem: Problem,
    points: Points,
    options?: RunOptions & FeedbackOption & ClockOption & { time?: number },
  ): Promise<Values>;
  /** The first time at which each point's value is zero. `horizon`, the longest time to go, defaults to the problem's less the clock. */
  times(
    problem: Problem,
    points: Points,
    options?: RunOptions & FeedbackOption & ClockOption & { horizon?: number },
  ): Promise<Times & { horizon: number }>;
  /** Values or minimum times at every node of a slice. */
  map<Axes extends AnySlice = Slice>(problem: Problem, slice: Axes, options?: MapOptions): Promise<ReachMap<Axes>>;
  /** The optimal inputs and path from one state over `time` (default: the horizon less the clock), in float64. */
  trajectory(
    problem: Problem,
    state: ArrayLike<number>,
    options?: FeedbackOption & ClockOption & { time?: number; samples?: number },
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
  /** Whether a call that does not say bounds the feedback game. */
  readonly feedback: boolean;
  /** Releases the device. */
  dispose(): void;
}

const callback = z
  .custom((value) => typeof value === "function", "is not a function; give one or leave it out")
  .optional();
const optionsSchema = z.strictObject({
  backend: z.enum(["auto", "gpu", "cpu"]).optional(),
  method: methodSchema,
  tolerance: toleranceSchema,
  feedback: feedbackSchema,
  specialize: z.boolean().optional(),
  onWarning: callback,
  requestAdapter: callback,
  onSubmission: callback,
});

/** A minimum time takes about this many solves. */
const SOLVES_PER_TIME = 8;
const DEFAULT_SAMPLES = 201;

const NO_ALL_CLEAR =
  'under the goal "avoid" a null time is no all-clear: a state can miss the target at every one time, by being early or late, and still be bound to hit it; to ask whether it can stay out, list the target under "obstacles" and remove "goal"';

function browserAdapter(): Promise<object | null> {
  return globalThis.navigator?.gpu?.requestAdapter({ powerPreference: "high-performance" }) ?? Promise.resolve(null);
}

/** A solver. It opens a device at the first call that needs one, and keeps it until `dispose`. */
export function createSolver(options: SolverOptions = {}): Solver {
  const { method, tolerance, feedback: byDefault = false } = validate(optionsSchema, options);
  const choice = new BackendChoice(options, options.requestAdapter ?? browserAdapter);

  const wantsFeedback = ({ feedback }: FeedbackOption): boolean =>
    validate(optionsSchema, { feedback }).feedback ?? byDefault;

  const ask = (
    problem: Problem,
    time: number | undefined,
    field: string,
    settings: FeedbackOption & ClockOption,
  ): Question => ({
    structure: structureOf(problem),
    ...checkSpan(problem, settings.clock, time, field),
    tolerance,
    feedback: wantsFeedback(settings),
  });

  async function run(
    work: Work,
    converged: Uint8Array,
    { signal, onProgress }: RunOptions,
    task: (engine: Engine, options: RunOptions) => Promise<number>,
  ): Promise<Report> {
    const report = await choice.run(work, signal, (backends, joint) =>
      task({ ...backends, method }, { signal: joint, onProgress }),
    );
    let unconverged = 0;
    for (let i = converged.indexOf(0); i >= 0; i = converged.indexOf(0, i + 1)) unconverged++;
    return { ...report, unconverged };
  }

  function warnOfAvoid({ goal }: Problem, { warnings }: Report): void {
    if (goal !== "avoid") return;
    warnings.push(NO_ALL_CLEAR);
    options.onWarning?.(NO_ALL_CLEAR);
  }

  /** `run` for a task that makes its own answer. Such tasks are too small or too serial for `auto` to take the GPU. */
  async function produce<Answer extends Pick<Report, "refined" | "unconverged">>(
    settings: RunOptions,
    task: (engine: Engine, options: RunOptions) => Promise<Answer>,
  ): Promise<Answer & Report> {
    let answer!: Answer;
    const report = await run({ solves: 0, rank: 0 }, new Uint8Array(0), settings, async (engine, running) => {
      answer = await task(engine, running);
      return answer.refined;
    });
    return { ...answer, ...report, unconverged: answer.unconverged };
  }

  return {
    async values(problem, points, settings = {}) {
      const asked = ask(problem, settings.time, "time", settings);
      const states = readStates(points, problem.states.length);
      const { count } = states;
      const question = { ...asked, total: count };
      const { time } = question;
      const chosen = methodFor(question);
      const sink = createSink(problem, count);
      const report = await run(chosen.work(question, count), sink.converged, settings, (engine, running) =>
        inBatches(
          { from: 0, to: count, size: chosen.batchSize(question, "value"), overlap: engine.overlap },
          running,
          (from, to) => chosen.values(engine, question, someStates(states, from, to), rowsOf(sink, count, from, to)),
        ),
      );
      const { details, ...answers } = sink;
      return { ...report, count, time, kind: chosen.kind(question), ...answers, ...details };
    },

    async times(problem, points, settings = {}) {
      const question = ask(problem, settings.horizon, "horizon", settings);
      const chosen = methodFor(question);
      const states = readStates(points, problem.states.length);
      const { count } = states;
      const rows = (width: number): Float64Array => new Float64Array(count * width);
      const inputs = { control: rows(problem.controlCount), disturbance: rows(problem.disturbanceCount) };
      const answers = {
        time: rows(1),
        earliest: rows(1),
        converged: new Uint8Array(count),
        target: new Int32Array(count),
      };
      const span = {
        from: 0,
        to: count,
        size: chosen.batchSize(question, "time"),
        overlap: false,
      };
      const report = await run(
        chosen.work(question, count * SOLVES_PER_TIME),
        answers.converged,
        settings,
        (engine, running) =>
          inBatches(span, running, (from, to) =>
            chosen.times(
              engine,
              { ...question, total: count },
              someStates(states, from, to),
              rowsOf({ ...answers, inputs }, count, from, to),
            ),
          ),
      );
      warnOfAvoid(problem, report);
      return { ...report, count, horizon: question.time, kind: chosen.kind(question), ...answers, ...inputs };
    },

    async map(problem, given, settings = {}) {
      const slice = resolveSlice(problem, given);
      const question = ask(problem, Math.max(...slice.times), "times", { ...settings, clock: slice.clock });
      const chosen = methodFor(question);
      const { from, to } = partOf(slice, settings);
      const arrays = createArrays(to - from);
      const timed = slice.quantity === "time";
      let solves = 0;
      // The whole map's work decides, so that all of its parts run on the same back end.
      const work = chosen.work(question, nodeCount(slice) * (timed ? SOLVES_PER_TIME : 1));
      const report = await run(work, arrays.converged, settings, async (engine, running) => {
        const tally = await solveMap(engine, { problem, slice, question }, from, arrays, running);
        solves = tally.solves;
        return tally.refined;
      });
      if (timed) warnOfAvoid(problem, report);
      const [kind, verdicts] = [chosen.kind(question), countVerdicts(arrays.verdict)];
      return { ...report, slice, kind, solves, verdicts, violations: timed && problem.targetCount === 0, ...arrays };
    },

    async trajectory(problem, state, { time, samples = DEFAULT_SAMPLES, ...settings } = {}) {
      if (!(Number.isInteger(samples) && samples >= 2 && samples <= 1e6)) {
        throw new InputError("samples", `is ${samples}; give a whole number from 2 to 1000000`);
      }
      const engine = { ...cpuOnly(), method: "auto" } as const;
      const question = ask(problem, time, "time", settings);
      const plain = problem.constrained ? solveSafeTrajectory : solveTrajectory;
      const solve = suitsFeedback(question) ? solvePolicyTrajectory : plain;
      return solve(engine, question, readState(state, problem.states.length), samples);
    },

    range: (problem, settings = {}) =>
      produce(settings, (engine, running) => solveRanges(engine, problem, settings.outputs, tolerance, running)),

    project: (problem, axes, settings = {}) =>
      produce(settings, (engine, running) => solveProjection(engine, problem, axes, tolerance, running)),

    async simulate(given, settings = {}) {
      const read = readScenario(given);
      const scenario = { ...read, feedback: wantsFeedback(read) };
      return produce(settings, (engine, running) => runLoop(engine, scenario, tolerance, running));
    },

    feedback: byDefault,

    dispose: () => choice.close(),
  };
}
