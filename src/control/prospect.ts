// The cost of the best that can be done after a held input, wherever the period's disturbance has left the state.
import type { Engine } from "../batch/jobs.js";
import type { Hold } from "../safety/hold.js";
import { buildCourses, type Span, slopeOf, solveStart } from "../safety/outcome.js";
import { runTasks } from "../safety/tasks.js";
import { goalFor } from "../safety/values.js";
import type { Part } from "../transcription/parts.js";
import type { Uncertainty } from "../transcription/tubes.js";

/** From where the state ends with no disturbance: a cost that is 1 or less only if safety is proved, and its gradient. */
export type Prospect = (end: Float64Array) => Promise<{ cost: number; gradient(): Float64Array }>;

/** The share of the filter's margin that a solve's error may take. */
const SOLVE_SHARE = 0.5;
/** Cells that the search round obstacles may solve for one trial. */
const BUDGET = 1500;

function scatter(length: number, states: readonly number[], entries: ArrayLike<number>): Float64Array {
  const whole = new Float64Array(length);
  for (let j = 0; j < states.length; j++) whole[states[j]] = entries[j];
  return whole;
}

export function prospectAfter(engine: Engine, hold: Hold, span: Span, margin: number): Prospect {
  const { model } = span;
  const count = model.A.rows;
  const uncertainty = ({ states }: Part): Uncertainty | undefined => {
    const spread = (direction: ArrayLike<number>): number => hold.effectOn(scatter(count, states, direction)).spread;
    return states.some((state) => spread(states.map((other) => Number(other === state))) > 0) ? spread : undefined;
  };
  const courses = buildCourses(span, uncertainty);
  const plain = goalFor(model, SOLVE_SHARE * margin);
  // A trial that is safe needs no more than a proof. One that is not needs a true slope.
  const goal = { ...plain, level: 1 - margin, finest: plain.sharp, verdictOnly: true, clearance: 100, budget: BUDGET };
  return async (end) => {
    const [outcome] = (await runTasks(engine, [solveStart(courses, end, goal)])).results;
    // Through a wall the cost stays at its peak, but that of keeping to this side of it still says which way is out.
    const kept = Math.max(...outcome.paths.map((path) => path?.flight.sampled ?? 0));
    const gradient = (): Float64Array => {
      const { states, slope } = slopeOf(outcome);
      return scatter(count, states, slope);
    };
    return { cost: outcome.upper > 1 ? Math.max(outcome.upper, kept) : outcome.upper, gradient };
  };
}
