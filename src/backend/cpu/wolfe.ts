// Wolfe's minimum-norm-point method in float64. Unlike shaders/fused.wgsl it keeps its factorisation from step to step,
// which pays at high rank.

import { inner, MOST_SAMPLES, moreSamples, rounding, support } from "../../quadrature/hamiltonian.js";
import { type Batch, nearestLayout } from "../backend.js";

/** How far each direction is pulled toward the best so far, as in the shader. In the plane that saves no laps. */
const PULL = 0.75;

function vectors(count: number, length: number): Float64Array[] {
  return Array.from({ length: count }, () => new Float64Array(length));
}

/** A mixture of at most rank + 1 vertices, each with the direction that found it times its samples. */
class Simplex {
  count = 0;
  readonly vertices: Float64Array[];
  readonly directions: Float64Array[];
  readonly weights: Float64Array;
  /** The point of the affine hull nearest the origin. */
  readonly nearest: Float64Array;
  /** The edges from the first vertex, made orthogonal; entry 0 is unused. Those below `factored` are up to date. */
  private readonly basis: Float64Array[];
  private readonly shares: Float64Array[];
  private readonly inverses: Float64Array;
  private readonly affine: Float64Array;
  private factored = 1;

  constructor(private readonly rank: number) {
    [this.vertices, this.directions, this.basis] = [0, 1, 2].map(() => vectors(rank + 2, rank));
    [this.weights, this.inverses, this.affine] = vectors(3, rank + 2);
    this.shares = vectors(rank + 2, rank + 2);
    this.nearest = new Float64Array(rank);
  }

  clear(): void {
    this.count = 0;
    this.factored = 1;
  }

  /** Takes from `vector` its parts along the first edges, twice over, and writes their sizes. */
  private orthogonalise(vector: Float64Array, edges: number, shares: Float64Array): void {
    for (let lap = 0; lap < 2; lap++) {
      for (let k = 1; k < edges; k++) {
        const edge = this.basis[k];
        const share = inner(edge, vector) * this.inverses[k];
        shares[k] = lap ? shares[k] + share : share;
        for (let i = 0; i < this.rank; i++) vector[i] -= share * edge[i];
      }
    }
  }

  private project(): void {
    const { count, rank, vertices, affine, nearest } = this;
    for (let j = this.factored; j < count; j++) {
      const edge = this.basis[j];
      for (let i = 0; i < rank; i++) edge[i] = vertices[j][i] - vertices[0][i];
      const whole = inner(edge, edge);
      this.orthogonalise(edge, j, this.shares[j]);
      const left = inner(edge, edge);
      this.inverses[j] = left > 1e-32 * whole ? 1 / left : 0;
    }
    this.factored = count;
    for (let i = 0; i < rank; i++) nearest[i] = vertices[0][i];
    this.orthogonalise(nearest, count, affine);
    affine[0] = 1;
    for (let j = count - 1; j > 0; j--) {
      let weight = -affine[j];
      for (let k = j + 1; k < count; k++) weight -= this.shares[k][j] * affine[k];
      affine[j] = weight;
      affine[0] -= weight;
    }
  }

  private drop(index: number): void {
    const { vertices, directions, weights } = this;
    const [vertex, direction] = [vertices[index], directions[index]];
    this.count--;
    for (let j = index; j < this.count; j++) {
      vertices[j] = vertices[j + 1];
      directions[j] = directions[j + 1];
      weights[j] = weights[j + 1];
    }
    vertices[this.count] = vertex;
    directions[this.count] = direction;
    this.factored = Math.max(1, index);
  }

  /** Takes in the vertex written just past the last, and moves to the nearest mixture. False if that vertex is no help. */
  admit(): boolean {
    const { weights, affine } = this;
    if (this.count > this.rank) return false;
    weights[this.count++] = 0;
    for (let helped = true; ; ) {
      this.project();
      let step = 1;
      let dropped = -1;
      for (let j = 0; j < this.count; j++) {
        if (affine[j] > 0) continue;
        const reach = weights[j] / Math.max(weights[j] - affine[j], Number.MIN_VALUE);
        if (reach > step) continue;
        step = reach;
        dropped = j;
      }
      for (let j = 0; j < this.count; j++) weights[j] = Math.max(0, weights[j] + step * (affine[j] - weights[j]));
      if (dropped < 0) return helped;
      if (dropped === this.count - 1) helped = false;
      this.drop(dropped);
    }
  }
}

