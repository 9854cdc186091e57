// The files that are made from a map's sketch: pictures, level sets and surfaces.
import {
  type CurveSketch,
  type Kind,
  type MapFigureOptions,
  mapFigure,
  type Problem,
  placeOutlines,
  type Sketch,
  type Solver,
  saveFile,
  surfacesToPly,
} from "../node/index.js";
import { type FigureFlags, isPicture, pictureFor } from "./figure.js";
import { extensionOf } from "./files.js";
import { jsonText } from "./report.js";

export interface MapOutputs {
  problem: Problem;
  outputs: readonly string[];
  flags: FigureFlags;
  figure: MapFigureOptions;
  /** Runs work on a solver that has done nothing else, so that the result is the same however the map was made. */
  withSolver<Result>(work: (solver: Solver) => Promise<Result>): Promise<Result>;
}

/** The content of a .json file. */
function levelsOf(sketch: Sketch | CurveSketch): object {
  if ("curves" in sketch) return { levels: sketch.sets, unknown: sketch.unknown };
  const { levels, band } = sketch;
  return { levels, band };
}

/** Returns how many solves it took to place a time map's outlines. */
export async function saveDrawings(
  rough: (Sketch | CurveSketch) & { kind: Kind },
  { problem, outputs, flags, figure, withSolver }: MapOutputs,
  signal: AbortSignal,
): Promise<number> {
  const sketch = await withSolver((solver) => placeOutlines(solver, problem, rough, { signal }));
  const svg = outputs.some(isPicture) ? mapFigure(problem, sketch, figure) : "";
  for (const path of outputs) {
    if (isPicture(path)) await saveFile(path, await pictureFor(path, svg, flags), { signal });
    else if (extensionOf(path) === ".ply") await saveFile(path, surfacesToPly(sketch as Sketch), { signal });
    else await saveFile(path, jsonText(levelsOf(sketch)), { signal });
  }
  return sketch.outlineSolves;
}
