// The back-end operation behind constraints: the inputs on a mesh that make the highest cut least.
// shaders/minimax.wgsl gives the method. Its results are proposals, from which the caller proves bounds in float64.
import type { Cut } from "../transcription/cuts.js";
import type { Mesh } from "../transcription/mesh.js";

/** Multipliers that add up to 1 on some cuts, and the smoothing with which they give the inputs. */
export interface Dual {
  readonly cuts: readonly Cut[];
  readonly weights: readonly number[];
  readonly smoothing: number;
}

export interface MinimaxJob {
  readonly mesh: Mesh;
  readonly state: Float64Array;
  /** Cuts that count besides those of the part's limits at every sample after the first. */
  readonly pins: readonly Cut[];
  /** Where to start from. */
  readonly dual: Dual;
  /** The search may stop once the highest cut is down to `floor`, or shown to stay above `ceiling`. */
  readonly floor: number;
  readonly ceiling: number;
  readonly tolerance: number;
}

export interface Minimax extends Dual {
  /** A row of unit inputs for each cell. */
  readonly inputs: Float64Array;
  /** Found in float32, so float64 may do better. */
  readonly rough?: boolean;
}

/** No multipliers yet. */
export function coldStart({ steps }: Mesh): Dual {
  return { cuts: [], weights: [], smoothing: 0.1 / Math.max(1, steps.length) };
}
