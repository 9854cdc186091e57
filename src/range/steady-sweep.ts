// The envelope when nothing depends on the clock. The inputs' part is then a running integral over the time to go, so
// each sample costs only the cells since the one before.
import type { Schedule } from "../problem/model.js";
import { type Cubic, fitCells, fitCubic, integral, type Kernel } from "../quadrature/cells.js";
import { netStrength } from "../quadrature/channels.js";
import type { Flow } from "../quadrature/flow.js";
import type { TableCell } from "../quadrature/table.js";
import { passageKnots } from "./feedthrough.js";
import type { Forward } from "./forward.js";
import { FINE_SHARE, type Pusher } from "./pushes.js";
import {
  type Bounds,
  BRANCHES,
  evenTimes,
  mesh,
  type Sample,
  type Span,
  type Sweep,
  sampleOf,
  UNDRIVEN,
} from "./sweep.js";

const LEAST_SPANS = 256;
/** Allows for rates that vary between the five times at which a span is probed. No span is longer than a radian. */
const SAFETY = 2;

/** An input or a drift, with the size of its effect on each state's rate. */
interface Source {
  kernel: Kernel;
  sizes: Float64Array;
  /** Room for two of the kernel's values. */
  before: Float64Array;
  value: Float64Array;
}

/** The most that any start makes of the second difference of three maps. */
function startBend({ center, radius }: Forward, a: Float64Array, b: Float64Array, c: Float64Array): number {
  let middle = 0;
  let spread = 0;
  for (let j = 0; j < center.length; j++) {
    const second = a[j] - 2 * b[j] + c[j];
    middle += center[j] * second;
    spread += radius[j] * Math.abs(second);
  }
  return Math.abs(middle) + spread;
}

export class SteadySweep implements Sweep {
  readonly mostSpans = 400_000;
  private readonly flow: Flow;
  private readonly inputs: Source[];
  private readonly drifts: Source[];
  private readonly sources: Source[];
  private readonly maps: Float64Array[];
  /** The largest mean of an input's kernel so far. Where a kernel has died away to far less, it needs no fine cells. */
  private meanKernel = 0;

  constructor(
    private readonly forward: Forward,
    private readonly horizon: number,
    private readonly pusher: Pusher,
  ) {
    const { subsystem } = forward;
    const flow = subsystem.flow(horizon);
    const source = (columns: Schedule, strength: number): Source => ({
      kernel: {
        size: columns.columns,
        breaks: flow.ends,
        at: (toGo, into) => flow.effect(columns, toGo, 0, strength, into),
      },
      sizes: Float64Array.from(columns.at(0), (row) => strength * Math.hypot(...row)),
      before: new Float64Array(columns.columns),
      value: new Float64Array(columns.columns),
    });
    this.flow = flow;
    this.inputs = subsystem.channels.map((channel) => source(channel.columns, netStrength(channel, 0)));
    this.drifts = subsystem.drifts.map((drift) => source(drift, 1));
    this.sources = [...this.inputs, ...this.drifts];
    this.maps = Array.from({ length: 5 }, () => new Float64Array(subsystem.stateCount));
  }

  /** The inputs' cells between two times, the drift's effect, and the error of both. */
  private increment(from: number, to: number): { cells: TableCell[]; shift: number; error: number } {
    const flowError = this.flow.error(to);
    let error = 0;
    for (const { sizes } of this.sources) {
      for (let j = 0; j < sizes.length; j++) error += (to - from) * sizes[j] * flowError[j];
    }
    const cells = this.inputs.flatMap(({ kernel }, index) => {
      const whole = fitCubic(kernel, from, to);
      this.meanKernel = Math.max(this.meanKernel, whole.size / this.horizon);
      const budget = FINE_SHARE * this.pusher.tolerance * (whole.size + this.meanKernel * (to - from));
      const fit = (low: number, high: number): Cubic => (high - low < to - from ? fitCubic(kernel, low, high) : whole);
      return fitCells(fit, [whole], budget).map((cubic) => {
        error += cubic.error;
        const { shape } = this.forward.subsystem.channels[index];
        return { shape, width: kernel.size, duration: cubic.to - cubic.from, coefficients: cubic.coefficients };
      });
    });
    const shift = this.drifts.reduce((sum, { kernel }) => sum + integral(fitCubic(kernel, from, to), 0), 0);
    return { cells, shift, error };
  }

  /** The start's part bends as the flow does. The inputs' part is an integral, and bends as fast as its kernels change. */
  private sag(from: number, to: number): number {
    const times = evenTimes(from, to, 4);
    const { maps } = this;
    for (const [k, time] of times.entries()) maps[k].set(this.flow.at(time));
    const bend = Math.max(...[0, 1, 2].map((k) => startBend(this.forward, maps[k], maps[k + 1], maps[k + 2])));
    let change = 0;
    for (const { kernel, before, value } of this.sources) {
      let most = 0;
      for (let k = 0; k < times.length; k++) {
        before.set(value);
        kernel.at(times[k], value);
        let square = 0;
        for (let c = 0; c < value.length && k > 0; c++) square += (value[c] - before[c]) ** 2;
        most = Math.max(most, square);
      }
      change += Math.sqrt(most);
    }
    // A curvature M gives a sag of M · length² / 8, and the probes are a quarter of the length apart.
    return SAFETY * (2 * bend + (change * (to - from)) / 2);
  }

  private sample(time: number, driven: Bounds): Sample {
    return sampleOf(this.forward, time, driven, this.flow.at(time), this.flow.error(time));
  }

  /** For each run, the spans from its first sample through its later times. */
  private async extend(runs: readonly { first: Sample; times: number[] }[]): Promise<Span[]> {
    const steps = runs.flatMap(({ times }) => times.slice(1).map((to, k) => this.increment(times[k], to)));
    const spreads = await this.pusher.spread(steps.map(({ cells }) => cells));
    let next = 0;
    return runs.flatMap(({ first, times }) => {
      let last = first;
      return times.slice(1).map((time) => {
        const [{ shift, error }, spread, from] = [steps[next], spreads[next++], last];
        const [low, high] = [from.driven.low + shift + spread.low, from.driven.high + shift + spread.high];
        const rounding = 4e-16 * Math.max(-low, high);
        last = this.sample(time, { low, high, error: from.driven.error + error + spread.error + rounding });
        return { from, to: last, sag: this.sag(from.time, time) };
      });
    });
  }

  cover(): Promise<Span[]> {
    this.flow.pieceAt(this.horizon);
    return this.extend([
      {
        first: this.sample(0, UNDRIVEN),
        times: mesh(this.horizon, LEAST_SPANS, [...this.flow.ends, ...passageKnots(this.forward.passages)]),
      },
    ]);
  }

  divide(spans: readonly Span[]): Promise<Span[]> {
    return this.extend(spans.map(({ from, to }) => ({ first: from, times: evenTimes(from.time, to.time, BRANCHES) })));
  }
}
