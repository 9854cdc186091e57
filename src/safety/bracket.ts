// Brackets the distance from one start over all the parts of a problem, and says when a bracket is good enough.
import { beyond, type Cut, facing, heightOf } from "../transcription/cuts.js";
import type { Ladder, Mesh } from "../transcription/mesh.js";
import type { Reading } from "../transcription/parts.js";
import { PartSearch, type WarmStart } from "./branch-and-bound.js";
import { slackAt } from "./lower-bound.js";
import type { Task } from "./tasks.js";
import { costAt } from "./upper-bound.js";

export interface Goal {
  readonly tolerance: number;
  /** The distance that decides the verdict. While the bounds are on both sides of it, `finest` is the tolerance. */
  readonly level: number;
  readonly finest: number;
  /** The gap at which such bounds still place the boundary well enough. */
  readonly sharp: number;
  /** Stop as soon as the verdict is known. */
  readonly verdictOnly?: boolean;
  /** A lower bound above the level counts as a verdict only once it is so many times the gap above it. */
  readonly clearance?: number;
  /** Cells that a part with obstacles may solve once the verdict is known. Before that it may solve more. */
  readonly budget: number;
  /** Give every part its best input, even where another part or the start itself sets the distance. */
  readonly eager?: boolean;
  /** A lower bound that other parts have proved. */
  readonly floor?: number;
  /** For each convex part, multipliers to begin from. */
  readonly warm?: readonly (WarmStart | undefined)[];
  /** The searches of a start nearby. */
  readonly neighbours?: readonly PartSearch[];
}

export interface Bracket {
  /** With the disturbance at rest. */
  readonly lower: number;
  readonly upper: number;
  readonly searches: readonly PartSearch[];
  /** The start's own cost, and the search of the part that has it. */
  readonly start: { cost: number; search?: PartSearch };
}

/** The budget while the verdict is unknown: this many times more, and at least so many cells. */
const UNDECIDED = { factor: 8, least: 6000 };

export function isTight(lower: number, upper: number, tolerance: number): boolean {
  return upper - lower <= tolerance * Math.max(1, lower);
}

export function startOutputs({ part, offsets }: Mesh, state: Float64Array): Float64Array {
  const outputs = offsets.slice(0, part.outputs);
  for (let i = 0, at = 0; i < outputs.length; i++)
    for (let j = 0; j < state.length; j++) outputs[i] += part.rows[at++] * state[j];
  return outputs;
}

/** The highest cut at one sample. */
export function highestCut(mesh: Mesh, outputs: Float64Array, sample: number): Cut | undefined {
  const { part, steps } = mesh;
  const toward = (set: Reading): readonly number[] => facing(set, outputs, sample * part.outputs + set.first);
  const cuts = [
    ...part.limits
      .filter(({ terminal }) => !terminal || sample === steps.length)
      .map((limit) => ({ sample, first: limit.first, base: 0, direction: toward(limit) })),
    ...part.obstacles.map((obstacle) => beyond(obstacle, sample, toward(obstacle))),
  ];
  return cuts.reduce<Cut | undefined>(
    (best, cut) => (best && heightOf(mesh, best, outputs) >= heightOf(mesh, cut, outputs) ? best : cut),
    undefined,
  );
}

/** Works on whichever search has the highest upper bound, until the goal is met. */
function* narrow(searches: readonly PartSearch[], floor: number, goal: Goal): Task<void> {
  const { level, budget } = goal;
  for (;;) {
    let [lower, highest] = [floor, searches[0]];
    for (const search of searches) {
      lower = Math.max(lower, search.lower);
      if (search.upper > highest.upper) highest = search;
    }
    const { upper, work, exhausted, ladder } = highest;
    const decided = upper <= level || lower > level;
    const clear = decided && !(lower > level && lower - level < (goal.clearance ?? 0) * (upper - lower));
    if (clear && goal.verdictOnly) return;
    const close = isTight(lower, upper, goal.tolerance);
    if (close && (clear || isTight(lower, upper, goal.finest))) return;
    const most = decided ? budget : Math.max(UNDECIDED.least, UNDECIDED.factor * budget);
    const spent = ladder.part.obstacles.length > 0 && work > most && highest.root !== undefined && upper < Infinity;
    if (exhausted || spent) {
      // The other parts may still raise the lower bound.
      const rest = searches.filter((search) => search !== highest);
      return rest.length ? yield* narrow(rest, lower, goal) : undefined;
    }
    const tolerance = close ? Math.max(goal.finest, (upper - lower) / 4) : goal.tolerance;
    yield* highest.improve(goal.verdictOnly && !close ? Math.max(lower, level - tolerance) : lower, tolerance);
  }
}

/** @param state All of the problem's states. */
export function* bracket(ladders: readonly Ladder[], state: Float64Array, goal: Goal): Task<Bracket> {
  const start: Bracket["start"] = { cost: 0 };
  let slack = 0;
  const startCosts: number[] = [];
  const searches = ladders.map((ladder, k) => {
    const { states } = ladder.part;
    const own = states.length === state.length ? state : Float64Array.from(states, (index) => state[index]);
    const mesh = ladder.at(0);
    const outputs = startOutputs(mesh, own);
    const search = new PartSearch(ladder, own, outputs, goal.warm?.[k]);
    const cost = Math.max(costAt(mesh, outputs, 0, false), costAt(mesh, outputs, 0, true));
    startCosts.push(cost);
    if (cost > start.cost) [start.cost, start.search] = [cost, search];
    slack = Math.max(slack, slackAt(mesh, own));
    return search;
  });
  for (const [k, neighbour] of (goal.neighbours ?? []).entries())
    if (searches[k]) yield* searches[k].follow(neighbour, start.cost, goal.tolerance);
  for (const [k, search] of goal.eager ? searches.entries() : []) {
    // The first solve looks past the start's own cost. No finer mesh could show a path to be below that.
    yield* search.improve(0, goal.tolerance);
    yield* narrow([search], Math.max(0, startCosts[k]), goal);
  }
  if (!goal.eager) yield* narrow(searches, Math.max(start.cost, goal.floor ?? 0), goal);
  let [lower, upper] = [Math.max(0, start.cost - slack), start.cost + slack];
  for (const search of searches) {
    lower = Math.max(lower, search.lower);
    upper = Math.max(upper, search.upper);
  }
  return { lower, upper, searches, start };
}
