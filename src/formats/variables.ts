// Files that hold named variables, of which only the wanted one is read.
import { InputError } from "../errors.js";
import { LIMITS } from "../limits.js";
import { checkEntries, damaged, type NumberArray, product, transpose } from "./binary.js";
import { listNames, quote } from "./decoding.js";
import type { StoredArray } from "./sparse.js";

/** A file's variables, or a struct's fields, each with the function that reads it. */
export type Workspace = Map<string, () => Content | Promise<Content>>;
export type Content = StoredArray | Workspace;

/** Which array is wanted from a file. */
export interface Choice {
  /** A variable's name, or a struct's field as "model.A". A file with one variable needs none. */
  variable?: string;
  /** How the user names one, for a message that goes on with "one of" and the names. */
  howToName: string;
}

export function notAMatrix(): InputError {
  return new InputError(
    "",
    "is text, a cell array or an object; save plain matrices (for a model, [A, B] = ssdata(sys))",
  );
}

export function notReal(): InputError {
  return new InputError("", "is complex; save a real matrix");
}

export function notOneStruct(): InputError {
  return new InputError("", "holds an array of structs; save a single one");
}

export function checkVariableCount(count: number): void {
  if (count <= LIMITS.variables) return;
  throw new InputError("", `holds more than ${LIMITS.variables} variables; save just those that you need`);
}

/** A matrix as MATLAB and Octave keep it, column by column. `read` is called only for a size within the limit. */
export function columnMajor(shape: number[], limit: number, read: (count: number) => Float64Array): NumberArray {
  if (shape.length > 2) throw new InputError("", `is ${shape.join(" by ")}; save each page as a matrix of its own`);
  checkEntries(shape, limit);
  const count = product(shape);
  const data = count ? read(count) : new Float64Array(0);
  if (data.length !== count) throw damaged("a matrix has too few numbers");
  return { shape, data: transpose(data, shape[0], shape[1]) };
}

export async function readVariable(workspace: Workspace, { variable, howToName }: Choice): Promise<StoredArray> {
  if (workspace.size === 0) throw new InputError("", "holds no variables; save the matrix in it");
  if (variable === undefined && workspace.size > 1) {
    throw new InputError("", `holds several variables; ${howToName} one of ${listNames([...workspace.keys()])}`);
  }
  const wanted = variable ?? [...workspace.keys()][0];
  // NumPy allows a point in a name.
  const path = workspace.has(wanted) ? [wanted] : wanted.split(".");
  let content: Content = workspace;
  for (let depth = 0; content instanceof Map || depth < path.length; depth++) {
    const above = path.slice(0, depth);
    const name = [...above, ...path.slice(depth, depth + 1)].join(".");
    if (!(content instanceof Map)) {
      throw new InputError(
        `variable ${quote(above.join("."))}`,
        `is not a struct; remove ".${path.slice(depth).join(".")}"`,
      );
    }
    const read: (() => Content | Promise<Content>) | undefined = content.get(path[depth]);
    if (!read) {
      const names = listNames([...content.keys()].map((key) => [...above, key].join(".")));
      const fault = depth < path.length ? `has no variable ${quote(name)}` : `holds a struct as ${quote(name)}`;
      throw new InputError("", `${fault}; use one of ${names}`);
    }
    try {
      content = await read();
    } catch (error) {
      throw error instanceof InputError && !error.field
        ? new InputError(`variable ${quote(name)}`, error.detail)
        : error;
    }
  }
  return content;
}
