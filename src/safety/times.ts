// Times under constraints: the earliest arrival that breaks none, or with no target how long a violation can be put off.
import type { Engine } from "../batch/jobs.js";
import type { States } from "../batch/states.js";
import { stepsIn, timeOf } from "../problem/clock.js";
import type { Model } from "../problem/model.js";
import { remember } from "../remember.js";
import type { TimeSink } from "../time/minimum-times.js";
import type { Question } from "../value/values.js";
import type { Goal } from "./bracket.js";
import { writeInputs } from "./inputs.js";
import { coursesOf, type Outcome, type Span, solveStart } from "./outcome.js";
import { targetTravel } from "./target-travel.js";
import type { Task } from "./tasks.js";
import { forEachState, goalFor, spanOf } from "./values.js";

export interface Timing {
  /** The event does not happen before this. */
  earliest: number;
  /** It has certainly happened by this; infinite if that is not shown. */
  certain: number;
  /** The path to play: the one that arrives, or that lasts longest. */
  outcome?: Outcome;
}

/** Values that one search may take before it is flagged as unconverged. */
const MOST_VALUES = 400;
const TYPICAL_VALUES = 100;
/** How much tighter than the tolerance a time on the boundary is solved. */
const TIGHTER = 50;

/** The times that one search tries. They are round, so that many states share their meshes. */
class Trials {
  count = 0;

  constructor(
    readonly span: Span,
    private readonly state: Float64Array,
    readonly goal: Goal,
  ) {}

  /** The widest bracket round a time that counts as an answer; in discrete time, a step. */
  resolution(time: number): number {
    const { model, time: horizon } = this.span;
    return model.dt ?? this.goal.tolerance * Math.min(Math.max(1, time), horizon / 2);
  }

  /** A round time in the later half of a stretch. */
  upTo(from: number, to: number): number {
    const { model, time } = this.span;
    if (to >= time) return time;
    if (model.dt) return timeOf(Math.max(stepsIn(from, model.dt) + 1, Math.floor(to / model.dt + 1e-6)), model.dt);
    const unit = 2 ** Math.floor(Math.log2((to - from) / 2));
    const coarse = Math.floor(to / (2 * unit)) * 2 * unit;
    return coarse >= (from + to) / 2 ? coarse : Math.floor(to / unit) * unit;
  }

  isNarrow(from: number, to: number): boolean {
    return to - from <= 1.000001 * this.resolution(from);
  }

  *at(time: number, goal = this.goal): Task<Outcome> {
    this.count++;
    return yield* solveStart(coursesOf({ ...this.span, time }), this.state, goal);
  }
}

/** Safety for a time implies it for every shorter one, so the first violation is bracketed by doubling and halving. */
function* firstViolation(trials: Trials): Task<Timing> {
  const { span, goal } = trials;
  const timing: Timing = { earliest: 0, certain: Infinity };
  /** The first and the last time tried that could not be decided. */
  const doubt = { from: Infinity, to: 0 };
  function* judge(time: number): Task<void> {
    const outcome = yield* trials.at(time);
    if (outcome.upper <= goal.level || time === 0) timing.outcome = outcome;
    if (outcome.upper <= goal.level) timing.earliest = time;
    else if (outcome.lower > goal.level) timing.certain = time;
    else [doubt.from, doubt.to] = [Math.min(doubt.from, time), Math.max(doubt.to, time)];
  }
  /** Tries a time between two. False if they are too close to be worth it. */
  function* split(low: number, high: number): Task<boolean> {
    if (low >= span.time || trials.isNarrow(low, span.model.dt ? high : low + 4 * (high - low))) return false;
    yield* judge(trials.upTo(low, high < Infinity ? (low + 2 * high) / 3 : Math.max(4, 4 * low)));
    return true;
  }
  yield* judge(0);
  const safeAtFirst = timing.certain > 0 && doubt.from > 0;
  while (trials.count < MOST_VALUES && !trials.isNarrow(timing.earliest, timing.certain)) {
    const tried = yield* split(timing.earliest, Math.min(doubt.from, timing.certain));
    if (!tried && !(doubt.from < Infinity && (yield* split(doubt.to, timing.certain)))) break;
  }
  return safeAtFirst && timing.earliest >= span.time ? { ...timing, earliest: Infinity } : timing;
}

