// Writes a solved map to the files that were asked for: its numbers first, then whatever is drawn from its sketch.
import {
  type AnySlice,
  type CurveSketch,
  createCurveSketcher,
  createSketcher,
  type LevelSets,
  type ReachMap,
  type Sketch,
  type StoredMap,
  type StreamedMap,
  saveMap,
} from "../node/index.js";
import { extensionOf } from "./files.js";
import type { MapOutputs } from "./map-drawings.js";

export type Solved = ReachMap<AnySlice> | StoredMap<AnySlice> | StreamedMap<AnySlice> | LevelSets;

export const DENSE = [".npy", ".csv", ".mat"];

export function isDense(path: string): boolean {
  return DENSE.includes(extensionOf(path));
}

/** Saves the numbers. If there are other outputs it returns the sketch, which it takes while the first file is written. */
async function saveNumbers(
  map: Exclude<Solved, LevelSets>,
  outputs: readonly string[],
  signal: AbortSignal,
): Promise<Sketch | CurveSketch | undefined> {
  const dense = outputs.filter(isDense);
  const { slice } = map;
  if (dense.length === outputs.length) {
    for (const path of dense) await saveMap(path, map, { signal });
    return undefined;
  }
  const sketcher = slice.y ? createSketcher({ ...slice, y: slice.y }, map) : createCurveSketcher(slice, map);
  let sketched = false;
  async function* parts() {
    for await (const part of "parts" in map ? map.parts() : [map]) {
      signal.throwIfAborted();
      if (!sketched) sketcher.add(part);
      yield part;
    }
    sketched = true;
  }
  for (const path of dense) await saveMap(path, { ...map, parts }, { signal });
  if (!sketched) for await (const _part of parts());
  return sketcher.finish();
}

/** Returns how many solves it took to place a time map's outlines. */
export async function writeMap(map: Solved, job: MapOutputs, signal: AbortSignal): Promise<number> {
  const sketch = "levels" in map ? map : await saveNumbers(map, job.outputs, signal);
  if (!sketch) return 0;
  const { saveDrawings } = await import("./map-drawings.js");
  const outputs = job.outputs.filter((path) => !isDense(path));
  return saveDrawings({ ...sketch, kind: map.kind }, { ...job, outputs }, signal);
}
