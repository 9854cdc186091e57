// What is known of the state under the cursor.
import type { Problem } from "hopf-reach";
import type { Reading } from "../protocol.js";
import type { View } from "../view.js";
import { cpu } from "./engine.js";
import { problemOf, stateAt } from "./problems.js";

/** For the verdicts no, unknown and yes. */
function verdictsOf({ goal, constrained, targetCount }: Problem): string[] {
  if (goal === "avoid")
    return ["can be out at T; says nothing of other times", "unknown, and of T alone", "in the target at T"];
  if (targetCount === 0) return ["proved unsafe", "unknown", "proved safe"];
  return constrained
    ? ["cannot arrive safely", "unknown", "can arrive safely"]
    : ["cannot arrive", "unknown", "can arrive"];
}

export async function read(view: View, point: [number, number]): Promise<Reading> {
  const problem = await problemOf(view);
  const [states, { time, feedback }] = [[stateAt(problem, view, point)], view];
  const { value, lower, upper, converged, kind, target, verdict } = await cpu.values(problem, states, {
    time,
    feedback,
  });
  const reading = {
    value: value[0],
    lower: lower[0],
    upper: upper[0],
    converged: converged[0] === 1,
    kind,
    member: target[0],
    verdict: verdictsOf(problem)[verdict[0] + 1],
  };
  if (view.quantity === "value") return reading;
  const first = await cpu.times(problem, states, { horizon: time, feedback });
  const member = first.target[0] < 0 ? reading.member : first.target[0];
  return { ...reading, member, time: first.time[0], timeConverged: first.converged[0] === 1 };
}
