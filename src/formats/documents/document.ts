// Problem and scenario text: JSON, JSON with comments, or YAML.
import { InputError } from "../../errors.js";
import { LIMITS } from "../../limits.js";
import { defineProblem, type Problem } from "../../problem/problem.js";
import type { ProblemSpec } from "../../problem/schema.js";
import { checkSize, decodeText, lineAt } from "../decoding.js";

const REPLACEMENT = "\ufffd";

/** The extension decides; without a telling one, JSON is what opens with a brace or one of its comments. */
function isJson(text: string, name: string): boolean {
  if (/\.ya?ml$/i.test(name)) return false;
  return /\.json[c5]?$/i.test(name) || /^\s*[{/]/.test(text);
}

// The parsers are loaded on first use: most runs need only one of them, and start-up time counts.
async function parseText(text: string, name: string): Promise<unknown> {
  if (!text.trim()) throw new InputError("", "is empty; write the problem in it, as JSON or YAML");
  return isJson(text, name) ? (await import("./json.js")).parseJson(text) : (await import("./yaml.js")).parseYaml(text);
}

/** Plain data from JSON or YAML. `name` is the file's, whose extension tells which. */
export async function parseDocument(source: string | Uint8Array, name = ""): Promise<unknown> {
  checkSize(source.length, LIMITS.jsonBytes, "keep large matrices in .mat or .npy files");
  const text = decodeText(source, "utf-8");
  if (!text.includes(REPLACEMENT)) return parseText(text, name);
  // A legacy code page cannot be told from its bytes, so its letters may stand in comments only.
  const document = await parseText(text, name).catch(() => REPLACEMENT);
  if (!JSON.stringify(document).includes(REPLACEMENT)) return document;
  throw new InputError(
    `line ${lineAt(text, text.indexOf(REPLACEMENT))}`,
    "has a character in a legacy encoding; save the file as UTF-8",
  );
}

/**
 * Reads and checks a problem written in JSON, JSON with comments or YAML. A fault rejects with an `InputError` whose
 * `field` is a line ("line 3") or a path ("system.A[1]"). Matrices in other files need `loadProblem`, in Node.
 * @param name The file's name, if there is one: its extension tells the syntax, and messages cite it.
 */
export async function parseProblem(source: string | Uint8Array, name?: string): Promise<Problem> {
  try {
    return defineProblem((await parseDocument(source, name)) as ProblemSpec);
  } catch (error) {
    throw name && error instanceof InputError ? error.inFile(name) : error;
  }
}
