// A map that is solved while it is read, so that memory holds one part of it at a time.
import type { RunOptions } from "../batch/batches.js";
import { partOf, type ReachMap } from "../map/dense.js";
import { type MapArrays, patchSize } from "../map/layer.js";
import { type AnySlice, nodesPerLayer, resolveSlice } from "../map/slice.js";
import { countVerdicts } from "../map/verdicts.js";
import type { Problem } from "../problem/problem.js";
import type { Solver } from "../solver.js";

/** Each reading of its parts solves them. Its counts are those of the last reading, and are complete at its end. */
export interface StreamedMap<Axes extends AnySlice> extends Omit<ReachMap<Axes>, keyof MapArrays> {
  parts(): AsyncIterable<MapArrays>;
}

export async function streamMap<Axes extends AnySlice>(
  solver: Solver,
  problem: Problem,
  given: Axes,
  { signal, onProgress }: RunOptions = {},
): Promise<StreamedMap<Axes>> {
  const slice = resolveSlice(problem, given);
  const total = partOf(slice, {}).to;
  const [layer, size] = [nodesPerLayer(slice), patchSize({ problem, slice })];
  const solve = (from: number, to: number): Promise<ReachMap<Axes>> =>
    solver.map(problem, given, { part: { from, to }, signal, onProgress: (done) => onProgress?.(from + done, total) });
  // No node at all: this checks the question, and gives the report that the parts add to.
  const { values: _values, converged: _converged, target: _target, verdict: _verdict, ...report } = await solve(0, 0);

  async function* parts(): AsyncGenerator<MapArrays> {
    Object.assign(map, { solves: 0, refined: 0, unconverged: 0, verdicts: { yes: 0, no: 0, unknown: 0 } });
    for (let from = 0; from < total; ) {
      const part = await solve(from, from + Math.min(size, layer - (from % layer)));
      from += part.values.length;
      for (const key of ["solves", "refined", "unconverged"] as const) map[key] += part[key];
      countVerdicts(part.verdict, map.verdicts);
      map.warnings = [...new Set([...map.warnings, ...part.warnings])];
      if (part.backend === "gpu") [map.backend, map.adapter] = [part.backend, part.adapter];
      yield part;
    }
  }
  const map: StreamedMap<Axes> = { ...report, backend: "cpu", adapter: null, parts };
  return map;
}
