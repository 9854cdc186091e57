// Problems with `within` or `obstacles`: the state counts at every time, and the bounds are of the feedback game.
import type { Engine } from "../batch/jobs.js";
import type { States } from "../batch/states.js";
import { coursesOf, isContested, planeOf, solveCourse } from "../safety/outcome.js";
import { solveSafeTimes } from "../safety/times.js";
import { forEachState, goalFor, sharedCourse, solveSafeValues, spanOf } from "../safety/values.js";
import type { Question } from "../value/values.js";
import type { Planes } from "./convex-parts.js";
import type { Method } from "./method.js";

/** One value costs about as much as so many Hopf values of a double integrator. */
const COST = 30;
/** States in a batch. Those that share solves gain from being many, and most where no part has over two states. */
const BATCH = { alone: 2048, shared: 2 ** 16, planar: 2 ** 20 };

function batchSize(question: Question, quantity: "value" | "time"): number {
  const course = quantity === "value" && sharedCourse(question);
  if (!course) return BATCH.alone;
  return course.ladders.every(({ part }) => part.states.length <= 2) ? BATCH.planar : BATCH.shared;
}

async function planesAt(
  engine: Engine,
  question: Question,
  states: States,
): Promise<{ parts: Planes[]; refined: number }> {
  const courses = coursesOf(spanOf(question));
  const goal = goalFor(question.structure.model, question.tolerance);
  const { count, varying } = states;
  const rows = (width: number): Float64Array => new Float64Array(count * width);
  const parts = courses.map((_, target) => ({ target, lower: rows(1), upper: rows(1), slope: rows(varying.length) }));
  const refined = await forEachState(engine, states, function* (state, point) {
    for (const [member, { lower, upper, slope }] of parts.entries()) {
      const outcome = yield* solveCourse(courses[member], member, state, goal);
      const plane = planeOf(outcome);
      [lower[point], upper[point]] = [plane.lower, outcome.upper];
      for (const [k, index] of varying.entries())
        slope[point * varying.length + k] = plane.slope[plane.states.indexOf(index)] ?? 0;
    }
  });
  return { parts, refined };
}

export const constrained: Method = {
  kind: () => "exact",
  work: (_, points) => ({ solves: COST * points, rank: 0, divergent: true }),
  batchSize,
  values: solveSafeValues,
  times: solveSafeTimes,
  convexParts(question) {
    if (question.structure.model.obstacles.length > 0 || isContested(spanOf(question))) return undefined;
    return (engine, states) => planesAt(engine, question, states);
  },
};
