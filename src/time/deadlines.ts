// The time after which unstable modes keep each start from the target. Tables are held after their last rows, so a system
// that varies has modes from then on.
import type { Schedule } from "../problem/model.js";
import { offsetAt } from "../problem/motion.js";
import { scaleAt, tableSchedule } from "../problem/schedule.js";
import { outgrows } from "../quadrature/flow.js";
import { accurateSupport, inner } from "../quadrature/hamiltonian.js";
import { type Quadrature, quadratureOf, tableOf } from "../quadrature/quadrature.js";
import { watching } from "../quadrature/retarget.js";
import type { Subsystem } from "../quadrature/structure.js";
import { remember } from "../remember.js";
import type { Search } from "./search-jobs.js";
import { type Runaway, runawaysOf } from "./unstable-modes.js";

/** The accuracy of a mode's coordinates at the tables' end. */
const TOLERANCE = 1e-5;

/** The subsystem as it is from its last knot on, if it no longer changes then. */
function heldFrom(subsystem: Subsystem, clock: number): Subsystem | undefined {
  const { A, drifts, channels, target } = subsystem;
  if (channels.some(({ residues }) => residues.length > 0)) return undefined;
  if (subsystem.autonomous) return subsystem;
  const scales = channels.flatMap(({ terms }) => terms.map(({ scale }) => scale));
  const settles =
    [A, ...drifts, ...channels.map(({ columns }) => columns)].every(({ tabulated }) => tabulated) &&
    scales.every(({ pieces }) => !pieces[pieces.length - 1].coefficients.slice(1).some(Boolean));
  if (!settles) return undefined;
  const hold = (schedule: Schedule): Schedule =>
    schedule.constant ? schedule : tableSchedule([0], [schedule.at(clock)]);
  return {
    ...subsystem,
    A: hold(A),
    drifts: drifts.map(hold),
    channels: channels.map((channel) => ({
      ...channel,
      columns: hold(channel.columns),
      terms: channel.terms.map(({ strength, scale }) => ({
        strength,
        scale: { knots: [], pieces: [{ origin: 0, coefficients: [scaleAt(scale, clock)] }] },
      })),
    })),
    target: { ...target, offset: offsetAt(target, clock) },
  };
}

const known = new WeakMap<Subsystem, { runaway: Runaway; watched: Subsystem }[]>();

/** For each direction, the most that the players can take from the mode's component along it. */
function lossesOf(quadrature: Quadrature, directions: readonly number[][]): number[] {
  const point = new Float64Array(quadrature.subsystem.rank);
  const [minimiser, maximiser] = [tableOf(quadrature, "minimiser").data, tableOf(quadrature, "maximiser").data];
  return directions.map((entries) => {
    const [direction, away] = [1, -1].map((sign) => Float64Array.from(entries, (entry) => sign * entry));
    const pulled = accurateSupport(minimiser, 0, away, point, TOLERANCE, 0, 0.01) + inner(away, point);
    accurateSupport(maximiser, 0, direction, point, TOLERANCE, 0, 0.01);
    return pulled - inner(direction, point) + quadrature.slack;
  });
}

/** How long after the quadrature's time a mode lets the target be reached from this start, if that is within `horizon`. */
function timeLeft(
  { mode, equilibrium, directions, error, holds, floors, extents, lead }: Runaway,
  { map, offset, mapError, time }: Quadrature,
  losses: readonly number[],
  state: Float64Array,
  horizon: number,
): number {
  const y = equilibrium.map((rest, c) => inner(state, map.subarray(c * state.length)) + offset[c] - rest);
  let [best, excess] = [0, -Infinity];
  for (let k = 0; k < directions.length; k++) {
    const own = directions[k][0] * y[0] + (y.length > 1 ? directions[k][1] * y[1] : 0) - losses[k] - holds[k];
    if (own > excess) [best, excess] = [k, own];
  }
  const size = Math.hypot(...state);
  excess -= error * (size + Math.hypot(...y, ...equilibrium) + Math.abs(holds[best])) + size * Math.hypot(...mapError);
  const needed = extents[best] - floors[best];
  if (excess <= 0) return excess * Math.exp(mode.growth * horizon) > needed ? 0 : Infinity;
  if (needed < Infinity) return needed > excess ? Math.log(needed / excess) / mode.growth : 0;
  // The other modes are bounded by way of the whole state, which is known only at the start.
  if (!lead || time > 0 || !(lead.gains[best] > 0)) return Infinity;
  const others = (lead.rest * size + lead.forced) / lead.gains[best] + Math.max(0, -floors[best]);
  return Math.max(0, Math.log(others / excess) / lead.rate);
}

/** Lowers each job's deadline to what the subsystem's unstable modes prove of the times up to `horizon`. */
export function writeDeadlines(subsystem: Subsystem, search: Search, start: number, horizon: number): void {
  const { rows, stride, deadline } = search;
  const clock = subsystem.knots.at(-1) ?? 0;
  const wait = Math.max(0, clock - start);
  // The tables' last part is searched in any case, and nothing is integrated far ahead for the sake of a short rest.
  if (2 * wait > horizon) return;
  const modes = remember(known, subsystem, () => {
    const held = heldFrom(subsystem, clock);
    return (held ? runawaysOf(held) : []).map((runaway) => ({
      runaway,
      watched: watching(subsystem, runaway.mode.vectors.transpose().to2DArray()),
    }));
  });
  for (const { runaway, watched } of modes.filter((each) => each.runaway.mode.growth * horizon > 1)) {
    try {
      const quadrature = quadratureOf(watched, start, wait, TOLERANCE);
      const losses = lossesOf(quadrature, runaway.directions);
      for (let job = 0, end = stride; job < deadline.length; job++, end += stride) {
        const state = rows.subarray(end - subsystem.stateCount, end);
        const found = wait + timeLeft(runaway, quadrature, losses, state, horizon - wait);
        if (found < deadline[job]) deadline[job] = found;
      }
    } catch (error) {
      if (!outgrows(error)) throw error;
    }
  }
}
