// The feedback game for a union of targets. The minimiser can always play for one member, so the least upper bound
// holds. It may also keep its choice open, so the least lower bound does not.
import { type Engine, range } from "../batch/jobs.js";
import type { States } from "../batch/states.js";
import type { Model } from "../problem/model.js";
import { analyse, type Structure } from "../quadrature/structure.js";
import { remember } from "../remember.js";
import { type Question, solveMembers } from "../value/values.js";
import type { Distances } from "./bounds.js";
import { maximiserOf } from "./inputs.js";
import type { Game } from "./parts.js";

const members = new WeakMap<Model, Model[]>();

/** A game for each member of the target, or the one game where there is no target. */
export function gamesOf({ structure: { model }, start, time, tolerance }: Question): Game[] {
  const own = remember(members, model, () =>
    model.targets.length > 1 ? model.targets.map((target) => ({ ...model, targets: [target] })) : [model],
  );
  return own.map((each) => ({ model: each, start, time, tolerance }));
}

const variants = new WeakMap<Structure, Record<"idle" | "helpful", Structure>>();

/** The problem with the maximiser at its centre, and with the maximiser on the minimiser's side. */
export function variantsOf(structure: Structure, horizon: number): Record<"idle" | "helpful", Structure> {
  return remember(variants, structure, () => {
    const { model } = structure;
    const maximiser = maximiserOf(model);
    const idle = { ...model, [maximiser]: { ...model[maximiser], set: { ...model[maximiser].set, blocks: [] } } };
    const groups = structure.groups.map(({ members: own, subsystem }) => {
      const channels = subsystem.channels.map((channel) => ({
        ...channel,
        terms: channel.terms.map((term) => ({ ...term, strength: Math.abs(term.strength) })),
      }));
      const factors = [{ rows: range(subsystem.rank), channels: range(channels.length) }];
      return { members: own, subsystem: { ...subsystem, channels, factors } };
    });
    return { idle: analyse(idle, horizon), helpful: { ...structure, groups } };
  });
}

/**
 * A lower bound for the union, from two plays of the maximiser. It can rest. Or it can play against one member alone,
 * which leaves each other one no nearer than if it had helped.
 */
export async function unionFloor(
  engine: Engine,
  question: Question,
  states: States,
  found: readonly Distances[],
): Promise<Float64Array> {
  const { idle, helpful } = variantsOf(question.structure, question.start + question.time);
  const [rested, helped] = await Promise.all(
    [idle, helpful].map(async (structure) => {
      const runs = await solveMembers(engine, { ...question, structure, warm: undefined }, states, false);
      return runs.map(({ solution, slacks, first, count }) =>
        solution.lower.slice(first, first + count).map((lower, point) => lower - slacks[first + point]),
      );
    }),
  );
  return new Float64Array(states.count).map((_, point) => {
    let [easiest, atRest] = [0, Infinity];
    for (let member = 0; member < found.length; member++) {
      if (helped[member][point] < helped[easiest][point]) easiest = member;
      atRest = Math.min(atRest, rested[member][point]);
    }
    let against = found[easiest].lower[point];
    for (let member = 0; member < found.length; member++)
      if (member !== easiest) against = Math.min(against, helped[member][point]);
    return Math.max(0, atRest, against);
  });
}
