// The text of a scenario: told from a problem's, made from a view, or joined with the file that it names.
import { type Problem, parseDocument, type Scenario } from "hopf-reach";
import type { NamedText } from "../protocol.js";
import { EXAMPLE_FILES } from "./examples.js";
import { formatProblem } from "./format.js";

export function isScenario(document: unknown): document is Scenario {
  return (
    typeof document === "object" &&
    document !== null &&
    ["problem", "pursuit", "version"].some((key) => key in document)
  );
}

export function scenarioFrom({ spec, states }: Problem, state: number[]): string {
  const start = Object.fromEntries(
    states.map((name, k) => [name, state[k]] as const).filter(([, entry]) => entry !== 0),
  );
  const description =
    "The controller steers from this start, solving afresh at every step. Edit the scenario to change the start or how the disturbance plays.";
  return formatProblem({ version: 1, description, start, disturbance: spec.disturbance && "optimal", problem: spec });
}

/**
 * The text to open for some files that were chosen together: the scenario among them, or else the first. A problem file
 * that it names is put in its place, if it is one of them, one that was `opened` before, or an example.
 */
export async function joinFiles(files: NamedText[], opened: NamedText[]): Promise<string> {
  // A text that cannot be read is reported when it is opened.
  const read = ({ name, text }: NamedText): Promise<unknown> => parseDocument(text, name).catch(() => undefined);
  const documents = await Promise.all(files.map(read));
  const index = Math.max(0, documents.findIndex(isScenario));
  const scenario = documents[index];
  if (!isScenario(scenario) || !("problem" in scenario) || typeof scenario.problem !== "string")
    return files[index].text;
  const wanted = String(scenario.problem).split(/[/\\]/).at(-1);
  const file = [...files, ...opened].find(({ name }) => name === wanted);
  const problem = file ? await read(file) : Object.entries(EXAMPLE_FILES).find(([id]) => `${id}.json` === wanted)?.[1];
  return problem ? formatProblem({ ...scenario, problem }) : files[index].text;
}
