// Reads a file whole, and words the faults that its user can correct.
import { open } from "node:fs/promises";
import { InputError } from "../errors.js";
import { concatenate } from "../formats/binary.js";
import { checkSize } from "../formats/decoding.js";
import { LIMITS } from "../limits.js";

const MISSING = "does not exist; check the path";
const FORBIDDEN = "may not be read; check its permissions";
const READ_FAULTS: Readonly<Record<string, string>> = {
  ENOENT: MISSING,
  ENOTDIR: MISSING,
  ELOOP: MISSING,
  ENAMETOOLONG: MISSING,
  ERR_INVALID_ARG_VALUE: MISSING,
  EISDIR: "is a directory; name a file",
  EACCES: FORBIDDEN,
  EPERM: FORBIDDEN,
};

/** A file's bytes; "-" is standard input. A pipe has no size beforehand, so it is measured as it is read. */
export async function readBytes(path: string): Promise<Uint8Array> {
  const file = path === "-" ? undefined : await open(path);
  try {
    const stats = await file?.stat();
    checkSize(stats?.size ?? 0, LIMITS.fileBytes);
    if (file && stats?.isFile()) return await file.readFile();
    const pieces: Uint8Array[] = [];
    let size = 0;
    for await (const piece of file?.createReadStream({ autoClose: false }) ?? process.stdin) {
      size += piece.length;
      checkSize(size, LIMITS.fileBytes);
      pieces.push(piece);
    }
    return concatenate(pieces);
  } finally {
    await file?.close();
  }
}

/** Runs a step of reading a file, and names the file in any fault that the user can correct. */
export async function reading<Result>(path: string, step: () => Promise<Result>): Promise<Result> {
  try {
    return await step();
  } catch (error) {
    const name = path === "-" ? "standard input" : path || '""';
    if (error instanceof InputError) throw error.inFile(name);
    const fault = READ_FAULTS[(error as NodeJS.ErrnoException).code ?? ""];
    throw fault ? new InputError("", fault, name) : error;
  }
}
