// The sampled closed loop: ask the controller, hold its answer for a period, and record what happens.

import type { Report } from "../backend/backend.js";
import type { RunOptions } from "../batch/batches.js";
import type { Engine } from "../batch/jobs.js";
import { type ControlStep, Feedback } from "../control/controller.js";
import { InputError } from "../errors.js";
import type { Kind } from "../game/kind.js";
import { checkSteps, nearestStep } from "../problem/clock.js";
import { modelOf, type Problem } from "../problem/problem.js";
import { explainMiss } from "./explain-miss.js";
import { LinearPlant } from "./linear-plant.js";
import { createOpponent } from "./opponent.js";
import { PlanarPlant } from "./planar-plant.js";
import type { Inputs, Plant } from "./plant.js";
import type { LinearScenario, PursuitScenario } from "./scenario.js";

/** A run of the closed loop. Arrays hold one entry, or one row, per sample; `refined` and `unconverged` count samples. */
export interface Simulation extends Report {
  /** The linear problem that the controller solved. */
  problem: Problem;
  /** Whether the target was met. Under `avoid`, that is a collision. */
  captured: boolean;
  /** The closest approach, between samples too: a length in the planar pursuit, and else the target's gauge. */
  missDistance: number;
  /** When the target was entered; in the planar pursuit, or with no capture, the time of the closest approach. */
  time: number;
  /** The member of the union that was met, or came nearest. */
  target: number;
  /** When a constraint was first broken, which ends the run; NaN if none was. */
  violatedAt: number;
  /** The arrival that the controller promised at the start; NaN if it promised none. */
  promised: number;
  /** The kind of the value behind that promise. */
  kind: Kind;
  times: Float64Array;
  states: Float64Array;
  /** The inputs commanded from each sample on. */
  control: Float64Array;
  disturbance: Float64Array;
  /** The controller's answer at each sample, as in `ControlStep`. */
  value: Float64Array;
  timeToGo: Float64Array;
  reachable: Uint8Array;
  converged: Uint8Array;
  /** The member of the union that held the minimum. */
  leader: Int32Array;
  /** In the planar pursuit: the inertial x and y of the evader, and then of each pursuer. */
  positions?: Float64Array;
}

interface Sample {
  clock: number;
  state: number[];
  positions: number[];
  inputs: Inputs;
  step: Omit<ControlStep, "gradient" | "control" | "disturbance">;
}

const DEFAULT = { samples: 500, planarPeriod: 1 / 120, dwells: 20, margin: 0.02 };
const MOST_SAMPLES = 1e6;
const MOST_NUMBERS = 2 ** 25;

function countSamples(problem: Problem, end: number, period: number): number {
  const count = end > 0 ? Math.max(1, Math.ceil(end / period - 1e-9)) : 0;
  const most = Math.min(MOST_SAMPLES, Math.floor(MOST_NUMBERS / problem.states.length));
  if (count <= most) return count;
  throw new InputError("period", `makes ${count} samples, above the limit of ${most}; lengthen it`);
}

function collect(plant: Plant, samples: Sample[]): Omit<Simulation, keyof Report> {
  const rows = (row: (sample: Sample) => ArrayLike<number>): Float64Array =>
    Float64Array.from(samples.flatMap((sample) => Array.from(row(sample))));
  const [{ step: first, positions }] = samples;
  return {
    problem: plant.problem,
    violatedAt: Number.NaN,
    ...plant.approach,
    promised: first.reachable && plant.problem.targetCount > 0 ? first.timeToGo : Number.NaN,
    kind: first.kind,
    times: rows(({ clock }) => [clock]),
    states: rows(({ state }) => state),
    control: rows(({ inputs }) => inputs.control),
    disturbance: rows(({ inputs }) => inputs.disturbance),
    value: rows(({ step }) => [step.value]),
    timeToGo: rows(({ step }) => [step.timeToGo]),
    reachable: Uint8Array.from(samples, ({ step }) => Number(step.reachable)),
    converged: Uint8Array.from(samples, ({ step }) => Number(step.converged)),
    leader: Int32Array.from(samples, ({ step }) => step.target),
    ...(positions.length ? { positions: rows((sample) => sample.positions) } : {}),
  };
}

export async function runLoop(
  engine: Engine,
  scenario: LinearScenario | PursuitScenario,
  tolerance: number,
  { signal, onProgress }: RunOptions,
): Promise<Omit<Simulation, keyof Report> & Pick<Report, "refined" | "unconverged">> {
  const planar = "pursuit" in scenario;
  const deadline = planar ? undefined : scenario.deadline;
  const plant = planar
    ? new PlanarPlant(scenario.pursuit)
    : new LinearPlant(scenario.problem, scenario.start, deadline);
  const { problem } = plant;
  const end = deadline ?? problem.horizon;
  const {
    disturbance: style,
    period = planar ? DEFAULT.planarPeriod : (problem.dt ?? end / DEFAULT.samples),
    dwell = (end || 1) / DEFAULT.dwells,
    margin = planar || problem.dt ? 0 : DEFAULT.margin,
  } = scenario;
  if (problem.dt && period < problem.dt / 2)
    throw new InputError("period", `is ${period}, shorter than system.dt; give ${problem.dt} or a multiple`);
  checkSteps(period, problem.dt, "period");
  const count = countSamples(problem, end, period);
  const controller = new Feedback(engine, problem, { tolerance, deadline, margin, feedback: scenario.feedback });
  const opponent = style !== "optimal" && createOpponent(modelOf(problem).disturbance, style, dwell, scenario.seed);
  const clockAt = (k: number): number => (k < count ? nearestStep(k * period, problem.dt) : end);
  const samples: Sample[] = [];
  for (let k = 0; ; k++) {
    signal?.throwIfAborted();
    const [clock, state] = [clockAt(k), plant.state()];
    const answer = await controller.step(state, clock);
    const commands = plant.commands(answer, clock);
    const inputs = { control: commands.control, disturbance: opponent ? opponent(clock) : commands.disturbance };
    const { gradient, control, disturbance, ...step } = answer;
    samples.push({ clock, state, positions: plant.positions(), inputs, step });
    if (k === count || plant.finished) break;
    plant.advance(inputs, clock, clockAt(k + 1) - clock);
    onProgress?.(k + 1, count);
  }
  onProgress?.(count, count);
  const unconverged = samples.filter(({ step }) => !step.converged).length;
  const run = collect(plant, samples);
  if (run.violatedAt >= 0 && samples[0].step.safe) {
    engine.warn(
      `the start was proved safe for a control that reacts at once, but this one is held for ${period}; shorten the period or raise the margin`,
    );
  } else if (
    !run.captured &&
    !planar &&
    problem.goal === "reach" &&
    problem.targetCount > 0 &&
    !(run.violatedAt >= 0)
  ) {
    const disturbed = style !== "none" && problem.disturbanceCount > 0;
    const why = explainMiss(run, { period, margin, deadline, disturbed });
    if (why) engine.warn(why);
  }
  return { ...run, refined: controller.refined, unconverged };
}
