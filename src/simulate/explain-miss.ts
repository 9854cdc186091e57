// Why a closed loop missed a target that can be reached in continuous time, and which setting mends it.
import type { Kind } from "../game/kind.js";
import { modelOf, type Problem } from "../problem/problem.js";

interface Run {
  problem: Problem;
  promised: number;
  kind: Kind;
  times: Float64Array;
  states: Float64Array;
  value: Float64Array;
  reachable: Uint8Array;
}

interface Settings {
  period: number;
  margin: number;
  deadline?: number;
  /** Whether the disturbance acted at all. */
  disturbed: boolean;
}

/** A value so near 0 that a minimum time may be found where the controller guarantees none. */
const EDGE = 0.01;
/** A margin that has room for a few late switches, if a period moves the state by no more than STRIDE. Both in target sizes. */
const [MARGIN, STRIDE] = [0.2, 0.05];

const brief = (value: number, digits = 3): number => Number(value.toPrecision(digits));

/** The farthest that the state moved between two samples, in target sizes. */
function longestStride({ problem, states }: Run): number {
  const count = problem.states.length;
  let longest = 0;
  for (const row of modelOf(problem).targets.flatMap(({ rows }) => rows)) {
    for (let at = count; at < states.length; at += count) {
      const stride = row.reduce((sum, entry, j) => sum + entry * (states[at + j] - states[at + j - count]), 0);
      longest = Math.max(longest, Math.abs(stride));
    }
  }
  return longest;
}

/** For a run that did not reach its target; nothing if the target was out of reach from the start. */
export function explainMiss(run: Run, { period, margin, deadline, disturbed }: Settings): string | undefined {
  const { problem, promised, kind, times, value, reachable } = run;
  const end = deadline === undefined ? "horizon" : "deadline";
  if (Number.isNaN(promised)) {
    if (value[0] < EDGE) return `the start is on the very edge of what can be reached; lengthen the "${end}"`;
    if (deadline === undefined) return undefined;
    return `only the state at the deadline of ${deadline} counts; without "deadline" the earliest arrival is played for`;
  }
  const lost = reachable.indexOf(0);
  const when = lost < 0 ? "" : ` and was lost at t = ${brief(times[lost])}`;
  const missed = `the target was in reach by t = ${brief(promised)}${when}`;
  if (disturbed && (kind === "lower" || kind === "estimate")) {
    return `${missed}: that time is for a control that knows the disturbance beforehand; set "feedback" for one that does not`;
  }
  if (problem.dt) {
    return period > 1.5 * problem.dt
      ? `${missed}: the optimal input may change at every step, but here it is held for ${brief(period)}; leave "period" out`
      : `${missed}: the arrival is on the target's very edge; tighten the tolerance, or set a "margin"`;
  }
  const fixes = [`"period" to ${brief(period * Math.min(0.25, STRIDE / longestStride(run)), 1)}`];
  if (margin < MARGIN && deadline === undefined) fixes.push(`"margin" to ${MARGIN}`);
  const more =
    promised > 0.8 * problem.horizon || deadline !== undefined ? `; a longer "${end}" leaves time to correct` : "";
  return `${missed}: the optimal input may switch at any instant, but here it is held for ${brief(period)}; set ${fixes.join(" and ")}${more}`;
}
