// A dense map in each format that holds its numbers, written as a stream so that it need not fit in memory.

import type { Kind } from "../../game/kind.js";
import type { MapArrays } from "../../map/layer.js";
import type { AnySlice, FullSlice } from "../../map/slice.js";
import { axesOf, coordinate, shapeOf } from "../../map/slice.js";
import { verdictsOf } from "../../map/verdicts.js";
import { matFrame, matHeader, matNumbers, matText } from "../arrays/mat-write.js";
import { npyHeader } from "../arrays/npy.js";
import { bytesOf } from "../binary.js";
import { mapCsvHeader, mapCsvRows } from "./map-csv.js";

interface MapStream {
  slice: FullSlice<AnySlice>;
  kind: Kind;
  /** Each call starts again at the first entry. */
  parts(): Iterable<MapArrays> | AsyncIterable<MapArrays>;
}

async function* streamNpy({ slice, parts }: MapStream): AsyncGenerator<Uint8Array> {
  yield npyHeader(shapeOf(slice));
  for await (const { values } of parts()) yield bytesOf(values);
}

async function* streamCsv({ slice, parts }: MapStream): AsyncGenerator<string> {
  yield mapCsvHeader(slice);
  let from = 0;
  for await (const part of parts()) {
    yield* mapCsvRows(slice, part, from);
    from += part.values.length;
  }
}

/** MATLAB runs the first index fastest, so the same bytes have the reverse shape: (y, x, layer), as `contour` wants. */
async function* streamMat({ slice, kind, parts }: MapStream): AsyncGenerator<Uint8Array> {
  const axes = axesOf(slice);
  yield matHeader();
  for (const [i, axis] of axes.entries()) {
    yield* matNumbers(
      "xyz"[i],
      [1, axis.count],
      Float64Array.from({ length: axis.count }, (_, k) => coordinate(axis, k)),
    );
  }
  yield* matNumbers("times", [1, slice.times.length], Float64Array.from(slice.times));
  yield* matText(
    "states",
    axes.map(({ state }) => state),
  );
  yield* matText("kind", [kind]);
  const variables = [
    [slice.quantity, "double", "values"],
    ["converged", "logical", "converged"],
    ["target", "int16", "target"],
    ["verdict", "int8", "verdict"],
  ] as const;
  for (const [name, matClass, field] of variables) {
    const [head, tail] = matFrame(name, shapeOf(slice).reverse(), matClass);
    yield head;
    for await (const part of parts()) yield bytesOf(field === "verdict" ? verdictsOf(part) : part[field]);
    yield tail;
  }
}

export const MAP_WRITERS: Readonly<Record<string, (map: MapStream) => AsyncIterable<string | Uint8Array>>> = {
  ".csv": streamCsv,
  ".npy": streamNpy,
  ".mat": streamMat,
};
