// Matrices and points from any of the supported files, which are told apart by their content before their name.
import { InputError } from "../../errors.js";
import { LIMITS } from "../../limits.js";
import type { NumberArray } from "../binary.js";
import { listNames, startsWith } from "../decoding.js";
import { readDelimited } from "../text/delimited.js";
import type { Wanted } from "../text/find-table.js";
import { readMat } from "./mat-read.js";
import { isNpy, readNpy } from "./npy.js";
import { readNpz } from "./npz.js";

/** The array in a binary file, or undefined for text. */
async function readBinary(
  bytes: Uint8Array,
  name: string,
  limit: number,
  variable?: string,
): Promise<NumberArray | undefined> {
  if (isNpy(bytes)) return readNpy(bytes, limit);
  if (startsWith(bytes, "PK\x03\x04") || /\.npz$/i.test(name)) return readNpz(bytes, variable, limit);
  if (/^MATLAB \d\.\d MAT-file/.test(String.fromCharCode(...bytes.subarray(0, 19))) || /\.mat$/i.test(name)) {
    return readMat(bytes, variable, limit);
  }
  return /\.npy$/i.test(name) ? readNpy(bytes, limit) : undefined;
}

function checkFinite(data: Float64Array, columns: number): void {
  const fault = data.findIndex((entry) => !Number.isFinite(entry));
  if (fault < 0) return;
  const place = `row ${Math.floor(fault / columns) + 1}, column ${(fault % columns) + 1}`;
  throw new InputError(place, `is ${data[fault]}; give a finite number`);
}

/** A matrix of finite numbers, or a vector (one dimension) or scalar (none) from NumPy. */
export async function readMatrixFile(bytes: Uint8Array, name: string, variable?: string): Promise<NumberArray> {
  const array =
    (await readBinary(bytes, name, LIMITS.matrixEntries, variable)) ?? readDelimited(bytes, LIMITS.matrixEntries);
  if (array.data.length === 0) throw new InputError("", "holds an empty matrix; save one with rows and columns");
  checkFinite(array.data, array.shape[1] ?? 1);
  return array;
}

/** States, one after another. */
export async function readPointsFile(bytes: Uint8Array, name: string, wanted: Wanted): Promise<Float64Array> {
  const array = await readBinary(bytes, name, LIMITS.pointEntries);
  if (!array) return readDelimited(bytes, LIMITS.pointEntries, wanted).data;
  const { shape, data } = array;
  const { length } = wanted.states;
  // A vector is one point, or for a single state a list of them.
  const fits = shape.length === 2 ? shape[1] === length : length === 1 || data.length === length;
  if (!fits && data.length > 0) {
    const fix = shape[0] === length ? "transpose it, so that it has" : "give it";
    throw new InputError(
      "",
      `has shape (${shape.join(", ")}); ${fix} a row for each point and a column for each of ${listNames(wanted.states)}`,
    );
  }
  checkFinite(data, length);
  return data;
}