/** Solves the jobs from ≤ job < to, and writes their rows. */
export function wolfe(
  batch: Batch,
  tolerance: number,
  primal: boolean,
  results: Float64Array,
  from: number,
  to: number,
): void {
  const { rank } = batch.tables[0];
  const layout = nearestLayout(rank, primal);
  const simplex = new Simplex(rank);
  const { nearest, weights } = simplex;
  const [away, sizes, pulled] = vectors(3, rank);
  const mostLaps = 200 + 20 * rank * Math.min(rank, 16);
  for (let job = from; job < to; job++) {
    const { data, cells, extent } = batch.tables[batch.table ? batch.table[job] : 0];
    const size = batch.size ? batch.size[job] : 0;
    const unit = batch.unit ? batch.unit[job] : 1;
    const point = job * rank;
    const row = job * layout.stride;
    const best = row + layout.direction;
    let guessed = false;
    for (let i = 0; i < rank && batch.direction; i++) guessed ||= batch.direction[point + i] !== 0;
    for (let i = 0; i < rank; i++) {
      nearest[i] = guessed && batch.direction ? batch.direction[point + i] : batch.points[point + i];
      sizes[i] = Math.abs(batch.points[point + i]) + extent[i] + size * Math.sqrt(rank);
    }
    const magnitude = Math.sqrt(inner(sizes, sizes));
    simplex.clear();
    let lower = 0;
    let upper = Infinity;
    let samples = 4;
    let error = 0;
    let pulling = false;
    for (let lap = 0; lap < mostLaps; lap++) {
      const vertex = simplex.vertices[simplex.count];
      const direction = simplex.directions[simplex.count];
      const own = Math.sqrt(inner(nearest, nearest)) || 1;
      if (pulling) for (let i = 0; i < rank; i++) pulled[i] = nearest[i] + PULL * own * results[best + i];
      const toward = pulling ? pulled : nearest;
      const length = pulling ? Math.sqrt(inner(pulled, pulled)) : own;
      for (let i = 0; i < rank; i++) {
        direction[i] = toward[i] / length;
        // To the last bit what `CellStep` recovers from the vertex's record.
        away[i] = samples === 4 ? -direction[i] : -(direction[i] * samples) / samples;
      }
      const shortfall = support(data, 0, away, size, samples, vertex);
      for (let i = 0; i < rank; i++) vertex[i] += batch.points[point + i];
      error = rounding(cells + samples) * magnitude;
      const height = inner(direction, vertex);
      if (height - shortfall > lower || lap === 0) {
        lower = Math.max(lower, height - shortfall);
        for (let i = 0; i < rank; i++) results[best + i] = direction[i];
      }
      const allowed = Math.max(0.05 * tolerance * unit, tolerance * Math.max(unit, lower) - 2 * error);
      if (upper - lower <= allowed) break;
      const wanted = 0.3 * Math.max(allowed, upper - height);
      for (let i = 0; i < rank; i++) direction[i] *= samples;
      const finer = shortfall > wanted && samples < MOST_SAMPLES;
      if (finer) samples = moreSamples(samples, shortfall, wanted);
      const helped: boolean = (pulling ? inner(nearest, vertex) / own : height) < upper && simplex.admit();
      let square = 0;
      for (let i = 0; i < rank; i++) {
        let mixed = 0;
        for (let j = 0; j < simplex.count; j++) mixed += weights[j] * simplex.vertices[j][i];
        square += mixed * mixed;
      }
      upper = Math.sqrt(square);
      if (upper - lower <= allowed || !(helped || finer || pulling)) break;
      pulling = helped && lower > 0 && rank > 2;
    }
    results[row + layout.lower] = Math.max(0, lower - error);
    results[row + layout.upper] = magnitude < 1e152 ? upper + error : -1;
    for (let j = 0; j < simplex.count && primal; j++) {
      results[row + layout.weights + j] = weights[j];
      for (let i = 0; i < rank; i++) results[row + layout.directions + j * rank + i] = simplex.directions[j][i];
    }
  }
}
