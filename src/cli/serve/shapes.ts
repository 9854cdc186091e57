// The library's flat arrays, given the shapes that array languages expect.
import { axesOf, coordinate, shapeOf } from "../../map/slice.js";
import type { Problem, ReachMap } from "../../node/index.js";
import { type Numbers, Shaped } from "./arrays.js";

function reshaped(result: object, shapeFor: (name: string) => readonly number[]): object {
  return Object.fromEntries(
    Object.entries(result).map(([name, value]) => [
      name,
      ArrayBuffer.isView(value) ? new Shaped(value as Numbers, shapeFor(name)) : value,
    ]),
  );
}

/** A result whose arrays have an entry or a row for each point or sample. A row of one number is still a row. */
export function byRow(result: object, rows: readonly number[], problem: Problem): object {
  const { states, controlCount, disturbanceCount } = problem;
  const widths: Record<string, number[]> = {
    states: [states.length],
    gradient: [states.length],
    control: [controlCount],
    disturbance: [disturbanceCount],
  };
  return reshaped(result, (name) => [...rows, ...(widths[name] ?? [])]);
}

/** A map, with its times and each axis's nodes in place of the slice. */
export function byNode({ slice, ...map }: ReachMap): object {
  const axes = axesOf(slice).map((axis, i) => [
    "xyz"[i],
    Float64Array.from({ length: axis.count }, (_, node) => coordinate(axis, node)),
  ]);
  return { ...reshaped(map, () => shapeOf(slice)), ...Object.fromEntries(axes), times: Float64Array.from(slice.times) };
}
