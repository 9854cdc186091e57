// `hopf map`: a slice of the state space, as pictures, level sets and arrays.
import { type Command, Option } from "commander";
import {
  type AnySlice,
  type Axis,
  checkpointMap,
  InputError,
  type Problem,
  type StoredMap,
  streamMap,
  traceLevelSets,
} from "../node/index.js";
import { isPicture, PICTURES } from "./figure.js";
import { checkOutputs, extensionOf, openProblem } from "./files.js";
import type { MapOutputs } from "./map-drawings.js";
import { type MapFigureFlags, mapFigureOptions, withMapFigureFlags } from "./map-figure.js";
import { DENSE, isDense, type Solved, writeMap } from "./map-files.js";
import { type CommonFlags, clockOption, examples, feedbackOption, withCommonFlags } from "./options.js";
import { counted, engineText, grouped, jsonText, kindText, reportOf, warnOf, warnOfKind, wroteText } from "./report.js";
import { attributed, interruptible, solverOptions, withSolver } from "./session.js";
import { parseAt, parseAxis, parseShard, parseTimes } from "./slice.js";
import { duration, print, printable, progressBar } from "./terminal.js";

interface Flags extends CommonFlags, MapFigureFlags {
  x: Axis;
  y?: Axis;
  z?: Axis;
  at?: string[];
  time?: number[];
  clock?: number;
  quantity: "value" | "time";
  checkpoint?: string;
  shard?: { index: number; count: number };
}

const OUTLINES = [...PICTURES, ".json"];
/** The doubles in the 2 GB that a .mat variable can hold. */
const MOST_MAT_NODES = 2 ** 28 - 128;
const MOST_HELD_NODES = 2 ** 22;

function nodeCount({ x, y, z, time, quantity }: Flags): number {
  return x.count * (y?.count ?? 1) * (z?.count ?? 1) * (quantity === "time" ? 1 : (time?.length ?? 1));
}

function misfitOf(extension: string, flags: Flags): string | undefined {
  if (flags.z && extension === ".json") return `is for two axes; with --z write a picture, .ply, ${DENSE.join(", ")}`;
  if (!flags.z && extension === ".ply")
    return `is a surface, which needs three axes; add ${flags.y ? "" : "--y and "}--z`;
  if (extension === ".mat" && nodeCount(flags) > MOST_MAT_NODES) return "would pass the format's 2 GB; write .npy";
  return undefined;
}

function checkFlags(flags: Flags, outputs: string[]): void {
  if (flags.checkpoint === "") throw new InputError("--checkpoint", "is empty; name a directory");
  if (flags.shard && !flags.checkpoint) {
    throw new InputError("--shard", "needs somewhere to keep its tiles; add --checkpoint with a directory");
  }
  if (outputs.length === 0 && !flags.checkpoint) {
    throw new InputError("--out", "is missing; name a file to write, such as --out reach.png");
  }
  if (flags.path && !flags.y) throw new InputError("--path", "needs a picture with two or three axes; add --y");
  if (flags.path && !outputs.some(isPicture)) {
    throw new InputError("--path", "is drawn on a picture; add one, such as --out reach.png");
  }
  checkOutputs(outputs, [...OUTLINES, ...DENSE, ".ply"], flags.checkpoint);
  for (const path of outputs) {
    const misfit = misfitOf(extensionOf(path), flags);
    if (misfit) throw new InputError(`--out ${path}`, misfit);
  }
}

/** Whether every output can be made from the zero level set, so that nodes far from it need no solve. */
function needsOnlyLevels(problem: Problem, flags: Flags, outputs: string[]): boolean {
  // These are drawn with every node's verdict.
  if (problem.constrained || flags.feedback) return false;
  const sparse = flags.shade === "none" ? OUTLINES : [".json"];
  return flags.quantity === "value" && !flags.z && outputs.every((path) => sparse.includes(extensionOf(path)));
}

function sliceOf({ x, y, z, at = [], clock, time, quantity }: Flags): AnySlice {
  return { x, y, z, at: parseAt(at), clock, times: time, quantity };
}

/** Whether the map is so large that it is better not held, and its outputs can all be made in one pass over it. */
function streams(flags: Flags, outputs: string[]): boolean {
  const dense = outputs.filter(isDense).map(extensionOf);
  return nodeCount(flags) > MOST_HELD_NODES && !flags.checkpoint && dense.length <= 1 && !dense.includes(".mat");
}

/** Solves the map and hands it to `write`, which may be what makes it be solved. */
async function solve(
  problem: Problem,
  path: string,
  flags: Flags,
  outputs: string[],
  write: (map: Solved, signal: AbortSignal) => Promise<void>,
): Promise<Solved> {
  const { y, checkpoint, shard } = flags;
  const slice = sliceOf(flags);
  const onProgress = progressBar();
  let map: Solved;
  if (checkpoint) {
    map = await interruptible(
      (signal) => checkpointMap(problem, slice, checkpoint, { ...solverOptions(flags), shard, signal, onProgress }),
      `finished tiles are kept in ${checkpoint}, and the same command goes on from there`,
    ).catch((error) => Promise.reject(attributed(error, path)));
  } else if (y && needsOnlyLevels(problem, flags, outputs)) {
    map = await withSolver(flags, path, (solver) => traceLevelSets(solver, problem, { ...slice, y }, { onProgress }));
  } else if (streams(flags, outputs)) {
    return withSolver(flags, path, (solver) =>
      interruptible(async (signal) => {
        const streamed = await streamMap(solver, problem, slice, { signal, onProgress });
        await write(streamed, signal);
        return streamed;
      }),
    );
  } else map = await withSolver(flags, path, (solver) => solver.map(problem, slice, { onProgress }));
  await interruptible((signal) => write(map, signal));
  return map;
}

