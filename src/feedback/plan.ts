// A feedback game solved once from one start, with what both players need to hold its bounds until the end.
import type { Engine } from "../batch/jobs.js";
import type { States } from "../batch/states.js";
import type { Question } from "../value/values.js";
import type { Band } from "./bands.js";
import { levelsOf, type Solved, solveParts } from "./bounds.js";
import { Bridge, moveIn, type Section } from "./bridge.js";
import type { AffineStrategy } from "./high-rank.js";
import { maximiserOf, pusherOf } from "./inputs.js";
import { createMove, joinMoves, type Move } from "./moves.js";
import { solveStages } from "./stages.js";
import { stepsToGo } from "./steps.js";
import { gamesOf } from "./union.js";

export interface Plan {
  /** The clock time that it plays for, and the member of the union. */
  readonly end: number;
  readonly target: number;
  /** The bounds on that member's distance at the start. */
  readonly lower: number;
  readonly upper: number;
  move(state: ArrayLike<number>, clock: number): Promise<Move>;
}

/** One part's moves. `at` is the time in its span. */
type Player = (state: ArrayLike<number>, at: number) => Move | Promise<Move>;

/** The sections that a continuous-time plan keeps. */
const SECTIONS = 1024;

function planarPlayer({ span, lower, upper }: Solved, { bottom, top }: Band, tolerance: number, most: number): Player {
  const sectionsAt = (level: number, grain: number): Section[] => {
    const sweep = levelsOf(span, tolerance).sweep(level, grain, true);
    const { count } = sweep.steps;
    const bridge = new Bridge(span, sweep, Math.max(0, lower[0] - tolerance / 4));
    const kept = span.part.model.dt ? count : Math.min(count, SECTIONS);
    return Array.from({ length: kept + 1 }, (_, k) => bridge.sectionAt(Math.round((k * count) / kept) || 0));
  };
  let sections = sectionsAt(Math.min(most, upper[0]), Math.min(bottom.grain, top.grain));
  if (!sections.at(-1)?.inner) sections = sectionsAt(top.level, top.grain);
  const [{ steps }] = sections;
  return (state, at) => {
    const index = Math.round((stepsToGo(steps, at) * (sections.length - 1)) / steps.count) || 0;
    return moveIn(sections[index], at, state);
  };
}

function affinePlayer(
  engine: Engine,
  { subsystem, policy, goal, forks, fork }: AffineStrategy,
  tolerance: number,
): Player {
  const { periods } = policy;
  const { span, steps } = periods;
  const { model } = span.part;
  const choices = [fork, ...fork.ends.map((end) => ({ ends: [end, end], weight: 0.5 }))];
  return async (state, at) => {
    const toGo = stepsToGo(steps, at);
    const points = Float64Array.from(span.pointAt(at, state));
    const planes = choices.map((choice) => forks.prove(choice, toGo));
    const heights = planes.map(({ slope, offset }) => slope.reduce((sum, entry, i) => sum + entry * points[i], offset));
    const best = heights.lastIndexOf(Math.max(...heights));
    const move = createMove(span, at, heights[best], planes[best].slope);
    const jobs = { periods, subsystem, toGo, stages: [policy.stageAt(toGo, goal)], chosen: new Uint32Array(1) };
    (await solveStages(engine, { ...jobs, points, tolerance }, true)).play?.(0, move[model.minimiser]);
    pusherOf(span, maximiserOf(model), at)(planes[best].slope, 1, move[maximiserOf(model)]);
    return move;
  };
}

/**
 * Plans for the member with the least upper bound.
 * @param most A distance that is known to be within reach.
 */
export async function planFor(engine: Engine, question: Question, state: States, most = Infinity): Promise<Plan> {
  const { structure, start, time, tolerance } = question;
  const members = [];
  for (const [target, game] of gamesOf(question).entries()) {
    const parts = await solveParts(engine, game, state, "policies");
    const [lower, upper] = (["lower", "upper"] as const).map((key) => Math.max(...parts.map((part) => part[key][0])));
    members.push({ target, parts, lower, upper });
  }
  const { parts, ...best } = members.reduce((least, member) => (member.upper < least.upper ? member : least));
  const players = parts.map((part): Player => {
    if (part.strategyOf) return affinePlayer(engine, part.strategyOf(0), tolerance);
    const band = part.bands?.[0];
    return band
      ? planarPlayer(part, band, tolerance, most)
      : (_, at) => createMove(part.span, at, part.lower[0], part.slope);
  });
  return {
    ...best,
    upper: Math.min(most, best.upper),
    end: start + time,
    async move(now, clock) {
      const moves = players.map((player, index) => {
        const { span } = parts[index];
        return player(now, Math.min(span.end, span.start === start ? clock : clock - start));
      });
      return joinMoves(structure.model, clock, await Promise.all(moves));
    },
  };
}
