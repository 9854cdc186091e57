// Planar games whose obstacles are all walls. On each side of the walls they are games with sets to stay within, whose
// feedback value the alternating integral gives.
import { pickStates, type States, stateAt } from "../batch/states.js";
import type { Model } from "../problem/model.js";
import { remember } from "../remember.js";
import { structureFor } from "../safety/variants.js";
import { besideWalls, hasOnlyWalls } from "../safety/walls.js";
import { OBSTACLE_PEAK } from "../transcription/cuts.js";
import type { Question } from "../value/values.js";
import { constrained } from "./constrained.js";
import { feedback, suitsFeedback } from "./feedback.js";
import type { Method } from "./method.js";

type Numbers = Float64Array | Int8Array | Int16Array | Int32Array | Uint8Array;

/** Calls `visit` on each array of a sink, and gives what it returns in the sink's shape. */
function mapArrays<Sink extends object>(sink: Sink, visit: (array: Numbers) => Numbers): Sink {
  const entries = Object.entries(sink).map(([key, part]) => [
    key,
    part && (ArrayBuffer.isView(part) ? visit(part as Numbers) : mapArrays(part, visit)),
  ]);
  return Object.fromEntries(entries);
}

/** Solves some of the states into their rows of a sink. */
async function solveSome<Sink extends object>(
  states: States,
  points: readonly number[],
  sink: Sink,
  solve: (states: States, sink: Sink) => Promise<number>,
): Promise<number> {
  const pairs: [Numbers, Numbers][] = [];
  const copy = (back: boolean): void => {
    for (const [whole, own] of pairs) {
      const width = whole.length / states.count;
      for (const [k, point] of points.entries()) {
        if (back) whole.set(own.subarray(k * width, (k + 1) * width), point * width);
        else own.set(whole.subarray(point * width, (point + 1) * width), k * width);
      }
    }
  };
  const own = mapArrays(
    sink,
    (whole) => pairs[pairs.push([whole, whole.slice(0, (whole.length / states.count) * points.length)]) - 1][1],
  );
  copy(false);
  const refined = points.length ? await solve(pickStates(states, points), own) : 0;
  copy(true);
  return refined;
}

async function bySide<Sink extends object>(
  question: Question,
  states: States,
  sink: Sink,
  solve: (question: Question, states: States, sink: Sink) => Promise<number>,
): Promise<number> {
  const sides = new Map<Model, number[]>();
  for (let point = 0; point < states.count; point++)
    remember(sides, besideWalls(question.structure.model, stateAt(states, point), question.start), () => []).push(
      point,
    );
  let refined = 0;
  for (const [model, points] of sides)
    refined += await solveSome(states, points, sink, (...rest) =>
      solve({ ...question, structure: structureFor(model) }, ...rest),
    );
  return refined;
}

export function suitsWalled(question: Question): boolean {
  const { model } = question.structure;
  if (!hasOnlyWalls(model)) return false;
  return suitsFeedback({ ...question, structure: structureFor(besideWalls(model, new Float64Array(model.A.rows), 0)) });
}

export const walled: Method = {
  ...constrained,
  async values(engine, question, states, sink) {
    const refined = await bySide(question, states, sink, (...rest) => feedback.values(engine, ...rest));
    // Where keeping to its side would cost more, a path crosses, and pays the peak or what the other sets ask.
    const peak = (OBSTACLE_PEAK * (1 - question.tolerance)) ** 2 - 1;
    const crossing = Array.from(sink.value.keys()).filter((point) => sink.value[point] > peak);
    const more = await solveSome(states, crossing, sink, (...rest) => constrained.values(engine, question, ...rest));
    return Math.min(states.count, refined + more);
  },
  times: (engine, question, states, sink) =>
    bySide(question, states, sink, (...rest) => feedback.times(engine, ...rest)),
};
