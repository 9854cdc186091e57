// The bounds on the feedback value from one start: over the members of a union, and against the disturbance.
import type { Model } from "../problem/model.js";
import { knotsOf } from "../problem/motion.js";
import { Recent, remember } from "../remember.js";
import { cornersOf, type Ladder, ladderOf } from "../transcription/mesh.js";
import { type Part, type Parts, splitModel } from "../transcription/parts.js";
import { tubesOf, type Uncertainty } from "../transcription/tubes.js";
import { type Bracket, bracket, type Goal, highestCut, startOutputs } from "./bracket.js";
import type { PartSearch, Path } from "./branch-and-bound.js";
import { prove } from "./lower-bound.js";
import type { Task } from "./tasks.js";

/** A model over a span of time. */
export interface Span {
  readonly model: Model;
  /** The clock time now, and the time to go. */
  readonly start: number;
  readonly time: number;
}

/** One member of the union of targets, or the constraints alone, ready to solve over a span. */
export interface Course {
  readonly parts: Parts;
  readonly ladders: readonly Ladder[];
  /** For each part, the policies to try if anything can take it off its planned path. */
  readonly tubes: readonly (readonly Ladder[] | undefined)[];
  /** In a union that a disturbance contests, the ladders of the one game that all members share. */
  readonly shared?: readonly Ladder[];
}

export interface Outcome {
  readonly lower: number;
  readonly upper: number;
  /** How far the target's gauge may be relaxed with `lower` still above 1. */
  readonly room: number;
  readonly member: number;
  readonly course: Course;
  /** For each part, the path behind `upper`. */
  readonly paths: readonly (Path | undefined)[];
  readonly nominal: Bracket;
}

interface Analysis {
  until: number;
  members: { own: Parts; shared?: Parts }[];
  courses: Recent<string, Course[]>;
}

const analyses = new WeakMap<Model, Analysis>();
/** Spans whose meshes are kept: at most so many, and so many rows of tables in all. */
const KEPT = { spans: 64, rows: 2 ** 17 };

function analysisOf(model: Model, end: number): Analysis {
  const known = analyses.get(model);
  if (known && known.until >= end) return known;
  const sampled = ![model.A, model.control.matrix, model.disturbance.matrix].every(({ tabulated }) => tabulated);
  // Looking ahead saves analysing again at each step of a loop, but a user's function may not be defined there.
  const until = known && !sampled ? 2 * end : end;
  const singles = model.targets.length > 1 ? model.targets.map((target) => ({ ...model, targets: [target] })) : [model];
  const contested = singles.length > 1 && splitModel(model, until).contested;
  const members = singles.map((single) => ({
    own: splitModel(single, until),
    shared: contested ? splitModel(single, until, model) : undefined,
  }));
  const kept = Math.max(4, Math.min(KEPT.spans, KEPT.rows / knotsOf(model).length));
  const analysis = { until, members, courses: new Recent<string, Course[]>(kept) };
  analyses.set(model, analysis);
  return analysis;
}

/** Whether a disturbance is left that the control cannot cancel. */
export function isContested({ model, start, time }: Span): boolean {
  return analysisOf(model, start + time).members.some(({ own, shared }) => own.contested || shared);
}

/** @param uncertainty For each part, how far its start may be from the given state. */
export function buildCourses(
  { model, start, time }: Span,
  uncertainty?: (part: Part) => Uncertainty | undefined,
): Course[] {
  return analysisOf(model, start + time).members.map(({ own, shared }) => {
    const laddersOf = (parts: Parts): Ladder[] => {
      const corners = cornersOf(parts, start, start + time);
      return parts.parts.map((part) => ladderOf(part, corners));
    };
    const ladders = laddersOf(own);
    const tubes = ladders.map((ladder) => {
      const unsure = uncertainty?.(ladder.part);
      return unsure || ladder.part.disturbanceWidth > 0 ? tubesOf(ladder, unsure) : undefined;
    });
    return { parts: own, ladders, tubes, shared: shared && laddersOf(shared) };
  });
}

export function coursesOf(span: Span): Course[] {
  const { model, start, time } = span;
  return remember(analysisOf(model, start + time).courses, `${start} ${time}`, () => buildCourses(span));
}

