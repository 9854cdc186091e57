// `hopf range`: forward reachability from the problem's initial set.
import type { Command } from "commander";
import {
  InputError,
  type Projection,
  projectionFigure,
  type Ranges,
  type Report,
  rangeFigure,
  type Table,
} from "../node/index.js";
import { type FigureFlags, figureOptions, isPicture, withFigureFlags } from "./figure.js";
import { checkOutputs, openProblem } from "./files.js";
import { type CommonFlags, examples, parseTime, withCommonFlags } from "./options.js";
import { counted, engineText, jsonText, reportOf, tableText, wroteText } from "./report.js";
import { EXTENSIONS, saveResults } from "./results.js";
import { withSolver } from "./session.js";
import { print, progressBar, warn } from "./terminal.js";

interface Flags extends CommonFlags, FigureFlags {
  only?: string[];
  x?: string;
  y?: string;
  time?: number[];
}

/** A row for each sample of each output, with the output's position in the results. */
function envelopeTable({ outputs }: Ranges): Table {
  const joined = (key: "times" | "min" | "max"): number[] => outputs.flatMap(({ envelope }) => [...envelope[key]]);
  const index = outputs.flatMap(({ envelope }, k) => new Array(envelope.times.length).fill(k));
  const columns = [
    { name: "output", data: index },
    { name: "time", data: joined("times") },
    { name: "min", data: joined("min") },
    { name: "max", data: joined("max") },
  ];
  return { count: index.length, columns, notes: { outputs: outputs.map(({ name }) => name) } };
}

/** A row for each corner of each section. */
function sectionTable({ x, y, sections }: Projection): Table {
  const times = sections.flatMap(({ time, points }) => points.map(() => time));
  const columns = [
    { name: "time", data: times },
    { name: "points", data: sections.flatMap(({ points }) => points.flat()), headings: [x, y] },
  ];
  return { count: times.length, columns, notes: { outputs: [x, y] } };
}

function readableTable({ outputs }: Ranges): Iterable<string> {
  const headings = ["output", "min", "at t", "max", "at t", "never below", "never above", "converged"];
  return tableText(headings, outputs.length, (k) => {
    const { name, min, minTime, max, maxTime, minLower, maxUpper, converged } = outputs[k];
    // Bounds are moved outward by as much as the table's six digits could round them inward.
    const bounds = [minLower - 5e-6 * Math.abs(minLower), maxUpper + 5e-6 * Math.abs(maxUpper)];
    const when = (time: number): number => Number(time.toPrecision(4));
    return [name, min, when(minTime), max, when(maxTime), ...bounds, converged ? "yes" : "NO"];
  });
}

function checkAxes({ x, y, time }: Flags): void {
  if ((x === undefined) !== (y === undefined)) {
    throw new InputError(x === undefined ? "--x" : "--y", "is missing; a projection needs both --x and --y");
  }
  if (time && x === undefined) {
    throw new InputError("--time", "gives the times of a projection; add --x and --y, or change the problem's horizon");
  }
}

async function range(path: string, flags: Flags): Promise<void> {
  const { x, y, out: outputs = [] } = flags;
  checkAxes(flags);
  checkOutputs(outputs, EXTENSIONS);
  const problem = await openProblem(path, outputs);
  const { ranges, projection, svg } = await withSolver(flags, path, async (solver) => {
    const axes = x !== undefined && y !== undefined && { x, y, times: flags.time };
    const projection = axes ? await solver.project(problem, axes, { onProgress: progressBar() }) : undefined;
    try {
      const only = flags.only ?? (axes ? [axes.x, axes.y] : undefined);
      const ranges = await solver.range(problem, { outputs: only, onProgress: progressBar() });
      const draw = (): string =>
        projection ? projectionFigure(projection, figureOptions(flags)) : rangeFigure(ranges, figureOptions(flags));
      return { ranges, projection, svg: outputs.some(isPicture) ? draw() : "" };
    } catch (error) {
      throw error instanceof InputError && /^outputs/.test(error.field)
        ? new InputError("--only", error.detail)
        : error;
    }
  });
  const report: Report = {
    ...reportOf(ranges),
    refined: ranges.refined + (projection?.refined ?? 0),
    unconverged: ranges.unconverged + (projection?.unconverged ?? 0),
    warnings: [...new Set([...ranges.warnings, ...(projection?.warnings ?? [])])],
  };
  if (report.unconverged > 0)
    warn(`${counted(report.unconverged, "result")} did not meet the tolerance; see "converged"`);
  const { horizon } = problem;
  const head = { ...report, horizon, ...(projection && { projection: { x, y, sections: projection.sections } }) };
  const rows = ranges.outputs.map(({ envelope, ...row }) => row);
  const json = (): Iterable<string> => jsonText(head, rows);
  await saveResults(
    outputs,
    {
      svg,
      json,
      table: () => (projection ? sectionTable(projection) : envelopeTable(ranges)),
    },
    flags,
  );
  if (flags.json) return print(json());
  await print(readableTable(ranges));
  await print(
    `Extremes of ${counted(rows.length, "output")} up to t = ${horizon}, ${engineText(report)}.\n${wroteText(outputs)}`,
  );
}

export function addRange(program: Command): void {
  const command = program
    .command("range")
    .summary("each output's extremes from an initial set, under all inputs")
    .description(
      "The least and greatest value of each output, with bounds, over every start in the initial set, every control and disturbance, and every time up to the horizon. The tolerance is relative to each output's own scale.",
    )
    .argument("<problem>", 'problem file with "initial", and optionally "outputs" (default: the states)')
    .option("--only <outputs>", "just these outputs, by name, with commas between", (text) => text.split(","))
    .option("--x <output>", "with --y: project the forward set on two outputs")
    .option("--y <output>", "the projection's vertical axis")
    .option("--time <T1,T2>", "the projection's times (default: 9 through the horizon)", (text) =>
      text.split(",").map(parseTime),
    )
    .option("--out <files...>", `write the envelopes, or the projection, as ${EXTENSIONS.join(", ")}; may repeat`);
  withFigureFlags(withCommonFlags(command))
    .addHelpText(
      "after",
      examples(
        "hopf range examples/suspension.json --out envelope.png",
        "hopf range examples/suspension.json --x travel --y body_speed --time 0.1,0.5,2 --out sets.png",
      ),
    )
    .action(range);
}
