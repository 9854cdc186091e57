import type { ReachMap } from "../map/dense.js";
import type { MapArrays } from "../map/layer.js";
import type { AnySlice, Slice } from "../map/slice.js";

/** A map whose numbers stay on the disk. `solves` and `refined` count the work of this run alone. */
export interface StoredMap<Axes extends AnySlice = Slice> extends Omit<ReachMap<Axes>, keyof MapArrays> {
  /** The nodes that this run found in the checkpoint. */
  kept: number;
  /** The flat arrays, a run of entries at a time and in order. It rejects at a tile that no shard has finished. */
  parts(): AsyncIterable<MapArrays>;
}
