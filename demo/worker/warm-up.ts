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
  const { spec, horizon } = await parsed(view);
  if (!useGpu || !spec.control || !spec.disturbance) return;
  const slice = sliceOf({ ...view, time: horizon }, [7, 7, 3]);
  const maps = [
    [3, 0],
    [0, 3],
    [1, 1],
  ].map(async ([control, disturbance]) => {
    const problem = defineProblem(resized(spec, { ...view, control, disturbance, target: 1 }));
    return solveMap(problem, slice, true);
  });
  return Promise.allSettled(maps);
}
