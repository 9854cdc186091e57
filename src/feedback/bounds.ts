// Two-sided bounds on the distance of a feedback game with one convex target, or none, at a batch of starts.
import type { Engine } from "../batch/jobs.js";
import { checkReach, type States } from "../batch/states.js";
import type { Role, Rows } from "../problem/model.js";
import { Recent, remember } from "../remember.js";
import { boundPlanar } from "./bands.js";
import { boundHighRank, type HighRankBounds, type Needs } from "./high-rank.js";
import { centredInputs, maximiserOf, playStep, pusherOf } from "./inputs.js";
import { Levels } from "./levels.js";
import { type Game, isAutonomous, type Part, partsOf } from "./parts.js";
import { Span } from "./steps.js";

export interface Distances {
  lower: Float64Array;
  upper: Float64Array;
  /** How many starts needed float64. */
  refined: number;
  /** A row per start. With `lower`, the gradient gives a plane that lies under the distance everywhere. */
  details?: Record<"gradient" | Role, Float64Array>;
}

/** A part with its coordinates and bounds at the starts. */
export interface Solved extends HighRankBounds {
  span: Span;
  points: Float64Array;
}

const spans = new WeakMap<Part, Recent<string, Span>>();
const levels = new WeakMap<Span, Recent<number, Levels>>();

/** The spans of a game's parts. Games that do not depend on the clock all start at 0, and so share them. */
export function spansOf(game: Game): Span[] {
  const own = isAutonomous(game.model) ? { ...game, start: 0 } : game;
  return partsOf(own).map((part) => {
    const known = remember(spans, part, () => new Recent<string, Span>(8));
    return remember(known, `${own.start} ${own.time}`, () => new Span(part, own.start, own.time));
  });
}

export function levelsOf(span: Span, tolerance: number): Levels {
  const known = remember(levels, span, () => new Recent<number, Levels>(3));
  return remember(known, tolerance, () => new Levels(span, tolerance));
}

/** Rows on a part's states times each start, a row per start. With `sizes`, every term counts by its size. */
export function coordinatesOf({ states: own }: Part, rows: Rows, states: States, sizes = false): Float64Array {
  const { count, varying, values, base } = states;
  const points = new Float64Array(count * rows.length);
  for (const [j, state] of own.entries()) {
    const column = varying.indexOf(state);
    for (const [i, row] of rows.entries()) {
      for (let start = 0; start < count && row[j] !== 0; start++) {
        const term = row[j] * (column < 0 ? base[state] : values[start * varying.length + column]);
        points[start * rows.length + i] += sizes ? Math.abs(term) : term;
      }
    }
  }
  return points;
}

async function solvePart(engine: Engine, span: Span, tolerance: number, states: States, needs: Needs): Promise<Solved> {
  const points = coordinatesOf(span.part, span.rowsAt(span.start), states);
  checkReach(points);
  const bounds = await (span.part.planar
    ? boundPlanar(engine, levelsOf(span, tolerance), points)
    : boundHighRank(engine, { span, tolerance, states, points, needs }));
  const { lower, upper, slope } = bounds;
  const errors = coordinatesOf(span.part, [span.rowErrors()], states, true);
  for (let start = 0; start < states.count; start++) {
    let steepness = 2;
    for (let i = start * span.rank; i < (start + 1) * span.rank; i++) steepness += Math.abs(slope[i]);
    const slack = steepness * errors[start] + 1e-12 * Math.max(1, lower[start]);
    lower[start] = Math.max(0, lower[start] - slack);
    upper[start] += slack;
  }
  return { ...bounds, span, points };
}

export function solveParts(engine: Engine, game: Game, states: States, needs: Needs): Promise<Solved[]> {
  return Promise.all(spansOf(game).map((span) => solvePart(engine, span, game.tolerance, states, needs)));
}

function rowOf(rows: Float64Array, start: number, count: number): Float64Array {
  const width = rows.length / count;
  return rows.subarray(start * width, (start + 1) * width);
}

/** The minimiser plays every part, and the maximiser the one that `leaders` names, whose plane gives the gradient. */
function detailsOf({ model, start: clock }: Game, parts: Solved[], leaders: Uint16Array): Distances["details"] {
  const count = leaders.length;
  const details = { gradient: new Float64Array(count * model.A.rows), ...centredInputs(model, clock, count) };
  const { minimiser } = model;
  const maximiser = maximiserOf(model);
  for (const [index, { span, points, slope, guard, attack, upper, bands, play }] of parts.entries()) {
    const rows = span.rowsAt(span.start);
    const [hold, push] = [minimiser, maximiser].map((role) => pusherOf(span, role, span.start));
    for (let start = 0; start < count; start++) {
      const leads = leaders[start] === index;
      const [own, other] = [rowOf(details[minimiser], start, count), rowOf(details[maximiser], start, count)];
      const [band, outward] = [bands?.[start], rowOf(attack, start, count)];
      if (model.dt && band?.bottom.aim && band.top.aim) {
        const weight = Math.min(1, (upper[start] - band.bottom.level) / (band.top.level - band.bottom.level));
        const aim = [
          { ring: band.top.aim, weight },
          { ring: band.bottom.aim, weight: 1 - weight },
        ];
        const inputs = { [minimiser]: own, [maximiser]: leads ? other : other.slice() } as Record<Role, Float64Array>;
        playStep(
          span,
          span.cells.count - 1,
          { point: [...rowOf(points, start, count)], aim, attack: [...outward] },
          inputs,
        );
      } else {
        if (play) play(start, own);
        else hold(rowOf(guard, start, count), -1, own);
        if (leads) push(outward, 1, other);
      }
      for (let i = 0; i < span.rank && leads; i++) {
        for (const [j, state] of span.part.states.entries())
          details.gradient[start * model.A.rows + state] += slope[start * span.rank + i] * rows[i][j];
      }
    }
  }
  return details;
}

/** The game's bounds from those of its parts. */
function combineParts(game: Game, parts: Solved[], count: number, detailed: boolean): Distances {
  const [lower, upper] = [new Float64Array(count), new Float64Array(count)];
  const leaders = new Uint16Array(count);
  let refined = 0;
  for (let start = 0; start < count; start++) {
    let again = 0;
    for (let index = 0; index < parts.length; index++) {
      const part = parts[index];
      if (part.lower[start] > lower[start]) [lower[start], leaders[start]] = [part.lower[start], index];
      upper[start] = Math.max(upper[start], part.upper[start]);
      again |= part.refined[start];
    }
    refined += again;
  }
  return { lower, upper, refined, details: detailed ? detailsOf(game, parts, leaders) : undefined };
}

export async function feedbackBounds(
  engine: Engine,
  game: Game,
  states: States,
  detailed: boolean,
): Promise<Distances> {
  return combineParts(
    game,
    await solveParts(engine, game, states, detailed ? "inputs" : "bounds"),
    states.count,
    detailed,
  );
}
