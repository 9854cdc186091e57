// The value of a constrained problem for a batch of states.
import type { Engine } from "../batch/jobs.js";
import type { States } from "../batch/states.js";
import { verdictOf } from "../game/kind.js";
import type { Model } from "../problem/model.js";
import { proportionsOf } from "../value/proportions.js";
import type { Question, Sink } from "../value/values.js";
import { type Goal, isTight } from "./bracket.js";
import { writeInputs } from "./inputs.js";
import { coursesOf, type Outcome, type Span, slopeOf, solveStart } from "./outcome.js";
import { runTasks, type Task } from "./tasks.js";

/** Cells that the search round obstacles may solve for a whole call, and the least and the most for one point. */
const BUDGET = { call: 5e5, least: 50, most: 60_000 };
/** A control step, or a node of a small map, has the budget of a point in a call of so many. */
const HURRIED_POINTS = 500;
/** How much tighter than the tolerance a point on the boundary is solved, in the hope of a verdict. */
const BOUNDARY = 16;
/** The nodes of a map that share their paths round obstacles, and the least budget of the first. */
const RUN = { nodes: 16, leader: 400 };
const CPU_TASKS = 16;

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

export function stateAt({ varying, values, base }: States, point: number): Float64Array {
  const state = base.slice();
  for (let k = 0; k < varying.length; k++) state[varying[k]] = values[point * varying.length + k];
  return state;
}

/** Runs a task for each state, those of each `run` of states one after another. Returns how many needed float64. */
export async function forEachState(
  engine: Engine,
  states: States,
  task: (state: Float64Array, point: number) => Task<void>,
  run = 1,
): Promise<number> {
  const refined = new Uint8Array(states.count);
  function* inTurn(first: number): Task<void> {
    for (let point = first; point < Math.min(states.count, first + run); point++) {
      current[first / run] = point;
      yield* task(stateAt(states, point), point);
    }
  }
  const current = new Uint32Array(Math.ceil(states.count / run));
  // The CPU gains nothing from batches, and searches that end soon cost the garbage collector least.
  const size = engine.backend === engine.cpu ? CPU_TASKS : current.length;
  for (let from = 0; from < current.length; from += size) {
    const tasks: Task<void>[] = [];
    for (let k = from; k < Math.min(current.length, from + size); k++) tasks.push(inTurn(k * run));
    await runTasks(engine, tasks, (owner) => {
      refined[current[from + owner]] = 1;
    });
  }
  return refined.reduce((sum, flag) => sum + flag, 0);
}

/** The best guess at the distance. Round obstacles the best path found is usually far nearer to it than the proof. */
export function estimateOf({ lower, upper, course }: Outcome, tolerance: number): number {
  if (upper === Infinity || (lower === 0 && upper < tolerance)) return lower;
  return isTight(lower, upper, tolerance) || course.parts.contested ? (lower + upper) / 2 : upper;
}

export function writeOutcome(outcome: Outcome, start: number, goal: Goal, sink: Sink, point: number): void {
  const { details, verdict } = sink;
  const distance = estimateOf(outcome, goal.tolerance);
  const [lower, upper] = [outcome.lower ** 2 - 1, outcome.upper < 1e150 ? outcome.upper ** 2 - 1 : Number.NaN];
  sink.value[point] = distance ** 2 - 1;
  const decided = verdictOf(lower, upper);
  sink.converged[point] = Number(
    isTight(outcome.lower, outcome.upper, decided ? goal.tolerance : 2 * Math.min(goal.sharp, goal.tolerance / 2)),
  );
  sink.target[point] = outcome.member;
  if (verdict) verdict[point] = decided;
  if (!details) return;
  details.lower[point] = lower;
  details.upper[point] = upper;
  const width = details.gradient.length / sink.value.length;
  const { states, slope } = slopeOf(outcome);
  details.gradient.fill(0, point * width, (point + 1) * width);
  for (let j = 0; j < states.length; j++) details.gradient[point * width + states[j]] = 2 * distance * slope[j];
  writeInputs(outcome, start, true, details, point);
}

/** Fills the sink, and returns how many points needed float64. */
export function solveSafeValues(engine: Engine, question: Question, states: States, sink: Sink): Promise<number> {
  const courses = coursesOf(spanOf(question));
  const { structure, tolerance, steering, total = states.count } = question;
  const goal = {
    ...goalFor(structure.model, tolerance, steering || !sink.details ? Math.max(total, HURRIED_POINTS) : total),
    eager: steering,
  };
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
