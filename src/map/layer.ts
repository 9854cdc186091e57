// One layer of a map: the nodes that convexity vouches for are filled in, and the others are solved one by one.
import { inBatches, type RunOptions } from "../batch/batches.js";
import type { Engine } from "../batch/jobs.js";
import type { States } from "../batch/states.js";
import { methodFor } from "../method/choose.js";
import type { ConvexParts, Nearby, Planes } from "../method/convex-parts.js";
import type { Problem } from "../problem/problem.js";
import type { Question } from "../value/values.js";
import { FIRST_SIDES, fillPatch, joinParts } from "./fill.js";
import type { AnySlice, FullSlice } from "./slice.js";
import { axesOf, baseState, coordinate, nodesPerLayer } from "./slice.js";
import { judgeTimes } from "./verdicts.js";

/** An entry for each node. */
export interface MapArrays {
  /** φ, or the minimum time with NaN where there is none. */
  values: Float64Array;
  converged: Uint8Array;
  /** The member of the union that gives the answer; -1 where there is no minimum time. */
  target: Int16Array;
  /** 1 (yes) if the node is shown to be in the set, −1 (no) if it is shown not to be, else 0 (unknown). */
  verdict: Int8Array;
}

export function createArrays(count: number): MapArrays {
  return {
    values: new Float64Array(count),
    converged: new Uint8Array(count),
    target: new Int16Array(count),
    verdict: new Int8Array(count),
  };
}

export interface Layer {
  problem: Problem;
  slice: FullSlice<AnySlice>;
  question: Question;
}

/** The work done so far. */
export interface Tally {
  solves: number;
  refined: number;
}

/** Fewer nodes than this are solved in less time than the rounds of a fill take. */
const FEWEST_FILLED = 64 ** 2 + 1;
/** (node, member) pairs that are filled at once. This bounds the memory of their cells and corners. */
const PATCH = 2 ** 21;
/** A time map needs only the side of the boundary from its fill, which coarse cells tell. */
const SIDE_TOLERANCE = 0.05;

/**
 * The parts from which a layer is filled, if it is. The first arrival is not convex in the start, so of minimum times
 * only the states that never break a constraint can be filled: they are the set at the last time.
 */
function partsFor({ problem, slice, question }: Layer): ConvexParts | undefined {
  if (nodesPerLayer(slice) < FEWEST_FILLED || (slice.quantity === "time" && problem.targetCount > 0)) return undefined;
  return methodFor(question).convexParts?.(question);
}

/** How many nodes to hand to `solvePatch` at once: whole rows of first cells, where they fit. */
export function patchSize({ problem, slice }: Omit<Layer, "question">): number {
  const most = Math.ceil(PATCH / Math.max(1, problem.targetCount));
  const row = (nodesPerLayer(slice) / slice.x.count) * FIRST_SIDES[axesOf(slice).length - 1];
  return row < most ? most - (most % row) : most;
}

/** The states at these nodes, which are counted with the last axis fastest. */
function statesAt({ problem, slice }: Layer, nodes: ArrayLike<number>): States {
  const axes = axesOf(slice);
  const count = nodes.length;
  const values = new Float64Array(count * axes.length);
  for (let k = 0; k < count; k++) {
    for (let a = axes.length - 1, rest = nodes[k]; a >= 0; a--) {
      const before = Math.floor(rest / axes[a].count);
      values[k * axes.length + a] = coordinate(axes[a], rest - before * axes[a].count);
      rest = before;
    }
  }
  const varying = axes.map(({ state }) => problem.states.indexOf(state));
  return { count, varying, values, base: baseState(problem, slice) };
}

/** Solves one batch of nodes, and returns how many needed float64. */
async function solveNodes(engine: Engine, layer: Layer, nodes: ArrayLike<number>, found: MapArrays): Promise<number> {
  const { question } = layer;
  const method = methodFor(question);
  const states = statesAt(layer, nodes);
  const { values, converged, target, verdict } = found;
  if (layer.slice.quantity === "value")
    return method.values(engine, question, states, { value: values, converged, target, verdict });
  const certain = new Float64Array(nodes.length).fill(Infinity);
  const refined = await method.times(engine, question, states, { time: values, converged, target, certain });
  judgeTimes(question, method.kind(question), found, certain);
  return refined;
}

/** Turns filled values into times: none where the node is surely safe, and the rest open again. */
function keepSafe({ values, converged, target, verdict }: MapArrays): void {
  for (let k = 0; k < values.length; k++) if (verdict[k] !== 1) converged[k] = 0;
  values.fill(Number.NaN);
  target.fill(-1);
}

function openNodes(converged: Uint8Array, from: number): number[] {
  const open: number[] = [];
  for (let k = 0; k < converged.length; k++) {
    if (converged[k] !== 0) k = converged.indexOf(0, k);
    if (k < 0) break;
    open.push(from + k);
  }
  return open;
}

/** Answers the layer's nodes from `from` on, into arrays of zeros. */
export async function solvePatch(
  engine: Engine,
  layer: Layer,
  from: number,
  arrays: MapArrays,
  { signal, onProgress }: RunOptions,
): Promise<Tally> {
  const { slice, question } = layer;
  const { values, converged, target, verdict } = arrays;
  const method = methodFor(question);
  const timed = slice.quantity === "time";
  const tally = { solves: 0, refined: 0 };
  const convexParts = partsFor(layer);
  if (convexParts) {
    const size = method.batchSize(question, "value");
    const tolerance = timed ? SIDE_TOLERANCE : question.tolerance;
    const patch = { axes: axesOf(slice), from, to: from + values.length, tolerance, kind: method.kind(question) };
    const solveCorners = async (nodes: readonly number[], nearby: Nearby): Promise<Planes[]> => {
      let parts: Planes[] = [];
      tally.solves += nodes.length;
      tally.refined += await inBatches(
        { from: 0, to: nodes.length, size, overlap: false },
        { signal },
        async (a, b) => {
          const found = await convexParts(engine, statesAt(layer, nodes.slice(a, b)), {
            ...nearby,
            rows: nearby.rows.slice(a, b),
          });
          parts = joinParts(parts, found.parts);
          return found.refined;
        },
      );
      return parts;
    };
    await fillPatch(patch, solveCorners, { value: values, converged, target, verdict });
    if (timed) keepSafe(arrays);
  }
  const open = openNodes(converged, from);
  const size = method.batchSize(question, slice.quantity);
  const span = { from: 0, to: open.length, size, overlap: engine.overlap && !timed };
  tally.solves += open.length;
  tally.refined += await inBatches(span, { signal, onProgress }, async (first, end) => {
    const nodes = open.slice(first, end);
    const found = createArrays(nodes.length);
    const refined = await solveNodes(engine, layer, nodes, found);
    for (let k = 0; k < nodes.length; k++) {
      const at = nodes[k] - from;
      values[at] = found.values[k];
      converged[at] = found.converged[k];
      // Memory that is never written costs nothing.
      if (target[at] !== found.target[k]) target[at] = found.target[k];
      verdict[at] = found.verdict[k];
    }
    return refined;
  });
  return tally;
}
