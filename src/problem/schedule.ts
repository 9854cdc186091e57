// Matrices, vectors and scales as functions of clock time.
import * as z from "zod";
import { InputError } from "../errors.js";
import { readTimes, type Timing } from "./clock.js";
import { checkLength, readMatrix, type Size, vector } from "./fields.js";
import type { Rows, Scale, Schedule, Side } from "./model.js";
import { evaluate, turningPoints } from "./polynomial.js";
import type { MatrixFunction, MovingVectorSpec, ScaleSpec, ScheduleSpec } from "./schema.js";

const FUNCTION_SAMPLES = 65;
const finiteRows = z.array(vector).min(1);

/** How many of the rising `knots` are at or before `time`. */
export function knotsUpTo(knots: ArrayLike<number>, time: number): number {
  let [low, high] = [0, knots.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (knots[middle] <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The times in rising order, once each. */
export function inOrder(times: readonly number[]): number[] {
  return [...new Set(times)].sort((a, b) => a - b);
}

/** The knots that are listed twice. */
export function jumpsIn(knots: readonly number[]): number[] {
  return knots.filter((knot, k) => knot === knots[k - 1]);
}

/** The piece of a table that holds a time: the number of knots passed. */
function pieceAt(knots: readonly number[], time: number, side: Side): number {
  let passed = knotsUpTo(knots, time);
  while (side === "before" && knots[passed - 1] === time) passed--;
  return passed;
}

export function tableSchedule(times: readonly number[], samples: readonly Rows[]): Schedule {
  const constant = samples.length === 1;
  return {
    rows: samples[0].length,
    columns: samples[0][0]?.length ?? 0,
    constant,
    knots: constant ? [] : times,
    samples,
    tabulated: true,
    at(time, side = "after") {
      const next = pieceAt(times, time, side);
      if (next === 0 || next === times.length) return samples[Math.max(0, next - 1)];
      const share = (time - times[next - 1]) / (times[next] - times[next - 1]);
      return samples[next - 1].map((row, i) => row.map((entry, j) => entry + share * (samples[next][i][j] - entry)));
    },
  };
}

/** The schedule of a linear function of the matrix. */
export function mapSchedule(schedule: Schedule, transform: (matrix: Rows) => Rows): Schedule {
  const table = tableSchedule(schedule.constant ? [0] : schedule.knots, schedule.samples.map(transform));
  return schedule.tabulated ? table : { ...table, tabulated: false, at: (time) => transform(schedule.at(time)) };
}

function sizesOf(first: Rows): [Size, Size] {
  const reason = "as at the first time";
  return [
    { count: first.length, reason },
    { count: first[0].length, reason },
  ];
}

function functionSchedule(spec: MatrixFunction, field: string, horizon: number, rows?: Size): Schedule {
  const call = (time: number, ...sizes: (Size | undefined)[]): Rows => {
    const result = finiteRows.safeParse(spec(time));
    if (!result.success) throw new InputError(`${field}(${time})`, "is not a matrix; return rows of finite numbers");
    return readMatrix(result.data, `${field}(${time})`, ...sizes);
  };
  const sizes = sizesOf(call(0, rows));
  const at = (time: number): Rows => call(time, ...sizes);
  // Golden-ratio spacing cannot fall in step with a periodic function.
  const samples = Array.from({ length: FUNCTION_SAMPLES }, (_, k) => at(horizon * ((k * 0.6180339887498949) % 1)));
  return { ...tableSchedule([], samples), tabulated: false, at };
}

export function readSchedule(spec: ScheduleSpec, field: string, timing: Timing, rows?: Size): Schedule {
  if (typeof spec === "function") return functionSchedule(spec, field, timing.horizon, rows);
  if (!("times" in spec)) return tableSchedule([0], [readMatrix(spec, field, rows)]);
  const times = readTimes(spec.times, `${field}.times`, timing.dt);
  const perTime = {
    count: times.length,
    reason: "one per time (from MATLAB a cell array, not the pages of a 3-D array)",
  };
  checkLength(spec.values, perTime, `${field}.values`, "matrix item");
  const sizes = sizesOf(readMatrix(spec.values[0], `${field}.values[0]`, rows));
  return tableSchedule(
    times,
    spec.values.map((value, k) => readMatrix(value, `${field}.values[${k}]`, ...sizes)),
  );
}

/** A vector, or a table of vectors, as a column. */
export function readColumn(spec: MovingVectorSpec, field: string, timing: Timing, size: Size): Schedule {
  const column = (entries: readonly number[], name: string): Rows => {
    checkLength(entries, size, name);
    return entries.map((entry) => [entry]);
  };
  if (Array.isArray(spec)) return tableSchedule([0], [column(spec, field)]);
  const times = readTimes(spec.times, `${field}.times`, timing.dt);
  checkLength(spec.values, { count: times.length, reason: "one per time" }, `${field}.values`, "vector");
  return tableSchedule(
    times,
    spec.values.map((value, k) => column(value, `${field}.values[${k}]`)),
  );
}

export function readScale(spec: ScaleSpec | undefined, field: string, { dt }: Timing): Scale {
  if (!spec || "polynomial" in spec)
    return { knots: [], pieces: [{ origin: 0, coefficients: spec?.polynomial ?? [1] }] };
  const { values } = spec;
  const times = readTimes(spec.times, `${field}.times`, dt);
  checkLength(values, { count: times.length, reason: "one per time" }, `${field}.values`);
  const ramps = times.map((origin, k) => {
    const slope = times[k + 1] > origin ? (values[k + 1] - values[k]) / (times[k + 1] - origin) : 0;
    return { origin, coefficients: [values[k], slope] };
  });
  return { knots: times, pieces: [{ origin: 0, coefficients: [values[0]] }, ...ramps] };
}

export function scaleAt(scale: Scale, time: number, side: Side = "after"): number {
  const { origin, coefficients } = scale.pieces[pieceAt(scale.knots, time, side)];
  return Math.max(0, evaluate(coefficients, time - origin));
}

/** Refuses a polynomial scale that turns negative before `until`. A table's values are checked by the schema. */
export function checkScale(scale: Scale, until: number, field: string): void {
  const { coefficients } = scale.pieces[0];
  const rounding = (time: number): number => 1e-12 * evaluate(coefficients.map(Math.abs), time);
  const fault = turningPoints(coefficients, 0, until).find((time) => evaluate(coefficients, time) < -rounding(time));
  if (fault === undefined) return;
  const when = Number(fault.toPrecision(6));
  throw new InputError(`${field}.polynomial`, `is negative at t = ${when}; keep it at 0 or above, or shorten the time`);
}

export function isSteady({ knots, pieces }: Scale): boolean {
  return knots.length === 0 && pieces[0].coefficients.length === 1;
}
