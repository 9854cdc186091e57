// Verdicts from answers alone, where no bounds come with them: minimum times, and values stored without any.
import { type Kind, verdictOf } from "../game/kind.js";
import { methodFor } from "../method/choose.js";
import { hopf } from "../method/hopf.js";
import { stretches } from "../quadrature/channels.js";
import type { Question } from "../value/values.js";
import { distanceOf } from "./cut.js";

interface Answers {
  values: Float64Array;
  converged: Uint8Array;
  verdict: Int8Array;
}

/** The verdicts that a value surely below 0 earns, and one surely above. A search for the maximiser's input proves no yes. */
function earned(question: Question, kind: Kind): { yes: number; no: number } {
  const { structure, start, time } = question;
  const searched =
    methodFor(question) === hopf &&
    structure.groups.some(({ subsystem }) =>
      subsystem.channels.some((channel) =>
        stretches(channel, start, start + time, structure.model.dt).some(({ sign }) => sign < 0),
      ),
    );
  return { yes: searched ? 0 : verdictOf(-1, -1, kind), no: verdictOf(1, 1, kind) };
}

/**
 * Yes where the target is surely reached in the time or, with no target, where no constraint need be broken in it.
 * @param certain For each time, one by which its event is sure; infinite if there is none.
 */
export function judgeTimes(question: Question, kind: Kind, answers: Answers, certain?: Float64Array): void {
  const { values, converged, verdict } = answers;
  const { targets, minimiser } = question.structure.model;
  const { yes, no } = earned(question, kind);
  // A state that can be outside the target at each one time may still be unable to stay outside at all of them.
  const [some, none] = targets.length === 0 ? [no, yes] : [yes, minimiser === "control" ? no : 0];
  for (let k = 0; k < values.length; k++) {
    if (Number.isNaN(values[k])) verdict[k] = converged[k] ? none : 0;
    else verdict[k] = converged[k] || (certain && certain[k] <= question.time) ? some : 0;
  }
}

/** A converged value shows its side of 0 if it is farther from there than the tolerance. */
export function judgeValues(question: Question, kind: Kind, { values, converged, verdict }: Answers): void {
  const { yes, no } = earned(question, kind);
  for (let k = 0; k < values.length; k++) {
    const distance = distanceOf(values[k]);
    const clear = converged[k] && Math.abs(distance - 1) > question.tolerance * Math.max(1, distance);
    verdict[k] = clear ? (distance < 1 ? yes : no) : 0;
  }
}

export interface VerdictCounts {
  yes: number;
  no: number;
  unknown: number;
}

/** A map that a program has put together from its own arrays may have none; its nodes are then unknown. */
export function verdictsOf({ values, verdict }: Pick<Answers, "values"> & Partial<Answers>): Int8Array {
  return verdict?.length === values.length ? verdict : new Int8Array(values.length);
}

/** Adds the verdicts to the counts, a run of equal ones at a time. */
export function countVerdicts(verdict: Int8Array, counts = { yes: 0, no: 0, unknown: 0 }): VerdictCounts {
  const names = ["no", "unknown", "yes"] as const;
  const after = (code: number, from: number): number => (verdict.indexOf(code, from) + 1 || verdict.length + 1) - 1;
  const next = [after(-1, 0), after(0, 0), after(1, 0)];
  for (let from = 0; from < verdict.length; ) {
    const own = verdict[from] + 1;
    const to = Math.min(next[(own + 1) % 3], next[(own + 2) % 3]);
    counts[names[own]] += to - from;
    next[own] = after(own - 1, to);
    from = to;
  }
  return counts;
}
