// The best path from one state under constraints: the one that the value's upper bound rests on.
import type { Engine } from "../batch/jobs.js";
import type { States } from "../batch/states.js";
import { inOrder } from "../problem/schedule.js";
import { writeInputs } from "../safety/inputs.js";
import { coursesOf, solveStart } from "../safety/outcome.js";
import { writeOutcome } from "../safety/rows.js";
import { runTasks } from "../safety/tasks.js";
import { goalFor, spanOf } from "../safety/values.js";
import type { Question } from "../value/values.js";
import type { Signal } from "./integrator.js";
import { drive, type Trajectory } from "./trajectory.js";

export async function solveSafeTrajectory(
  engine: Engine,
  question: Question,
  start: States,
  samples: number,
): Promise<Trajectory> {
  const { model } = question.structure;
  const goal = { ...goalFor(model, question.tolerance), eager: true };
  const [outcome] = await runTasks(engine, [solveStart(coursesOf(spanOf(question)), start.values, goal)]);
  const sink = {
    value: new Float64Array(1),
    converged: new Uint8Array(1),
    target: new Int32Array(1),
    verdict: new Int8Array(1),
  };
  writeOutcome(outcome, question.start, goal, sink, 0);
  const now = {
    control: new Float64Array(model.control.matrix.columns),
    disturbance: new Float64Array(model.disturbance.matrix.columns),
  };
  const signal: Signal = (clock) => {
    writeInputs(outcome, clock, false, now);
    return [...now.control, ...now.disturbance, 1];
  };
  const edges = inOrder(outcome.paths.flatMap((path) => path?.mesh.times ?? []));
  return {
    ...drive(question, signal, start, edges, samples),
    ...{ value: sink.value[0], converged: sink.converged[0] === 1, target: sink.target[0], verdict: sink.verdict[0] },
    kind: "exact",
  };
}
