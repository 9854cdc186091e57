// The cost of the best that can be done after a held input, wherever the period's disturbance has left the state.
import type { Engine } from "../batch/jobs.js";
import type { Game } from "../feedback/parts.js";
import { safeSet } from "../feedback/safe-set.js";
import { suitsFeedback } from "../method/feedback.js";
import type { Model } from "../problem/model.js";
import { inner } from "../quadrature/hamiltonian.js";
import { remember } from "../remember.js";
import type { Hold } from "../safety/hold.js";
import { buildCourses, type Span, slopeOf, solveStart } from "../safety/outcome.js";
import { runTasks } from "../safety/tasks.js";
import { goalFor } from "../safety/values.js";
import { structureFor } from "../safety/variants.js";
import { besideWalls, hasOnlyWalls } from "../safety/walls.js";
import type { Part } from "../transcription/parts.js";
import type { Uncertainty } from "../transcription/tubes.js";

/** From where the state ends with no disturbance: a cost that is 1 or less only if safety is proved, and its gradient. */
export type Prospect = (end: Float64Array) => Promise<{ cost: number; gradient(): Float64Array }>;

/** The share of the filter's margin that a solve's error may take. */
const SOLVE_SHARE = 0.5;
/** Cells that the search round obstacles may solve for one trial. */
const BUDGET = 1500;
/** A safe set is made afresh at each clock time where the problem varies, so it is not made finer than this. */
const PLANAR_TOLERANCE = 0.01;

function scatter(length: number, states: readonly number[], entries: ArrayLike<number>): Float64Array {
  const whole = new Float64Array(length);
  for (let j = 0; j < states.length; j++) whole[states[j]] = entries[j];
  return whole;
}

/** By the best path, and a tube round it that holds what the disturbance does. */
function pathProspect(engine: Engine, hold: Hold, span: Span, margin: number): Prospect {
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
    const [outcome] = await runTasks(engine, [solveStart(courses, end, goal)]);
    // Through a wall the cost stays at its peak, but that of keeping to this side of it still says which way is out.
    const kept = Math.max(...outcome.paths.map((path) => path?.flight.sampled ?? 0));
    const gradient = (): Float64Array => {
      const { states, slope } = slopeOf(outcome);
      return scatter(count, states, slope);
    };
    // With no tube nothing is proved, but the planned path is still the best guide.
    const upper = outcome.upper < Infinity ? outcome.upper : 2 + kept;
    return { cost: upper > 1 ? Math.max(upper, kept) : upper, gradient };
  };
}

/**
 * By the planes of a planar game's safe set, which unlike a tube gives nothing away. The cost is 1 plus how far the
 * state is beyond them, in units of the constraints' own rows. None if the set is empty.
 */
function planarProspect(hold: Hold, game: Game): Prospect | undefined {
  const { rows, limits } = safeSet(game, 1);
  if (rows.some((row) => !row.some(Boolean))) return undefined;
  const unit = Math.max(...game.model.within.flatMap((set) => set.rows.map((row) => Math.hypot(...row))));
  const planes = rows.map((row, k) => {
    const scale = unit / Math.hypot(...row);
    return {
      slope: Float64Array.from(row, (entry) => scale * entry),
      offset: 1 + scale * (hold.effectOn(row).spread - limits[k]),
    };
  });
  return async (end) => {
    const costs = planes.map(({ slope, offset }) => inner(slope, end) + offset);
    const cost = Math.max(...costs);
    return { cost, gradient: () => planes[costs.indexOf(cost)].slope };
  };
}

export function prospectAfter(engine: Engine, hold: Hold, span: Span, margin: number): Prospect {
  const known = new Map<Model, Prospect>();
  const walled = hasOnlyWalls(span.model);
  const tolerance = Math.max(margin, PLANAR_TOLERANCE);
  return (end) => {
    const model = walled ? besideWalls(span.model, end, span.start) : span.model;
    return remember(known, model, () => {
      const planar = suitsFeedback({ ...span, structure: structureFor(model), tolerance });
      return (
        (planar && planarProspect(hold, { ...span, model, tolerance })) || pathProspect(engine, hold, span, margin)
      );
    })(end);
  };
}
