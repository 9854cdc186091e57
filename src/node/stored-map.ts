import type { MapArrays, ReachMap } from "../map/dense.js";

/** A map whose numbers stay on the disk. `solves` and `refined` count the work of this run alone. */
export interface StoredMap extends Omit<ReachMap, keyof MapArrays> {
  /** The flat arrays, a run of entries at a time and in order. It rejects at a tile that no shard has finished. */
  parts(): AsyncIterable<MapArrays>;
}
