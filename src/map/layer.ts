// The nodes of one layer of a map as states, and their values by the quickest route that applies.
import { RUN } from "../backend/backend.js";
import type { Engine } from "../batch/jobs.js";
import type { States } from "../batch/states.js";
import { methodFor } from "../method/choose.js";
import { hopf } from "../method/hopf.js";
import type { Problem } from "../problem/problem.js";
import { solveAlong, solvesAlong } from "../value/grid-rows.js";
import type { Question, Sink } from "../value/values.js";
import type { FullSlice } from "./slice.js";
import { axesOf, baseState, coordinate } from "./slice.js";

/** The nodes from ≤ i < to, counted with the last axis fastest. */
interface Span {
  problem: Problem;
  slice: FullSlice;
  from: number;
  to: number;
}

/** In shorter rows, too much of the last run would lie past the end. */
const SHORTEST_ROW = 4 * RUN;

function statesAt({ problem, slice }: Span, count: number, nodeAt: (k: number) => number): States {
  const axes = axesOf(slice);
  const values = new Float64Array(count * axes.length);
  for (let k = 0; k < count; k++) {
    for (let a = axes.length - 1, rest = nodeAt(k); a >= 0; a--) {
      const before = Math.floor(rest / axes[a].count);
      values[k * axes.length + a] = coordinate(axes[a], rest - before * axes[a].count);
      rest = before;
    }
  }
  const varying = axes.map(({ state }) => problem.states.indexOf(state));
  return { count, varying, values, base: baseState(problem, slice) };
}

export function statesBetween(span: Span): States {
  return statesAt(span, span.to - span.from, (k) => span.from + k);
}

/** Runs start at the same nodes whatever the span, so that a node's value does not depend on how the map is cut up. */
async function solveRuns(engine: Engine, question: Question, span: Span, sink: Sink): Promise<void> {
  const { problem, slice, from, to } = span;
  const axis = slice.z ?? slice.y;
  const perRow = Math.ceil(axis.count / RUN);
  const runOf = (node: number): number =>
    Math.floor(node / axis.count) * perRow + Math.floor((node % axis.count) / RUN);
  const nodeOf = (run: number): number => Math.floor(run / perRow) * axis.count + (run % perRow) * RUN;
  const first = runOf(from);
  const starts = statesAt(span, runOf(to - 1) + 1 - first, (k) => nodeOf(first + k));
  const step = { state: problem.states.indexOf(axis.state), size: (axis.to - axis.from) / (axis.count - 1) };
  await solveAlong(engine, question, starts, step, (answers) => {
    for (let node = from, length = 0; node < to; node += length) {
      length = Math.min(to - node, axis.count - (node % axis.count));
      const at = (runOf(node) - first) * RUN + ((node % axis.count) % RUN);
      for (const key of ["value", "converged", "target"] as const)
        sink[key].set(answers[key].subarray(at, at + length), node - from);
    }
  });
}

/** Fills the sink, and returns how many nodes needed float64. */
export async function solveLayer(engine: Engine, question: Question, span: Span, sink: Sink): Promise<number> {
  const { y, z = y } = span.slice;
  if (z.count < SHORTEST_ROW || methodFor(question) !== hopf || !solvesAlong(engine, question))
    return methodFor(question).values(engine, question, statesBetween(span), sink);
  await solveRuns(engine, question, span, sink);
  const open: number[] = [];
  for (let k = sink.converged.indexOf(0); k >= 0; k = sink.converged.indexOf(0, k + 1)) open.push(k);
  if (open.length === 0) return 0;
  const count = open.length;
  const again = { value: new Float64Array(count), converged: new Uint8Array(count), target: new Int16Array(count) };
  const refined = await methodFor(question).values(
    engine,
    question,
    statesAt(span, count, (k) => span.from + open[k]),
    again,
  );
  for (const key of ["value", "converged", "target"] as const)
    for (const [k, node] of open.entries()) sink[key][node] = again[key][k];
  return refined;
}
