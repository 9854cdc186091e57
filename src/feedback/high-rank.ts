// Bounds for a part of more than two coordinates that has only a target.
import type { Engine } from "../batch/jobs.js";
import type { States } from "../batch/states.js";
import { kindOf } from "../game/kind.js";
import { solveMembers } from "../value/values.js";
import { createBounds, type PartBounds } from "./bands.js";
import type { Span } from "./steps.js";

export async function boundHighRank(
  engine: Engine,
  span: Span,
  tolerance: number,
  states: States,
): Promise<PartBounds> {
  const { part, start, time, rank } = span;
  const { structure } = part;
  const bounds = createBounds(states.count, rank, 0);
  if (!structure) return bounds;
  const [{ solution, slacks }] = await solveMembers(engine, { structure, start, time, tolerance }, states, false);
  const exact = part.within.length === 0 && kindOf(structure, start, time) === "exact";
  for (const rows of [bounds.slope, bounds.guard, bounds.attack]) rows.set(solution.direction);
  for (let point = 0; point < states.count; point++) {
    bounds.lower[point] = Math.max(0, solution.lower[point] - slacks[point]);
    if (exact && !solution.search) bounds.upper[point] = solution.upper[point] + slacks[point];
  }
  bounds.refined.set(solution.refined);
  return bounds;
}
