// From a view to the problem and the slice that it stands for.
import { defineProblem, InputError, type Problem, parseProblem, type Slice } from "hopf-reach";
import { exampleOf } from "../gallery.js";
import type { Opened } from "../protocol.js";
import { axesOf, heldAt, onSteps, type Source, tidy, type View } from "../view.js";
import { exampleText } from "./examples.js";
import { fitRanges } from "./fit.js";
import { moved } from "./move.js";
import { isResizable, mainSets, resized } from "./resize.js";

/** Remembers the last result. The solver keeps its tables for as long as it is given the same problem. */
export function lastOnly<Result>(): (key: unknown[], make: () => Result) => Result {
  let last: { key: unknown[]; result: Result } | undefined;
  return (key, make) => {
    if (!last || key.some((part, k) => part !== last?.key[k])) last = { key, result: make() };
    return last.result;
  };
}

const lastParsed = lastOnly<Promise<Problem>>();
const lastResized = lastOnly<Problem>();

export function textOf({ example, pursuers, text }: Source): string {
  return text ?? exampleText(example, pursuers);
}

export function parsed(source: Source): Promise<Problem> {
  return lastParsed([source.example, source.pursuers, source.text], () => parseProblem(textOf(source)));
}

export async function problemOf(view: View): Promise<Problem> {
  const problem = await parsed(view);
  const key = [problem, view.control, view.disturbance, view.target, JSON.stringify(view.moves)];
  return lastResized(key, () => defineProblem(resized(moved(problem.spec, problem.states, view.moves), view)));
}

export async function openProblem(source: Source): Promise<Omit<Opened, "text">> {
  const problem = await parsed(source);
  const { spec, states, horizon, dt, targetCount, constrained } = problem;
  if (!spec.target && !constrained) {
    throw new InputError("initial", 'is for `hopf range`; this page needs a "target", "within" or "obstacles"');
  }
  if (states.length < 2) throw new InputError("system.A", "has one state, and this page needs two; use `hopf map --x`");
  const example = source.text === undefined ? exampleOf(source.example) : undefined;
  // Fitting also solves the problem, so a flow that overflows is refused here, with the old picture still up.
  const ranges = example ? example.ranges.slice(0, states.length) : await fitRanges(problem);
  const [control, disturbance] = [spec.control, spec.disturbance].map(isResizable);
  return {
    ...{ description: spec.description ?? "", states, ranges, horizon, dt, targetCount },
    obstacleCount: spec.obstacles?.length ?? 0,
    game: !constrained && !!spec.control && !!spec.disturbance,
    avoiding: problem.goal === "avoid",
    resizable: { control, disturbance, target: mainSets(spec).some(isResizable) },
  };
}

/** The whole state at a point of the x and y axes. */
export function stateAt(problem: Problem, view: View, [x, y]: [number, number]): number[] {
  return problem.states.map((name) => (name === view.x.state ? x : name === view.y.state ? y : heldAt(view, name)));
}

export function sliceOf({ dt }: Problem, view: View, counts: number[]): Slice {
  const axes = axesOf(view).map((axis, k) => ({ ...axis, count: counts[k] }));
  const at = Object.entries(view.at).filter(([name]) => axes.every(({ state }) => state !== name));
  const { time, quantity } = view;
  // At time 0 the set is the target, which the 3-D view shows in this way.
  const earlier = view.z ? [0] : view.earlier && quantity === "value" ? [0.25, 0.5, 0.75] : [];
  const times = [...new Set([...earlier.map((share) => onSteps(tidy(share * time, time), dt)), time])];
  return { x: axes[0], y: axes[1], z: axes[2], at: Object.fromEntries(at), times, quantity };
}
