// The problems of recent requests. A solver keeps its tables with the problem, so a repeated one must be the same object.
import { createHash } from "node:crypto";
import { readFileSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { LIMITS } from "../../limits.js";
import { InputError, loadDocument, loadProblem, type Problem } from "../../node/index.js";
import { isPacked, plainJson, toPlain } from "./arrays.js";

const MOST_KEPT = 16;

/** A path that can be read without waiting: a pipe or a device could hold the server up, or be its own input. */
export function ordinaryFile(path: string): string {
  const name = path === "-" ? "./-" : path;
  const stats = statOf(name);
  if (!stats || stats.isFile() || stats.isDirectory()) return name;
  throw new InputError("", "is a pipe or a device; name an ordinary file", path);
}

/** Nothing, for a path that cannot be read: the reader says why. */
function statOf(path: string): ReturnType<typeof statSync> {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

/** By content, since a script can rewrite a file within one tick of the file system's clock. */
function digestOf(paths: readonly string[]): string {
  const hash = createHash("sha256");
  for (const path of paths) {
    try {
      if (statSync(path).size <= LIMITS.fileBytes) hash.update(readFileSync(ordinaryFile(path)));
    } catch (error) {
      if (error instanceof InputError) throw error;
    }
    hash.update(path);
  }
  return hash.digest("hex");
}

function filesIn(node: unknown, base: string, packedBase: string): string[] {
  if (node === null || typeof node !== "object") return [];
  const { file } = node as { file?: unknown };
  if (typeof file === "string") return [resolve(isPacked(node) ? packedBase : base, file.replaceAll("\\", "/"))];
  return Object.values(node).flatMap((child) => filesIn(child, base, packedBase));
}

export class Problems {
  /** In order of last use. */
  private readonly kept = new Map<string, { problem: Problem; files: string[]; digest: string }>();

  /** @param directory Where the files of packed arrays are. */
  constructor(private readonly directory: string) {}

  /** @param given A path, or what a problem file holds. */
  async get(given: string | object): Promise<Problem> {
    const key = createHash("sha256")
      .update(plainJson([process.cwd(), given]))
      .digest("hex");
    let entry = this.kept.get(key);
    this.kept.delete(key);
    if (!entry || entry.digest !== digestOf(entry.files)) {
      const isPath = typeof given === "string";
      const name = isPath ? ordinaryFile(given) : "problem";
      const document = isPath ? await loadDocument(name) : given;
      const files = [...new Set([...(isPath ? [name] : []), ...filesIn(document, dirname(name), this.directory)])];
      const digest = digestOf(files);
      const problem = await loadProblem(name, isPath ? document : toPlain(given, name, this.directory));
      entry = { problem, files, digest };
    }
    this.kept.set(key, entry);
    if (this.kept.size > MOST_KEPT) this.kept.delete(this.kept.keys().next().value as string);
    return entry.problem;
  }
}
