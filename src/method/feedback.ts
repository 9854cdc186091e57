// The value of the feedback game, in which the control cannot see the disturbance coming.
import { workOf } from "../backend/choice.js";
import { batchSize } from "../batch/batches.js";
import { feedbackBounds } from "../feedback/bounds.js";
import { isPlanar, partsOf } from "../feedback/parts.js";
import { feedbackTimes } from "../feedback/times.js";
import { gamesOf } from "../feedback/union.js";
import { feedbackValues } from "../feedback/values.js";
import { kindOf } from "../game/kind.js";
import { isConstrained } from "../problem/model.js";
import { stretches } from "../quadrature/channels.js";
import type { Question } from "../value/values.js";
import type { ConvexParts } from "./convex-parts.js";
import type { Method } from "./method.js";

/** Planar starts in one batch. */
const BATCH = 2 ** 16;

/**
 * Whether this method is the one for a question: a game whose Hopf value is not that of the feedback game, or a planar
 * one with sets to stay within and a disturbance that the control cannot cancel.
 */
export function suitsFeedback(question: Question): boolean {
  const { structure, start, time, feedback: wanted } = question;
  const { model } = structure;
  if (!isConstrained(model)) return !!wanted && kindOf(structure, start, time) !== "exact";
  if (model.obstacles.length > 0 || model.targets.length > 1 || model.disturbance.set.blocks.length === 0) return false;
  const [game] = gamesOf(question);
  const channels = partsOf(game).flatMap((part) => part.channels);
  const leads = channels.flatMap((channel) => stretches(channel, start, start + time, model.dt));
  return isPlanar(game) && leads.some(({ sign }) => sign < 0);
}

function convexParts(question: Question): ConvexParts | undefined {
  const games = gamesOf(question);
  if (games.length > 1 || !isPlanar(games[0])) return undefined;
  const { model } = games[0];
  return async (engine, states) => {
    const { lower, upper, refined, details } = await feedbackBounds(engine, games[0], states, true);
    const { count, varying } = states;
    const slope = new Float64Array(count * varying.length).map(
      (_, at) => details?.gradient[Math.floor(at / varying.length) * model.A.rows + varying[at % varying.length]] ?? 0,
    );
    return { parts: [{ target: model.targets.length - 1, lower, upper, slope }], refined };
  };
}

export const feedback: Method = {
  kind: () => "exact",
  work: (question, points) =>
    gamesOf(question).every(isPlanar) ? { solves: 4 * points, rank: 2 } : workOf(question.structure, 16 * points),
  batchSize: (question) => (gamesOf(question).every(isPlanar) ? BATCH : batchSize(question.structure)),
  values: feedbackValues,
  times: feedbackTimes,
  convexParts,
};
