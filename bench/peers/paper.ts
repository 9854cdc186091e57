// The paper's iteration as printed: rectangle-rule sums, Newton's method with the quadratic term's Hessian alone, step
// halving, and a stop once the step is small. It is written on flat arrays, where the target is the unit ball.
import type { Distance, Sampled } from "./sampled.js";

const SMALL_STEP = 1e-6;
const MOST_STEPS = 1000;

export function paperIteration({ rank, columns }: Sampled): Distance {
  const effects = Float64Array.from(columns.flat());
  const [costate, trial, gradient, trialGradient] = [0, 1, 2, 3].map(() => new Float64Array(rank));

  /** 1 + |q|²/4 + Σ |g · q| − y · q, and its gradient. */
  function objective(q: Float64Array, end: number[], slope: Float64Array): number {
    let sum = 1;
    for (let i = 0; i < rank; i++) {
      sum += (q[i] * q[i]) / 4 - end[i] * q[i];
      slope[i] = q[i] / 2 - end[i];
    }
    for (let at = 0; at < effects.length; at += rank) {
      let along = 0;
      for (let i = 0; i < rank; i++) along += effects[at + i] * q[i];
      const sign = along < 0 ? -1 : 1;
      sum += sign * along;
      for (let i = 0; i < rank; i++) slope[i] += sign * effects[at + i];
    }
    return sum;
  }

  return (end) => {
    for (let i = 0; i < rank; i++) costate[i] = end[i] / 2;
    let least = objective(costate, end, gradient);
    for (let steps = 0; steps < MOST_STEPS; steps++) {
      const size = 2 * Math.hypot(...gradient);
      let length = 1;
      for (; length * size > SMALL_STEP; length /= 2) {
        for (let i = 0; i < rank; i++) trial[i] = costate[i] - 2 * length * gradient[i];
        const value = objective(trial, end, trialGradient);
        if (value > least) continue;
        least = value;
        costate.set(trial);
        gradient.set(trialGradient);
        break;
      }
      if (length * size <= SMALL_STEP) break;
    }
    return Math.sqrt(Math.max(0, 1 - least));
  };
}
