// The values of a convex problem at a large batch of starts, which share the solves at the corners of `CornerTree`s.
// What the corners leave in doubt is solved from the nearest corner's multipliers.
import type { Engine } from "../batch/jobs.js";
import { type States, stateAt } from "../batch/states.js";
import type { Sink } from "../value/values.js";
import { type Bracket, bracket, type Goal } from "./bracket.js";
import { type Box, type Corner, CornerTree } from "./corner-tree.js";
import { writeInputs } from "./inputs.js";
import { type Course, planeOf } from "./outcome.js";
import { writeBounds } from "./rows.js";
import { forEachIndex, type Task } from "./tasks.js";

/**
 * The gap of a corner's own bounds, in tolerances. Above two axes boxes seldom get small enough to meet the tolerance,
 * and serve to show which parts do not matter.
 */
const CORNER_GAP = { planar: 0.7, more: 8 };
/** Halving a box with more starts than this costs less than trying its corners at each. */
const CROWD = 400;
/** With more multipliers than this, a solve does better to find its own on a coarse mesh. */
const MOST_WARM_CUTS = 8;
/** Covers the rounding of a blend or a plane, relative to its terms. */
const ROUNDING = 1e-13;

type Details = NonNullable<Sink["details"]>;

/** A part that has to be solved at some start, with a corner nearby if it has one. */
interface Doubt {
  tree: CornerTree;
  near?: Corner;
}

function startsOf({ count, varying, values, base }: States, states: readonly number[]): Float64Array {
  const starts = new Float64Array(count * states.length);
  for (const [j, state] of states.entries()) {
    const column = varying.indexOf(state);
    for (let point = 0; point < count; point++)
      starts[point * states.length + j] = column < 0 ? base[state] : values[point * varying.length + column];
  }
  return starts;
}

class SharedValues {
  private readonly trees: CornerTree[];
  private readonly lower: Float64Array;
  /** The greatest upper bound of the parts that are settled. */
  private readonly upper: Float64Array;
  /** For each start, the part and the corner whose plane gives `lower`. */
  private readonly leader: Int32Array;
  private readonly planes: (Pick<Corner, "slope"> | undefined)[];
  /** For each start that is left in doubt, the parts that are. */
  private readonly doubts = new Map<number, Doubt[]>();
  private readonly centers: Float64Array;
  private readonly controls: number;

  constructor(
    private readonly course: Course,
    private readonly clock: number,
    private readonly goal: Goal,
    states: States,
    private readonly details: Details,
  ) {
    const { count } = states;
    this.trees = course.ladders.map((ladder) => new CornerTree(ladder, startsOf(states, ladder.part.states)));
    [this.lower, this.upper] = [new Float64Array(count), new Float64Array(count)];
    this.leader = new Int32Array(count);
    this.planes = new Array(count).fill(undefined);
    this.controls = details.control.length / count;
    this.centers = new Float64Array(this.controls + details.disturbance.length / count);
    this.centers = this.inputsOf([]);
    details.control.fill(0);
    details.disturbance.fill(0);
    for (let point = 0; point < count; point++) this.addInputs(point, this.centers, 1);
  }

  private inputsOf(searches: Bracket["searches"]): Float64Array {
    const { course, clock, centers, controls } = this;
    const row = new Float64Array(centers.length);
    const into = { control: row.subarray(0, controls), disturbance: row.subarray(controls) };
    writeInputs({ course, paths: searches.map(({ best }) => best) }, clock, false, into);
    for (let i = 0; i < row.length; i++) row[i] -= centers[i];
    return row;
  }

  private addInputs(point: number, inputs: Float64Array, weight: number): void {
    const { control, disturbance } = this.details;
    const { controls } = this;
    const others = inputs.length - controls;
    for (let i = 0; i < controls; i++) control[point * controls + i] += weight * inputs[i];
    for (let i = 0; i < others; i++) disturbance[point * others + i] += weight * inputs[controls + i];
  }

  private *solveCorner({ ladder, axes }: CornerTree, corner: Corner): Task<void> {
    const tolerance = (axes.length > 2 ? CORNER_GAP.more : CORNER_GAP.planar) * this.goal.tolerance;
    const goal = { ...this.goal, tolerance, finest: tolerance, warm: [corner.parent?.witness] };
    const nominal = yield* bracket([ladder], corner.state, goal);
    const { lower, slope } = planeOf(nominal);
    corner.lower = lower - ROUNDING * Math.abs(lower);
    corner.slope = slope.length ? slope : new Float64Array(corner.state.length);
    corner.upper = nominal.upper * (1 + ROUNDING);
    corner.inputs = this.inputsOf(nominal.searches);
    const { root } = nominal.searches[0];
    if (root && root.dual.cuts.length <= MOST_WARM_CUTS) corner.witness = root;
  }

