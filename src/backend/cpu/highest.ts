// The highest of a list of planes over each job's point, as shaders/highest.wgsl finds it.
import type { PlaneBatch } from "../backend.js";

export function highest({ sheaves, sheaf, points }: PlaneBatch, results: Float64Array, from: number, to: number): void {
  for (let job = from; job < to; job++) {
    const planes = sheaves[sheaf[job]];
    const x = points[2 * job];
    const y = points[2 * job + 1];
    let best = 0;
    let ceiling = -Infinity;
    for (let at = 0; at < planes.length; at += 4) {
      const height = planes[at] * x + planes[at + 1] * y + planes[at + 2];
      if (height <= ceiling) continue;
      best = at;
      ceiling = Number.isNaN(height) ? Infinity : height;
    }
    results[2 * job] = best / 4;
    results[2 * job + 1] = ceiling;
  }
}
