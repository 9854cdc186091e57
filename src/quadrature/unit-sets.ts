// The unit sets' answers to a vector v, in float64. The same formulas, with their reasons, are in shaders/sets.
import { SHAPE_CODES } from "./table.js";

/** Writes the input that maximises v · u, and returns that maximum. */
export function extreme(shape: number, v: Float64Array, width: number, input: Float64Array): number {
  if (shape === SHAPE_CODES.simplex) {
    let best = 0;
    for (let c = 0; c < width; c++) {
      input[c] = 0;
      if (v[c] > v[best]) best = c;
    }
    input[best] = 1;
    return v[best];
  }
  let square = 0;
  for (let c = 0; c < width; c++) square += v[c] * v[c];
  const length = Math.sqrt(square);
  for (let c = 0; c < width; c++) input[c] = length > 0 ? v[c] / length : 0;
  return length;
}

/** The smoothed answer's Jacobian is Σ over columns c of weight[c] · d dᵀ, where d = (the unit vector c) − pull[c] · input. */
export interface Response {
  input: Float64Array;
  weight: Float64Array;
  pull: Float64Array;
}

export function createResponse(width: number): Response {
  return { input: new Float64Array(width), weight: new Float64Array(width), pull: new Float64Array(width) };
}

/** Writes the smoothed answer. */
export function respond(shape: number, v: Float64Array, width: number, smoothing: number, response: Response): void {
  const { input, weight, pull } = response;
  const sharp = extreme(shape, v, width, input);
  if (shape === SHAPE_CODES.simplex) {
    let total = 0;
    for (let c = 0; c < width; c++) {
      input[c] = Math.exp((v[c] - sharp) / smoothing);
      total += input[c];
    }
    for (let c = 0; c < width; c++) {
      input[c] /= total;
      weight[c] = input[c] / smoothing;
      pull[c] = 1;
    }
    return;
  }
  const inverse = 1 / Math.max(sharp, smoothing);
  for (let c = 0; c < width; c++) {
    input[c] = inverse * v[c];
    weight[c] = inverse;
    pull[c] = sharp > smoothing ? input[c] : 0;
  }
}

/** a / b, clamped to [−1, 1]. */
function clampedRatio(a: number, b: number): number {
  return (b < 0 ? -a : a) / Math.max(Math.abs(a), Math.abs(b), Number.MIN_VALUE);
}

const roots = new Float64Array(2);

/** Writes the roots of a τ² + b τ + c in order, clamped to [−1, 1]; both are 1 if there are none. */
function quadraticRoots(a: number, b: number, c: number): void {
  const discriminant = b * b - 4 * a * c;
  roots[0] = 1;
  roots[1] = 1;
  if (!(discriminant > 0)) return;
  const pivot = -0.5 * (b < 0 ? b - Math.sqrt(discriminant) : b + Math.sqrt(discriminant));
  const first = clampedRatio(pivot, a);
  const second = clampedRatio(c, pivot);
  roots[0] = Math.min(first, second);
  roots[1] = Math.max(first, second);
}

/** Adds `jump` times ∫ τᵏ dτ from τ to 1: what a jump of the input at τ does to the moments. */
function addJump(moments: Float64Array, tau: number, jump: number): void {
  const square = tau * tau;
  moments[0] += jump * (1 - tau);
  moments[1] += (jump * (1 - square)) / 2;
  moments[2] += (jump * (1 - square * tau)) / 3;
  moments[3] += (jump * (1 - square * square)) / 4;
}

/** A root of a cubic of size about 1 between two points where it has opposite signs. */
function bracketedRoot(
  p0: number,
  p1: number,
  p2: number,
  p3: number,
  low: number,
  high: number,
  atLow: number,
  atHigh: number,
): number {
  let left = low;
  let right = high;
  let root = low + ((high - low) * atLow) / (atLow - atHigh);
  for (let lap = 0; lap < 60; lap++) {
    const value = p0 + root * (p1 + root * (p2 + root * p3));
    if (Math.abs(value) <= 1e-13) break;
    if (value < 0 === atLow < 0) left = root;
    else right = root;
    root -= value / (p1 + root * (2 * p2 + 3 * p3 * root));
    if (!(root > left && root < right)) root = (left + right) / 2;
  }
  return root;
}

/** Writes ∫ τᵏ sign p(τ) dτ over −1 ≤ τ ≤ 1, for k from 0 to 3. */
export function signMoments(polynomial: Float64Array, moments: Float64Array): void {
  const swing = Math.abs(polynomial[1]) + Math.abs(polynomial[2]) + Math.abs(polynomial[3]);
  for (let k = 0; k < 4; k++) moments[k] = 0;
  if (Math.abs(polynomial[0]) >= swing) {
    addJump(moments, -1, Math.sign(polynomial[0]));
    return;
  }
  const p0 = polynomial[0] / swing;
  const p1 = polynomial[1] / swing;
  const p2 = polynomial[2] / swing;
  const p3 = polynomial[3] / swing;
  quadraticRoots(3 * p3, 2 * p2, p1);
  let low = -1;
  let atLow = p0 - p1 + p2 - p3;
  addJump(moments, -1, atLow < 0 ? -1 : 1);
  // p is monotone between its turning points, so it has one root in each piece whose ends differ in sign.
  for (let piece = 0; piece < 3 && low < 1; piece++) {
    const high = piece < 2 ? roots[piece] : 1;
    const atHigh = p0 + high * (p1 + high * (p2 + high * p3));
    if (atLow < 0 !== atHigh < 0) {
      addJump(moments, bracketedRoot(p0, p1, p2, p3, low, high, atLow, atHigh), atLow < 0 ? 2 : -2);
    }
    low = high;
    atLow = atHigh;
  }
}

