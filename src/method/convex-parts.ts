// A distance that is the least of several parts, each convex in the start. Bounds on such parts at a few states bound
// the distance at all the states between them, which is what lets maps leave most nodes unsolved.
import type { Engine } from "../batch/jobs.js";
import type { States } from "../batch/states.js";

/** Bounds on one part's distance ρ (not φ) at a batch of states. */
export interface Planes {
  /** The `target` to report where this part is the least. */
  target: number;
  /** With `slope`, a plane that is nowhere above ρ: ρ(x) ≥ lower + slope · (x − state). Zeros for both always do. */
  lower: Float64Array;
  /** A row per state, with an entry for each of `states.varying`. */
  slope: Float64Array;
  /** Infinity where none is known. */
  upper: Float64Array;
  /** Set where `upper` holds only against the best input that a search found for the maximiser, and so proves nothing. */
  searched?: boolean;
  /** An estimate may stand for a solve only if it is this many times its possible error away from 1. Default 1. */
  clearance?: number;
  /** For each state, what a solve nearby may start from. Only the method that made it knows what it holds. */
  hints?: unknown[];
}

/** For each state, a row of earlier bounds from a state nearby, or −1. */
export interface Nearby {
  parts: readonly Planes[];
  rows: readonly number[];
}

/** Bounds every part at every state, to the question's tolerance. `refined` counts the states that needed float64. */
export type ConvexParts = (
  engine: Engine,
  states: States,
  nearby: Nearby,
) => Promise<{ parts: Planes[]; refined: number }>;
