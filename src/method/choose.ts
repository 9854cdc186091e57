// Which method answers a question.
import { isConstrained } from "../problem/model.js";
import type { Question } from "../value/values.js";
import { constrained } from "./constrained.js";
import { feedback, suitsFeedback } from "./feedback.js";
import { hopf } from "./hopf.js";
import type { Method } from "./method.js";
import { suitsWalled, walled } from "./walled.js";

export function methodFor(question: Question): Method {
  if (suitsFeedback(question)) return feedback;
  if (suitsWalled(question)) return walled;
  return isConstrained(question.structure.model) ? constrained : hopf;
}
