// Checks a command's files before it starts to solve, so that no long run ends in a fault that was plain at its start.
import { accessSync, constants, type Stats, statSync } from "node:fs";
import { dirname, extname, resolve } from "node:path";
import { InputError, loadDocument, loadProblem, type Problem } from "../node/index.js";
import { warn } from "./terminal.js";

export function extensionOf(path: string): string {
  return extname(path).toLowerCase();
}

function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ENAMETOOLONG") return undefined;
    throw new InputError("", "is too long a name; shorten it", path);
  }
}

function isWritable(path: string): boolean {
  try {
    accessSync(path, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

function faultOf(path: string, extensions: readonly string[], madeLater?: string): string | undefined {
  if (!extensions.includes(extensionOf(path))) {
    return `has no extension that this command writes; use one of ${extensions.join(", ")}`;
  }
  const existing = statOf(path);
  if (existing?.isDirectory()) return "is a directory; name a file";
  if (existing && !isWritable(path)) return "is read-only; name another file";
  const directory = dirname(path);
  if (statOf(directory)?.isDirectory()) {
    return isWritable(directory) ? undefined : "is in a directory that may not be written to; name another";
  }
  const willExist = madeLater && resolve(madeLater, "x").startsWith(resolve(directory, "x").slice(0, -1));
  return willExist ? undefined : `cannot be written, since there is no directory ${directory}; make it first`;
}

/**
 * Refuses an output that has the wrong extension or cannot be written.
 * @param madeLater A directory that the command will make, with its parents, before it writes.
 */
export function checkOutputs(outputs: readonly string[], extensions: readonly string[], madeLater?: string): void {
  for (const path of outputs) {
    const fault = faultOf(path, extensions, madeLater);
    if (fault) throw new InputError(`--out ${path}`, fault);
  }
}

/** Refuses an output that is one of the inputs, under whatever name. */
export function protectInputs(outputs: readonly string[], inputs: readonly string[]): void {
  const read = inputs.map(statOf);
  for (const path of outputs) {
    const written = statOf(path);
    if (written?.ino && read.some((input) => input?.ino === written.ino && input.dev === written.dev)) {
      throw new InputError(`--out ${path}`, "would replace a file that this command reads; name another");
    }
  }
}

function filesIn(node: unknown): string[] {
  if (node === null || typeof node !== "object" || typeof (node as unknown[])[0] === "number") return [];
  return "file" in node ? [String(node.file).replaceAll("\\", "/")] : Object.values(node).flatMap(filesIn);
}

/**
 * Loads a problem, and refuses outputs that would replace it or the files that hold its matrices.
 * @param document The problem's data, if it is a part of the file at `path`.
 */
export async function openProblem(path: string, outputs: readonly string[], document?: unknown): Promise<Problem> {
  const data = document ?? (await loadDocument(path));
  const problem = await loadProblem(path, data, warn);
  protectInputs(outputs, [path, ...filesIn(data).map((file) => resolve(dirname(path), file))]);
  return problem;
}
