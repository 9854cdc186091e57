// Writes files whole or not at all.
import { randomBytes } from "node:crypto";
import { type FileHandle, mkdir, open, realpath, rename, rm, stat } from "node:fs/promises";
import { basename, dirname, extname, join } from "node:path";
import { InputError } from "../errors.js";
import type { Table } from "../formats/table.js";

type Piece = string | Uint8Array;
/** A file's content, whole or in pieces. */
export type Content = Piece | Iterable<Piece> | AsyncIterable<Piece>;

const WRITE_FAULTS: Readonly<Record<string, string>> = {
  ENOSPC: "the disk is full; free some space or write elsewhere",
  EDQUOT: "the disk quota is used up; free some space or write elsewhere",
  EFBIG: "it is larger than a file may be here; write elsewhere",
  EACCES: "permission is denied; write elsewhere",
  EROFS: "the disk is read-only; write elsewhere",
};

/** Whether a name is that of a file which `saveFile` is writing, or was when its process was killed. */
export function isPartial(name: string): boolean {
  return /^\..*\.[0-9a-f]{12}\.partial$/.test(name);
}

/** The file system's fault in plain words. Faults from elsewhere pass unchanged. */
export function writeFault(path: string, error: unknown): unknown {
  const { code = "", syscall, message } = error as NodeJS.ErrnoException;
  if (!syscall) return error;
  return new Error(`${path}: could not be written: ${WRITE_FAULTS[code] ?? message}`, { cause: error });
}

async function writePieces(file: FileHandle, content: Content, signal?: AbortSignal): Promise<void> {
  for await (const piece of typeof content === "string" || content instanceof Uint8Array ? [content] : content) {
    signal?.throwIfAborted();
    await file.writeFile(piece);
  }
}

/** Writes beside the target and renames once the bytes are on the disk. */
async function replace(target: string, content: Content, mode?: number, signal?: AbortSignal): Promise<void> {
  await mkdir(dirname(target), { recursive: true });
  const partial = join(dirname(target), `.${basename(target).slice(0, 48)}.${randomBytes(6).toString("hex")}.partial`);
  const file = await open(partial, "wx", mode);
  try {
    await writePieces(file, content, signal);
    await file.sync();
    await file.close();
    await rename(partial, target);
  } catch (error) {
    await file.close().catch(() => undefined);
    await rm(partial, { force: true });
    throw error;
  }
}

/** Writes a file, making its directory if need be. After any failure, an earlier file of that name is as it was. */
export async function saveFile(path: string, content: Content, options: { signal?: AbortSignal } = {}): Promise<void> {
  try {
    const existing = await stat(path).catch(() => undefined);
    // A link keeps pointing at the file, and a pipe or device is written to rather than replaced.
    if (!existing) await replace(path, content, undefined, options.signal);
    else if (existing.isFile()) await replace(await realpath(path), content, existing.mode, options.signal);
    else {
      const device = await open(path, "w");
      await writePieces(device, content, options.signal).finally(() => device.close());
    }
  } catch (error) {
    throw writeFault(path, error);
  }
}

/** The entry of `formats` that the file's extension picks. */
export function formatOf<Format>(path: string, formats: Readonly<Record<string, Format>>): Format {
  const format = formats[extname(path).toLowerCase()];
  if (format) return format;
  throw new InputError("", `has no extension that names a format; use one of ${Object.keys(formats).join(", ")}`, path);
}

/** Writes a table as .csv, .npy or .mat, by the file's extension. */
export async function saveTable(path: string, table: Table, options: { signal?: AbortSignal } = {}): Promise<void> {
  const { TABLE_WRITERS } = await import("../formats/table-files.js");
  await saveFile(path, formatOf(path, TABLE_WRITERS)(table), options);
}
