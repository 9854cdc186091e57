// Obstacles of one output are walls: a continuous path cannot go round one, so until it crosses, each is a half-space
// to stay within, and the start says which.
import type { Model, Target } from "../problem/model.js";
import { jumpsOf, offsetAt } from "../problem/motion.js";
import { mapSchedule } from "../problem/schedule.js";
import { remember } from "../remember.js";
import { OBSTACLE_PEAK } from "../transcription/cuts.js";

export function hasOnlyWalls(model: Model): boolean {
  const { obstacles, dt } = model;
  const jumps = (): boolean => obstacles.some(({ shift }) => shift) && jumpsOf(model).length > 0;
  const passable = obstacles.some(({ norm }) => norm !== "positive") && (dt !== undefined || jumps());
  return obstacles.length > 0 && obstacles.every(({ rows }) => rows.length === 1) && !passable;
}

const variants = new WeakMap<Model, Map<string, Model>>();

/** The model with each wall as a half-space on the state's side of it. Distances below the obstacles' peak are the same. */
export function besideWalls(model: Model, state: ArrayLike<number>, clock: number): Model {
  const sides = model.obstacles.map((wall) => {
    const output = wall.rows[0].reduce((sum, entry, j) => sum + entry * state[j], offsetAt(wall, clock)[0]);
    return wall.norm === "positive" || output >= 0 ? 1 : -1;
  });
  return remember(
    remember(variants, model, () => new Map()),
    sides.join(),
    () => {
      const halfSpaces = model.obstacles.map(({ rows, offset, shift }, k): Target => {
        const turned = (matrix: Target["rows"]): number[][] => [matrix[0].map((entry) => -sides[k] * entry)];
        return {
          rows: turned(rows),
          offset: [OBSTACLE_PEAK - sides[k] * offset[0]],
          shift: shift && mapSchedule(shift, turned),
          norm: "positive",
        };
      });
      return { ...model, within: [...model.within, ...halfSpaces], obstacles: [] };
    },
  );
}
