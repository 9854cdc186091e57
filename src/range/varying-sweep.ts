// The envelope when a matrix or a bound depends on the clock. Each time then needs a quadrature of its own, which goes
// back to the start of its stage.
import { inOrder, knotsUpTo } from "../problem/schedule.js";
import { integrate, quadratureOf } from "../quadrature/quadrature.js";
import type { Subsystem } from "../quadrature/structure.js";
import { resolves, sags } from "../time/interpolation-error.js";
import { passageKnots } from "./feedthrough.js";
import { type Forward, weighByReach } from "./forward.js";
import type { Pusher } from "./pushes.js";
import { Stages, stageStarts } from "./stages.js";
import { BRANCHES, evenTimes, mesh, type Span, type Sweep, sampleOf } from "./sweep.js";

const LEAST_SPANS = 64;
/** Spans whose tables are held at once. */
const BATCH = 16;
/** This many open spans in a row, all of one height, are a plateau. */
const PLATEAU_SPANS = 128;
/** A quadrature from time 0 costs as much more than a stage's as there are stages, divided by this. */
const STAGES_PER_SAVING = 4;

/** Even times, and the stage from whose start they are integrated. */
interface Run {
  stage: number;
  times: number[];
}

/** Roughly how far the inputs and the drift move the outputs, at the most, in some times from a start. */
export function drivenSize(subsystem: Subsystem, times: readonly number[], start = 0): number {
  return times.reduce((most, time) => {
    const { minimiser, offset } = integrate(subsystem, start, time, Infinity);
    const size = minimiser.reduce((sum, cell) => sum + cell.size, 0);
    return Math.max(most, size || Math.hypot(...offset));
  }, 0);
}

/** Spans in order, grouped where one ends as the next begins. */
function adjoining(spans: readonly Span[]): Span[][] {
  const groups: Span[][] = [];
  for (const [k, span] of spans.entries()) {
    if (span.from.time === spans[k - 1]?.to.time) groups[groups.length - 1].push(span);
    else groups.push([span]);
  }
  return groups;
}

export class VaryingSweep implements Sweep {
  readonly mostSpans = 100_000;
  /** The clock times at which something has a corner, in order. */
  private readonly knots: number[];
  private readonly stageOf = new WeakMap<Span, number>();
  private stages!: Stages;
  /** Roughly how far the inputs move the output. */
  private size = 0;

  constructor(
    private readonly forward: Forward,
    private readonly horizon: number,
    private readonly pusher: Pusher,
  ) {
    this.knots = inOrder([...forward.subsystem.knots, ...passageKnots(forward.passages)]);
  }

  private async spansOf(runs: readonly Run[]): Promise<Span[]> {
    const { forward, stages, pusher } = this;
    const { subsystem } = forward;
    const cellTolerance = (pusher.tolerance / 5) * this.size;
    const spans: Span[] = [];
    for (let first = 0; first < runs.length; first += BATCH) {
      const batch = runs.slice(first, first + BATCH).map(({ stage, times }) => {
        const start = stages.starts[stage];
        return {
          stage,
          times,
          quadratures: times.map((time) => quadratureOf(subsystem, start, Math.max(0, time - start), cellTolerance)),
        };
      });
      const all = batch.flatMap(({ stage, quadratures }) =>
        quadratures.map(({ map, minimiser }) => ({ stage, row: map, minimiser })),
      );
      const spreads = await pusher.spread(all.map(({ minimiser }) => minimiser));
      const pasts = await stages.carryBack(all);
      let next = 0;
      for (const { stage, times, quadratures } of batch) {
        const reach = stages.reaches[stage];
        const samples = quadratures.map(({ offset: [shift], slack, mapError }, k) => {
          const [own, { driven: past, map }] = [spreads[next], pasts[next++]];
          const error = own.error + past.error + slack + weighByReach(reach, mapError);
          const driven = { low: own.low + past.low + shift, high: own.high + past.high + shift, error };
          return sampleOf(forward, times[k], driven, map);
        });
        for (const [k, sag] of sags(quadratures).entries()) {
          const height = weighByReach(reach, sag) + sag[subsystem.stateCount];
          const span = {
            from: samples[k],
            to: samples[k + 1],
            sag: resolves(quadratures[k], quadratures[k + 1]) ? height : Infinity,
          };
          this.stageOf.set(span, stage);
          spans.push(span);
        }
      }
    }
    return spans;
  }

  private async measure(): Promise<number> {
    const { forward, stages, horizon, knots } = this;
    const row = Float64Array.from(forward.subsystem.target.rows[0]);
    const pasts = await stages.carryBack(stages.starts.map((_, stage) => ({ stage, row })));
    return stages.starts.reduce((most, start, stage) => {
      const { low, high } = pasts[stage].driven;
      const end = stages.starts[stage + 1] ?? horizon;
      const inside = knots.slice(knotsUpTo(knots, start), knotsUpTo(knots, end));
      const some = inside.filter((_, k) => k % Math.ceil(inside.length / 32) === 0).map((knot) => knot - start);
      return Math.max(most, (high - low) / 2, drivenSize(forward.subsystem, mesh(end - start, 4, some), start));
    }, 0);
  }

  async cover(): Promise<Span[]> {
    const { forward, horizon } = this;
    const starts = stageStarts(forward.subsystem, horizon);
    this.stages = await Stages.of(forward, starts, this.pusher);
    this.size = await this.measure();
    const times = mesh(horizon, LEAST_SPANS, [...this.knots, ...starts]);
    return this.spansOf(
      times.slice(1).map((to, k) => {
        const stage = knotsUpTo(starts, (times[k] + to) / 2) - 1;
        return { stage, times: evenTimes(times[k], to, 2) };
      }),
    );
  }

  private isPlateau(spans: readonly Span[]): boolean {
    if (spans.length < PLATEAU_SPANS || spans.some((span) => span.sag === Infinity || !this.stageOf.get(span)))
      return false;
    const isLevel = (side: "low" | "high"): boolean =>
      spans.every(({ to }) => Math.abs(to[side] - spans[0].to[side]) <= this.pusher.tolerance * this.size);
    return isLevel("low") || isLevel("high");
  }

  /**
   * A settled envelope is flat though every path oscillates. Quadratures from time 0 show that in fewer spans if the past
   * is soon forgotten, but each costs as much as all the stages, so one span is tried first.
   */
  private async isSettled(spans: readonly Span[]): Promise<boolean> {
    if (!this.isPlateau(spans)) return false;
    const middle = spans[spans.length >> 1];
    const [half] = await this.spansOf([{ stage: 0, times: evenTimes(middle.from.time, middle.to.time, 2) }]);
    const fewer = Math.sqrt(middle.sag / (4 * half.sag));
    return fewer * STAGES_PER_SAVING > (this.stageOf.get(middle) ?? 0);
  }

  async divide(spans: readonly Span[]): Promise<Span[]> {
    const runs: Run[] = [];
    for (const group of adjoining(spans)) {
      if (await this.isSettled(group)) {
        const [from, to] = [group[0].from.time, group[group.length - 1].to.time];
        const edges = [from, ...this.knots.filter((knot) => knot > from && knot < to), to];
        for (const [k, end] of edges.slice(1).entries())
          runs.push({ stage: 0, times: evenTimes(edges[k], end, BRANCHES) });
        continue;
      }
      for (const span of group)
        runs.push({ stage: this.stageOf.get(span) ?? 0, times: evenTimes(span.from.time, span.to.time, BRANCHES) });
    }
    return this.spansOf(runs);
  }
}
