// The outputs that need the plotting code. It is slow to load, so `hopf map` imports this only when one is asked for.
import {
  type Kind,
  type MapFigureOptions,
  mapFigure,
  type Problem,
  type Sketch,
  surfacesToPly,
  svgToPng,
} from "../node/index.js";

export async function draw(
  extension: string,
  problem: Problem,
  sketch: Sketch & { kind: Kind },
  options: MapFigureOptions,
): Promise<string | Uint8Array> {
  if (extension === ".ply") return surfacesToPly(sketch);
  const svg = mapFigure(problem, sketch, options);
  return extension === ".png" ? svgToPng(svg) : svg;
}