/**
 * The value is not monotone in the time to go, but the constraints' cost is, and the target's gauge moves at a bounded
 * rate. So a time that misses the target with room to spare rules out a stretch after it.
 */
function* firstArrival(trials: Trials, state: Float64Array): Task<Timing> {
  const { span, goal } = trials;
  const { dt } = span.model;
  const measuring = { ...goal, clearance: 3 };
  const timing: Timing = { earliest: 0, certain: Infinity };
  let [time, stride, proved] = [0, 0, true];
  while (trials.count < MOST_VALUES + (dt ? span.time / dt : 0)) {
    const outcome = yield* trials.at(time, measuring);
    if (outcome.upper <= goal.level) return { earliest: proved ? time : timing.earliest, certain: time, outcome };
    const resolution = trials.resolution(time);
    const clear = outcome.lower > goal.level;
    proved &&= clear;
    let [next, jumps] = [time + (dt ?? 0), false];
    if (clear && outcome.room === Infinity) next = Infinity;
    else if (clear && !dt) [next, jumps] = targetTravel(span, state, time, outcome.room);
    if (proved) timing.earliest = next;
    if (time >= span.time || next > span.time * (1 + 1e-12)) return proved ? { ...timing, earliest: Infinity } : timing;
    // Steps shrink as the first zero nears, so a look a little ahead ends the search.
    if (proved && !dt && !jumps && next - time < resolution) {
      const ahead = trials.upTo(next, next + resolution);
      const arrival = yield* trials.at(ahead);
      if (arrival.upper <= goal.level) return { ...timing, certain: ahead, outcome: arrival };
    }
    // Past a time that cannot be ruled out, ever longer strides look for one that is certain.
    if (!dt && !jumps && (!proved || next - time < resolution / 64)) {
      proved = false;
      stride = Math.min(Math.max(resolution / 4, 1.5 * stride), span.time / 64);
      next = Math.max(next, time + stride);
    }
    time = jumps ? next : trials.upTo(time, next);
  }
  return timing;
}

const unaimed = new WeakMap<Model, Model>();

/** The constraints alone. */
export function withoutTarget(model: Model): Model {
  return model.targets.length ? remember(unaimed, model, () => ({ ...model, targets: [] })) : model;
}

/** `earliest` is infinite where there is shown to be no event up to the span's end. */
export function* findTime(
  span: Span,
  state: Float64Array,
  tolerance: number,
  points = 1,
): Task<Timing & { converged: boolean }> {
  const plain = goalFor(span.model, tolerance, TYPICAL_VALUES * points);
  const goal = { ...plain, finest: plain.sharp / TIGHTER, verdictOnly: true };
  const trials = new Trials(span, state, goal);
  const timing = yield* span.model.targets.length ? firstArrival(trials, state) : firstViolation(trials);
  return { ...timing, converged: timing.earliest === Infinity || trials.isNarrow(timing.earliest, timing.certain) };
}

/** Fills the sink, and returns how many points needed float64. */
export function solveSafeTimes(engine: Engine, question: Question, states: States, sink: TimeSink): Promise<number> {
  const span = spanOf(question);
  const { dt, targets } = span.model;
  return forEachState(engine, states, function* (state, point) {
    const { earliest, certain, outcome, converged } = yield* findTime(
      span,
      state,
      question.tolerance,
      question.total ?? states.count,
    );
    const none = earliest === Infinity;
    const estimate = !converged ? earliest : dt ? certain : (earliest + certain) / 2;
    sink.time[point] = none ? Number.NaN : estimate;
    sink.converged[point] = Number(converged);
    sink.target[point] = none ? -1 : (outcome?.member ?? 0);
    if (sink.earliest) sink.earliest[point] = none ? span.time : converged && dt ? certain : earliest;
    if (sink.certain) sink.certain[point] = certain;
    if (!sink.inputs) return;
    if (outcome && !(none && targets.length)) writeInputs(outcome, span.start, true, sink.inputs, point);
    else
      for (const inputs of Object.values(sink.inputs))
        inputs.fill(Number.NaN, (point * inputs.length) / states.count, ((point + 1) * inputs.length) / states.count);
  });
}
