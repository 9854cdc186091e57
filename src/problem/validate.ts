// Runs a schema and turns its first complaint into an error that names the field and the fix.
import type * as z from "zod";
import { InputError } from "../errors.js";
import { UNOPENED_FILE } from "./fields.js";
import { checkNesting } from "./normalize.js";
import { explainKey } from "./unknown-keys.js";

type Issue = z.core.$ZodIssue;

/** The keys whose sets must be bounded, so that a half-space is no choice for them. */
const BOUNDED: readonly PropertyKey[] = ["control", "disturbance", "initial"];

const NOUNS: Readonly<Record<string, string>> = {
  number: "a finite number",
  array: "a list",
  object: "an object",
  string: "text",
  int: "a whole number",
};

export function isFileReference(value: unknown): value is { file: unknown } {
  return typeof value === "object" && value !== null && "file" in value;
}

function fieldName(path: readonly PropertyKey[]): string {
  return path.map((key, i) => (typeof key === "number" ? `[${key}]` : `${i ? "." : ""}${String(key)}`)).join("");
}

function describe(value: unknown): string {
  if (Array.isArray(value)) return "a list";
  if (typeof value === "string") return `the text ${JSON.stringify(value.slice(0, 40))}`;
  return value !== null && typeof value === "object" ? "an object" : String(value);
}

/** How to write a set or a matrix, for someone who wrote it as another tool would take it. */
function formOf(path: readonly PropertyKey[], given: unknown): string | undefined {
  const field = fieldName(path);
  if (field === "target" && Array.isArray(given)) return 'one set, or several as {"type": "union", "of": [...]}';
  if (field === "target" || BOUNDED.includes(field)) return 'a set such as {"type": "box", "min": [-1], "max": [1]}';
  if (typeof given === "string" && /^system\.[ABD]$|outputs?$/.test(field)) {
    return 'a list of rows such as [[0, 1], [0, 0]], or {"file": ...}';
  }
  return undefined;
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
  // Toolboxes mark continuous time with a step of 0, and a step of unknown length with -1 or True.
  if (fieldName(path) === "system.dt" && !isFileReference(issue.input)) {
    return fail(`is ${describe(issue.input)}; give the step's length (1 counts steps), or no dt for continuous time`);
  }
  switch (issue.code) {
    case "unrecognized_keys":
      path.push(issue.keys[0]);
      return fail(issue.message);
    case "invalid_union":
      if (isFileReference(issue.input) && typeof issue.input.file === "string") return fail(UNOPENED_FILE);
      if (issue.errors.length) return explain(nearest(issue.errors), path);
      return fail(BOUNDED.includes(path[0]) ? issue.message.replace(", halfspace", "") : issue.message);
    case "invalid_type": {
      if (isFileReference(issue.input)) return fail(UNOPENED_FILE);
      const wanted = formOf(path, issue.input) ?? NOUNS[issue.expected] ?? `a ${issue.expected}`;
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
  if (issue.code === "unrecognized_keys")
    return explainKey(issue.keys[0], Object.keys((issue.inst as z.ZodObject).shape));
  if (issue.code === "invalid_union" && Array.isArray(issue.options)) {
    const given = (issue.input as Record<string, unknown>)[String(issue.discriminator)];
    return `is ${given === undefined ? "missing" : describe(given)}; give one of ${issue.options.join(", ")}`;
  }
  return undefined;
}

/** @param path Where the input stands in a larger document. */
export function validate<Schema extends z.ZodType>(
  schema: Schema,
  input: unknown,
  path: string[] = [],
): z.infer<Schema> {
  checkNesting(input);
  const result = schema.safeParse(input, { jitless: true, reportInput: true, error: listChoices });
  if (!result.success) throw explain(result.error.issues, path);
  return result.data;
}