  /** Raises the starts' lower bounds to the planes of their box. */
  private raise(part: number, box: Box): void {
    const { lower, leader, planes } = this;
    const tree = this.trees[part];
    const slack = tree.slackIn(box);
    for (const point of box.points) {
      tree.measure(box, point);
      if (!(tree.lower - slack > lower[point])) continue;
      lower[point] = tree.lower - slack;
      leader[point] = part;
      planes[point] = box.corners[tree.highest];
    }
  }

  /** Takes from a box the starts at which its part is shown to be no higher than the tolerance allows. */
  private settle(tree: CornerTree, box: Box): void {
    const { lower, upper } = this;
    const { tolerance, level } = this.goal;
    const { points, corners } = box;
    let kept = 0;
    for (const point of points) {
      tree.measure(box, point);
      const least = lower[point];
      if (tree.upper - least <= tolerance * Math.max(1, least) && (tree.upper <= level || least > level)) {
        upper[point] = Math.max(upper[point], tree.upper);
        for (let k = 0; k < corners.length; k++) this.addInputs(point, corners[k].inputs, tree.blend[k]);
      } else points[kept++] = point;
    }
    box.points = points.subarray(0, kept);
  }

  private giveUp(tree: CornerTree, points: Uint32Array, box?: Box): void {
    for (const point of points) {
      if (box) tree.measure(box, point);
      const doubt = { tree, near: box?.corners[tree.highest] };
      if (!this.doubts.get(point)?.push(doubt)) this.doubts.set(point, [doubt]);
    }
  }

  /** Settles what a box can, and returns the boxes of the starts that it leaves to smaller ones. */
  private narrow(tree: CornerTree, box: Box): Box[] {
    this.settle(tree, box);
    const halves = tree.halve(box, this.goal.tolerance);
    if (!halves) this.giveUp(tree, box.points, box);
    return halves ?? [];
  }

  /** Settles what the corners can. Returns how many of them needed float64. */
  async share(engine: Engine): Promise<number> {
    const { trees } = this;
    const { tolerance } = this.goal;
    let boxes = trees.map((tree): Box[] => {
      const points = new Uint32Array(this.lower.length).map((_, point) => point);
      const root = tree.root(points);
      if (!root) this.giveUp(tree, points);
      return root ? [root] : [];
    });
    let refined = 0;
    while (boxes.some((own) => own.length > 0)) {
      const fresh = trees.flatMap((tree) => tree.fresh.splice(0).map((corner) => ({ tree, corner })));
      refined += await forEachIndex(engine, fresh.length, (k) => this.solveCorner(fresh[k].tree, fresh[k].corner));
      const early = trees.map((tree, part) =>
        boxes[part].map((box) => (box.points.length > CROWD ? tree.halve(box, tolerance) : undefined)),
      );
      for (const [part, own] of boxes.entries())
        for (const [k, box] of own.entries()) if (!early[part][k]) this.raise(part, box);
      boxes = trees.map((tree, part) => boxes[part].flatMap((box, k) => early[part][k] ?? this.narrow(tree, box)));
    }
    return refined;
  }

  private *solveDoubts(point: number, state: Float64Array, doubts: readonly Doubt[]): Task<void> {
    const { lower, upper } = this;
    const ladders = doubts.map(({ tree }) => tree.ladder);
    const warm = doubts.map(({ near }) => near?.witness);
    const nominal = yield* bracket(ladders, state, { ...this.goal, floor: lower[point], warm });
    upper[point] = Math.max(upper[point], nominal.upper);
    this.addInputs(point, this.inputsOf(nominal.searches), 1);
    if (!(nominal.lower > lower[point])) return;
    const plane = planeOf(nominal);
    lower[point] = nominal.lower;
    this.leader[point] = this.trees.findIndex(({ ladder }) => ladder.part.states === plane.states);
    this.planes[point] = plane.slope.length ? plane : undefined;
  }

  /** Solves the parts that are in doubt at each start. Returns how many starts needed float64. */
  finish(engine: Engine, states: States): Promise<number> {
    const all = [...this.doubts];
    return forEachIndex(engine, all.length, (k) => this.solveDoubts(all[k][0], stateAt(states, all[k][0]), all[k][1]));
  }

  write(sink: Sink): void {
    const { lower, upper, goal, details } = this;
    const width = details.gradient.length / lower.length;
    details.gradient.fill(0);
    sink.target.fill(0);
    for (let point = 0; point < lower.length; point++) {
      const distance = writeBounds(lower[point], upper[point], false, goal, sink, point);
      const plane = this.planes[point];
      if (!plane) continue;
      const { states } = this.trees[this.leader[point]].ladder.part;
      for (let j = 0; j < states.length; j++)
        details.gradient[point * width + states[j]] = 2 * distance * plane.slope[j];
    }
  }
}

/** Fills the sink, and returns how many starts needed float64. */
export async function solveShared(
  engine: Engine,
  course: Course,
  { clock, goal }: { clock: number; goal: Goal },
  states: States,
  sink: Sink & { details: Details },
): Promise<number> {
  const values = new SharedValues(course, clock, goal, states, sink.details);
  const refined = (await values.share(engine)) + (await values.finish(engine, states));
  values.write(sink);
  return Math.min(states.count, refined);
}
