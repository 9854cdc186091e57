// The robot of the driving scene: a point that accelerates in a plane, among balls and boxes.
import type { ProblemSpec } from "hopf-reach";

/** The scene's sets are all given by a radius, and constrain the position alone. */
interface Shape {
  radius: number | number[];
  center?: number[];
}

const TOP_SPEED = 4;
/** How briskly the driver closes the gap to the velocity that is asked for, per second. */
const GAIN = 5;
const SUBSTEPS = 8;

/** Negative inside. */
function distanceTo({ radius, center = [0, 0] }: Shape, position: number[]): number {
  const offsets = center.map((entry, k) => position[k] - entry);
  if (typeof radius === "number") return Math.hypot(...offsets) - radius;
  const gaps = offsets.map((offset, k) => Math.abs(offset) - radius[k]);
  return Math.hypot(...gaps.map((gap) => Math.max(0, gap))) + Math.min(0, Math.max(...gaps));
}

/** The distance to the nearest wall or obstacle, by plain geometry, so that it checks the filter. */
export function clearanceOf({ within = [], obstacles = [] }: ProblemSpec, state: number[]): number {
  return Math.min(
    ...within.map((set) => -distanceTo(set as Shape, state)),
    ...obstacles.map((set) => distanceTo(set as Shape, state)),
  );
}

/** The acceleration of a driver who wants to go at top speed along `heading`, or to stop if it is zero. */
export function wantedBy({ control }: ProblemSpec, state: number[], heading: number[]): number[] {
  const length = Math.max(1, Math.hypot(...heading));
  return ((control as Shape).radius as number[]).map((most, k) => {
    const push = GAIN * ((TOP_SPEED * heading[k]) / length - state[2 + k]);
    return Math.max(-most, Math.min(most, push));
  });
}

/** Holds an acceleration for a while. A robot that runs into something stops dead just short of it. */
export function advance(
  spec: ProblemSpec,
  start: number[],
  control: number[],
  period: number,
): { state: number[]; touched: boolean } {
  let state = start;
  for (let step = 1; step <= SUBSTEPS; step++) {
    const time = (period * step) / SUBSTEPS;
    const velocity = control.map((push, k) => start[2 + k] + time * push);
    const next = [...velocity.map((speed, k) => start[k] + (time * (start[2 + k] + speed)) / 2), ...velocity];
    // One that an obstacle was dropped on may drive out of it.
    if (clearanceOf(spec, next) < 0 && clearanceOf(spec, state) >= 0)
      return { state: [state[0], state[1], 0, 0], touched: true };
    state = next;
  }
  return { state, touched: false };
}
