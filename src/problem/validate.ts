// Runs a schema and turns its first complaint into an error that names the field and the fix.
import type * as z from "zod";
import { InputError } from "../errors.js";
import { LIMITS } from "../limits.js";

type Issue = z.core.$ZodIssue;

/** Keys for things that other tools offer and the Hopf formula does not. */
const UNSUPPORTED: readonly [RegExp, string][] = [
  [/constraint|obstacle|invariant|^(avoid|unsafe)(_?set)?$/i, "state constraints and obstacles are not supported"],
  [/^(dynamics|f|nonlinear)$/i, "nonlinear dynamics are not supported (`linearize` gives an approximation)"],
  [/^(running_?cost|cost|Q|R)$/i, "running costs are not supported"],
  [/^(dt|Ts|discrete|sample_?time)$/i, "discrete-time systems are not supported"],
  [/^(delays?|E|modes|guards?|noise)$/i, "delays, descriptor, hybrid and stochastic systems are not supported"],
];

const NOUNS: Readonly<Record<string, string>> = {
  array: "a list",
  object: "an object",
  string: "text",
  int: "a whole number",
};

function fieldName(path: readonly PropertyKey[]): string {
  return path.map((key, i) => (typeof key === "number" ? `[${key}]` : `${i ? "." : ""}${String(key)}`)).join("");
}

function describe(value: unknown): string {
  if (Array.isArray(value)) return "a list";
  if (typeof value === "string") return `the text ${JSON.stringify(value.slice(0, 40))}`;
  return value !== null && typeof value === "object" ? "an object" : String(value);
}

/** Of a union's alternatives, the complaints of the one that the input comes nearest to. */
function nearest(alternatives: Issue[][]): Issue[] {
  const misfit = (issues: Issue[]): number =>
    issues.reduce((sum, issue) => {
      if (issue.code === "unrecognized_keys") return sum + issue.keys.length;
      if (issue.path.length === 0) return sum + 100;
      return sum + (issue.path.length === 1 && issue.input === undefined ? 1 : 0);
    }, 0);
  return alternatives.reduce((best, issues) => (misfit(issues) < misfit(best) ? issues : best));
}

function explain(issues: Issue[], above: readonly PropertyKey[]): InputError {
  // A misspelt key is also a missing one, and the spelling is the more useful news.
  const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? issues[0];
  const path = [...above, ...issue.path];
  const fail = (detail: string): InputError => new InputError(fieldName(path), detail);
  switch (issue.code) {
    case "unrecognized_keys": {
      const reason = UNSUPPORTED.find(([pattern]) => pattern.test(issue.keys[0]))?.[1];
      path.push(issue.keys[0]);
      return fail(reason ? `${reason}; remove this key` : `unknown key; ${issue.message}`);
    }
    case "invalid_union":
      return issue.errors.length ? explain(nearest(issue.errors), path) : fail(issue.message);
    case "invalid_type": {
      const wanted = issue.expected === "number" ? "a finite number" : (NOUNS[issue.expected] ?? `a ${issue.expected}`);
      return fail(`is ${issue.input === undefined ? "missing" : describe(issue.input)}; give ${wanted}`);
    }
    case "invalid_value":
      return fail(`is ${describe(issue.input)}; give one of ${issue.values.join(", ")}`);
    case "too_small":
      if (issue.origin !== "number") return fail(`is too short; give at least ${issue.minimum} entry`);
      return fail(`is ${issue.input}; give a number ${issue.inclusive ? "of at least" : "above"} ${issue.minimum}`);
    case "too_big":
      return fail(`is too large; give at most ${issue.maximum}${issue.origin === "array" ? " entries" : ""}`);
    default:
      return fail(issue.message);
  }
}

/** The wording that needs the schema, which a finished issue no longer has. */
function listChoices(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code === "unrecognized_keys") {
    const keys = Object.keys((issue.inst as z.ZodObject).shape).filter((key) => key !== "$schema");
    return `remove it or use one of ${keys.join(", ")}`;
  }
  if (issue.code === "invalid_union" && Array.isArray(issue.options)) {
    const given = (issue.input as Record<string, unknown>)[String(issue.discriminator)];
    return `is ${given === undefined ? "missing" : describe(given)}; give one of ${issue.options.join(", ")}`;
  }
  return undefined;
}

function checkNesting(value: unknown, depth: number): void {
  if (value === null || typeof value !== "object") return;
  if (depth > LIMITS.nesting) throw new InputError("", `is nested more than ${LIMITS.nesting} levels deep; flatten it`);
  for (const child of Object.values(value)) checkNesting(child, depth + 1);
}

export function validate<Schema extends z.ZodType>(schema: Schema, input: unknown): z.infer<Schema> {
  checkNesting(input, 1);
  const result = schema.safeParse(input, { reportInput: true, error: listChoices });
  if (!result.success) throw explain(result.error.issues, []);
  return result.data;
}
