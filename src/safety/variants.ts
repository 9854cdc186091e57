// Constrained problems that follow from a given one. Each is made once, since a model is the key to its meshes.
import type { Model, Target } from "../problem/model.js";
import { mapSchedule } from "../problem/schedule.js";
import type { Structure } from "../quadrature/structure.js";
import { remember } from "../remember.js";

const safeties = new WeakMap<Model, Model>();

/** The question "can I stay safe?": the constraints alone, or under `avoid` the target as an obstacle. */
export function safetyOf(model: Model): Model {
  if (model.targets.length === 0) return model;
  return remember(safeties, model, () => {
    const obstacles = model.minimiser === "control" ? model.obstacles : model.targets;
    return { ...model, minimiser: "control", targets: [], obstacles };
  });
}

function resized({ rows, offset, shift, norm }: Target, size: number): Target {
  const divide = (row: readonly number[]): number[] => row.map((entry) => entry / size);
  return {
    rows: rows.map(divide),
    offset: divide(offset),
    shift: shift && mapSchedule(shift, (column) => column.map(divide)),
    norm,
  };
}

/** Targets and `within` sets shrunk, and obstacles grown, by a share of their size. */
export function withMargin(model: Model, margin: number): Model {
  const shrink = (set: Target): Target => resized(set, 1 - margin);
  const obstacles = model.obstacles.map((set) => resized(set, 1 + margin));
  return { ...model, targets: model.targets.map(shrink), within: model.within.map(shrink), obstacles };
}

/** What a question about such a model holds. It has no groups, so it must be analysed before a Hopf solve. */
export function structureFor(model: Model): Structure {
  return { model, groups: [], jointChannels: [] };
}
