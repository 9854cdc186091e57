// Both players' inputs along the path that an outcome rests on.
import type { Role } from "../problem/model.js";
import { centerAt } from "../problem/motion.js";
import { knotsUpTo, scaleAt } from "../problem/schedule.js";
import { extreme } from "../quadrature/unit-sets.js";
import type { Outcome } from "./outcome.js";

type Plan = Pick<Outcome, "course" | "paths">;

/** For each channel that the control leads in at a clock time, its unit input. */
function plannedUnits({ paths }: Plan, clock: number): (ArrayLike<number> | undefined)[] {
  const units: ArrayLike<number>[] = [];
  for (const path of paths) {
    if (!path || path.mesh.steps.length === 0) continue;
    const { part, times, steps, shares } = path.mesh;
    const cell = Math.max(0, Math.min(steps.length, knotsUpTo(times, clock + 1e-9 * (part.dt ?? 0))) - 1);
    for (const { first, width, channel, columnsAt } of part.controls) {
      if (!part.steady && columnsAt(clock, "after").strength === 0) continue;
      const unit = new Array<number>(width);
      for (let c = 0, at = cell * part.controlWidth + first; c < width; c++, at++)
        unit[c] = path.inputs[at] * (shares?.[at] ?? 1);
      units[channel] = unit;
    }
  }
  return units;
}

/** Where the disturbance leads at the start, it pushes up the costate, and the control opposes it. */
function addWorstUnits({ paths }: Plan, clock: number, units: (ArrayLike<number> | undefined)[]): void {
  for (const path of paths.toSorted((a, b) => (b?.flight.cost ?? 0) - (a?.flight.cost ?? 0))) {
    for (const { shape, width, channel, columnsAt } of path?.mesh.part.disturbances ?? []) {
      const { matrix, strength } = columnsAt(clock, "after");
      if (!path || units[channel] || strength === 0) continue;
      const { part, steps } = path.mesh;
      const felt = new Float64Array(width);
      // A cell's mean effect is felt even by a costate that the disturbance has no direct hold on.
      const first = part.disturbances.find((block) => block.channel === channel)?.first ?? 0;
      for (const [i, entry] of path.proof.costate.entries())
        for (let c = 0; c < width; c++)
          felt[c] += entry * (steps[0]?.push[i * part.disturbanceWidth + first + c] ?? matrix[i][c]);
      const unit = new Float64Array(width);
      extreme(shape, felt, width, unit);
      units[channel] = unit.map((entry) => -entry);
    }
  }
}

/**
 * Writes a row of each player's input at a clock time. A disturbance that the control cannot cancel is at its centre,
 * as on the planned path, unless `worst` asks for its worst at the start.
 */
export function writeInputs(
  outcome: Plan,
  clock: number,
  worst: boolean,
  into: Record<Role, Float64Array>,
  point = 0,
): void {
  const { model, wiring, contested } = outcome.course.parts;
  const units = plannedUnits(outcome, clock);
  if (worst && contested) addWorstUnits(outcome, clock, units);
  for (const role of ["control", "disturbance"] as const) {
    const center = centerAt(model[role], clock);
    for (let i = 0; i < center.length; i++) into[role][point * center.length + i] = center[i];
  }
  for (const { channel, role, generators } of wiring) {
    const unit = units[channel];
    const size = (role === "control" ? 1 : -1) * scaleAt(model[role].scale, clock);
    for (let i = 0; i < generators.length && unit; i++)
      for (let c = 0; c < unit.length; c++)
        into[role][point * generators.length + i] += size * generators[i][c] * unit[c];
  }
}
