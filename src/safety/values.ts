// The value of a constrained problem for a batch of states.
import type { Engine } from "../batch/jobs.js";
import { type States, stateAt } from "../batch/states.js";
import type { Model } from "../problem/model.js";
import { proportionsOf } from "../value/proportions.js";
import type { Question, Sink } from "../value/values.js";
import type { Goal } from "./bracket.js";
import { MOST_AXES } from "./corner-tree.js";
import { type Course, coursesOf, type Outcome, type Span, solveStart } from "./outcome.js";
import { writeOutcome } from "./rows.js";
import { solveShared } from "./shared-values.js";
import { forEachIndex, type Task } from "./tasks.js";

/** Cells that the search round obstacles may solve for a whole call, and the least and the most for one point. */
const BUDGET = { call: 5e5, least: 50, most: 60_000 };
/** A control step, or a node of a small map, has the budget of a point in a call of so many. */
const HURRIED_POINTS = 500;
/** How much tighter than the tolerance a point on the boundary is solved, in the hope of a verdict. */
const BOUNDARY = 16;
/** The nodes of a map that share their paths round obstacles, and the least budget of the first. */
const RUN = { nodes: 16, leader: 400 };
/** Fewer starts than this gain nothing from shared corners. */
const FEWEST_SHARED = 2000;

export function spanOf({ structure, start, time }: Question): Span {
  return { model: structure.model, start, time };
}

/** The error in the distance that misplaces no set's boundary by more than the tolerance times its narrowest width. */
function sharpTolerance({ targets, within, obstacles }: Model, tolerance: number): number {
  const sets = [...targets, ...within, ...obstacles];
  return Math.max(1e-14, tolerance * sets.reduce((least, set) => Math.min(least, proportionsOf(set).sharpness), 1));
}

/** @param points How many the whole call has. */
export function goalFor(model: Model, tolerance: number, points = 1): Goal {
  const budget = Math.max(BUDGET.least, Math.min(BUDGET.most, BUDGET.call / points));
  const sharp = sharpTolerance(model, tolerance);
  return { tolerance, level: 1, sharp, finest: Math.min(sharp, tolerance / BOUNDARY), budget };
}

/** Runs a task for each state, those of each `run` of states one after another. Returns how many needed float64. */
export function forEachState(
  engine: Engine,
  states: States,
  task: (state: Float64Array, point: number) => Task<void>,
  run = 1,
): Promise<number> {
  return forEachIndex(engine, states.count, (point) => task(stateAt(states, point), point), run);
}

/** The course whose solves a large batch can share: that of a convex problem with a part of few states. */
export function sharedCourse(question: Question): Course | undefined {
  const [course, ...others] = coursesOf(spanOf(question));
  const convex = others.length === 0 && !course.parts.contested && course.parts.model.obstacles.length === 0;
  return convex && course.ladders.some(({ part }) => part.states.length <= MOST_AXES) ? course : undefined;
}

/** Fills the sink, and returns how many points needed float64. */
export function solveSafeValues(engine: Engine, question: Question, states: States, sink: Sink): Promise<number> {
  const courses = coursesOf(spanOf(question));
  const { structure, tolerance, steering, total = states.count } = question;
  const goal = {
    ...goalFor(structure.model, tolerance, steering || !sink.details ? Math.max(total, HURRIED_POINTS) : total),
    eager: steering,
  };
  const shared = states.count >= FEWEST_SHARED && sharedCourse(question);
  if (shared && sink.details)
    return solveShared(engine, shared, { clock: question.start, goal }, states, { ...sink, details: sink.details });
  // A map asks for no details, and its nodes come row by row. The first of each run is searched well, and the rest follow.
  const run = structure.model.obstacles.length > 0 && !sink.details ? RUN.nodes : 1;
  const leading = { ...goal, budget: run > 1 ? Math.max(goal.budget, RUN.leader) : goal.budget };
  const previous: (Outcome | undefined)[] = [];
  function* solve(state: Float64Array, point: number): Task<void> {
    const own = Math.floor(point / run);
    const neighbours = previous[own]?.nominal.searches;
    const outcome = yield* solveStart(courses, state, neighbours ? { ...goal, neighbours } : leading);
    previous[own] = (point + 1) % run ? outcome : undefined;
    writeOutcome(outcome, question.start, goal, sink, point);
  }
  return forEachState(engine, states, solve, run);
}
