// In discrete time the reachable set has flat faces, and a direction normal to one does not say what the step along it
// does. Rounding settles that, so an input that float32 chose there cannot be recovered from its direction in float64.
import { nearestLayout } from "../backend/backend.js";
import type { Jobs, Solution } from "../batch/jobs.js";
import { factorTable, project } from "../quadrature/factors.js";
import { CellStep } from "../quadrature/hamiltonian.js";
import type { Quadrature } from "../quadrature/quadrature.js";
import { SMOOTHED } from "./newton-step-halving.js";

/** The first step of each of the minimiser's channels, on a factor's axes. */
function firstSteps(quadrature: Quadrature, factor: number): CellStep[] {
  const { minimiser, subsystem, time } = quadrature;
  const { rows, channels } = subsystem.factors[factor];
  return minimiser
    .filter(({ channel, to }) => channels.includes(channel) && to > time - (subsystem.dt ?? 0) / 2)
    .map((cell) => new CellStep(project(cell, rows, factorTable(quadrature, factor).axes), (cell.steps ?? 1) - 1));
}

/** Takes away the upper bound of each job whose first input rests on a tie, so that float64 solves it again. */
export function reopenTies({ quadratures, quadrature, count }: Jobs, { mixtures, upper }: Solution): void {
  const { dt, factors } = quadratures[0].subsystem;
  if (!dt) return;
  for (const [factor, rows] of mixtures.entries()) {
    if (!rows) continue;
    const rank = factors[factor].rows.length;
    const { stride, weights, directions } = nearestLayout(rank, true);
    const firsts = quadratures.map((each) => firstSteps(each, factor));
    for (let job = 0, row = 0; job < count; job++, row += stride) {
      for (let j = 0; j <= rank && rows[row + weights] !== SMOOTHED; j++) {
        if (rows[row + weights + j] === 0) continue;
        for (const step of firsts[quadrature ? quadrature[job] : 0]) {
          if (step.isTied(rows, row + directions + j * rank)) upper[job] = Infinity;
        }
      }
    }
  }
}
