// A tile's file: a SHA-256 checksum, the length of a JSON note, the note, then the values, targets, flags and
// verdicts. Tiles of release 0.1.0 end before the verdicts.
import { createHash } from "node:crypto";
import { readFile, stat } from "node:fs/promises";
import { join } from "node:path";
import { bytesOf, viewOf } from "../../formats/binary.js";
import type { ReachMap } from "../../map/dense.js";
import type { MapArrays } from "../../map/layer.js";
import { saveFile } from "../write.js";

/** How a job is cut into tiles, and where they are kept. */
export interface Tiling {
  directory: string;
  /** The hash of everything that decides the results. */
  job: string;
  nodes: number;
  tileNodes: number;
}

export type TileNote = Pick<ReachMap, "backend" | "adapter" | "kind" | "unconverged">;
export type Tile = TileNote & MapArrays;

const CHECKSUM_BYTES = 32;
const NOTE_START = CHECKSUM_BYTES + 8;
const NODE_BYTES = 8 + 2 + 1 + 1;
const MOST_NOTE_BYTES = 4096;

/** About 64 tiles, so that a small map can be shared out too, but none so large that losing it would matter. */
export function tileNodesFor(nodes: number): number {
  return Math.min(2 ** 16, Math.max(2 ** 8, 2 ** Math.ceil(Math.log2(nodes / 64))));
}

export function tileCount({ nodes, tileNodes }: Tiling): number {
  return Math.ceil(nodes / tileNodes);
}

export function rangeOf({ nodes, tileNodes }: Tiling, index: number): { from: number; to: number } {
  return { from: index * tileNodes, to: Math.min(nodes, (index + 1) * tileNodes) };
}

export function tilePath({ directory }: Tiling, index: number): string {
  return join(directory, `tile-${String(index).padStart(6, "0")}.bin`);
}

/** It covers the job and the tile's place, so a sound tile from anywhere else fails it too. */
function checksum(tiling: Tiling, index: number, pieces: Uint8Array[]): Buffer {
  const hash = createHash("sha256").update(`${tiling.job} ${tiling.tileNodes} ${index}\n`);
  for (const piece of pieces) hash.update(piece);
  return hash.digest();
}

export async function writeTile(tiling: Tiling, index: number, tile: Tile): Promise<void> {
  const { backend, adapter, kind, unconverged } = tile;
  const text = Buffer.from(JSON.stringify({ backend, adapter, kind, unconverged }));
  // Padding aligns the values, so that they are read without a copy.
  const note = Buffer.alloc(Math.ceil(text.length / 8) * 8, " ").fill(text, 0, text.length);
  const pieces = [
    BigUint64Array.of(BigInt(note.length)),
    note,
    tile.values,
    tile.target,
    tile.converged,
    tile.verdict,
  ].map(bytesOf);
  await saveFile(tilePath(tiling, index), [checksum(tiling, index, pieces), ...pieces]);
}

/** `verdict` is empty if the file has none. */
export async function readTile(tiling: Tiling, index: number): Promise<Tile | "missing" | "damaged"> {
  const path = tilePath(tiling, index);
  const { from, to } = rangeOf(tiling, index);
  const count = to - from;
  let bytes: Buffer;
  try {
    if ((await stat(path)).size > NOTE_START + MOST_NOTE_BYTES + count * NODE_BYTES) return "damaged";
    bytes = await readFile(path);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === "ENOENT") return "missing";
    if (code === "EIO") return "damaged";
    throw error;
  }
  if (!checksum(tiling, index, [bytes.subarray(CHECKSUM_BYTES)]).equals(bytes.subarray(0, CHECKSUM_BYTES))) {
    return "damaged";
  }
  const noteEnd = NOTE_START + viewOf(bytes).getUint32(CHECKSUM_BYTES, true);
  const start = bytes.byteOffset + noteEnd;
  return {
    ...(JSON.parse(bytes.toString("utf8", NOTE_START, noteEnd)) as TileNote),
    values: new Float64Array(bytes.buffer, start, count),
    target: new Int16Array(bytes.buffer, start + 8 * count, count),
    converged: new Uint8Array(bytes.buffer, start + 10 * count, count),
    verdict: new Int8Array(bytes.buffer, start + 11 * count, bytes.length - noteEnd - 11 * count),
  };
}
