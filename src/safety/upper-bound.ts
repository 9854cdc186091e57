// What an input proves: it is flown, and its cost is bounded between the samples too, where each output lies in the
// hull of its Bézier points.
import { type Cut, facing, gaugeOf, heightOf, OBSTACLE_PEAK } from "../transcription/cuts.js";
import { fly, Workspace } from "../transcription/flight.js";
import type { Mesh } from "../transcription/mesh.js";
import type { Reading } from "../transcription/parts.js";
import { slackAt } from "./lower-bound.js";

export interface Flight {
  /** A bound on the path's cost at every time after the start. */
  readonly cost: number;
  /** The highest of the limits and pins at the samples after the first: what the back end aimed at. */
  readonly sampled: number;
  /** A row per sample. */
  readonly outputs: Float64Array;
}

/** A cell is halved at most so many times to bring its hull close to its curve. */
const HALVINGS = 5;
/** A hull that is no more than this above the curve is not halved. */
const CLOSE = 1e-9;

const [pathSpace, hullSpace, marginSpace, outputSpace] = [0, 1, 2, 3].map(() => new Workspace());

/** Writes the seven Bézier points of a cubic's two halves, from its four. Points are `count` apart. */
function halve(hull: Float64Array, from: number, to: number, count: number): void {
  const [a, b, c, d] = [hull[from], hull[from + count], hull[from + 2 * count], hull[from + 3 * count]];
  hull[to] = a;
  hull[to + count] = (a + b) / 2;
  hull[to + 2 * count] = (a + 2 * b + c) / 4;
  hull[to + 3 * count] = (a + 3 * b + 3 * c + d) / 8;
  hull[to + 4 * count] = (b + 2 * c + d) / 4;
  hull[to + 5 * count] = (c + d) / 2;
  hull[to + 6 * count] = d;
}

/** Bounds the costs of one cell's curve, whose four points and their halves lie in `hull`, and their margins in `margins`. */
class Cell {
  readonly hull: Float64Array;
  readonly margins: Float64Array;

  constructor(private readonly count: number) {
    this.hull = hullSpace.take(count * (4 + 7 * HALVINGS));
    this.margins = marginSpace.take(count * (4 + 7 * HALVINGS));
  }

  private costAt(set: Reading, obstacle: boolean, point: number): number {
    const gauge = gaugeOf(set, this.hull, this.margins, point * this.count + set.first, obstacle ? -1 : 1);
    return obstacle ? OBSTACLE_PEAK - Math.max(0, gauge) : gauge;
  }

  /** A gauge is convex, so it is greatest at a corner of the hull. Its least is bounded by one plane. */
  private ceiling(set: Reading, obstacle: boolean, point: number): number {
    const { hull, margins, count } = this;
    let most = -Infinity;
    if (!obstacle) {
      for (let k = point; k < point + 4; k++) most = Math.max(most, this.costAt(set, false, k));
      return most;
    }
    const outward = facing(set, hull, (point + 1) * count + set.first);
    for (let k = point; k < point + 4; k++) {
      let sum = OBSTACLE_PEAK;
      for (let i = 0, at = k * count + set.first; i < set.width; i++, at++)
        sum += Math.abs(outward[i]) * margins[at] - outward[i] * hull[at];
      most = Math.max(most, sum);
    }
    return Math.min(OBSTACLE_PEAK, most);
  }

  /** The greater of `known` and a bound on the cost along the curve whose points start at `point`. */
  bound(set: Reading, obstacle: boolean, known: number, point = 0, depth = 0): number {
    const ceiling = this.ceiling(set, obstacle, point);
    if (!(ceiling > known + CLOSE) || depth === HALVINGS) return Math.max(known, ceiling);
    const { hull, count } = this;
    const halves = 4 + 7 * depth;
    for (let i = set.first; i < set.first + set.width; i++) {
      halve(hull, point * count + i, halves * count + i, count);
      halve(this.margins, point * count + i, halves * count + i, count);
    }
    const early = this.bound(set, obstacle, Math.max(known, this.costAt(set, obstacle, halves + 3)), halves, depth + 1);
    return this.bound(set, obstacle, early, halves + 3, depth + 1);
  }

