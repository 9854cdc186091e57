// A problem whose numbers stand in other files, as {"file": ..., "variable": ...}.
import { isAbsolute, join } from "node:path";
import { InputError } from "../errors.js";
import { isSparse, type StoredArray, toDense } from "../formats/sparse.js";
import type { Numbered } from "../formats/text/find-table.js";
import { LIMITS } from "../limits.js";
import { fileReference } from "../problem/fields.js";
import { checkNesting } from "../problem/normalize.js";
import { defineProblem, type Problem } from "../problem/problem.js";
import type { ProblemSpec } from "../problem/schema.js";
import { isFileReference, validate } from "../problem/validate.js";
import { readBytes, reading } from "./read-bytes.js";

interface Loaded {
  path: string;
  /** The field that it fills. The matrices of one table share theirs. */
  field: string;
  value: unknown;
  numbered?: Numbered;
}

/** The document with each reference replaced by what `replace` gives for it. */
function mapReferences(node: unknown, field: string, replace: (reference: object, field: string) => unknown): unknown {
  if (node === null || typeof node !== "object" || typeof (node as unknown[])[0] === "number") return node;
  if (field && isFileReference(node)) return replace(node, field);
  if (Array.isArray(node)) return node.map((child, i) => mapReferences(child, `${field}[${i}]`, replace));
  const members = Object.entries(node);
  return Object.fromEntries(
    members.map(([key, child]) => [key, mapReferences(child, field ? `${field}.${key}` : key, replace)]),
  );
}

/** A matrix stays sparse if it is too large for a dense state matrix. */
function compact(array: StoredArray): StoredArray {
  return Math.min(...array.shape) > LIMITS.states ? array : toDense(array, LIMITS.matrixEntries);
}

/** NumPy's vectors have no direction, so they stay flat lists, which the problem's sizes settle. */
function toSpec(array: StoredArray): unknown {
  const { shape, data } = array;
  if (isSparse(array)) return { shape, rows: array.rows, columns: array.columns, values: data };
  if (shape.length < 2) return data;
  return Array.from({ length: shape[0] }, (_, i) => data.subarray(i * shape[1], (i + 1) * shape[1]));
}

async function loadAll(document: unknown, directory: string): Promise<Map<object, Loaded>> {
  const references = new Map<object, string[]>();
  mapReferences(document, "", (reference, field) =>
    references.set(reference, [...(references.get(reference) ?? []), field]),
  );
  const loaded = new Map<object, Loaded>();
  let entries = 0;
  let last: { path: string; bytes: Uint8Array } | undefined;
  for (const [reference, fields] of references) {
    const [field] = fields;
    const { file, variable } = validate(fileReference, reference, [field]);
    // A problem written on Windows should open anywhere.
    const portable = file.replaceAll("\\", "/");
    const path = isAbsolute(portable) ? portable : join(directory, portable).replace(/^-$/, "./-");
    const { readMatrixFile } = await import("../formats/arrays/read-array.js");
    await reading(path, async () => {
      if (last?.path !== path) last = { path, bytes: await readBytes(path) };
      const { numbered, ...stored } = await readMatrixFile(last.bytes, path, variable);
      const array = compact(stored);
      entries += fields.length * array.data.length;
      if (entries > LIMITS.matrixEntries) {
        throw new InputError(
          "",
          `brings the numbers read from files above the limit of ${LIMITS.matrixEntries}; use fewer`,
        );
      }
      loaded.set(reference, { path, field: field.replace(/\.values\[\d+\]$/, ""), value: toSpec(array), numbered });
    }).catch((error) => {
      throw error instanceof InputError ? new InputError(field, error.message) : error;
    });
  }
  return loaded;
}

function headerDoubt({ path }: Loaded): string {
  return (
    `the first row of ${path} counts up from 0, like the header that pandas writes; ` +
    "if it is one save with header=False, and if not write it with decimal points"
  );
}

/**
 * Defines a problem with the numbers from its files. A first row of 0, 1, 2, … may be data or pandas' header, and the
 * problem's sizes decide. Where both fit, the row is data only if the rows below are written as it is.
 */
export async function defineWithFiles(
  document: unknown,
  directory: string,
  onWarning?: (message: string) => void,
): Promise<Problem> {
  checkNesting(document);
  const loaded = await loadAll(document, directory);
  /** @param headed The fields whose numbered first rows are left out. */
  const attempt = (headed: readonly string[]): Problem | InputError => {
    const spec = mapReferences(document, "", (reference) => {
      const { value, field, numbered } = loaded.get(reference) as Loaded;
      return numbered && headed.includes(field) ? (value as unknown[]).slice(1) : value;
    });
    try {
      return defineProblem(spec as ProblemSpec);
    } catch (error) {
      if (error instanceof InputError) return error;
      throw error;
    }
  };
  const doubtful = new Map([...loaded.values()].flatMap((file) => (file.numbered ? [[file.field, file]] : [])));
  const asData = attempt([]);
  const headed = asData instanceof InputError ? [...doubtful.keys()] : [];
  const problem = headed.length ? attempt(headed) : asData;
  if (problem instanceof InputError) {
    const { field, detail } = asData as InputError;
    // A row too many in one matrix shows as a wrong size in another field.
    const isAboutSize = /^(?:has|is) \d+ /.test(detail);
    const file =
      isAboutSize && (doubtful.get(field) ?? [...doubtful.values()].find(({ numbered }) => numbered === "apart"));
    throw file ? new InputError(field, `${detail} (${headerDoubt(file)})`) : asData;
  }
  for (const [field, file] of doubtful) {
    if (attempt(headed.length ? headed.filter((other) => other !== field) : [field]) instanceof InputError) continue;
    if (headed.length || file.numbered === "apart") throw new InputError(field, headerDoubt(file));
    onWarning?.(`${field}: every row is read as data, but ${headerDoubt(file)}`);
  }
  return problem;
}
