// Solves a map tile by tile into a directory, skipping what is already there.

import type { RunOptions } from "../../batch/batches.js";
import { toleranceSchema } from "../../batch/settings.js";
import { InputError } from "../../errors.js";
import { LIMITS } from "../../limits.js";
import type { MapArrays } from "../../map/layer.js";
import type { AnySlice, FullSlice, Slice } from "../../map/slice.js";
import { nodeCount, resolveSlice } from "../../map/slice.js";
import { countVerdicts, judgeTimes, judgeValues } from "../../map/verdicts.js";
import type { Problem } from "../../problem/problem.js";
import { structureOf } from "../../quadrature/structure.js";
import type { Solver, SolverOptions } from "../../solver.js";
import { createSolver } from "../solver.js";
import type { StoredMap } from "../stored-map.js";
import { removeAbandoned } from "../write.js";
import { describeJob, openCheckpoint } from "./manifest.js";
import { rangeOf, readTile, type Tile, type Tiling, tileCount, tilePath, writeTile } from "./tile.js";

export interface CheckpointOptions extends SolverOptions, RunOptions {
  /** Solve only every `count`th tile, from tile `index`. */
  shard?: { index: number; count: number };
}

/** Tiles are dealt out in turn, so that costly regions of the map are shared evenly. */
function shareOf(tiling: Tiling, { index, count } = { index: 0, count: 1 }): number[] {
  return Array.from(
    { length: Math.max(0, Math.ceil((tileCount(tiling) - index) / count)) },
    (_, k) => index + k * count,
  );
}

function checkShard({ index, count } = { index: 0, count: 1 }): void {
  if (Number.isSafeInteger(count) && Number.isInteger(index) && index >= 0 && index < count) return;
  throw new InputError("shard", `is ${index}/${count}; give i/n, whole numbers with i from 0 to n - 1`);
}

/** Gives verdicts to a tile that was stored without any. */
function judged(tile: Tile, problem: Problem, slice: FullSlice<AnySlice>, options: SolverOptions): Tile {
  if (tile.verdict.length > 0) return tile;
  const tolerance = toleranceSchema.parse(options.tolerance);
  const question = { structure: structureOf(problem), start: 0, time: Math.max(...slice.times), tolerance };
  const whole = { ...tile, verdict: new Int8Array(tile.values.length) };
  (slice.quantity === "time" ? judgeTimes : judgeValues)(question, tile.kind, whole);
  return whole;
}

async function* readParts(tiling: Tiling, complete: (tile: Tile) => Tile): AsyncGenerator<MapArrays> {
  for (let index = 0; index < tileCount(tiling); index++) {
    const tile = await readTile(tiling, index);
    if (typeof tile === "string") {
      throw new Error(`${tilePath(tiling, index)} is ${tile}; run the job again, without a shard, to solve it`);
    }
    yield complete(tile);
  }
}

async function fillCheckpoint<Axes extends AnySlice>(
  solver: Solver,
  problem: Problem,
  given: Axes,
  directory: string,
  options: CheckpointOptions,
): Promise<StoredMap<Axes>> {
  const { signal, onProgress } = options;
  const slice = resolveSlice(problem, given);
  const nodes = nodeCount(slice);
  if (nodes > LIMITS.storedNodes) {
    throw new InputError("", `the map has ${nodes} nodes; reduce them to the limit of ${LIMITS.storedNodes}`);
  }
  checkShard(options.shard);
  const warnings = new Set<string>();
  const warn = (message: string): void => {
    warnings.add(message);
    options.onWarning?.(message);
  };
  const tiling = await openCheckpoint(directory, describeJob(problem, slice, options), nodes, warn);
  const share = shareOf(tiling, options.shard).map((index) => ({ index, part: rangeOf(tiling, index) }));
  const total = share.reduce((sum, { part }) => sum + part.to - part.from, 0);
  const complete = (tile: Tile): Tile => judged(tile, problem, slice, options);
  const map: StoredMap<Axes> = {
    slice,
    kind: "exact",
    backend: "cpu",
    adapter: null,
    solves: 0,
    kept: 0,
    refined: 0,
    unconverged: 0,
    verdicts: { yes: 0, no: 0, unknown: 0 },
    violations: slice.quantity === "time" && problem.targetCount === 0,
    warnings: [],
    parts: () => readParts(tiling, complete),
  };
  let done = 0;

  async function solveTile({ index, part }: (typeof share)[number]): Promise<Tile> {
    const progress = (finished: number, of: number): void =>
      onProgress?.(done + Math.floor((finished / of) * (part.to - part.from)), total);
    const tile = await solver.map(problem, slice, { part, signal, onProgress: progress });
    await tiling.claim();
    await writeTile(tiling, index, tile);
    map.solves += tile.solves;
    map.refined += tile.refined;
    for (const warning of tile.warnings) warnings.add(warning);
    return tile;
  }

  for (const task of share) {
    signal?.throwIfAborted();
    const found = await readTile(tiling, task.index);
    if (found === "damaged") warn(`${tilePath(tiling, task.index)} is damaged, and is solved again`);
    const tile = typeof found === "string" ? await solveTile(task) : complete(found);
    if (typeof found !== "string") map.kept += tile.values.length;
    countVerdicts(tile.verdict, map.verdicts);
    map.unconverged += tile.unconverged;
    map.kind = tile.kind;
    if (tile.backend === "gpu") Object.assign(map, { backend: tile.backend, adapter: tile.adapter });
    done += tile.values.length;
    onProgress?.(done, total);
  }
  if (!options.shard) await removeAbandoned(directory);
  return { ...map, warnings: [...warnings] };
}

/**
 * Solves a map into a directory of tiles, keeping those that an earlier run or another shard has finished. Memory does
 * not grow with the map. It makes its own solver, since the solver's settings are part of the job's identity.
 */
export async function checkpointMap<Axes extends AnySlice = Slice>(
  problem: Problem,
  slice: Axes,
  directory: string,
  options: CheckpointOptions = {},
): Promise<StoredMap<Axes>> {
  const { shard: _shard, signal: _signal, onProgress: _onProgress, ...settings } = options;
  const solver = createSolver(settings);
  try {
    return await fillCheckpoint(solver, problem, slice, directory, options);
  } finally {
    solver.dispose();
  }
}