/** Four-point Gauss–Legendre quadrature on [−1, 1], exact to degree 7. */
const NODES = [-0.8611363115940526, -0.3399810435848563, 0.3399810435848563, 0.8611363115940526];
const WEIGHTS = [0.34785484513745385, 0.6521451548625461, 0.6521451548625461, 0.34785484513745385];

/**
 * Writes ∫ τᵏ u dτ for u = p(τ) clamped to [−1, 1] and k from 0 to 3, and ∫ τᵏ dτ over where u is not clamped, for k from
 * 0 to 6.
 */
export function saturatedMoments(p: Float64Array, moments: Float64Array, powers: Float64Array): void {
  const swing = Math.abs(p[1]) + Math.abs(p[2]) + Math.abs(p[3]);
  for (let k = 0; k < 4; k++) moments[k] = 0;
  for (let k = 0; k < 7; k++) powers[k] = 0;
  if (Math.abs(p[0]) > swing + 1) {
    addJump(moments, -1, Math.sign(p[0]));
    return;
  }
  const level = 1 / (swing + 1);
  const [p0, p1, p2, p3] = [p[0] * level, p[1] * level, p[2] * level, p[3] * level];
  quadraticRoots(3 * p3, 2 * p2, p1);
  let low = -1;
  let atLow = p0 - p1 + p2 - p3;
  for (let piece = 0; piece < 3 && low < 1; piece++) {
    const high = piece < 2 ? roots[piece] : 1;
    const atHigh = p0 + high * (p1 + high * (p2 + high * p3));
    // The piece is monotone: clamped up to `from`, free up to `to`, and clamped again.
    const first = Math.max(-level, Math.min(level, atLow));
    const last = Math.max(-level, Math.min(level, atHigh));
    const stuck = first === last && first !== atLow;
    const from =
      stuck || first === atLow ? low : bracketedRoot(p0 - first, p1, p2, p3, low, high, atLow - first, atHigh - first);
    const to = stuck
      ? low
      : last === atHigh
        ? high
        : bracketedRoot(p0 - last, p1, p2, p3, low, high, atLow - last, atHigh - last);
    addJump(moments, low, Math.sign(first));
    addJump(moments, from, -Math.sign(first));
    addJump(moments, to, Math.sign(last));
    addJump(moments, high, -Math.sign(last));
    for (let node = 0; node < 4 && to > from; node++) {
      const tau = (from + to + (to - from) * NODES[node]) / 2;
      const input = p[0] + tau * (p[1] + tau * (p[2] + tau * p[3]));
      for (let k = 0, term = (WEIGHTS[node] * (to - from)) / 2; k < 7; k++, term *= tau) {
        powers[k] += term;
        if (k < 4) moments[k] += term * input;
      }
    }
    low = high;
    atLow = atHigh;
  }
}

/** The mean of the cubic at `at` over one of `steps` equal steps from −1 to 1. */
export function stepMean(p: Float64Array, at: number, steps: number, step: number): number {
  const half = 1 / steps;
  const tau = (2 * step + 1) * half - 1;
  return (
    p[at] + tau * (p[at + 1] + tau * (p[at + 2] + tau * p[at + 3])) + half * half * (p[at + 2] / 3 + tau * p[at + 3])
  );
}

/** As `signMoments`, for an input that is constant on each step and has the sign of `stepMean` there. */
export function steppedMoments(p: Float64Array, steps: number, moments: Float64Array): void {
  const swing = Math.abs(p[1]) + Math.abs(p[2]) + Math.abs(p[3]);
  for (let k = 0; k < 4; k++) moments[k] = 0;
  if (Math.abs(p[0]) >= swing) {
    addJump(moments, -1, Math.sign(p[0]));
    return;
  }
  quadraticRoots((3 * p[3]) / swing, (2 * p[2]) / swing, (p[1] + p[3] / (steps * steps)) / swing);
  let sign = 0;
  // The means are monotone between their turning points, so the sign changes at most once in each run of steps.
  for (let run = 0, first = 0; first < steps; run++) {
    const last = run < 2 ? Math.round(((roots[run] + 1) * steps) / 2) - 1 : steps - 1;
    if (last < first) continue;
    let low = first;
    let high = last;
    let atLow = stepMean(p, 0, steps, low);
    let atHigh = stepMean(p, 0, steps, high);
    const opening = atLow < 0 ? -1 : 1;
    if (opening !== sign) addJump(moments, (2 * first) / steps - 1, opening - sign);
    sign = atHigh < 0 ? -1 : 1;
    for (let lap = 0; sign !== opening && high - low > 1; lap++) {
      const share = lap < 4 ? atLow / (atLow - atHigh) : 0.5;
      const probe = Math.min(high - 1, low + Math.max(1, Math.floor(share * (high - low))));
      const mean = stepMean(p, 0, steps, probe);
      if (mean < 0 === atLow < 0) {
        low = probe;
        atLow = mean;
      } else {
        high = probe;
        atHigh = mean;
      }
    }
    if (sign !== opening) addJump(moments, (2 * high) / steps - 1, 2 * sign);
    first = last + 1;
  }
}
