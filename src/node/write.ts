// Writes files whole or not at all.
import { type FileHandle, link, mkdir, open, readdir, realpath, rename, rm, stat } from "node:fs/promises";
import { basename, dirname, join } from "node:path";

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

/** The name of a file that is being written, or was when its process was killed. */
const PARTIAL = /^\..*\.[0-9a-f]{12}\.partial$/;
const ABANDONED_AFTER_MS = 600_000;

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

interface Placement {
  mode?: number;
  signal?: AbortSignal;
  /** Gives the finished file its name. The default replaces a file that has it. */
  publish?: (partial: string, target: string) => Promise<void>;
}

/** Writes beside the target, and takes its name only once the bytes are on the disk. */
async function place(target: string, content: Content, { mode, signal, publish = rename }: Placement): Promise<void> {
  await mkdir(dirname(target), { recursive: true });
  const mark = Math.floor((1 + Math.random()) * 2 ** 48)
    .toString(16)
    .slice(1);
  const partial = join(dirname(target), `.${basename(target).slice(0, 48)}.${mark}.partial`);
  const file = await open(partial, "wx", mode);
  try {
    await writePieces(file, content, signal);
    await file.sync();
    await file.close();
    await publish(partial, target);
  } finally {
    await file.close().catch(() => undefined);
    await rm(partial, { force: true });
  }
}

/** Writes a file unless it exists. Of several writers at once the first wins, where the file system has hard links. */
export async function createFile(path: string, content: Content): Promise<void> {
  const publish = (partial: string, target: string): Promise<void> =>
    link(partial, target).catch((error) => (error.code === "EEXIST" ? undefined : rename(partial, target)));
  await place(path, content, { publish }).catch((error) => Promise.reject(writeFault(path, error)));
}

/** Removes the unfinished files of writers that were killed. A recent one may still have its writer. */
export async function removeAbandoned(directory: string): Promise<void> {
  for (const name of (await readdir(directory)).filter((entry) => PARTIAL.test(entry))) {
    const path = join(directory, name);
    // Tidying up is no reason to fail, in a directory that is read-only or that another process is tidying.
    await stat(path)
      .then(({ mtimeMs }) => (Date.now() - mtimeMs > ABANDONED_AFTER_MS ? rm(path) : undefined))
      .catch(() => undefined);
  }
}

/** Writes a file, making its directory if need be. After any failure, an earlier file of that name is as it was. */
export async function saveFile(path: string, content: Content, options: { signal?: AbortSignal } = {}): Promise<void> {
  try {
    const existing = await stat(path).catch(() => undefined);
    // A link keeps pointing at the file, and a pipe or device is written to rather than replaced.
    if (!existing) await place(path, content, { signal: options.signal });
    else if (existing.isFile())
      await place(await realpath(path), content, { mode: existing.mode, signal: options.signal });
    else {
      const device = await open(path, "w");
      await writePieces(device, content, options.signal).finally(() => device.close());
    }
  } catch (error) {
    throw writeFault(path, error);
  }
}
