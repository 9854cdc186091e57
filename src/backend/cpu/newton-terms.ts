// The terms of one Newton step in float64; see shaders/newton.wgsl.
import { LIMITS } from "../../limits.js";
import { inner, piece, pieceCount, rounding, setPiece, support } from "../../quadrature/hamiltonian.js";
import { headerLength, SHAPE_CODES } from "../../quadrature/table.js";
import { createResponse, respond, saturatedMoments } from "../../quadrature/unit-sets.js";
import { type StepBatch, stepLayout, TRIALS, termsLayout } from "../newton-rows.js";

const v = new Float64Array(LIMITS.inputWidth);
const response = createResponse(LIMITS.inputWidth);
const [polynomial, moments, powers] = [4, 4, 7].map((length) => new Float64Array(length));

class Sums {
  readonly costate: Float64Array;
  readonly displacement: Float64Array;
  /** The lower triangle, row by row. */
  readonly hessian: Float64Array;
  private readonly effects: Float64Array;
  private readonly effect: Float64Array;
  private readonly bend: Float64Array;

  constructor(private readonly rank: number) {
    [this.costate, this.displacement, this.effect, this.bend] = [0, 1, 2, 3].map(() => new Float64Array(rank));
    this.hessian = new Float64Array((rank * (rank + 1)) / 2);
    this.effects = new Float64Array(rank * LIMITS.inputWidth);
  }

  private addExact(data: Float64Array, at: number, scale: number): void {
    const { rank, costate, displacement, hessian } = this;
    const gain = (2 * scale) / data[at + 2];
    const first = at + 4;
    for (let power = 0; power < 4; power++) {
      let along = 0;
      for (let i = 0; i < rank; i++) along -= costate[i] * data[first + 4 * i + power];
      polynomial[power] = gain * along;
    }
    saturatedMoments(polynomial, moments, powers);
    for (let k = 0; k < 4 * rank; k++) displacement[k >> 2] += scale * data[first + k] * moments[k & 3];
    for (let i = 0, row = 0; i < rank && powers[0] > 0; row += ++i) {
      for (let power = 0; power < 4; power++) {
        let weighted = 0;
        for (let k = 0; k < 4; k++) weighted += gain * scale * data[first + 4 * i + k] * powers[k + power];
        for (let j = 0; j <= i; j++) hessian[row + j] += weighted * data[first + 4 * j + power];
      }
    }
  }

  private addSampled(data: Float64Array, at: number, scale: number, samples: number): void {
    const { rank, costate, displacement, hessian, effects, effect, bend } = this;
    const width = data[at + 1] | 0;
    const steps = Math.max(0, -data[at + 3]);
    const pieces = pieceCount(samples, steps);
    for (let sample = 0; sample < pieces; sample++) {
      setPiece(sample, pieces, steps);
      const { middle, half, second, third } = piece;
      for (let c = 0, k = at + 4; c < width; c++) {
        let along = 0;
        for (let i = 0; i < rank; i++, k += 4) {
          effects[c * rank + i] =
            2 * half * scale * (data[k] + data[k + 1] * middle + data[k + 2] * second + data[k + 3] * third);
          along -= effects[c * rank + i] * costate[i];
        }
        v[c] = along;
      }
      respond(data[at], v, width, data[at + 2] * half, response);
      for (let i = 0; i < rank; i++) {
        let sum = 0;
        for (let c = 0; c < width; c++) sum += response.input[c] * effects[c * rank + i];
        effect[i] = sum;
        displacement[i] += sum;
      }
      for (let c = 0; c < width; c++) {
        for (let i = 0, entry = 0; i < rank; i++) {
          bend[i] = effects[c * rank + i] - response.pull[c] * effect[i];
          const weighted = response.weight[c] * bend[i];
          for (let j = 0; j <= i; j++) hessian[entry++] += weighted * bend[j];
        }
      }
    }
  }

  /** Sums the table's terms at `costate`. */
  evaluate(data: Float64Array, size: number, samples: number): void {
    this.displacement.fill(0);
    this.hessian.fill(0);
    for (let at = headerLength(this.rank); at < data.length; at += 4 + 4 * this.rank * data[at + 1]) {
      const scale = data[at + 3] > 0 ? size : 1;
      if (data[at] === SHAPE_CODES.interval && data[at + 3] >= 0) this.addExact(data, at, scale);
      else this.addSampled(data, at, scale, samples);
    }
  }
}

/** Evaluates the jobs from ≤ job < to, and writes their rows. */
export function newtonTerms({ tables, steps }: StepBatch, results: Float64Array, from: number, to: number): void {
  const { rank } = tables[0];
  const [given, layout] = [stepLayout(rank), termsLayout(rank)];
  const sums = new Sums(rank);
  const { costate, displacement } = sums;
  const [step, away, farthest] = [0, 1, 2].map(() => new Float64Array(rank));
  for (let job = from; job < to; job++) {
    const [at, row] = [job * given.stride, job * layout.stride];
    const { data, cells } = tables[steps[at + given.table]];
    const [size, samples] = [steps[at + given.size], steps[at + given.samples]];
    for (let i = 0; i < rank; i++) step[i] = steps[at + given.step + i];
    let back = 0;
    for (let trial = 1; ; trial++, back = (1 + back) / 2) {
      for (let i = 0; i < rank; i++) costate[i] = steps[at + given.end + i] - back * step[i];
      sums.evaluate(data, size, samples);
      const slope = steps[at + given.rise] - back * steps[at + given.curvature] - inner(step, displacement);
      if (slope <= 0 || trial === TRIALS) break;
    }
    const length = Math.sqrt(inner(costate, costate)) || 1;
    for (let i = 0; i < rank; i++) away[i] = -costate[i] / length;
    const shortfall = support(data, 0, away, size, samples, farthest);
    results[row + layout.rounding] = rounding(cells * samples);
    results[row + layout.back] = back;
    results[row + layout.beyond] = inner(away, farthest) - inner(away, displacement) + shortfall;
    results[row + layout.shortfall] = shortfall;
    results.set(displacement, row + layout.displacement);
    results.set(sums.hessian, row + layout.hessian);
  }
}
