// MATLAB's save -v7.3: an HDF5 file whose attributes say what each dataset and group stands for. HDF5 counts
// dimensions the other way round, so a dataset's shape is the matrix's reversed.
import type { Dataset, Entity, Group } from "h5wasm";
import { InputError } from "../../errors.js";
import { checkEntries, damaged } from "../binary.js";
import { fromColumns, type StoredArray } from "../sparse.js";
import {
  type Choice,
  type Content,
  columnMajor,
  notAMatrix,
  notOneStruct,
  notReal,
  readVariable,
  type Workspace,
} from "../variables.js";

const NUMERIC = /^(?:double|single|logical|u?int\d+)$/;
/** HDF5's classes of type. */
const [INTEGER, FLOAT, COMPOUND, REFERENCE] = [0, 1, 6, 7];
let opened = 0;

const isDataset = (entity: Entity | null): entity is Dataset =>
  entity !== null && "type" in entity && entity.type === "Dataset";
const isGroup = (entity: Entity | null): entity is Group =>
  entity !== null && "type" in entity && entity.type === "Group";

function childOf(group: Group, name: string): Entity | null {
  return group.keys().includes(name) ? group.get(name) : null;
}

function readNumbers(dataset: Entity | null, limit: number): Float64Array {
  // A sparse matrix of zeros has no datasets for its entries.
  if (!isDataset(dataset)) return new Float64Array(0);
  const { type, shape } = dataset.metadata;
  if (type === COMPOUND) throw notReal();
  if (type !== INTEGER && type !== FLOAT) throw notAMatrix();
  checkEntries(shape ?? [], limit);
  const { value } = dataset;
  return typeof value === "object" ? Float64Array.from(value as Float64Array, Number) : Float64Array.of(Number(value));
}

function readContent(entity: Entity | null, limit: number): Content {
  if (!(isDataset(entity) || isGroup(entity))) throw notAMatrix();
  const { MATLAB_class, MATLAB_sparse, MATLAB_empty } = entity.attrs;
  const kind = MATLAB_class && String(MATLAB_class.value);
  if (isGroup(entity) && !MATLAB_sparse && (kind ?? "struct") === "struct") return fieldsOf(entity, limit);
  if (kind && !NUMERIC.test(kind)) throw notAMatrix();
  if (isGroup(entity)) {
    const parts = ["jc", "ir", "data"].map((name) => readNumbers(childOf(entity, name), limit));
    return fromColumns([Number(MATLAB_sparse?.value), parts[0].length - 1], parts, limit);
  }
  // A field of an array of structs is a list of references.
  if (entity.metadata.type === REFERENCE) throw notOneStruct();
  // In place of its numbers, an empty matrix holds its size.
  const [columns = 1, rows = 1, ...more] = Number(MATLAB_empty?.value) ? [0, 0] : (entity.shape ?? [0, 0]);
  return columnMajor([...more.reverse(), rows, columns], limit, () => readNumbers(entity, limit));
}

/** MATLAB keeps the insides of cells and objects under names that begin with #. */
function fieldsOf(group: Group, limit: number): Workspace {
  const names = group.keys().filter((name) => !name.startsWith("#"));
  return new Map(names.map((name) => [name, () => readContent(group.get(name), limit)]));
}

export async function readMat73(bytes: Uint8Array, choice: Choice, limit: number): Promise<StoredArray> {
  const { File, ready } = await import("h5wasm");
  const library = await ready;
  // Otherwise HDF5 prints its faults and carries on.
  library.activate_throwing_error_handler();
  const path = `/${opened++}.mat`;
  library.FS.writeFile(path, bytes);
  try {
    const file = new File(path, "r");
    try {
      return await readVariable(fieldsOf(file, limit), choice);
    } finally {
      file.close();
    }
  } catch (error) {
    throw error instanceof InputError ? error : damaged("HDF5 cannot read it");
  } finally {
    library.FS.unlink(path);
  }
}
