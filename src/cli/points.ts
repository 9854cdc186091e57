// `hopf value` and `hopf time`: an answer for each state in a points file.
import type { Command } from "commander";
import {
  type Column,
  InputError,
  loadPoints,
  type Problem,
  type Solver,
  saveFile,
  saveTable,
  type Times,
  type Values,
} from "../node/index.js";
import { checkOutputs, extensionOf, openProblem, protectInputs } from "./files.js";
import { type CommonFlags, clockOption, examples, feedbackOption, parseTime, withCommonFlags } from "./options.js";
import {
  counted,
  engineText,
  jsonText,
  kindText,
  reportOf,
  tableText,
  warnOf,
  warnOfKind,
  wroteText,
} from "./report.js";
import { interruptible, withSolver } from "./session.js";
import { print, progressBar, warn } from "./terminal.js";

interface Flags extends CommonFlags {
  points: string;
  time?: number;
  clock?: number;
}

/** A command's answers, with the quantities and the JSON keys that are its own. */
interface Answered {
  answers: Values | Times;
  columns: Column[];
  head: object;
  title: string;
}

type Ask = (solver: Solver, problem: Problem, points: Float64Array, flags: Flags) => Promise<Answered>;

const EXTENSIONS = [".csv", ".json", ".mat", ".npy"];
/** A vector with more entries than this is left out of the table on the terminal. */
const MOST_SHOWN = 4;

const askValues: Ask = async (solver, problem, points, flags) => {
  const answers = await solver.values(problem, points, {
    time: flags.time,
    clock: flags.clock,
    onProgress: progressBar(),
  });
  const columns = [
    ...(["value", "lower", "upper"] as const).map((name) => ({ name, data: answers[name] })),
    { name: "gradient", data: answers.gradient, headings: problem.states.map((state) => `gradient_${state}`) },
  ];
  return { answers, columns, head: { time: answers.time }, title: `Values at T = ${answers.time}` };
};

const askTimes: Ask = async (solver, problem, points, flags) => {
  const options = { horizon: flags.time, clock: flags.clock, onProgress: progressBar() };
  const answers = await solver.times(problem, points, options).catch((error: unknown) => {
    const fromFlag = error instanceof InputError && error.field === "horizon" && flags.time !== undefined;
    throw fromFlag ? new InputError("--time", error.detail) : error;
  });
  const { horizon } = answers;
  const columns = (["time", "earliest"] as const).map((name) => ({ name, data: answers[name] }));
  const quantity = problem.targetCount > 0 ? "Minimum times" : "Times of the first violation";
  return { answers, columns, head: { horizon }, title: `${quantity} up to T = ${horizon}` };
};

function sharedColumns(problem: Problem, answers: Values | Times): Column[] {
  const input = (name: "control" | "disturbance", length: number): Column => ({
    name,
    data: answers[name],
    headings: Array.from({ length }, (_, i) => `${name}_${i + 1}`),
  });
  return [
    input("control", problem.controlCount),
    input("disturbance", problem.disturbanceCount),
    { name: "converged", data: answers.converged },
    { name: "target", data: answers.target },
    ...("verdict" in answers ? [{ name: "verdict", data: answers.verdict }] : []),
  ];
}

function entriesOf({ data, headings }: Column, index: number): number[] {
  const width = headings?.length ?? 1;
  const entries: number[] = [];
  for (let j = 0; j < width; j++) entries.push(data[index * width + j]);
  return entries;
}

function verdictName(code: number): string {
  return ["no", "unknown", "yes"][code + 1];
}

function* jsonRows({ count, kind, converged, target }: Values | Times, columns: Column[]): Generator<object> {
  for (let i = 0; i < count; i++) {
    const row: Record<string, unknown> = {};
    for (const column of columns) {
      const entries = entriesOf(column, i);
      // Where there is no minimum time there are no inputs either, rather than a list of nulls.
      if (column.name === "verdict") row.verdict = verdictName(entries[0]);
      else row[column.name] = column.headings ? (target[i] < 0 ? null : entries) : entries[0];
    }
    yield Object.assign(row, { converged: converged[i] === 1, target: target[i] < 0 ? null : target[i], kind });
  }
}

