// The optimal input signals from one state, and the path that they drive. The path's end is checked against the value.
import type { Engine } from "../batch/jobs.js";
import type { States } from "../batch/states.js";
import type { Kind } from "../game/kind.js";
import { kindOf } from "../game/kind.js";
import { stepsIn, timeOf } from "../problem/clock.js";
import { knotsOf } from "../problem/motion.js";
import { overflow } from "../quadrature/exponential.js";
import { outgrows } from "../quadrature/flow.js";
import { withCloser } from "../value/boundary.js";
import { type Solved, writeInputs } from "../value/optimal-inputs.js";
import { combine, type Question, type Run, type Sink, solveMembers } from "../value/values.js";
import { nextState, Path, type Signal } from "./integrator.js";

/** An optimal path, sampled at the clock `times`. The other arrays hold a row per sample. */
export interface Trajectory {
  times: Float64Array;
  states: Float64Array;
  control: Float64Array;
  disturbance: Float64Array;
  value: number;
  converged: boolean;
  kind: Kind;
  target: number;
  /** Under constraints: 1 if the path is proved to keep them, −1 if none can, else 0. */
  verdict?: number;
}

const LEAST_STEPS = 1024;
const STEPS_PER_CELL = 8;

async function solveOne(engine: Engine, question: Question, state: States): Promise<{ runs: Run[]; sink: Sink }> {
  const runs = await solveMembers(engine, question, state, true);
  const sink = { value: new Float64Array(1), converged: new Uint8Array(1), target: new Int32Array(1) };
  combine(runs, question.tolerance, sink, engine.scratch);
  return { runs, sink };
}

/** The edges of every cell and every table's knots, as clock times. Edges that differ only by rounding count once. */
function edgesOf({ structure: { model }, start, time }: Question, runs: readonly Solved[]): number[] {
  const cells = [...new Set(runs.map(({ jobs }) => jobs.quadratures[0]))].flatMap((each) => [
    ...each.minimiser,
    ...each.maximiser,
  ]);
  const end = start + time;
  const edges = [start, end, ...knotsOf(model), ...cells.flatMap(({ from, to }) => [end - from, end - to])];
  return edges
    .filter((edge) => edge >= start && edge <= end)
    .sort((a, b) => a - b)
    .filter((edge, k, sorted) => k === 0 || edge - sorted[k - 1] > 1e-13 * end);
}

interface Row {
  clock: number;
  state: number[];
  inputs: number[];
}

function fly(path: Path, { start, time }: Question, signal: Signal, samples: number, effort: number): Row[] {
  const stepsPerSample = Math.ceil((effort * LEAST_STEPS) / (samples - 1));
  const steps = stepsPerSample * (samples - 1);
  let inputs = signal(start);
  const rows = [{ clock: start, state: path.state, inputs }];
  for (let step = 1; step <= steps; step++) {
    const next = signal(start + (time * step) / steps);
    if (time > 0) path.advance(start + (time * (step - 1)) / steps, time / steps, [inputs, next]);
    inputs = next;
    if (step % stepsPerSample === 0) {
      rows.push({ clock: start + (time * rows.length) / (samples - 1), state: path.state, inputs });
    }
  }
  return rows;
}

/** In discrete time there is a row for each step, and one for the end, which repeats the last inputs. */
function stepThrough({ structure, start, time }: Question, signal: Signal, state: number[], dt: number): Row[] {
  const [first, steps] = [stepsIn(start, dt), stepsIn(time, dt)];
  const rows = [{ clock: start, state, inputs: signal(start) }];
  for (let step = 1; step <= steps; step++) {
    const before = rows[step - 1];
    const clock = timeOf(first + step, dt);
    const inputs = step < steps ? signal(clock) : before.inputs;
    rows.push({ clock, state: nextState(structure.model, before.state, before.inputs, before.clock), inputs });
  }
  return rows;
}

/** The path under a signal that is smooth between the clock times `edges`. `effort` multiplies the steps. */
export function drive(
  question: Question,
  signal: Signal,
  start: States,
  edges: readonly number[],
  samples: number,
  effort = 1,
): Pick<Trajectory, "times" | "states" | "control" | "disturbance"> {
  const { model } = question.structure;
  const controls = model.control.matrix.columns;
  const rows = model.dt
    ? stepThrough(question, signal, Array.from(start.values), model.dt)
    : fly(
        new Path(model, signal, edges, effort * STEPS_PER_CELL, Array.from(start.values)),
        question,
        signal,
        samples,
        effort,
      );
  if (!rows[rows.length - 1].state.every(Number.isFinite)) throw overflow();
  return {
    times: Float64Array.from(rows, (row) => row.clock),
    states: Float64Array.from(rows.flatMap((row) => row.state)),
    control: Float64Array.from(rows.flatMap((row) => row.inputs.slice(0, controls))),
    disturbance: Float64Array.from(rows.flatMap((row) => row.inputs.slice(controls, -1))),
  };
}

/** `effort` multiplies the steps, and its square divides the tolerance. */
async function attempt(
  engine: Engine,
  question: Question,
  start: States,
  samples: number,
  effort: number,
): Promise<Trajectory> {
  const { structure, start: clock, time, tolerance } = question;
  const { model } = structure;
  const solved = await solveOne(engine, { ...question, tolerance: Math.max(1e-9, tolerance / effort ** 2) }, start);
  const [runs, sink] = [withCloser(solved.runs), solved.sink];
  const controls = model.control.matrix.columns;
  const now = { control: new Float64Array(controls), disturbance: new Float64Array(model.disturbance.matrix.columns) };
  const signal: Signal = (at) => {
    writeInputs(model, runs, { start: clock, elapsed: Math.min(at - clock, time), sharpen: false }, now);
    return [...now.control, ...now.disturbance, 1];
  };

  const path = drive(question, signal, start, edgesOf(question, runs), samples, effort);
  const last = path.states.slice(-start.values.length);

  // In a game on a union, the path may end nearer a member that the maximiser was not playing against.
  const [winner] = sink.target;
  const end = await solveOne(engine, { ...question, start: clock + time, time: 0 }, { ...start, values: last });
  const [promised, reached] = [Math.sqrt(sink.value[0] + 1), end.runs[winner].solution.lower[end.runs[winner].first]];
  return {
    ...path,
    value: sink.value[0],
    converged: sink.converged[0] === 1 && Math.abs(reached - promised) <= 2 * tolerance * Math.max(1, promised),
    kind: kindOf(structure, clock, time),
    target: winner,
  };
}

export async function solveTrajectory(
  engine: Engine,
  question: Question,
  start: States,
  samples: number,
): Promise<Trajectory> {
  const first = await attempt(engine, question, start, samples, 1);
  if (first.converged) return first;
  const second = await attempt(engine, question, start, samples, 8).catch((error: unknown) => {
    if (!outgrows(error)) throw error;
  });
  return second?.converged ? second : first;
}
