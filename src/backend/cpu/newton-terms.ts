// The terms of one Newton step in float64; see shaders/newton.wgsl.
import { LIMITS } from "../../limits.js";
import { inner, piece, pieceCount, rounding, setPiece, support } from "../../quadrature/hamiltonian.js";
import { headerLength } from "../../quadrature/table.js";
import { createResponse, extreme, respond } from "../../quadrature/unit-sets.js";
import { type Batch, termsLayout } from "../backend.js";

const [v, unused] = [0, 1].map(() => new Float64Array(LIMITS.inputWidth));
const response = createResponse(LIMITS.inputWidth);

/** Evaluates the jobs from ≤ job < to, and writes their rows. */
export function newtonTerms(
  batch: Batch,
  settings: Float64Array,
  results: Float64Array,
  from: number,
  to: number,
): void {
  const { rank } = batch.tables[0];
  const layout = termsLayout(rank);
  const effects = new Float64Array(rank * LIMITS.inputWidth);
  const [effect, bend, away, farthest] = [0, 1, 2, 3].map(() => new Float64Array(rank));
  const costates = batch.direction ?? new Float64Array(batch.points.length);
  for (let job = from; job < to; job++) {
    const { data, cells, extent } = batch.tables[batch.table ? batch.table[job] : 0];
    const size = batch.size ? batch.size[job] : 0;
    const point = batch.points.subarray(job * rank, (job + 1) * rank);
    const costate = costates.subarray(job * rank, (job + 1) * rank);
    const row = results.subarray(job * layout.stride, (job + 1) * layout.stride);
    const end = row.subarray(layout.end, layout.hessian);
    const hessian = row.subarray(layout.hessian);
    const samples = settings[2 * job + 1];
    let [sharpTotal, smoothTotal, gap] = [0, 0, 0];
    end.set(point);
    for (let at = headerLength(rank); at < data.length; at += 4 + 4 * rank * data[at + 1]) {
      const shape = data[at];
      const width = data[at + 1] | 0;
      const steps = Math.max(0, -data[at + 3]);
      const pieces = pieceCount(samples, steps);
      for (let sample = 0; sample < pieces; sample++) {
        setPiece(sample, pieces, steps);
        const { middle, half, second, third } = piece;
        const smoothing = settings[2 * job] * data[at + 2] * half;
        const dose = 2 * half * (data[at + 3] > 0 ? size : 1);
        for (let c = 0, k = at + 4; c < width; c++) {
          let along = 0;
          for (let i = 0; i < rank; i++, k += 4) {
            effects[c * rank + i] =
              dose * (data[k] + data[k + 1] * middle + data[k + 2] * second + data[k + 3] * third);
            along -= effects[c * rank + i] * costate[i];
          }
          v[c] = along;
        }
        const sharp = extreme(shape, v, width, unused);
        smoothTotal += respond(shape, v, width, smoothing, response);
        sharpTotal += sharp;
        for (let i = 0; i < rank; i++) {
          let sum = 0;
          for (let c = 0; c < width; c++) sum += response.input[c] * effects[c * rank + i];
          effect[i] = sum;
          end[i] += sum;
        }
        gap += sharp + inner(effect, costate);
        for (let c = 0; c < width; c++) {
          for (let i = 0; i < rank; i++) {
            bend[i] = effects[c * rank + i] - response.pull[c] * effect[i];
            const weighted = response.weight[c] * bend[i];
            // Only the lower triangle is read.
            for (let j = 0; j <= i; j++) hessian[i * rank + j] += weighted * bend[j];
          }
        }
      }
    }
    const length = Math.sqrt(inner(costate, costate)) || 1;
    for (let i = 0; i < rank; i++) away[i] = -costate[i] / length;
    const reach = support(data, 0, away, size, samples, farthest) + inner(away, farthest);
    const magnitude = Math.sqrt(inner(point, point)) + Math.sqrt(inner(extent, extent)) + size * rank;
    const error = rounding(cells * samples) * magnitude;
    row[layout.lower] = -inner(away, point) - reach - error;
    row[layout.upper] = magnitude < 1e75 ? Math.sqrt(inner(end, end)) + error : -1;
    row[layout.hamiltonian] = smoothTotal;
    row[layout.smoothingGap] = gap;
    row[layout.samplingGap] = reach - sharpTotal / length;
  }
}
