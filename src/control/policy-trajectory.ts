// The path of a feedback game from one state, on which each player watches the state and plays its best.
import type { Engine } from "../batch/jobs.js";
import type { States } from "../batch/states.js";
import { planFor } from "../feedback/plan.js";
import { feedbackValues } from "../feedback/values.js";
import { stepsIn, tidy } from "../problem/clock.js";
import type { Question } from "../value/values.js";
import { nextState, Path } from "./integrator.js";
import type { Trajectory } from "./trajectory.js";

/** The fewest times that the players look at the state, in continuous time. */
const LEAST_LOOKS = 1024;

export async function solvePolicyTrajectory(
  engine: Engine,
  question: Question,
  first: States,
  wanted: number,
): Promise<Trajectory> {
  const { structure, start, time } = question;
  const { model } = structure;
  const sink = {
    value: new Float64Array(1),
    converged: new Uint8Array(1),
    target: new Int32Array(1),
    verdict: new Int8Array(1),
  };
  await feedbackValues(engine, question, first, sink);
  const plan = await planFor(engine, question, first);
  const samples = model.dt ? stepsIn(time, model.dt) + 1 : wanted;
  const stride = model.dt ? 1 : Math.ceil(LEAST_LOOKS / (samples - 1));
  const count = stride * (samples - 1);
  let held: number[] = [];
  const path = new Path(model, () => held, [start, start + time], 1, Array.from(first.values));
  const rows = { times: [] as number[], states: [] as number[], control: [] as number[], disturbance: [] as number[] };
  for (let look = 0; look <= count; look++) {
    const clock = tidy(start + ((time * look) / count || 0));
    const { control, disturbance } = await plan.move(path.state, clock);
    if (look % stride === 0) {
      rows.times.push(clock);
      rows.states.push(...path.state);
      rows.control.push(...control);
      rows.disturbance.push(...disturbance);
    }
    held = [...control, ...disturbance, 1];
    if (look === count || time === 0) continue;
    if (model.dt) path.state = nextState(model, path.state, held, clock);
    else path.advance(clock, time / count, [held, held]);
  }
  const [times, states, control, disturbance] = Object.values(rows).map((entries) => Float64Array.from(entries));
  return {
    ...{ times, states, control, disturbance, kind: "exact" },
    ...{ value: sink.value[0], converged: sink.converged[0] === 1, target: sink.target[0], verdict: sink.verdict[0] },
  };
}
