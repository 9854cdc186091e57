// The forward reachable set's projection on two outputs. It is convex, so its farthest points in some directions span
// a polygon inside it, and an edge's own normal tells how much lies beyond that edge.
import type { Backends, Report } from "../backend/backend.js";
import type { RunOptions } from "../batch/batches.js";
import { checkTime } from "../batch/settings.js";
import { InputError } from "../errors.js";
import { nearestStep } from "../problem/clock.js";
import type { Problem } from "../problem/problem.js";
import { dot } from "../problem/sets/kind.js";
import { integrate } from "../quadrature/quadrature.js";
import { farthestDirect } from "./feedthrough.js";
import { chooseOutputs, type Forward, farthestStart, forwardOf, weighByReach } from "./forward.js";
import { certified, type Push, Pusher, scaledTable } from "./pushes.js";
import { evenTimes } from "./sweep.js";
import { drivenSize } from "./varying-sweep.js";

interface Section {
  time: number;
  /** The corners of a convex polygon, anticlockwise, as [x, y]. A flat set has two, and a point one. */
  points: number[][];
  /** Whether it is the set to within the tolerance, relative to the span of all the sections along each output. */
  converged: boolean;
}

/** `refined` and `unconverged` count sections. */
export interface Projection extends Report {
  x: string;
  y: string;
  sections: Section[];
}

const DEFAULT_STEPS = 8;
/** The tolerance of the first look, which finds the scales. */
const ROUGH = 0.1;
const MOST_TIMES = 1000;
const MOST_CORNERS = 20_000;
const AXES = [
  [1, 0],
  [0, 1],
  [-1, 0],
  [0, -1],
];
const COMPASS = AXES.flatMap(([x, y]) => [
  [x, y],
  [(x - y) * Math.SQRT1_2, (x + y) * Math.SQRT1_2],
]);

/** Gives the set's farthest point in each unit direction. */
type Probe = (directions: number[][]) => Promise<Push[]>;

function probeAt(forward: Forward, time: number, cellTolerance: number, pusher: Pusher): Probe {
  const { minimiser, map, mapError, offset, slack } = integrate(forward.subsystem, 0, time, cellTolerance);
  const table = scaledTable(2, minimiser);
  const misplaced = slack + weighByReach(forward, mapError);
  return async (directions) => {
    const jobs = directions.map((direction) => ({ table: 0, direction }));
    return (await pusher.push([table], jobs)).map(({ point, error }, k) => {
      const direct = farthestDirect(forward.passages, directions[k])(time);
      return {
        point: farthestStart(forward, map, directions[k]).map((start, i) => start + offset[i] + point[i] + direct[i]),
        error: error + misplaced,
      };
    });
  };
}

/** Roughly how far all the sections spread along each output. */
async function spansOf(forward: Forward, times: readonly number[], pusher: Pusher): Promise<number[]> {
  const rough = ROUGH * drivenSize(forward.subsystem, times);
  const points: number[][] = [];
  for (const time of times) {
    const found = await probeAt(forward, time, rough, pusher)(AXES);
    points.push(...found.map(({ point }) => point));
  }
  const spans = [0, 1].map((i) => {
    const values = points.map((point) => point[i]);
    const [span, size] = [Math.max(...values) - Math.min(...values), Math.max(...values.map(Math.abs))];
    return span > 1e-9 * size ? span : size;
  });
  return spans.map((span, i) => span || spans[1 - i] || 1);
}

function stepOf(from: Push, to: Push): number[] {
  return to.point.map((entry, i) => entry - from.point[i]);
}

async function outline(probe: Probe, tolerance: number): Promise<Omit<Section, "time">> {
  const aim = tolerance / 2;
  /** `open` is true while the edge that leaves the corner has not been checked. */
  let corners = (await probe(COMPASS)).map((corner) => ({ ...corner, open: true }));
  let error = Math.max(...corners.map((corner) => corner.error));
  while (corners.some(({ open }) => open) && corners.length <= MOST_CORNERS) {
    const edges = corners.flatMap((corner, k) => {
      const [dx, dy] = stepOf(corner, corners[(k + 1) % corners.length]);
      const length = Math.hypot(dx, dy);
      // Little can lie beyond a short edge, whose normal is moreover mere rounding.
      corner.open &&= length > aim;
      return corner.open ? [{ corner, normal: [dy / length, -dx / length] }] : [];
    });
    const found = await probe(edges.map(({ normal }) => normal));
    let next = 0;
    corners = corners.flatMap((corner) => {
      if (!corner.open) return [corner];
      const [{ normal }, beyond] = [edges[next], found[next++]];
      error = Math.max(error, beyond.error);
      corner.open = dot(normal, stepOf(corner, beyond)) > Math.max(aim, 2 * beyond.error);
      return corner.open ? [corner, { ...beyond, open: true }] : [corner];
    });
  }
  const distinct = corners.filter(
    (corner, k) => Math.hypot(...stepOf(corner, corners[(k + 1) % corners.length])) > aim / 64,
  );
  return {
    points: (distinct.length ? distinct : [corners[0]]).map(({ point }) => point),
    converged: corners.length <= MOST_CORNERS && error <= aim / 2,
  };
}

export async function solveProjection(
  backends: Backends,
  problem: Problem,
  { x, y, times: given }: { x: string; y: string; times?: readonly number[] },
  tolerance: number,
  { signal, onProgress }: RunOptions,
): Promise<Pick<Projection, "x" | "y" | "sections" | "refined" | "unconverged">> {
  const rows = chooseOutputs(problem, [x, y], (index) => "xy"[index]).map(({ row }) => row);
  if (x === y) throw new InputError("y", "is the same output as x; name another");
  const times = given ?? [
    ...new Set(evenTimes(0, problem.horizon, DEFAULT_STEPS).map((time) => nearestStep(time, problem.dt))),
  ];
  if (!(times.length >= 1 && times.length <= MOST_TIMES)) {
    throw new InputError("times", `has ${times.length} entries; give from 1 to ${MOST_TIMES}`);
  }
  for (const time of times) checkTime(problem, time, "times");
  const spans = await spansOf(forwardOf(problem, rows), times, new Pusher(backends, ROUGH));
  // In units of their spans, one tolerance serves both outputs.
  const forward = forwardOf(
    problem,
    rows.map((row, i) => row.map((entry) => entry / spans[i])),
  );
  const sections: Section[] = [];
  let refined = 0;
  for (const time of times) {
    signal?.throwIfAborted();
    const [section, again] = await certified(backends, tolerance, (pusher) =>
      outline(probeAt(forward, time, tolerance, pusher), tolerance),
    );
    refined += Number(again);
    const points = section.points.map((point) => point.map((entry, i) => entry * spans[i]));
    const done = sections.push({ time, points, converged: section.converged });
    onProgress?.(done, times.length);
  }
  return { x, y, sections, refined, unconverged: sections.filter(({ converged }) => !converged).length };
}
