// The envelope when a matrix or a bound depends on the clock. Each time then needs a quadrature of its own.
import { knotsUpTo } from "../problem/schedule.js";
import { integrate, type Quadrature, quadratureOf } from "../quadrature/quadrature.js";
import type { Subsystem } from "../quadrature/structure.js";
import { resolves, sags } from "../time/interpolation-error.js";
import { passageKnots } from "./feedthrough.js";
import { type Forward, weighByReach } from "./forward.js";
import type { Pusher } from "./pushes.js";
import { BRANCHES, evenTimes, mesh, type Span, type Sweep, sampleOf } from "./sweep.js";

const LEAST_SPANS = 64;
/** Spans whose tables are held at once. */
const BATCH = 16;

/** Roughly how far the inputs and the drift move the outputs, at the most. */
export function drivenSize(subsystem: Subsystem, times: readonly number[]): number {
  return times.reduce((most, time) => {
    const { minimiser, offset } = integrate(subsystem, 0, time, Infinity);
    const size = minimiser.reduce((sum, cell) => sum + cell.size, 0);
    return Math.max(most, size || Math.hypot(...offset));
  }, 0);
}

export class VaryingSweep implements Sweep {
  readonly mostSpans = 40_000;
  /** The clock times at which something has a corner, in order. */
  private readonly knots: readonly number[];
  private readonly cellTolerance: number;

  constructor(
    private readonly forward: Forward,
    private readonly horizon: number,
    private readonly pusher: Pusher,
  ) {
    this.knots = forward.subsystem.knots;
    this.cellTolerance = (pusher.tolerance / 5) * drivenSize(forward.subsystem, mesh(horizon, 4, this.knots));
  }

  /** A corner sets off the system's fastest modes anew, so spans must start as short after it as they do after time 0. */
  private followsCorner(from: Quadrature, to: Quadrature): boolean {
    const corner = this.knots[knotsUpTo(this.knots, from.time) - 1] ?? 0;
    const { ends } = to.flow;
    return !to.subsystem.A.constant || knotsUpTo(ends, to.time - corner) - knotsUpTo(ends, from.time - corner) <= 3;
  }

  /** The spans of each list of even times. */
  private async spansOf(lists: readonly number[][]): Promise<Span[]> {
    const { forward, cellTolerance } = this;
    const { subsystem } = forward;
    const spans: Span[] = [];
    for (let first = 0; first < lists.length; first += BATCH) {
      const batch = lists
        .slice(first, first + BATCH)
        .map((times) => times.map((time) => quadratureOf(subsystem, 0, time, cellTolerance)));
      const spreads = await this.pusher.spread(batch.flat().map(({ minimiser }) => minimiser));
      let next = 0;
      for (const quadratures of batch) {
        const samples = quadratures.map(({ time, offset: [shift], slack, map, mapError }) => {
          const { low, high, error } = spreads[next++];
          return sampleOf(forward, time, { low: low + shift, high: high + shift, error: error + slack }, map, mapError);
        });
        for (const [k, sag] of sags(quadratures).entries()) {
          const [from, to] = [quadratures[k], quadratures[k + 1]];
          const height = weighByReach(forward, sag) + sag[subsystem.stateCount];
          const seen = resolves(from, to) && this.followsCorner(from, to);
          spans.push({ from: samples[k], to: samples[k + 1], sag: seen ? height : Infinity });
        }
      }
    }
    return spans;
  }

  cover(): Promise<Span[]> {
    const times = mesh(this.horizon, LEAST_SPANS, [...this.knots, ...passageKnots(this.forward.passages)]);
    return this.spansOf(times.slice(1).map((to, k) => evenTimes(times[k], to, 2)));
  }

  divide(spans: readonly Span[]): Promise<Span[]> {
    return this.spansOf(spans.map(({ from, to }) => evenTimes(from.time, to.time, BRANCHES)));
  }
}
