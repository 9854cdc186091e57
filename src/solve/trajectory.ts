// The optimal input signals from one state, and the path that they drive.
import { Matrix } from "ml-matrix";
import type { Trajectory } from "../api.js";
import type { Model } from "../problem/model.js";
import { exponential, overflow } from "../quadrature/exponential.js";
import type { Engine } from "./engine.js";
import { writeInputs } from "./inputs.js";
import { kindOf } from "./kind.js";
import type { States } from "./states.js";
import { combine, type Question, solveMembers } from "./values.js";

const LEAST_STEPS = 1024;
const MOST_BISECTIONS = 24;

/** The control, the disturbance and a 1 for the drift, in one vector. */
type Signal = (time: number) => number[];

/** The signal's mean, and the mean of signal × (t − origin), each times the length. Jumps are found by bisection. */
function moments(signal: Signal, from: number, to: number, ends: number[][], origin: number, depth = 0): number[][] {
  const middle = (from + to) / 2;
  const [a, b, c] = [ends[0], signal(middle), ends[1]];
  const smooth = b.every((entry, i) => Math.abs(a[i] - 2 * entry + c[i]) <= 1e-5 * (Math.abs(a[i]) + Math.abs(c[i])));
  if (smooth || depth === MOST_BISECTIONS) {
    const simpson = (weights: number[]): number[] =>
      b.map((entry, i) => ((to - from) * (weights[0] * a[i] + 4 * weights[1] * entry + weights[2] * c[i])) / 6);
    return [simpson([1, 1, 1]), simpson([from - origin, middle - origin, to - origin])];
  }
  const early = moments(signal, from, middle, [a, b], origin, depth + 1);
  const late = moments(signal, middle, to, [b, c], origin, depth + 1);
  return early.map((moment, k) => moment.map((entry, i) => entry + late[k][i]));
}

/** Carries (state, signal, the signal's change over the step) through one step, with the matrices held at its middle. */
function stepMatrix(model: Model, middle: number, length: number): Matrix {
  const [A, B, D] = [model.A, model.control.matrix, model.disturbance.matrix].map((schedule) => schedule.at(middle));
  const inputs = B[0].length + D[0].length + 1;
  const rates = Matrix.zeros(A.length + 2 * inputs, A.length + 2 * inputs);
  rates.setSubMatrix(
    A.map((row, i) => [...row, ...B[i], ...D[i], model.drift[i]].map((entry) => entry * length)),
    0,
    0,
  );
  rates.setSubMatrix(Matrix.eye(inputs), A.length, A.length + inputs);
  return exponential(rates).subMatrix(0, A.length - 1, 0, rates.columns - 1);
}

export async function solveTrajectory(
  engine: Engine,
  question: Question,
  start: States,
  samples: number,
): Promise<Trajectory> {
  const { structure, time } = question;
  const { model } = structure;
  const runs = await solveMembers(engine, question, start, true);
  const sink = { value: new Float64Array(1), converged: new Uint8Array(1), target: new Int32Array(1) };
  combine(runs, question.tolerance, sink, engine.scratch);

  const [controls, disturbances] = [model.control.matrix.columns, model.disturbance.matrix.columns];
  const now = { control: new Float64Array(controls), disturbance: new Float64Array(disturbances) };
  const signal: Signal = (elapsed) => {
    writeInputs(model, runs, { start: 0, elapsed, sharpen: false }, now);
    return [...now.control, ...now.disturbance, 1];
  };
  const cells = runs.reduce(
    (most, { jobs }) => Math.max(most, jobs.quadratures[0].minimiser.length + jobs.quadratures[0].maximiser.length),
    0,
  );
  const stepsPerSample = Math.ceil(Math.max(LEAST_STEPS, 8 * cells) / (samples - 1));
  const steps = stepsPerSample * (samples - 1);
  const length = time / steps;
  const constant = model.A.constant && model.control.matrix.constant && model.disturbance.matrix.constant;
  const shared = constant ? stepMatrix(model, 0, length) : undefined;

  let state = Array.from(start.values);
  let inputs = signal(0);
  const rows = [{ state, inputs }];
  for (let step = 1; step <= steps; step++) {
    const [from, to] = [(time * (step - 1)) / steps, (time * step) / steps];
    const next = signal(to);
    if (length > 0) {
      // The straight line with the signal's own mean and first moment drives the state as it does, to third order.
      const [total, moment] = moments(signal, from, to, [inputs, next], (from + to) / 2);
      const change = moment.map((entry) => (12 * entry) / length ** 2);
      const line = [...total.map((entry, i) => entry / length - change[i] / 2), ...change];
      state = (shared ?? stepMatrix(model, (from + to) / 2, length))
        .mmul(Matrix.columnVector([...state, ...line]))
        .to1DArray();
    }
    inputs = next;
    if (step % stepsPerSample === 0) rows.push({ state, inputs });
  }
  if (!state.every(Number.isFinite)) throw overflow();
  return {
    times: Float64Array.from(rows, (_, k) => (time * k) / (samples - 1)),
    states: Float64Array.from(rows.flatMap((row) => row.state)),
    control: Float64Array.from(rows.flatMap((row) => row.inputs.slice(0, controls))),
    disturbance: Float64Array.from(rows.flatMap((row) => row.inputs.slice(controls, -1))),
    value: sink.value[0],
    converged: sink.converged[0] === 1,
    kind: kindOf(structure, 0, time),
    target: sink.target[0],
  };
}
