// Which method answers a question.
import type { Question } from "../value/values.js";
import { hopf } from "./hopf.js";
import type { Method } from "./method.js";

export function methodFor(_question: Question): Method {
  return hopf;
}
