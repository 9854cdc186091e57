// The starts of a planar game that are proved to have at most a given distance, as half-spaces of the states.
import { remember } from "../remember.js";
import { levelsOf, spansOf } from "./bounds.js";
import type { Level } from "./levels.js";
import type { Game } from "./parts.js";
import { LINE } from "./polygon.js";

/** rows · x ≤ limits. An empty set is the one row 0 · x ≤ −1. */
export interface HalfSpaces {
  rows: number[][];
  limits: number[];
}

const known = new WeakMap<Level, HalfSpaces>();

export function safeSet(game: Game, level: number): HalfSpaces {
  const zeros = (): number[] => new Array(game.model.A.rows).fill(0);
  const nothing = { rows: [zeros()], limits: [-1] };
  const parts = spansOf(game).map((span): HalfSpaces => {
    const levels = levelsOf(span, game.tolerance);
    const found = level >= levels.base().level ? levels.at(level) : undefined;
    const ring = found?.inner;
    if (!ring) return nothing;
    return remember(known, found, () => {
      const [first, second] = span.rowsAt(span.start);
      const lines = Array.from({ length: ring.length / LINE }, (_, k) => ring.subarray(LINE * k, LINE * (k + 1)));
      const rows = lines.map(([x, y]) => {
        const row = zeros();
        for (const [j, state] of span.part.states.entries()) row[state] = x * first[j] + y * second[j];
        return row;
      });
      return { rows, limits: lines.map((line) => line[2]) };
    });
  });
  if (parts.includes(nothing)) return nothing;
  return { rows: parts.flatMap(({ rows }) => rows), limits: parts.flatMap(({ limits }) => limits) };
}