function readableTable(problem: Problem, count: number, columns: Column[]): Iterable<string> {
  const shown = columns.filter(({ name, headings = [] }) => {
    if (name === "gradient" || name === "earliest" || headings.length > MOST_SHOWN) return false;
    return name !== "target" || problem.targetCount > 1;
  });
  const cells = (column: Column, index: number): (string | number)[] => {
    if (column.name === "converged") return [column.data[index] ? "yes" : "NO"];
    if (column.name === "verdict") return [verdictName(column.data[index])];
    return column.name === "target" && column.data[index] < 0 ? ["-"] : entriesOf(column, index);
  };
  const headings = ["point", ...shown.flatMap(({ name, headings }) => headings ?? [name])];
  return tableText(headings, count, (i) => [String(i + 1), ...shown.flatMap((column) => cells(column, i))]);
}

async function answer(ask: Ask, path: string, flags: Flags): Promise<void> {
  const outputs = flags.out ?? [];
  checkOutputs(outputs, EXTENSIONS);
  protectInputs(outputs, [flags.points, flags.points.replace(/:[^:]*$/, "")]);
  const problem = await openProblem(path, outputs);
  const points = await loadPoints(flags.points, problem, warn);
  if (points.length === 0) warn(`${flags.points} holds no points`);
  const answered = await withSolver(flags, path, (solver) => ask(solver, problem, points, flags));
  const { answers, head, title } = answered;
  const { count, kind } = answers;
  warnOf(answers);
  const results = [...answered.columns, ...sharedColumns(problem, answers)];
  const columns = [{ name: "points", data: points, headings: problem.states }, ...results];
  const json = (): Iterable<string> =>
    jsonText(
      { ...reportOf(answers), ...head, clock: flags.clock, kind, states: problem.states },
      jsonRows(answers, results),
    );
  await interruptible(async (signal) => {
    for (const output of outputs) {
      if (extensionOf(output) === ".json") await saveFile(output, json(), { signal });
      else await saveTable(output, { count, columns, notes: { states: problem.states, kind: [kind] } }, { signal });
    }
  });
  if (flags.json) warnOfKind(kind);
  if (flags.json) return print(json());
  if (outputs.length === 0) await print(readableTable(problem, count, columns));
  await print(
    `${title}${flags.clock ? ` from clock time ${flags.clock}` : ""} for ${counted(count, "point")}, ${engineText(answers)}.${kindText(kind)}\n${wroteText(outputs)}`,
  );
}

function pointsCommand(program: Command, name: string, timeHelp: string, ask: Ask): Command {
  const command = program
    .command(name)
    .argument("<problem>", "problem file: JSON, JSON with comments, or YAML")
    .requiredOption(
      "--points <file>",
      "states, one a row: CSV, .npy, .mat and others (data.mat:X names a variable), or - for standard input",
    )
    .option("--time <T>", `${timeHelp} (default: the horizon less the clock)`, parseTime)
    .addOption(clockOption())
    .addOption(feedbackOption())
    .option("--out <files...>", `write the results as ${EXTENSIONS.join(", ")}; may repeat`);
  return withCommonFlags(command).action((path: string, flags: Flags) => answer(ask, path, flags));
}

export function addValue(program: Command): void {
  pointsCommand(program, "value", "time to go", askValues)
    .summary("the value, its bounds and the optimal control at given states")
    .description(
      "The value at each state, with bounds, gradient and optimal inputs. A state is in the backward reachable set if its value is 0 or less.",
    )
    .addHelpText(
      "after",
      examples(
        "hopf value problem.json --points points.csv",
        "hopf value problem.json --points points.npy --time 1.5 --out values.mat",
        "echo 1,0 | hopf value problem.json --points - --json",
      ),
    );
}

export function addTime(program: Command): void {
  pointsCommand(program, "time", "latest time to search", askTimes)
    .summary("the minimum time to reach the target from given states")
    .description(
      "The first time at which each state's value is zero, with the optimal inputs now. A dash (null in JSON) means that there is none up to the horizon.",
    )
    .addHelpText(
      "after",
      examples(
        "hopf time problem.json --points points.csv",
        "hopf time problem.json --points points.csv --out times.csv",
      ),
    );
}
