// Bounds on the distance as a row of results.
import { verdictOf } from "../game/kind.js";
import type { Sink } from "../value/values.js";
import { type Goal, isTight } from "./bracket.js";
import { writeInputs } from "./inputs.js";
import { type Outcome, slopeOf } from "./outcome.js";

function estimateBetween(lower: number, upper: number, contested: boolean, tolerance: number): number {
  if (upper === Infinity || (lower === 0 && upper < tolerance)) return lower;
  return isTight(lower, upper, tolerance) || contested ? (lower + upper) / 2 : upper;
}

/** The best guess at the distance. Round obstacles the best path found is usually far nearer to it than the proof. */
export function estimateOf({ lower, upper, course }: Outcome, tolerance: number): number {
  return estimateBetween(lower, upper, course.parts.contested, tolerance);
}

/** Writes the value, its bounds and its verdict, and returns the distance. */
export function writeBounds(
  least: number,
  most: number,
  contested: boolean,
  goal: Goal,
  sink: Sink,
  point: number,
): number {
  const { details, verdict } = sink;
  const distance = estimateBetween(least, most, contested, goal.tolerance);
  const lower = least * least - 1;
  const upper = most < 1e150 ? most * most - 1 : Number.NaN;
  const decided = verdictOf(lower, upper);
  sink.value[point] = distance * distance - 1;
  sink.converged[point] = Number(
    isTight(least, most, decided ? goal.tolerance : 2 * Math.min(goal.sharp, goal.tolerance / 2)),
  );
  if (verdict) verdict[point] = decided;
  if (details) {
    details.lower[point] = lower;
    details.upper[point] = upper;
  }
  return distance;
}

export function writeOutcome(outcome: Outcome, start: number, goal: Goal, sink: Sink, point: number): void {
  const { details } = sink;
  const distance = writeBounds(outcome.lower, outcome.upper, outcome.course.parts.contested, goal, sink, point);
  sink.target[point] = outcome.member;
  if (!details) return;
  const width = details.gradient.length / sink.value.length;
  const { states, slope } = slopeOf(outcome);
  details.gradient.fill(0, point * width, (point + 1) * width);
  for (let j = 0; j < states.length; j++) details.gradient[point * width + states[j]] = 2 * distance * slope[j];
  writeInputs(outcome, start, true, details, point);
}
