// Problems, scenarios and points from files.
import { open } from "node:fs/promises";
import { dirname, isAbsolute, join } from "node:path";
import { InputError } from "../errors.js";
import { concatenate, type NumberArray } from "../formats/binary.js";
import { checkSize } from "../formats/decoding.js";
import { parseDocument } from "../formats/documents/document.js";
import { LIMITS } from "../limits.js";
import { defineProblem, type Problem } from "../problem/problem.js";
import { type ProblemSpec, problemSchema } from "../problem/schema.js";
import { validate } from "../problem/validate.js";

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
async function readBytes(path: string): Promise<Uint8Array> {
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
async function reading<Result>(path: string, step: () => Promise<Result>): Promise<Result> {
  try {
    return await step();
  } catch (error) {
    const name = path === "-" ? "standard input" : path || '""';
    if (error instanceof InputError) throw error.inFile(name);
    const fault = READ_FAULTS[(error as NodeJS.ErrnoException).code ?? ""];
    throw fault ? new InputError("", fault, name) : error;
  }
}

/** NumPy's vectors have no direction: one is a column of B or D, and a row anywhere else. */
function toRows({ shape, data }: NumberArray, field: string): number[][] {
  const columns = shape[1] ?? (/^system\.[BD]/.test(field) ? 1 : data.length);
  return Array.from({ length: data.length / columns }, (_, i) =>
    Array.from(data.subarray(i * columns, (i + 1) * columns)),
  );
}

/** The problem with each {file, variable} replaced by its rows. The schema has let them stand only for matrices. */
async function resolveMatrices(spec: ProblemSpec, directory: string): Promise<ProblemSpec> {
  let entries = 0;
  let last: { path: string; bytes: Uint8Array } | undefined;

  async function load(file: string, variable: string | undefined, field: string): Promise<number[][]> {
    // A problem written on Windows should open anywhere.
    const portable = file.replaceAll("\\", "/");
    const path = isAbsolute(portable) ? portable : join(directory, portable).replace(/^-$/, "./-");
    const { readMatrixFile } = await import("../formats/arrays/read-array.js");
    const array = await reading(path, async () => {
      if (last?.path !== path) last = { path, bytes: await readBytes(path) };
      return readMatrixFile(last.bytes, path, variable);
    }).catch((error) => {
      throw error instanceof InputError ? new InputError(field, error.message) : error;
    });
    entries += array.data.length;
    if (entries <= LIMITS.matrixEntries) return toRows(array, field);
    throw new InputError(
      field,
      `brings the numbers read from files above the limit of ${LIMITS.matrixEntries}; use fewer`,
    );
  }

  async function visit(node: unknown, field: string): Promise<unknown> {
    if (node === null || typeof node !== "object" || typeof (node as unknown[])[0] === "number") return node;
    const { file, variable } = node as { file?: string; variable?: string };
    if (file !== undefined) return load(file, variable, field);
    const isList = Array.isArray(node);
    const members: [string, unknown][] = [];
    for (const [key, child] of Object.entries(node)) {
      members.push([key, await visit(child, isList ? `${field}[${key}]` : field ? `${field}.${key}` : key)]);
    }
    return isList ? members.map(([, child]) => child) : Object.fromEntries(members);
  }

  return (await visit(spec, "")) as ProblemSpec;
}

/** The plain data in a file of JSON, JSON with comments or YAML. */
export function loadDocument(path: string): Promise<unknown> {
  return reading(path, async () => parseDocument(await readBytes(path), path));
}

/**
 * Reads and checks a problem file, with the matrices that it takes from .mat, .npy, .npz and CSV files.
 * @param document The problem's data, if it has been read already or is a part of the file.
 */
export function loadProblem(path: string, document?: unknown): Promise<Problem> {
  return reading(path, async () => {
    const spec = validate(problemSchema, document === undefined ? await loadDocument(path) : document);
    return defineProblem(await resolveMatrices(spec, dirname(path)));
  });
}

/**
 * Reads states, one after another, from delimited text, .npy, or a .mat or .npz file with one variable.
 * @param onWarning Told of each assumption that the file's layout needed.
 */
export function loadPoints(
  path: string,
  problem: Problem,
  onWarning?: (message: string) => void,
): Promise<Float64Array> {
  return reading(path, async () => {
    const { readPointsFile } = await import("../formats/arrays/read-array.js");
    return readPointsFile(await readBytes(path), path, {
      states: problem.states,
      named: problem.spec.states !== undefined,
      onWarning: (message) => onWarning?.(`${path}: ${message}`),
    });
  });
}
