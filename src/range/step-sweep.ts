// The envelope in discrete time. There is a sample at every step, and nothing between them.
import { stepsIn, timeOf } from "../problem/clock.js";
import { netStrength } from "../quadrature/channels.js";
import { integrate } from "../quadrature/quadrature.js";
import { drifted } from "../quadrature/step-drift.js";
import type { TableCell } from "../quadrature/table.js";
import type { Forward } from "./forward.js";
import type { Pusher } from "./pushes.js";
import { type Sample, type Span, type Sweep, sampleOf, UNDRIVEN } from "./sweep.js";
import { drivenSize } from "./varying-sweep.js";

/** Steps whose tables are held at once. */
const BATCH = 1024;

export class StepSweep implements Sweep {
  readonly mostSpans = 0;
  private readonly dt: number;
  private readonly steps: number;

  constructor(
    private readonly forward: Forward,
    horizon: number,
    private readonly pusher: Pusher,
  ) {
    this.dt = forward.subsystem.dt as number;
    this.steps = stepsIn(horizon, this.dt);
  }

  private *batches(): Generator<number[]> {
    for (let first = 0; first <= this.steps; first += BATCH) {
      yield Array.from({ length: Math.min(BATCH, this.steps + 1 - first) }, (_, k) => timeOf(first + k, this.dt));
    }
  }

  /** When the inputs do not depend on the clock, each step more adds one cell of each to what they could do before. */
  private async runningSamples(): Promise<Sample[]> {
    const { forward, dt } = this;
    const { subsystem } = forward;
    const flow = subsystem.flow(0);
    const strengths = subsystem.channels.map((channel) => netStrength(channel, 0));
    const sizes = subsystem.influences[0].map((j) =>
      subsystem.channels.reduce((sum, { columns }, k) => sum + strengths[k] * Math.hypot(...columns.at(0)[j]), 0),
    );
    const cellsAt = (time: number): TableCell[] =>
      subsystem.channels.map(({ shape, columns }, k) => {
        const [effect, coefficients] = [1, 4].map((length) => new Float64Array(length * columns.columns));
        flow.effect(columns, time, 0, time > 0 ? strengths[k] / 2 : 0, effect);
        for (const [c, entry] of effect.entries()) coefficients[4 * c] = entry;
        return { shape, width: effect.length, duration: dt, steps: 1, coefficients };
      });
    const samples: Sample[] = [];
    let { low, high, error } = UNDRIVEN;
    for (const times of this.batches()) {
      for (const [k, spread] of (await this.pusher.spread(times.map(cellsAt))).entries()) {
        const time = times[k];
        const flowError = flow.error(time);
        low += spread.low;
        high += spread.high;
        error += spread.error + 4e-16 * Math.max(-low, high);
        for (const [i, j] of subsystem.influences[0].entries()) error += sizes[i] * flowError[j];
        const drift = drifted(subsystem, 0, samples.length, dt);
        const driven = { low: low + drift.shift[0], high: high + drift.shift[0], error: error + drift.error };
        samples.push(sampleOf(forward, time, driven, flow.at(time), flowError));
      }
    }
    return samples;
  }

  private async separateSamples(): Promise<Sample[]> {
    const { forward, pusher, steps, dt } = this;
    const some = [0.25, 0.5, 0.75, 1].map((share) => timeOf(Math.ceil(share * steps), dt));
    const cellTolerance = (pusher.tolerance / 5) * drivenSize(forward.subsystem, some);
    const samples: Sample[] = [];
    for (const times of this.batches()) {
      // Without its flow, which holds every step.
      const parts = times.map((time) => {
        const { flow: _flow, ...rest } = integrate(forward.subsystem, 0, time, cellTolerance);
        return rest;
      });
      const spreads = await pusher.spread(parts.map(({ minimiser }) => minimiser));
      for (const [k, { time, offset, slack, map, mapError }] of parts.entries()) {
        const { low, high, error } = spreads[k];
        const driven = { low: low + offset[0], high: high + offset[0], error: error + slack };
        samples.push(sampleOf(forward, time, driven, map, mapError));
      }
    }
    return samples;
  }

  async cover(): Promise<Span[]> {
    const samples = await (this.forward.subsystem.steadyInputs ? this.runningSamples() : this.separateSamples());
    return samples.slice(1).map((to, k) => ({ from: samples[k], to, sag: 0 }));
  }

  /** A span of one step has no parts. */
  async divide(spans: readonly Span[]): Promise<Span[]> {
    return [...spans];
  }
}
