// Disturbances that pay no heed to the state, for trying a controller against more than its worst case.

import type { InputSet, Player, Shape } from "../problem/model.js";
import { centerAt } from "../problem/motion.js";
import { scaleAt } from "../problem/schedule.js";
import { dot } from "../problem/sets/kind.js";
import { SHAPE_CODES } from "../quadrature/table.js";
import { extreme } from "../quadrature/unit-sets.js";

/** Numbers between 0 and 1, ends excluded: a Weyl sequence through MurmurHash3's finaliser. */
function createRandom(seed: number): () => number {
  let counter = Math.imul(seed, 0x2545f491);
  return () => {
    counter = (counter + 0x9e3779b9) | 0;
    let bits = Math.imul(counter ^ (counter >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return (((bits ^ (bits >>> 16)) >>> 0) + 0.5) / 2 ** 32;
  };
}

function randomDirection(width: number, random: () => number): number[] {
  return Array.from({ length: width }, () => Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random()));
}

/** A direction for each block. Those of a box or a zonotope come from one, so that together they lead to a vertex. */
function randomDirections(blocks: InputSet["blocks"], random: () => number): number[][] {
  if (blocks[0]?.shape !== "interval")
    return blocks.map(({ generators }) => randomDirection(generators[0].length, random));
  const shared = randomDirection(blocks[0].generators.length, random);
  return blocks.map(({ generators }) => [dot(generators.flat(), shared)]);
}

function extremePoint(shape: Shape, direction: readonly number[]): number[] {
  const point = new Float64Array(direction.length);
  extreme(SHAPE_CODES[shape], Float64Array.from(direction), direction.length, point);
  return [...point];
}

/** Uniform on the unit set. */
function randomPoint(shape: Shape, width: number, random: () => number): number[] {
  if (shape === "simplex") {
    const weights = Array.from({ length: width }, () => -Math.log(random()));
    const total = weights.reduce((sum, weight) => sum + weight);
    return weights.map((weight) => weight / total);
  }
  const radius = random() ** (1 / width);
  return extremePoint(shape, randomDirection(width, random)).map((entry) => radius * entry);
}

/**
 * The player's input at rising clock times. It changes every `dwell`: `random` to a random point of the set, and
 * `switching` to a random extreme point and then to the opposite one.
 */
export function createOpponent(
  player: Player,
  style: "random" | "switching" | "none",
  dwell: number,
  seed: number,
): (clock: number) => number[] {
  const random = createRandom(seed);
  const blocks = style === "none" ? [] : player.set.blocks;
  let [changes, next] = [0, 0];
  let [directions, units]: number[][][] = [[], []];
  return (clock) => {
    if (clock >= next) {
      next = (Math.floor(clock / dwell + 1e-9) + 1 - 1e-9) * dwell;
      const back = changes++ % 2 === 1;
      directions = back ? directions.map((each) => each.map((entry) => -entry)) : randomDirections(blocks, random);
      units = blocks.map(({ shape }, k) =>
        style === "random" ? randomPoint(shape, directions[k].length, random) : extremePoint(shape, directions[k]),
      );
    }
    const size = scaleAt(player.scale, clock);
    return centerAt(player, clock).map((center, i) =>
      blocks.reduce((sum, { generators }, k) => sum + size * dot(generators[i], units[k]), center),
    );
  };
}
