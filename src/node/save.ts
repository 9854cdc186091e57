// Results to files, in the format that the extension picks.
import { extname } from "node:path";
import { InputError } from "../errors.js";
import { MAP_WRITERS } from "../formats/results/map-files.js";
import type { Table } from "../formats/results/table.js";
import { TABLE_WRITERS } from "../formats/results/table-files.js";
import type { ReachMap } from "../map/dense.js";
import type { AnySlice } from "../map/slice.js";
import type { StreamedMap } from "./streamed-map.js";
import { saveFile } from "./write.js";

function writerFor<Writer>(path: string, writers: Readonly<Record<string, Writer>>): Writer {
  const writer = writers[extname(path).toLowerCase()];
  if (writer) return writer;
  throw new InputError("", `has no extension that names a format; use one of ${Object.keys(writers).join(", ")}`, path);
}

/** Writes a table as .csv, .npy or .mat. */
export async function saveTable(path: string, table: Table, options?: { signal?: AbortSignal }): Promise<void> {
  await saveFile(path, writerFor(path, TABLE_WRITERS)(table), options);
}

/** Writes every node of a map as .csv, .npy or .mat. A stored or streamed map is written a part at a time. */
export async function saveMap(
  path: string,
  map: ReachMap<AnySlice> | StreamedMap<AnySlice>,
  options?: { signal?: AbortSignal },
): Promise<void> {
  const stream = "parts" in map ? map : { slice: map.slice, kind: map.kind, parts: () => [map] };
  await saveFile(path, writerFor(path, MAP_WRITERS)(stream), options);
}
