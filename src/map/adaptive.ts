// Zero level sets from solves near them alone.

import type { Report } from "../backend/backend.js";
import type { RunOptions } from "../batch/batches.js";
import type { FeedbackOption } from "../batch/settings.js";
import { InputError } from "../errors.js";
import type { Kind } from "../game/kind.js";
import { LIMITS } from "../limits.js";
import { defineProblem, type Problem } from "../problem/problem.js";
import type { TargetSpec } from "../problem/schema.js";
import type { Values } from "../value/values.js";
import { Contour, crossedEdges, type Field, stencil } from "./contour.js";
import { ZERO_VALUE } from "./cut.js";
import { Doubts } from "./heat.js";
import { type Job, Nodes, type ValueSolver } from "./nodes.js";
import type { Line, Point } from "./polyline.js";
import { roundsFor, undecidedCells } from "./quadtree.js";
import { type Sketch, sketchMap } from "./sketch.js";
import type { FullSlice, Slice } from "./slice.js";
import { resolveSlice } from "./slice.js";

/** `unconverged` counts the nodes that the lines are drawn from. */
export interface LevelSets extends Sketch, Report {
  kind: Kind;
  solves: number;
}

function flatten(target: TargetSpec): TargetSpec[] {
  return target.type === "union" ? target.of.flatMap(flatten) : [target];
}

/** A problem for each convex member of the target. */
function membersOf(problem: Problem): Problem[] {
  const { spec } = problem;
  if (!spec.target || problem.targetCount === 1) return [problem];
  return flatten(spec.target).map((target) => defineProblem({ ...spec, target }));
}

/** The cells on either side of an edge. */
function cellsBeside([a, b]: Point[]): Point[] {
  const [i, j] = [Math.min(a[0], b[0]), Math.min(a[1], b[1])];
  return [[i, j], a[0] === b[0] ? [i - 1, j] : [i, j - 1]];
}

/**
 * Traces the lines through the given cells, and follows each to its end: a value may differ in sign from the true one
 * within the tolerance, so a line can stray into a block that the bounds had settled.
 */
async function trace(job: Job, nodes: Nodes, seeds: Point[]): Promise<{ lines: Line[]; unconverged: Point[] }> {
  const { x, y } = job.slice;
  const contour = new Contour(x, y, ZERO_VALUE);
  const unconverged = new Map<number, Point>();
  const field: Field = (i, j) => {
    if (!nodes.contains(i, j)) return Number.NaN;
    const { value, converged } = nodes.at(i, j);
    if (!converged) unconverged.set(i * y.count + j, [i, j]);
    return value;
  };
  const seen = new Set<number>();
  const isNew = ([i, j]: Point): boolean =>
    nodes.contains(i, j) && nodes.contains(i + 1, j + 1) && seen.size < seen.add(i * y.count + j).size;
  for (let cells = seeds.filter(isNew); cells.length > 0; ) {
    await nodes.solve(cells.flatMap(([i, j]) => [0, 1, 2, 3].map((k): Point => [i + (k & 1), j + (k >> 1)])));
    const edges = cells.flatMap(([i, j]) => crossedEdges(i, j, field, 0).flat());
    await nodes.solve(edges.flatMap((edge) => stencil(...edge)));
    for (const [i, j] of cells) contour.addCell(i, j, field);
    cells = edges.flatMap(cellsBeside).filter(isNew);
  }
  return { lines: contour.finish(), unconverged: [...unconverged.values()] };
}

function addReport(total: LevelSets, values: Values): void {
  total.solves += values.count;
  total.refined += values.refined;
  total.warnings = [...new Set([...total.warnings, ...values.warnings])];
  if (values.backend === "gpu") [total.backend, total.adapter] = [values.backend, values.adapter];
}

function checkSize({ x, y, times }: FullSlice): void {
  const length = x.count + y.count;
  const most = Math.min(LIMITS.tracedAxisNodes, Math.floor(LIMITS.tracedLength / times.length));
  if (length <= most) return;
  throw new InputError(
    "x",
    `has ${length} nodes along it and y together; reduce them to the limit of ${most} for ${times.length > 1 ? `${times.length} level sets` : "a level set"}, or narrow the window to see more detail`,
  );
}

/**
 * The level sets of this slice's dense map, from a number of solves that grows with their length rather than with the
 * window's area. Bounds rule out the rest of the window, so no piece is missed. That rests on the Hopf value's gradient,
 * so with constraints or feedback the dense map itself is made.
 */
export async function traceLevelSets(
  solver: ValueSolver,
  problem: Problem,
  given: Slice,
  { signal, onProgress, feedback = solver.feedback }: RunOptions & FeedbackOption = {},
): Promise<LevelSets> {
  const slice = resolveSlice(problem, given);
  if (!slice.y)
    throw new InputError("y", "is missing, and level sets are traced in two dimensions; give it, or make a map");
  if (slice.z) throw new InputError("z", "level sets are traced in two dimensions; leave z out, or make a map");
  if (slice.quantity === "time") throw new InputError("quantity", 'only "value" is traced; make a map for "time"');
  checkSize(slice);
  if (problem.constrained || feedback) {
    const map = await solver.map(problem, slice, { signal, onProgress, feedback });
    const { kind, solves, backend, adapter, refined, unconverged, warnings } = map;
    return { ...sketchMap(map), heat: undefined, kind, solves, backend, adapter, refined, unconverged, warnings };
  }
  const result: LevelSets = {
    ...{ slice, levels: [], surfaces: [], startsInside: [], doubts: [], kind: "exact", solves: 0 },
    ...{ backend: "cpu", adapter: null, refined: 0, unconverged: 0, warnings: [] },
  };
  const members = membersOf(problem);
  const doubts = new Doubts(slice.x, slice.y);
  const counts: Point = [slice.x.count, slice.y.count];
  const steps = roundsFor(counts) + 1;
  for (const [index, time] of slice.times.entries()) {
    let step = 0;
    const report = (done: number): void => onProgress?.(index * steps + done, slice.times.length * steps);
    const job: Job = { solver, slice, time, signal, onValues: (values) => addReport(result, values) };
    // A union's kind is not that of its members.
    const onValues = (values: Values): void => {
      addReport(result, values);
      if (values.kind !== "exact") result.kind = values.kind;
    };
    const whole = new Nodes({ ...job, onValues }, problem);
    const parts = members.map((member) => (member === problem ? whole : new Nodes(job, member)));
    const cells = await undecidedCells(parts, counts, () => report(++step));
    const { lines, unconverged } = await trace(job, whole, [[0, 0], ...cells]);
    result.levels.push({ time, lines });
    result.startsInside.push(whole.at(0, 0).value <= 0);
    result.unconverged += unconverged.length;
    for (const node of unconverged) doubts.add(...node);
    report(steps);
  }
  return { ...result, doubts: doubts.points };
}
