// The value of the feedback game for a batch of states.
import type { Engine } from "../batch/jobs.js";
import type { States } from "../batch/states.js";
import { verdictOf } from "../game/kind.js";
import type { Model } from "../problem/model.js";
import { centerAt } from "../problem/motion.js";
import type { Question, Sink } from "../value/values.js";
import { type Distances, feedbackBounds } from "./bounds.js";
import { gamesOf, unionFloor } from "./union.js";

/** Each input follows the nearest member that moves it from its centre, so that every pursuer in a team is steered. */
function writeInputs(
  model: Model,
  clock: number,
  ranked: Distances[],
  point: number,
  details: NonNullable<Sink["details"]>,
): void {
  for (const role of ["control", "disturbance"] as const) {
    const center = centerAt(model[role], clock);
    const at = point * center.length;
    details[role].set(ranked[0].details?.[role].subarray(at, at + center.length) ?? center, at);
    for (const { generators } of role === model.minimiser && ranked.length > 1 ? model[role].set.blocks : []) {
      const own = center.flatMap((_, i) => (generators[i].some(Boolean) ? [i] : []));
      const shared = model[role].set.blocks.filter((block) => own.some((i) => block.generators[i].some(Boolean)));
      const owner = ranked.find((member) => own.some((i) => member.details?.[role][at + i] !== center[i]))?.details;
      for (const i of owner && shared.length === 1 ? own : [])
        details[role][at + i] = owner?.[role][at + i] ?? center[i];
    }
  }
}

/** Fills the sink, and returns how many points needed float64. */
export async function feedbackValues(engine: Engine, question: Question, states: States, sink: Sink): Promise<number> {
  const { structure, start, tolerance } = question;
  const { model } = structure;
  const { value, converged, target, verdict, details } = sink;
  const found: Distances[] = [];
  for (const game of gamesOf(question)) found.push(await feedbackBounds(engine, game, states, details !== undefined));
  const floors = found.length > 1 ? await unionFloor(engine, question, states, found) : found[0].lower;
  for (let point = 0; point < states.count; point++) {
    const order = (a: Distances, b: Distances): number =>
      a.upper[point] - b.upper[point] || a.lower[point] - b.lower[point];
    const ranked = found.length > 1 ? [...found].sort(order) : found;
    const [best] = ranked;
    const [lower, upper] = [floors[point], best.upper[point]];
    // Where the bounds are apart, the likeliest value is the best member's own.
    const middle =
      upper < Infinity ? (Math.max(lower, best.lower[point]) + upper) / 2 : Math.max(lower, best.lower[point]);
    value[point] = middle * middle - 1;
    converged[point] = Number(upper - lower <= tolerance * Math.max(1, lower));
    target[point] = model.targets.length ? found.indexOf(best) : -1;
    if (verdict) verdict[point] = verdictOf(lower * lower - 1, upper * upper - 1);
    if (!details || !best.details) continue;
    details.lower[point] = lower * lower - 1;
    details.upper[point] = upper < Infinity ? upper * upper - 1 : Number.NaN;
    for (let at = point * model.A.rows; at < (point + 1) * model.A.rows; at++)
      details.gradient[at] = 2 * middle * best.details.gradient[at];
    writeInputs(model, start, ranked, point, details);
  }
  return Math.max(...found.map(({ refined }) => refined));
}
