// Problems, scenarios and points from files.
import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { parseDocument } from "../formats/documents/document.js";
import type { Problem } from "../problem/problem.js";
import { defineWithFiles } from "./file-references.js";
import { readBytes, reading } from "./read-bytes.js";

/** The plain data in a file of JSON, JSON with comments or YAML. */
export function loadDocument(path: string): Promise<unknown> {
  return reading(path, async () => parseDocument(await readBytes(path), path));
}

/**
 * Reads and checks a problem file, with the matrices and vectors that it takes from other files.
 * @param document The problem's data, if it has been read already or is a part of the file.
 * @param onWarning Told of each assumption that a file's layout needed.
 */
export function loadProblem(path: string, document?: unknown, onWarning?: (message: string) => void): Promise<Problem> {
  return reading(path, async () =>
    defineWithFiles(document === undefined ? await loadDocument(path) : document, dirname(path), onWarning),
  );
}

/**
 * Reads states, one after another, from any file that may hold a matrix.
 * @param source A path, or a path and one of the file's variables as in "data.mat:X".
 * @param onWarning Told of each assumption that the file's layout needed.
 */
export function loadPoints(
  source: string,
  problem: Problem,
  onWarning?: (message: string) => void,
): Promise<Float64Array> {
  const [, path = source, variable] = (!existsSync(source) && /^(.{2,}|-):([^:/\\]+)$/.exec(source)) || [];
  return reading(path, async () => {
    const { readPointsFile } = await import("../formats/arrays/read-array.js");
    const wanted = {
      states: problem.states,
      named: problem.spec.states !== undefined,
      onWarning: (message: string) => onWarning?.(`${path}: ${message}`),
    };
    return readPointsFile(await readBytes(path), path, wanted, variable);
  });
}
