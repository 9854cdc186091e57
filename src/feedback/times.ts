// Minimum times of the feedback game: the first arrival that can be guaranteed or, with no target, the first violation
// that can be forced.
import { type Engine, range } from "../batch/jobs.js";
import { type States, stateAt } from "../batch/states.js";
import { nearestStep } from "../problem/clock.js";
import type { Role } from "../problem/model.js";
import { analyse, type Structure } from "../quadrature/structure.js";
import { solveTimes, type TimeSink } from "../time/minimum-times.js";
import type { Question } from "../value/values.js";
import { moveIn, type Section } from "./bridge.js";
import { joinMoves } from "./moves.js";
import { type Game, isAutonomous, isPlanar } from "./parts.js";
import { probeTimes } from "./probe-times.js";
import { type Events, type Search, sweepTimes } from "./sweep-times.js";
import { gamesOf, variantsOf } from "./union.js";

/** The grains of the first search and of the second, for starts that the first leaves open, in tolerances. */
const GRAINS = [1 / 2, 1 / 8];

type Inputs = Record<Role, Float64Array>;

function isSettled({ earliest, certain }: Events, start: number, tolerance: number): boolean {
  return earliest[start] === Infinity || certain[start] - earliest[start] <= tolerance * Math.max(1, earliest[start]);
}

/** No arrival comes before the Hopf time, which lets the minimiser see the future and minds no constraint. */
async function hopfEarliest(engine: Engine, question: Question, states: States): Promise<Float64Array> {
  const { count } = states;
  const [time, earliest] = [0, 1].map(() => new Float64Array(count));
  await solveTimes(engine, question, states, {
    time,
    earliest,
    converged: new Uint8Array(count),
    target: new Int32Array(count),
  });
  return earliest.map((entry, start) => (Number.isNaN(time[start]) ? Infinity : entry));
}

/** What to ask the Hopf time of. Against a union the maximiser rests. A model derived from the problem's has no groups yet. */
function floorStructure({ structure, start, time }: Question): Structure {
  if (structure.model.targets.length > 1) return variantsOf(structure, start + time).idle;
  return structure.groups.length > 0 ? structure : analyse(structure.model, start + time);
}

async function sweepAll(engine: Engine, game: Game, level: number, states: States, inputs?: Inputs[]): Promise<Events> {
  const [earliest, certain] = [0, Infinity].map((time) => new Float64Array(states.count).fill(time));
  let open = range(states.count);
  for (const share of GRAINS) {
    const starts = open;
    const own = starts.map((start) => stateAt(states, start));
    const onProof = (k: number, sections: Section[]): void => {
      const moves = sections.map((section) => moveIn(section, section.steps.clocks[section.toGo], own[k]));
      if (inputs) inputs[starts[k]] = joinMoves(game.model, game.start, moves);
    };
    const search: Search = { game, level, grain: share * game.tolerance, states: own, onProof: inputs && onProof };
    const found = await sweepTimes(engine, search);
    for (const [k, start] of starts.entries()) {
      earliest[start] = Math.max(earliest[start], found.earliest[k]);
      certain[start] = Math.min(certain[start], found.certain[k]);
    }
    open = starts.filter((start) => !isSettled({ earliest, certain }, start, game.tolerance));
    if (open.length === 0) break;
  }
  return { earliest, certain };
}

/** Each member's events at a level, and the first of them. */
export async function firstEvents(
  engine: Engine,
  question: Question,
  states: States,
  level = 1,
  inputs?: Inputs[],
): Promise<Events & { target: Int32Array }> {
  const { model } = question.structure;
  const games = gamesOf(question);
  const sweeps = isAutonomous(model) && games.every(isPlanar);
  const floors =
    model.targets.length && (games.length > 1 || !sweeps)
      ? await hopfEarliest(engine, { ...question, structure: floorStructure(question), warm: undefined }, states)
      : new Float64Array(states.count);
  const first = {
    earliest: floors,
    certain: new Float64Array(states.count).fill(Infinity),
    target: new Int32Array(states.count).fill(-1),
  };
  for (const [member, game] of games.entries()) {
    const own: Inputs[] | undefined = inputs && [];
    const { earliest, certain } = await (sweeps
      ? sweepAll(engine, game, level, states, own)
      : probeTimes(engine, game, level, states, floors, question.total ?? states.count, own));
    if (games.length === 1) first.earliest = earliest;
    for (let k = 0; k < states.count; k++) {
      if (member > 0 && !(certain[k] < first.certain[k])) continue;
      first.certain[k] = certain[k];
      first.target[k] = model.targets.length ? member : -1;
      if (inputs && own) inputs[k] = own[k];
    }
  }
  return first;
}

/** Fills the sink. A time errs to the safe side: an arrival is given only once it is proved, and a violation early. */
export async function feedbackTimes(
  engine: Engine,
  question: Question,
  states: States,
  sink: TimeSink,
): Promise<number> {
  const { model } = question.structure;
  const inputs: Inputs[] | undefined = sink.inputs && [];
  const events = await firstEvents(engine, question, states, 1, inputs);
  const welcome = model.targets.length > 0 && model.minimiser === "control";
  for (let start = 0; start < states.count; start++) {
    const time = nearestStep((welcome ? events.certain : events.earliest)[start], model.dt);
    const none = !(time < Infinity);
    sink.time[start] = none ? Number.NaN : time;
    sink.converged[start] = Number(isSettled(events, start, model.dt ? 1e-9 : question.tolerance));
    sink.target[start] = none ? -1 : events.target[start];
    if (sink.earliest) sink.earliest[start] = Math.min(question.time, events.earliest[start]);
    if (sink.certain) sink.certain[start] = events.certain[start];
    for (const role of ["control", "disturbance"] as const) {
      const width = model[role].matrix.columns;
      const found = inputs?.[start]?.[role] ?? new Float64Array(width).fill(Number.NaN);
      sink.inputs?.[role].set(found, start * width);
    }
  }
  return 0;
}