function verdictText(map: Solved): string {
  if (!("verdicts" in map)) return "";
  const counts = Object.entries(map.verdicts).map(([name, count]) => `${grouped(count)} ${name}`);
  return ` Verdicts: ${counts.join(", ")}.`;
}

function summary(map: Solved, flags: Flags, seconds: number): string {
  const { shard, checkpoint } = flags;
  const nodes = nodeCount(flags);
  const work = `${counted(map.solves, "solve")} for ${shard ? `shard ${shard.index}/${shard.count} of ` : ""}${counted(nodes, "node")}`;
  const kept = "kept" in map ? map.kept : 0;
  const resumed = checkpoint && kept ? ` ${printable(checkpoint)} already held ${counted(kept, "node")}.` : "";
  const next = shard ? " When every shard is done, the same command without --shard writes the result." : "";
  return `${work} in ${duration(seconds)}${map.solves ? `, ${engineText(map)}` : ""}.${resumed}${verdictText(map)}${kindText(map.kind)}${next}\n`;
}

async function run(path: string, flags: Flags): Promise<void> {
  const asked = [...new Set(flags.out)];
  // A shard checks the outputs too, so that a fault in them shows before the long part of the job.
  checkFlags(flags, asked);
  const problem = await openProblem(path, asked);
  // The paths go first, so that a fault in one shows before the long part too.
  const figure = await withSolver(flags, path, (solver) => mapFigureOptions(flags, solver, problem, sliceOf(flags)));
  const outputs = flags.shard ? [] : asked;
  const job: MapOutputs = { problem, outputs, flags, figure, withSolver: (work) => withSolver(flags, path, work) };
  const start = performance.now();
  let outlineSolves = 0;
  const map = await solve(problem, path, flags, asked, async (solved, signal) => {
    outlineSolves = await writeMap(solved, job, signal);
  });
  const seconds = (performance.now() - start) / 1000;
  warnOf(map);
  if (flags.json) warnOfKind(map.kind);
  const { solves, kind, verdicts, kept }: Solved & Partial<Pick<StoredMap, "verdicts" | "kept">> = map;
  const counts = { solves, outlineSolves, nodes: nodeCount(flags), kept, verdicts };
  if (flags.json) await print(jsonText({ ...reportOf(map), ...counts, kind, outputs }));
  else await print(summary(map, flags, seconds) + wroteText(outputs));
}

export function addMap(program: Command): void {
  const axis = (flag: string, description: string): Option =>
    new Option(`${flag} <name=from:to:count>`, description).argParser((text) => parseAxis(text, flag));
  const command = program
    .command("map")
    .summary("a reachable set over a slice of the states, as a picture or as numbers")
    .description(
      "The value, or the minimum time, at every node of a slice. The reachable set is where the value is 0 or less.",
    )
    .argument("<problem>", "problem file: JSON, JSON with comments, or YAML")
    .addOption(axis("--x", "first axis; both ends are nodes").makeOptionMandatory())
    .addOption(axis("--y", "second axis; without it the map is a curve"))
    .addOption(axis("--z", "third axis, for a surface or a 3-D array"))
    .option("--at <name=value...>", "where the other states are held (default: 0)")
    .option(
      "--time <T1,T2>",
      "times to go; for a time map, its isochrones (default: the horizon less the clock)",
      parseTimes,
    )
    .addOption(new Option("--quantity <name>", "what to map").choices(["value", "time"]).default("value"))
    .addOption(clockOption())
    .addOption(feedbackOption())
    .option(
      "--out <files...>",
      "pictures (.png, .svg, .pdf), the zero level set (.json), every node (.npy, .csv, .mat) or the surface (.ply); may repeat",
    )
    .option("--checkpoint <directory>", "keep finished tiles there, and skip those found")
    .option("--shard <i/n>", "solve only share i of n (i from 0) into the checkpoint", parseShard);
  withMapFigureFlags(withCommonFlags(command))
    .addHelpText(
      "after",
      examples(
        "hopf map problem.json --x x=-3:3:512 --y v=-3:3:512 --time 1,2 --out reach.png",
        "hopf map problem.json --x x=-3:3:256 --y v=-3:3:256 --quantity time --out t.svg",
        "hopf map problem.json --x x=-3:3:256 --y v=-3:3:256 --path x=1,v=0 \\",
        '    --xlabel "x (m)" --ylabel "v (m/s)" --size 336x300 --out figure.pdf',
        "hopf map chain.json --x a=-2:2:64 --y b=-2:2:64 --z c=-2:2:64 --out set.png",
        "hopf map problem.json --x x=-3:3:20000 --y v=-3:3:20000 \\",
        "    --checkpoint tiles --out value.npy",
      ),
    )
    .action(run);
}
