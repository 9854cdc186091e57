// A planar part's inner and outer sets at one level, moment by moment, and the inputs that they call for. A minimiser
// that always pushes toward the inner set stays in it, and a maximiser that pushes away from the outer one keeps out.
import { Integral, type Sweep } from "./alternating-integral.js";
import { maximiserOf, outwardFrom, playStep, pusherOf } from "./inputs.js";
import { planesOf } from "./levels.js";
import { createMove, type Move } from "./moves.js";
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

function highestPlane(planes: Float64Array, [x, y]: readonly number[]): { height: number; slope: number[] } {
  let best = { height: -Infinity, slope: [0, 0] };
  for (let at = 0; at < planes.length; at += LINE) {
    const height = planes[at] * x + planes[at + 1] * y + planes[at + 2];
    if (height > best.height) best = { height, slope: [planes[at], planes[at + 1]] };
  }
  return best;
}

/** One part's move at a state. `at` is the time in its span, which is the section's own or near it. */
export function moveIn(section: Section, at: number, state: ArrayLike<number>): Move {
  const { span, inner, aim, outer, toGo, level, hopeless } = section;
  const { model } = span.part;
  const point = span.pointAt(at, state);
  const { height, slope } = highestPlane(planesOf(outer, level), point);
  const outward = inner ? outwardFrom(inner, point) : slope;
  // While it wins from every start, the maximiser need only wait.
  const attack = outer ? slope : outward;
  const move = createMove(span, at, hopeless ? level : height, slope);
  if (model.dt && aim && toGo > 0) playStep(span, toGo - 1, { point, aim: [{ ring: aim, weight: 1 }], attack }, move);
  else {
    pusherOf(span, model.minimiser, at)(outward, -1, move[model.minimiser]);
    pusherOf(span, maximiserOf(model), at)(attack, 1, move[maximiserOf(model)]);
  }
  return move;
}