/** The best of a part's policies, and what the multipliers found on the way prove against the worst disturbance. */
function* defend(
  search: PartSearch,
  tubes: readonly Ladder[],
  state: Float64Array,
  goal: Goal,
): Task<{ upper: number; lower: number; path?: Path }> {
  const found: { upper: number; lower: number; path?: Path } = { upper: Infinity, lower: 0 };
  const roots = [search.root];
  for (const tube of tubes) {
    // Most policies are soon shown to be no better than the best so far.
    const rival = {
      ...goal,
      level: found.upper - goal.tolerance,
      finest: goal.tolerance,
      verdictOnly: true,
      clearance: 0,
      eager: false,
    };
    const trial = found.upper < Infinity && !goal.eager ? yield* bracket([tube], state, rival) : undefined;
    const { upper, searches } = trial && trial.upper > rival.level ? trial : yield* bracket([tube], state, goal);
    if (upper < found.upper || !found.path) [found.upper, found.path] = [upper, searches[0].best];
    roots.push(searches[0].root);
    if (goal.verdictOnly && upper <= goal.level) break;
  }
  for (const root of roots) {
    const opposed = root ? prove(search.ladder.at(root.level), search.state, root.dual).opposed : 0;
    found.lower = Math.max(found.lower, Math.min(search.escape, opposed));
  }
  return found;
}

function* solveCourse(course: Course, member: number, state: Float64Array, goal: Goal): Task<Outcome> {
  const nominal = yield* bracket(course.ladders, state, goal);
  const paths = nominal.searches.map(({ best }) => best);
  let { lower, upper } = nominal;
  for (const [k, tubes] of course.tubes.entries()) {
    if (!tubes) continue;
    const hopeless = goal.verdictOnly && !goal.clearance && lower > goal.level;
    const found = yield* defend(nominal.searches[k], hopeless ? [] : tubes, state, goal);
    [lower, upper, paths[k]] = [Math.max(lower, found.lower), Math.max(upper, found.upper), found.path ?? paths[k]];
  }
  // A disturbance that beats each member alone may be unable to beat them all.
  const proven = course.shared ? yield* bracket(course.shared, state, goal) : nominal;
  if (course.shared) lower = proven.lower;
  const fixed = proven.start.cost > 1 && proven.start.search?.ladder.at(0).steps.length ? Infinity : 0;
  const room = proven.searches.reduce((most, search) => Math.max(most, search.room), Math.max(fixed, lower - 1));
  return { lower, upper, room, member, course, paths, nominal };
}

/** The outcome of the member with the least upper bound, with the least lower bound of any. */
export function* solveStart(courses: readonly Course[], state: Float64Array, goal: Goal): Task<Outcome> {
  let best = yield* solveCourse(courses[0], 0, state, goal);
  for (let member = 1; member < courses.length; member++) {
    const next = yield* solveCourse(courses[member], member, state, goal);
    const [lower, room] = [Math.min(best.lower, next.lower), Math.min(best.room, next.room)];
    best = { ...(next.upper < best.upper ? next : best), lower, room };
  }
  return best;
}

/** The gradient in a part's states of the cost at the start. */
function startSlope({ ladder, state }: PartSearch): Float64Array {
  const mesh = ladder.at(0);
  const cut = highestCut(mesh, startOutputs(mesh, state), 0);
  return prove(mesh, state, { cuts: cut ? [cut] : [], weights: cut ? [1] : [] }).costate;
}

/** A plane under the distance of a problem with no obstacles, through the given start. The slope is in `states`. */
export function planeOf({ start, searches }: Bracket): {
  lower: number;
  states: readonly number[];
  slope: ArrayLike<number>;
} {
  const highest = searches.reduce((a, b) => ((b.root?.proof.opposed ?? 0) > (a.root?.proof.opposed ?? 0) ? b : a));
  const proof = highest.root?.proof;
  if (proof && proof.opposed > start.cost)
    return { lower: proof.opposed, states: highest.ladder.part.states, slope: proof.costate };
  if (!start.search) return { lower: 0, states: [], slope: [] };
  return { lower: start.cost * (1 - 1e-14), states: start.search.ladder.part.states, slope: startSlope(start.search) };
}

/** The gradient of the distance. With obstacles or tubes it is that of the best path's own convex problem. */
export function slopeOf(outcome: Outcome): { states: readonly number[]; slope: ArrayLike<number> } {
  const { course, paths, nominal } = outcome;
  if (!course.parts.contested && course.parts.model.obstacles.length === 0) return planeOf(nominal);
  const highest = paths.reduce((a, b) => ((b?.flight.cost ?? 0) > (a?.flight.cost ?? 0) ? b : a));
  const { cost, search } = nominal.start;
  if (highest && highest.proof.sampled > cost)
    return { states: highest.mesh.part.states, slope: highest.proof.costate };
  return search ? { states: search.ladder.part.states, slope: startSlope(search) } : { states: [], slope: [] };
}
