// A part's steps gathered into a few periods, for plans whose cost grows with the square of their number.
import type { Shape } from "../problem/model.js";
import { offsetAt } from "../problem/motion.js";
import { remember } from "../remember.js";
import type { Span, Steps } from "./steps.js";

/** What one channel adds, column by column, when its input is held through the steps of a period that it leads. */
export interface Effect {
  readonly period: number;
  readonly channel: number;
  readonly shape: Shape;
  readonly width: number;
  readonly columns: Float64Array;
}

export interface Periods {
  readonly span: Span;
  readonly steps: Steps;
  /** Period p has the steps edges[p] ≤ k < edges[p + 1]. As with steps, the last in time comes first. */
  readonly edges: readonly number[];
  /** The minimiser's effects and the maximiser's, in the order of their periods. */
  readonly levers: readonly Effect[];
  readonly gusts: readonly Effect[];
}

const PERIODS = 48;
const STEPS = { least: 2 * PERIODS, most: 1024 };
/** The error that the steps should add to a distance, in tolerances. */
const ERROR_SHARE = 0.25;

/** One player's effects in a period, of its steps up to `end` alone, which may cut one. */
export function effectsOf(
  { span, steps, edges }: Omit<Periods, "levers" | "gusts">,
  sign: number,
  period: number,
  end = steps.count,
): Effect[] {
  return steps.pushes.flatMap(({ shape, width, held, signs }, channel) => {
    const columns = new Float64Array(span.rank * width);
    for (let k = edges[period]; k < Math.min(end, edges[period + 1]); k++)
      for (let i = 0; i < columns.length && signs[k] === sign; i++)
        columns[i] -= Math.min(1, end - k) * sign * held[k * columns.length + i];
    return columns.some(Boolean) ? [{ period, channel, shape, width, columns }] : [];
  });
}

/** What the drift adds in the last so many steps, with the target's offset. */
export function shiftAt({ span, steps }: Periods, toGo: number): Float64Array {
  const { rank, part, end } = span;
  const shift = Float64Array.from(part.target ? offsetAt(part.target, end) : []);
  for (let k = 0; k < toGo; k++)
    for (let i = 0; i < rank; i++) shift[i] += Math.min(1, toGo - k) * steps.drift[k * rank + i];
  return shift;
}

function divide(span: Span, tolerance: number): Periods {
  const { cells, time } = span;
  const error = cells.error.reduce((sum, own) => sum + own, 0);
  const wanted = cells.count * Math.sqrt(error / (ERROR_SHARE * tolerance));
  const count = Math.min(STEPS.most, Math.max(STEPS.least, wanted));
  const lengths = Array.from({ length: cells.count }, (_, k) => cells.clocks[k] - cells.clocks[k + 1]);
  const steps = span.divide(lengths.map((length) => Math.max(Math.ceil((count * length) / time - 1e-9), 1)));
  const periodOf = (k: number): number => Math.floor((PERIODS * (span.end - steps.clocks[k])) / time + 1e-9);
  const edges = [0];
  for (let k = 1; k <= steps.count; k++) if (k === steps.count || periodOf(k) > periodOf(k - 1)) edges.push(k);
  const [levers, gusts] = [1, -1].map((sign) =>
    edges.slice(1).flatMap((_, period) => effectsOf({ span, steps, edges }, sign, period)),
  );
  return { span, steps, edges, levers, gusts };
}

const known = new WeakMap<Span, Map<number, Periods>>();

export function periodsOf(span: Span, tolerance: number): Periods {
  const byTolerance = remember(known, span, () => new Map());
  return remember(byTolerance, tolerance, () => divide(span, tolerance));
}
