// Cells of a discrete-time system. A cell is a run of steps, with a cubic whose integral over each step is that step's
// effect, and an input that is constant on each step. So a hundred smooth steps cost little more than one.
import { stepsIn } from "../problem/clock.js";
import type { Cubic, Kernel } from "./cells.js";
import { overflow } from "./exponential.js";

/** A cubic passes through this many steps. */
const EXACT_STEPS = 4;

const SHARED_STEPS = 256;

type Span = Pick<Cubic, "from" | "to">;

/** A long span, cut at a round number of steps. A search through the times then has only the rest to fit anew. */
export function withSharedPart({ from, to }: Span, dt: number): Span[] {
  const cut = Math.floor((stepsIn(to, dt) - 1) / SHARED_STEPS) * SHARED_STEPS * dt;
  return cut > from
    ? [
        { from, to: cut },
        { from: cut, to },
      ]
    : [{ from, to }];
}

/** The least-squares cubic of the steps between two times to go. It has their own sum. */
export function fitSteps(kernel: Kernel, from: number, to: number, dt: number): Cubic {
  const { size } = kernel;
  const first = stepsIn(from, dt);
  const steps = stepsIn(to, dt) - first;
  const half = 1 / steps;
  // The polynomials 1, τ, τ² − a and τ³ − b τ are orthogonal on the steps' middles.
  const [a, b] = [(1 - half * half) / 3, (3 - 7 * half * half) / 5];
  const degrees = Math.min(EXACT_STEPS, steps);
  const [basis, norms] = [new Float64Array(4), new Float64Array(4)];
  const setBasis = (step: number): void => {
    const tau = (2 * step + 1) * half - 1;
    basis[0] = 1;
    basis[1] = tau;
    basis[2] = tau * tau - a;
    basis[3] = tau * (tau * tau - b);
  };
  const effects = new Float64Array(steps * size);
  const effect = new Float64Array(size);
  const weights = new Float64Array(4 * size);
  for (let step = 0; step < steps; step++) {
    kernel.at((first + step + 1) * dt, effect);
    effects.set(effect, step * size);
    setBasis(step);
    for (let k = 0; k < degrees; k++) {
      norms[k] += basis[k] ** 2;
      for (let i = 0; i < size; i++) weights[4 * i + k] += basis[k] * effect[i];
    }
  }
  for (let i = 0; i < weights.length; i++) weights[i] /= norms[i & 3] || 1;

  let [error, total] = [0, 0];
  for (let step = 0; step < steps; step++) {
    setBasis(step);
    let [residual, length] = [0, 0];
    for (let i = 0; i < size; i++) {
      let rest = effects[step * size + i];
      length += rest ** 2;
      for (let k = 0; k < degrees; k++) rest -= weights[4 * i + k] * basis[k];
      residual += rest ** 2;
    }
    error += Math.sqrt(residual);
    total += Math.sqrt(length);
  }
  if (!Number.isFinite(total + error)) throw overflow();

  // A step's effect is 2 · half times the cubic's mean over it, which exceeds its middle value by half² · (c₂/3 + c₃ τ).
  const coefficients = new Float64Array(4 * size);
  for (let i = 0; i < coefficients.length; i += 4) {
    coefficients[i] = (weights[i] - weights[i + 2] / 3) / (2 * half);
    coefficients[i + 1] = (weights[i + 1] - (b + half * half) * weights[i + 3]) / (2 * half);
    coefficients[i + 2] = weights[i + 2] / (2 * half);
    coefficients[i + 3] = weights[i + 3] / (2 * half);
  }
  return { from, to, steps, coefficients, error: steps > EXACT_STEPS ? error : 0, size: total };
}
