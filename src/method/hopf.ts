// The Hopf value: the state at one time alone counts.
import { workOf } from "../backend/choice.js";
import { batchSize } from "../batch/batches.js";
import { kindOf } from "../game/kind.js";
import { solveTimes, timeBatchSize } from "../time/minimum-times.js";
import { solveValues } from "../value/values.js";
import { hopfParts } from "./hopf-parts.js";
import type { Method } from "./method.js";

export const hopf: Method = {
  kind: ({ structure, start, time }) => kindOf(structure, start, time),
  work: ({ structure }, points) => workOf(structure, points),
  batchSize: (question, quantity) => (quantity === "time" ? timeBatchSize(question) : batchSize(question.structure)),
  values: solveValues,
  times: solveTimes,
  convexParts: hopfParts,
};
