// The one interface behind which the ways of answering a question sit.
import type { Work } from "../backend/choice.js";
import type { Engine } from "../batch/jobs.js";
import type { States } from "../batch/states.js";
import type { Kind } from "../game/kind.js";
import type { TimeSink } from "../time/minimum-times.js";
import type { Question, Sink } from "../value/values.js";
import type { ConvexParts } from "./convex-parts.js";

export interface Method {
  kind(question: Question): Kind;
  /** What so many values cost, from which the back end is chosen. */
  work(question: Question, points: number): Work;
  /** How many states to take at once. */
  batchSize(question: Question, quantity: "value" | "time"): number;
  /** Each fills its sink, and returns how many points needed float64. */
  values(engine: Engine, question: Question, states: States, sink: Sink): Promise<number>;
  times(engine: Engine, question: Question, states: States, sink: TimeSink): Promise<number>;
  /** None where the distance is not the least of convex parts, as with obstacles. Maps then solve every node. */
  convexParts?(question: Question): ConvexParts | undefined;
}
