// The convex parts of a problem with constraints, no obstacle and no disturbance left: one for each member of the union.
import { coldStart } from "../backend/minimax.js";
import type { Engine } from "../batch/jobs.js";
import { type States, stateAt } from "../batch/states.js";
import { bracket, type Goal } from "../safety/bracket.js";
import type { PartSearch, WarmStart } from "../safety/branch-and-bound.js";
import { coursesOf, planeOf } from "../safety/outcome.js";
import { runTasks } from "../safety/tasks.js";
import { forEachState, goalFor, spanOf } from "../safety/values.js";
import type { Ladder } from "../transcription/mesh.js";
import type { Question } from "../value/values.js";
import type { ConvexParts, Nearby, Planes } from "./convex-parts.js";

/** A neighbour on a finer mesh than this is an exception, and a state does better to start afresh. */
const FINEST_HINT = 3;

/** Searches only ever lower the smoothing, so some is given back, or it would dwindle from neighbour to neighbour. */
function hintOf({ root }: PartSearch): WarmStart | undefined {
  if (!root || root.level > FINEST_HINT) return undefined;
  const smoothing = Math.min(2 * root.dual.smoothing, coldStart(root.mesh).smoothing);
  return { level: root.level, dual: { cuts: root.dual.cuts, weights: root.dual.weights, smoothing } };
}

/** A member's ladders that the states move, and the bounds of its others, which are the same at every state. */
interface Split {
  moving: Ladder[];
  still: { lower: number; upper: number };
}

async function split(engine: Engine, ladders: readonly Ladder[], states: States, goal: Goal): Promise<Split> {
  const moving = ladders.filter(({ part }) => part.states.some((state) => states.varying.includes(state)));
  const others = ladders.filter((ladder) => !moving.includes(ladder));
  if (others.length === 0) return { moving, still: { lower: 0, upper: 0 } };
  // A small gap leaves the tolerance to the cells.
  const tolerance = Math.max(goal.finest, goal.tolerance / 4);
  const [still] = await runTasks(engine, [bracket(others, stateAt(states, 0), { ...goal, tolerance })]);
  return { moving, still };
}

async function planesAt(
  engine: Engine,
  splits: readonly Split[],
  goal: Goal,
  states: States,
  nearby: Nearby,
): Promise<{ parts: Planes[]; refined: number }> {
  const { count, varying } = states;
  const parts = splits.map(({ still }, target) => ({
    target,
    lower: new Float64Array(count).fill(still.lower),
    upper: new Float64Array(count).fill(still.upper),
    slope: new Float64Array(count * varying.length),
    hints: new Array<Goal["warm"]>(count).fill(undefined),
  }));
  const refined = await forEachState(engine, states, function* (state, point) {
    for (const [member, { moving, still }] of splits.entries()) {
      if (moving.length === 0) continue;
      const { lower, upper, slope, hints } = parts[member];
      const warm = nearby.parts[member]?.hints?.[nearby.rows[point]] as Goal["warm"];
      const nominal = yield* bracket(moving, state, { ...goal, floor: still.lower, warm });
      hints[point] = nominal.searches.map(hintOf);
      upper[point] = Math.max(still.upper, nominal.upper);
      const plane = planeOf(nominal);
      if (!(plane.lower > still.lower)) continue;
      lower[point] = plane.lower;
      for (const [k, index] of varying.entries())
        slope[point * varying.length + k] = plane.slope[plane.states.indexOf(index)] ?? 0;
    }
  });
  return { parts, refined };
}

/** Every batch must be of one slice, since the parts that it does not move are solved with the first. */
export function safeParts(question: Question): ConvexParts {
  const goal = goalFor(question.structure.model, question.tolerance);
  const splits: Split[] = [];
  return async (engine, states, nearby) => {
    for (const [member, { ladders }] of coursesOf(spanOf(question)).entries())
      splits[member] ??= await split(engine, ladders, states, goal);
    return planesAt(engine, splits, goal, states, nearby);
  };
}