  /** Sets the hull of a mesh's cell. Offsets and margins are linear in it, and the cubic's error joins the margins. */
  load(
    { steps, offsets, margins }: Mesh,
    k: number,
    path: Float64Array,
    joint: number,
    outputs: Float64Array,
  ): boolean {
    const cubics = steps[k].inside?.outputs;
    if (!cubics) return false;
    const { hull, count } = this;
    const [second, third, errors] = [cubics.points[1], cubics.points[2], cubics.error];
    for (let i = 0, at = k * count, entry = 0; i < count; i++, at++) {
      let early = (2 * offsets[at] + offsets[at + count]) / 3;
      let late = (offsets[at] + 2 * offsets[at + count]) / 3;
      let error = 0;
      for (let j = k * joint; j < (k + 1) * joint; j++, entry++) {
        early += second[entry] * path[j];
        late += third[entry] * path[j];
        error += errors[entry] * Math.abs(path[j]);
      }
      hull[i] = outputs[at];
      hull[count + i] = early;
      hull[2 * count + i] = late;
      hull[3 * count + i] = outputs[at + count];
      const rise = (margins[at + count] - margins[at]) / 3;
      for (let point = 0; point < 4; point++) this.margins[point * count + i] = margins[at] + point * rise + error;
    }
    return true;
  }
}

/** The cost of the outputs at one sample: that of the limits which count there, or of the obstacles. */
export function costAt(
  { part, steps, margins }: Mesh,
  outputs: Float64Array,
  sample: number,
  obstacles: boolean,
): number {
  const row = sample * part.outputs;
  let most = -Infinity;
  if (obstacles) {
    for (const set of part.obstacles)
      most = Math.max(most, OBSTACLE_PEAK - Math.max(0, gaugeOf(set, outputs, margins, row + set.first, -1)));
    return most;
  }
  for (const limit of part.limits) {
    if (limit.terminal && sample < steps.length) continue;
    most = Math.max(most, gaugeOf(limit, outputs, margins, row + limit.first, 1));
  }
  return most;
}

/** Flies admissible inputs. Costs up to `floor` are not told apart. Only a part with obstacles keeps its `outputs`. */
export function check(
  mesh: Mesh,
  state: Float64Array,
  inputs: Float64Array,
  pins: readonly Cut[],
  floor: number,
): Flight {
  const { part, steps } = mesh;
  const joint = state.length + part.controlWidth + 1;
  const path = pathSpace.take((steps.length + 1) * joint);
  const length = (steps.length + 1) * part.outputs;
  const outputs = part.obstacles.length ? new Float64Array(length) : outputSpace.take(length);
  fly(mesh, state, inputs, path, outputs);
  let [limited, blocked] = [-Infinity, -Infinity];
  for (let k = 1; k <= steps.length; k++) {
    limited = Math.max(limited, costAt(mesh, outputs, k, false));
    if (part.obstacles.length) blocked = Math.max(blocked, costAt(mesh, outputs, k, true));
  }
  const sampled = pins.reduce((most, pin) => Math.max(most, heightOf(mesh, pin, outputs)), limited);
  limited = Math.max(limited, floor);
  blocked = Math.max(blocked, limited);
  const cell = new Cell(part.outputs);
  for (let k = 0; k < steps.length; k++) {
    if (!cell.load(mesh, k, path, joint, outputs)) continue;
    for (const limit of part.limits) if (!limit.terminal) limited = cell.bound(limit, false, limited);
    for (const set of part.obstacles) blocked = cell.bound(set, true, blocked);
  }
  const cost = Math.max(limited, blocked) + slackAt(mesh, state);
  return { cost: Number.isNaN(cost) ? Infinity : cost, sampled, outputs };
}
