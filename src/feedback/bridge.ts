// A planar part's inner and outer sets at one level, moment by moment, and the inputs that they call for. A minimiser
// that always pushes toward the inner set stays in it, and a maximiser that pushes away from the outer one keeps out.
import type { Model, Role, Rows } from "../problem/model.js";
import { dot } from "../problem/sets/kind.js";
import { Integral, type Sweep } from "./alternating-integral.js";
import { centredInputs, maximiserOf, outwardFrom, playStep, pusherOf } from "./inputs.js";
import { planesOf } from "./levels.js";
import { LINE, type Lines } from "./polygon.js";
import type { Span, Steps } from "./steps.js";

/** The sets with so many steps to go. One that is empty is absent. */
export interface Section {
  readonly span: Span;
  readonly steps: Steps;
  readonly toGo: number;
  readonly level: number;
  readonly inner?: Lines;
  readonly aim?: Lines;
  readonly outer?: Lines;
  /** Whether it is proved that no start has this level or less. */
  readonly hopeless: boolean;
}

export class Bridge {
  private readonly inside: Integral;
  private readonly outside: Integral;

  constructor(
    private readonly span: Span,
    private readonly sweep: Omit<Sweep, "inner">,
    /** The level of the outer sets, if it is another. */
    private readonly outerLevel = sweep.level,
  ) {
    this.inside = new Integral({ ...sweep, inner: true });
    this.outside = new Integral({ ...sweep, level: outerLevel, inner: false });
  }

  /** The steps to go must not fall from one call to the next. */
  sectionAt(toGo: number): Section {
    const { span, inside, outside, outerLevel: level } = this;
    for (const integral of [inside, outside]) while (integral.done < toGo) integral.advance();
    const [inner, outer] = [inside.ring(), outside.ring()];
    const hopeless = (outside.polygon.shortfall ?? -1) >= 0;
    return { span, steps: this.sweep.steps, toGo, level, inner, aim: inside.aim, outer, hopeless };
  }
}

/** The inputs at one state, and the plane under its distance that the outer sets give. */
export interface Play extends Record<Role, Float64Array> {
  lower: number;
  gradient: Float64Array;
}

function highestPlane(planes: Float64Array, [x, y]: readonly number[]): { height: number; slope: number[] } {
  let best = { height: -Infinity, slope: [0, 0] };
  for (let at = 0; at < planes.length; at += LINE) {
    const height = planes[at] * x + planes[at + 1] * y + planes[at + 2];
    if (height > best.height) best = { height, slope: [planes[at], planes[at + 1]] };
  }
  return best;
}

/** One part's section, and the moment of its span at which to play: the section's own, or shortly before. */
export interface Moment {
  section: Section;
  at: number;
}

/** `clock` is the problem's, which differs from the spans' where nothing depends on it. */
export function play(model: Model, clock: number, moments: readonly Moment[], state: ArrayLike<number>): Play {
  const parts = moments.map(({ section, at }) => {
    const rows: Rows = section.span.rowsAt(at);
    const own = section.span.part.states.map((index) => state[index]);
    const point = rows.map((row) => dot(row, own));
    const { height, slope } = highestPlane(planesOf(section.outer, section.level), point);
    return { ...section, at, rows, point, slope, lower: section.hopeless ? section.level : height };
  });
  const leader = parts.reduce((best, part) => (part.lower > best.lower ? part : best));
  const inputs = centredInputs(model, clock, 1);
  const [minimiser, maximiser] = [model.minimiser, maximiserOf(model)];
  for (const part of parts) {
    const { span, at, point, inner, aim, toGo } = part;
    const outward = inner ? outwardFrom(inner, point) : part.slope;
    // While it wins from every start, the maximiser need only wait.
    const attack = part.outer ? part.slope : outward;
    const own = { ...inputs, [maximiser]: part === leader ? inputs[maximiser] : inputs[maximiser].slice() };
    if (model.dt && aim && toGo > 0) playStep(span, toGo - 1, { point, aim: [{ ring: aim, weight: 1 }], attack }, own);
    else {
      pusherOf(span, minimiser, at)(outward, -1, own[minimiser]);
      pusherOf(span, maximiser, at)(attack, 1, own[maximiser]);
    }
  }
  const gradient = new Float64Array(model.A.rows);
  for (const [j, index] of leader.span.part.states.entries())
    gradient[index] = leader.slope[0] * leader.rows[0][j] + leader.slope[1] * leader.rows[1][j];
  return { ...inputs, gradient, lower: Math.max(0, leader.lower) };
}
