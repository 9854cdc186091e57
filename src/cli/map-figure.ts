// The picture of `hopf map`: the flags that only it has, and the optimal paths that are laid over it.
import { type Command, Option } from "commander";
import { type AnySlice, InputError, type MapFigureOptions, type Problem, type Solver } from "../node/index.js";
import { type FigureFlags, figureOptions, withFigureFlags } from "./figure.js";
import { parseNumber } from "./options.js";
import { parseAt } from "./slice.js";
import { warn } from "./terminal.js";

export interface MapFigureFlags extends FigureFlags, Pick<MapFigureOptions, "shade" | "view"> {
  zlabel?: string;
  path?: string[];
}

type DrawnPath = NonNullable<MapFigureOptions["path"]>;

const SAMPLES = 401;

function parseView(text: string): [number, number] {
  const angles = text.split(",").map((angle) => parseNumber(angle, "--view"));
  if (angles.length === 2 && Math.abs(angles[1]) <= 90) return [angles[0], angles[1]];
  const fix = "write azimuth,elevation in degrees, the second from -90 to 90, such as -60,24";
  throw new InputError("--view", `is ${JSON.stringify(text)}; ${fix}`);
}

export function withMapFigureFlags(command: Command): Command {
  const shade = "its colours; member is the union's nearest target, and none solves only near the set's edge";
  return withFigureFlags(command)
    .optionsGroup("Picture:")
    .addOption(new Option("--shade <what>", shade).choices(["quantity", "member", "none"]).default("quantity"))
    .option(
      "--path <start>",
      "draw the optimal path from a start such as x=1,v=0, with the other states as in --at; may repeat",
      (text: string, earlier: string[] = []) => [...earlier, text],
    )
    .option("--zlabel <text>", "the third axis's label")
    .option("--view <azimuth,elevation>", "where a 3-D picture is seen from, in degrees (default: -60,24)", parseView)
    .optionsGroup("Options:");
}

function startOf(text: string, { states }: Problem, held: AnySlice["at"]): number[] {
  const named = parseAt([text], "--path");
  const stranger = Object.keys(named).find((name) => !states.includes(name));
  if (stranger !== undefined) {
    const known = states.length > 24 ? [...states.slice(0, 24), "…"] : states;
    throw new InputError("--path", `there is no state "${stranger}"; use one of ${known.join(", ")}`);
  }
  const given = new Map(Object.entries({ ...held, ...named }));
  return states.map((name) => given.get(name) ?? 0);
}

/** In a time map, a start that can reach the target does so as early as it can. */
async function pathFrom(text: string, solver: Solver, problem: Problem, slice: AnySlice): Promise<DrawnPath> {
  const { states, targetCount, goal } = problem;
  const start = startOf(text, problem, slice.at);
  const [latest, clock] = [slice.times && Math.max(...slice.times), slice.clock];
  const hurries = slice.quantity === "time" && targetCount > 0;
  const earliest = hurries ? (await solver.times(problem, [start], { horizon: latest, clock })).time[0] : Number.NaN;
  const arrives = !Number.isNaN(earliest);
  const path = await solver.trajectory(problem, start, { time: arrives ? earliest : latest, clock, samples: SAMPLES });
  if (!path.converged) warn(`the path from ${text} did not meet the tolerance`);
  const axes = [slice.x, slice.y, slice.z].flatMap((axis) => (axis ? [states.indexOf(axis.state)] : []));
  const points = Array.from(path.times, (_, k) => axes.map((axis) => path.states[k * states.length + axis]));
  const failed = goal === "reach" && !arrives && !(path.value <= 0);
  const name = failed ? "best path found, which falls short" : path.converged ? "optimal path" : "path found";
  return { label: states.length > axes.length ? `${name} (projected)` : name, points, failed, stepped: !!problem.dt };
}

/** The picture's options, with the paths solved. */
export async function mapFigureOptions(
  flags: MapFigureFlags,
  solver: Solver,
  problem: Problem,
  slice: AnySlice,
): Promise<MapFigureOptions> {
  const paths: DrawnPath[] = [];
  for (const text of flags.path ?? []) paths.push(await pathFrom(text, solver, problem, slice));
  return { ...figureOptions(flags), shade: flags.shade, zLabel: flags.zlabel, view: flags.view, paths };
}
