// The float64 back end. It pauses now and then, so that an abort, a message or a repaint can get through.

import { accurateSupport } from "../../quadrature/hamiltonian.js";
import { type Backend, type Batch, nearestLayout, type PlaneBatch, type ScanBatch } from "../backend.js";
import type { Minimax, MinimaxJob } from "../minimax.js";
import type { StepBatch } from "../newton-rows.js";
import { FRESH } from "../scratch.js";
import { highest } from "./highest.js";
import { minimax } from "./minimax.js";
import { newtonTerms } from "./newton-terms.js";
import { scan } from "./scan.js";
import { wolfe } from "./wolfe.js";

const MILLISECONDS_BETWEEN_PAUSES = 40;

export class CpuBackend implements Backend {
  readonly name = "cpu";
  private lastPause = performance.now();

  constructor(private readonly signal?: AbortSignal) {}

  fuses(): boolean {
    return true;
  }

  private async rows(
    { count, scratch = FRESH }: Pick<Batch, "count" | "scratch">,
    stride: number,
    fill: (results: Float64Array, from: number, to: number) => void,
  ): Promise<Float64Array> {
    const results = scratch.float64(count * stride);
    await this.pausing(count, (from, to) => fill(results, from, to));
    return results;
  }

  private async pausing(count: number, solve: (from: number, to: number) => void): Promise<void> {
    for (let from = 0, size = 8; from < count; ) {
      const began = performance.now();
      solve(from, Math.min(count, from + size));
      from += size;
      const now = performance.now();
      if (now - began < MILLISECONDS_BETWEEN_PAUSES / 8) size *= 4;
      if (now - this.lastPause < MILLISECONDS_BETWEEN_PAUSES) continue;
      await new Promise((resume) => setTimeout(resume));
      this.signal?.throwIfAborted();
      this.lastPause = performance.now();
    }
  }

  nearest(batch: Batch, tolerance: number, primal: boolean): Promise<Float64Array> {
    const { stride } = nearestLayout(batch.tables[0].rank, primal);
    return this.rows(batch, stride, (results, from, to) => wolfe(batch, tolerance, primal, results, from, to));
  }

  terms(batch: StepBatch, results: Float64Array): Promise<void> {
    return this.pausing(batch.count, (from, to) => newtonTerms(batch, results, from, to));
  }

  support({ tables, table, points, count }: Batch, accuracy: number): Promise<Float64Array> {
    const { rank } = tables[0];
    const [direction, point] = [new Float64Array(rank), new Float64Array(rank)];
    return this.rows({ count }, rank + 1, (results, from, to) => {
      for (let job = from; job < to; job++) {
        for (let i = 0; i < rank; i++) direction[i] = points[job * rank + i];
        results[job * (rank + 1) + rank] = accurateSupport(
          tables[table ? table[job] : 0].data,
          0,
          direction,
          point,
          accuracy,
        );
        for (let i = 0; i < rank; i++) results[job * (rank + 1) + i] = point[i];
      }
    });
  }

  async minimax(jobs: readonly MinimaxJob[]): Promise<Minimax[]> {
    const answers: Minimax[] = [];
    await this.rows({ count: jobs.length }, 0, (_, from, to) => {
      for (let k = from; k < to; k++) answers.push(minimax(jobs[k]));
    });
    return answers;
  }

  highest(batch: PlaneBatch): Promise<Float64Array> {
    return this.rows(batch, 2, (results, from, to) => highest(batch, results, from, to));
  }

  scan(batch: ScanBatch, accuracy: number): Promise<Float64Array> {
    const { chosen, scratch } = batch;
    return this.rows({ count: chosen.length, scratch }, 3, (results, from, to) =>
      scan(batch, accuracy, results, from, to),
    );
  }
}
