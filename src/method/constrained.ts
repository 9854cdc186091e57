// Problems with `within` or `obstacles`: the state counts at every time, and the bounds are of the feedback game.
import { isContested } from "../safety/outcome.js";
import { solveSafeTimes } from "../safety/times.js";
import { sharedCourse, solveSafeValues, spanOf } from "../safety/values.js";
import type { Question } from "../value/values.js";
import type { Method } from "./method.js";
import { safeParts } from "./safe-parts.js";

/** One value costs about as much as so many Hopf values of a double integrator. */
const COST = 30;
/** States in a batch. Those that share solves gain from being many, and most where no part has over two states. */
const BATCH = { alone: 2048, shared: 2 ** 16, planar: 2 ** 20 };

function batchSize(question: Question, quantity: "value" | "time"): number {
  const course = quantity === "value" && sharedCourse(question);
  if (!course) return BATCH.alone;
  return course.ladders.every(({ part }) => part.states.length <= 2) ? BATCH.planar : BATCH.shared;
}

export const constrained: Method = {
  kind: () => "exact",
  work: (_, points) => ({ solves: COST * points, rank: 0, divergent: true }),
  batchSize,
  values: solveSafeValues,
  times: solveSafeTimes,
  convexParts(question) {
    if (question.structure.model.obstacles.length > 0 || isContested(spanOf(question))) return undefined;
    return safeParts(question);
  },
};
