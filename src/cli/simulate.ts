// `hopf simulate`: the closed loop, from a scenario file or from a problem file and flags.
import { dirname, resolve } from "node:path";
import { type Command, Option } from "commander";
import {
  type Column,
  InputError,
  loadDocument,
  loadPoints,
  type Problem,
  type Scenario,
  type Simulation,
  simulationFigure,
} from "../node/index.js";
import { type FigureFlags, figureOptions, isPicture, withFigureFlags } from "./figure.js";
import { checkOutputs, openProblem, protectInputs } from "./files.js";
import { type CommonFlags, examples, feedbackOption, parseNumber, withCommonFlags } from "./options.js";
import {
  counted,
  engineText,
  formatNumber,
  grouped,
  jsonText,
  kindText,
  reportOf,
  warnOfKind,
  wroteText,
} from "./report.js";
import { EXTENSIONS, saveResults } from "./results.js";
import { withSolver } from "./session.js";
import { print, progressBar, warn } from "./terminal.js";

/** The flags that stand for a scenario's keys, and win over the file's. */
const SETTINGS = ["start", "disturbance", "period", "dwell", "seed", "margin", "deadline", "feedback"] as const;

interface Flags
  extends CommonFlags,
    FigureFlags,
    Partial<Record<Exclude<(typeof SETTINGS)[number], "feedback">, unknown>> {
  x?: string;
  y?: string;
}

type Document = Record<string, unknown>;

/** "1,0" or "x=1,v=0". */
function parseStart(text: string): number[] | Record<string, number> {
  const parts = text.split(",");
  if (!text.includes("=")) return parts.map((part) => parseNumber(part, "--start"));
  const entries = parts.map((part): [string, number] => {
    const split = part.lastIndexOf("=");
    if (split < 0) throw new InputError("--start", `"${part}" has no name; write all as name=value, or none`);
    return [part.slice(0, split).trim(), parseNumber(part.slice(split + 1), "--start")];
  });
  const start = Object.fromEntries(entries);
  if (Object.keys(start).length === entries.length) return start;
  throw new InputError("--start", "names a state twice; give each once");
}

function beside(path: string, file: string): string {
  return resolve(dirname(path), file.replaceAll("\\", "/"));
}

/** A start given as {file, variable} is a points file of one point. */
async function openStart(start: unknown, path: string, problem: Problem, outputs: string[]): Promise<unknown> {
  const { file, variable, ...others } = Object(start);
  if (typeof file !== "string" || Object.keys(others).length > 0) return start;
  protectInputs(outputs, [beside(path, file)]);
  return [...(await loadPoints(beside(path, file) + (variable === undefined ? "" : `:${variable}`), problem, warn))];
}

async function openScenario(path: string, flags: Flags, outputs: string[]): Promise<Document> {
  protectInputs(outputs, [path]);
  const document = (await loadDocument(path)) as Document;
  if (typeof document !== "object" || document === null || Array.isArray(document)) {
    throw new InputError("", "is neither a scenario nor a problem; give an object with its keys", path);
  }
  const overrides = Object.fromEntries(
    SETTINGS.flatMap((key) => (flags[key] === undefined ? [] : [[key, flags[key]]])),
  );
  if (!("problem" in document || "pursuit" in document || "version" in document)) {
    const problem = await openProblem(path, outputs, document);
    if (flags.start) return { problem, ...overrides };
    const example = `--start ${problem.states[0]}=1`;
    throw new InputError(
      "--start",
      `is missing; ${path} is a problem, so give the state to start from, as in ${example}`,
    );
  }
  if (document.version === undefined) throw new InputError("version", 'is missing; add "version": 1', path);
  const scenario = { ...document, ...overrides };
  const { problem } = document;
  // A later version's problem may mean something else, and the library refuses the version.
  if (document.version !== 1 || !problem) return scenario;
  const opened = await (typeof problem === "string"
    ? openProblem(beside(path, problem), outputs)
    : openProblem(path, outputs, problem).catch((error) => {
        if (!(error instanceof InputError && error.file === path)) throw error;
        throw new InputError(error.field ? `problem.${error.field}` : "problem", error.detail, path);
      }));
  return { ...scenario, problem: opened, start: await openStart(scenario.start, path, opened, outputs) };
}

function columnsOf(run: Simulation): Column[] {
  const { problem, positions } = run;
  const numbered = (name: string, length: number): string[] => Array.from({ length }, (_, i) => `${name}_${i + 1}`);
  const vehicles = ["evader", ...numbered("pursuer", problem.controlCount)];
  const headings = vehicles.flatMap((vehicle) => [`${vehicle}_x`, `${vehicle}_y`]);
  return [
    { name: "time", data: run.times },
    ...(positions ? [{ name: "positions", data: positions, headings }] : []),
    { name: "state", data: run.states, headings: problem.states },
    { name: "control", data: run.control, headings: numbered("control", problem.controlCount) },
    { name: "disturbance", data: run.disturbance, headings: numbered("disturbance", problem.disturbanceCount) },
    { name: "value", data: run.value },
    { name: "time_to_go", data: run.timeToGo },
    { name: "reachable", data: run.reachable },
    { name: "converged", data: run.converged },
    { name: "target", data: run.leader },
  ];
}

