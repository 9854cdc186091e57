import { defineProblem } from "hopf-reach";
import type { View } from "../view.js";
import { solveMap } from "./engine.js";
import { parsed, sliceOf } from "./problems.js";
import { resized } from "./resize.js";

/**
 * A game needs other shaders once a slider lets the other player dominate. Solving a few nodes with each player on top
 * compiles them while the first picture sharpens, so that the slider never has to.
 */
export async function warmUp(view: View, useGpu: boolean): Promise<unknown> {
  const given = await parsed(view);
  const { spec, horizon, constrained } = given;
  if (!useGpu || constrained || view.feedback || !spec.control || !spec.disturbance) return;
  const slice = sliceOf(given, { ...view, time: horizon }, [7, 7, 3]);
  const maps = [
    [3, 0],
    [0, 3],
    [1, 1],
  ].map(async ([control, disturbance]) => {
    const problem = defineProblem(resized(spec, { ...view, control, disturbance, target: 1 }));
    return solveMap(problem, slice, { useGpu });
  });
  return Promise.allSettled(maps);
}
