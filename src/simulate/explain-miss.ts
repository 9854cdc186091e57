// Why a closed loop missed a target that can be reached in continuous time, and which setting mends it.
import type { Kind } from "../game/kind.js";

interface Run {
  promised: number;
  kind: Kind;
  times: Float64Array;
  value: Float64Array;
  reachable: Uint8Array;
}

interface Settings {
  horizon: number;
  period: number;
  margin: number;
  deadline?: number;
  /** Whether the disturbance acted at all. */
  disturbed: boolean;
}

/** A value so near 0 that a minimum time may be found where the controller guarantees none. */
const EDGE = 0.01;

const brief = (value: number): number => Number(value.toPrecision(3));

/** For a run that did not reach its target; nothing if the target was out of reach from the start. */
export function explainMiss({ promised, kind, times, value, reachable }: Run, settings: Settings): string | undefined {
  const { horizon, period, margin, deadline, disturbed } = settings;
  if (Number.isNaN(promised)) {
    if (value[0] < EDGE)
      return `the start is on the very edge of what can be reached; lengthen the "${deadline === undefined ? "horizon" : "deadline"}"`;
    if (deadline === undefined) return undefined;
    return `only the state at the deadline of ${deadline} counts; without "deadline" the earliest arrival is played for`;
  }
  const lost = reachable.indexOf(0);
  const missed = `the target was in reach by t = ${brief(promised)}${lost < 0 ? "" : ` and was lost at t = ${brief(times[lost])}`}`;
  const finer = `a shorter "period", such as ${brief(period / 10)}`;
  if (disturbed && (kind === "lower" || kind === "estimate")) {
    return `${missed}: that time is for a control that knows the disturbance beforehand; \`hopf time --feedback\` gives one that holds without, and if it gives one, set "feedback" and ${finer}`;
  }
  const fixes = [finer];
  if (margin < 0.2 && deadline === undefined) fixes.push('a "margin" such as 0.2, which aims inside the target');
  if (promised > 0.8 * horizon && deadline === undefined)
    fixes.push('a longer "horizon", which leaves time to correct');
  return `${missed}: the optimal input may switch at any instant, but here it is held for ${brief(period)}; set ${fixes.join(", or ")}`;
}