function summaryText(run: Simulation): string {
  const { captured, positions, problem } = run;
  const [time, miss, promised] = [run.time, run.missDistance, run.promised].map(formatNumber);
  const avoiding = problem.goal === "avoid";
  let outcome = `${avoiding ? "Kept out of" : "Did not reach"} the target: nearest at t = ${time}, at ${miss} times its size.`;
  if (captured) outcome = `${avoiding ? "Hit" : "Reached"} the target at t = ${time}.`;
  if (positions) {
    outcome = `${captured ? "Captured" : "Missed"} by pursuer ${run.target + 1} at t = ${time}, with a miss distance of ${miss}.`;
  }
  const steps = `${counted(run.times.length, "control step")} ${engineText(run)}`;
  const kept =
    run.violatedAt >= 0 ? `Broke a constraint at t = ${formatNumber(run.violatedAt)}.` : "Kept every constraint.";
  if (problem.targetCount === 0)
    return `${kept}\nThe start was ${run.reachable[0] ? "" : "not "}proved safe.\n${steps}.\n`;
  if (problem.constrained) outcome = `${outcome} ${kept}`;
  const event = avoiding ? "a hit" : "arrival";
  const promise = Number.isNaN(run.promised)
    ? `no time at which ${event} ${run.converged[0] ? "can be" : "is proved to be"} forced`
    : `${event} by t = ${promised}`;
  const lost = run.reachable.filter((flag) => !flag).length;
  const fallback = lost && !avoiding ? `, ${grouped(lost)} of them with the target out of reach` : "";
  return `${outcome}\nAt the start, the linear problem gave ${promise}.${kindText(run.kind)}\n${steps}${fallback}.\n`;
}

async function simulate(path: string, flags: Flags): Promise<void> {
  const outputs = flags.out ?? [];
  checkOutputs(outputs, EXTENSIONS);
  const scenario = await openScenario(path, flags, outputs);
  const { x, y } = flags;
  // Nothing is written until the picture has been drawn, which can refuse its axes.
  const { run, svg } = await withSolver(flags, path, async (solver) => {
    const run = await solver.simulate(scenario as Scenario, { onProgress: progressBar() }).catch((error) => {
      const flag = SETTINGS.find(
        (key) => error instanceof InputError && error.field === key && flags[key] !== undefined,
      );
      throw flag ? new InputError(`--${flag}`, error.detail) : error;
    });
    return { run, svg: outputs.some(isPicture) ? simulationFigure(run, { x, y, ...figureOptions(flags) }) : "" };
  });
  if (run.unconverged > 0) {
    warn(
      `${counted(run.unconverged, "control step")} did not meet the tolerance; "converged" marks them in .csv and .mat`,
    );
  }
  const table = { count: run.times.length, columns: columnsOf(run), notes: { states: run.problem.states } };
  const { captured, missDistance, time, target, promised, kind } = run;
  const head = {
    ...reportOf(run),
    captured,
    missDistance,
    time,
    target,
    promised,
    kind,
    steps: table.count,
    ...(run.problem.constrained && { violatedAt: run.violatedAt }),
  };
  await saveResults(outputs, { svg, table: () => table, json: () => jsonText(head) }, flags);
  if (flags.json) warnOfKind(kind);
  await print(flags.json ? jsonText(head) : summaryText(run) + wroteText(outputs));
}

export function addSimulate(program: Command): void {
  const numeric = (flag: string, help: string): Option =>
    new Option(flag, help).argParser((text) => parseNumber(text, flag.split(" ")[0]));
  const command = program
    .command("simulate")
    .summary("run the feedback controller in closed loop")
    .description(
      "Runs the feedback controller against a disturbance: on a problem's own linear system, or in the nonlinear planar pursuit. Flags win over the scenario's keys.",
    )
    .argument("<scenario>", "scenario file, or a problem file with --start")
    .option("--start <state>", "the first state, as 1,0 or as x=1,v=0 with the others 0", parseStart)
    .addOption(
      new Option("--disturbance <style>", "how it plays (default: optimal)").choices([
        "optimal",
        "random",
        "switching",
        "none",
      ]),
    )
    .addOption(numeric("--period <time>", "between control steps (default: horizon / 500; 1/120 in the pursuit)"))
    .addOption(
      numeric("--dwell <time>", "between changes of a random or switching disturbance (default: horizon / 20)"),
    )
    .addOption(numeric("--seed <integer>", "of a random or switching disturbance (default: 1)"))
    .addOption(numeric("--margin <share>", "aim this far inside the target (default: 0.02; 0 in the pursuit)"))
    .addOption(numeric("--deadline <time>", "play for the state at this time, not for the earliest arrival"))
    .addOption(feedbackOption())
    .option("--out <files...>", `write the run as ${EXTENSIONS.join(", ")}; may repeat`)
    .option("--x <state>", "the picture's horizontal axis: a state, or time")
    .option("--y <state>", "its vertical axis");
  withFigureFlags(withCommonFlags(command))
    .addHelpText(
      "after",
      examples(
        "hopf simulate examples/tail-chase.json --out chase.png --out chase.csv",
        "hopf simulate problem.json --start x=1,v=0 --disturbance switching --out path.svg",
      ),
    )
    .action(simulate);
}
