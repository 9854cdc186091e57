// Matrices and points from any of the supported files, which are told apart by their content before their name.
import { InputError } from "../../errors.js";
import { LIMITS } from "../../limits.js";
import { inflate } from "../binary.js";
import { checkSize, decodeText, listNames, quote, startsWith } from "../decoding.js";
import { isSparse, type StoredArray, toDense } from "../sparse.js";
import { readDelimited } from "../text/delimited.js";
import type { Numbered, Wanted } from "../text/find-table.js";
import { isMatrixMarket, readMatrixMarket } from "../text/matrix-market.js";
import { isOctaveText, openOctaveText } from "../text/octave.js";
import { type Choice, type Content, readVariable } from "../variables.js";
import { isMat4, openMat4 } from "./mat4-read.js";
import { isMat5, openMat5 } from "./mat5-read.js";
import { isNpy, readNpy } from "./npy.js";
import { openNpz } from "./npz.js";

const SAVE_AGAIN = 'in MATLAB or Octave, save it with save("model.mat", "A", "B", "-v7")';

/** The text may name an earlier release, so the version in the header counts too. */
function isMat73(bytes: Uint8Array): boolean {
  return startsWith(bytes, "MATLAB 7.3") || startsWith(bytes.subarray(124), "\0\x02IM");
}

async function gunzip(bytes: Uint8Array): Promise<Uint8Array> {
  const inflated = await inflate([bytes], "gzip", LIMITS.fileBytes + 1);
  checkSize(inflated.length, LIMITS.fileBytes, "it is too large once inflated, so split or shrink it");
  return inflated;
}

/** What a binary file holds, or undefined for text. */
async function openBinary(
  bytes: Uint8Array,
  name: string,
  limit: number,
  wanted?: string,
): Promise<Content | undefined> {
  if (isNpy(bytes)) return readNpy(bytes, limit);
  if (startsWith(bytes, "PK\x03\x04") || /\.npz$/i.test(name)) return openNpz(bytes, limit);
  if (isMat5(bytes)) return openMat5(bytes, limit, wanted);
  if (isMat4(bytes)) return openMat4(bytes, limit);
  if (startsWith(bytes, "Octave-1-")) throw new InputError("", `is in Octave's own binary format; ${SAVE_AGAIN}`);
  if (startsWith(bytes, "\x89HDF")) {
    const fault = "is plain HDF5, which does not say whether a matrix is stored by rows or by columns";
    throw new InputError("", `${fault}; ${SAVE_AGAIN}, and in Python use numpy.savez`);
  }
  if (startsWith(bytes, "MATLAB 5.0") || (/\.mat$/i.test(name) && bytes.subarray(0, 256).includes(0))) {
    throw new InputError("", `is not a MAT-file, or is cut short; ${SAVE_AGAIN}`);
  }
  return /\.npy$/i.test(name) ? readNpy(bytes, limit) : undefined;
}

/** The chosen array, or the text of a delimited table. */
async function open(given: Uint8Array, name: string, limit: number, choice: Choice): Promise<StoredArray | string> {
  const bytes = startsWith(given, "\x1f\x8b\x08") ? await gunzip(given) : given;
  if (isMat73(bytes)) return (await import("./mat73-read.js")).readMat73(bytes, choice, limit);
  const { variable } = choice;
  let content = (await openBinary(bytes, name, limit, variable)) ?? decodeText(bytes, "windows-1252");
  if (typeof content === "string" && isOctaveText(content)) content = openOctaveText(content, limit);
  if (content instanceof Map) return readVariable(content, choice);
  // MATLAB's `load` calls such a file's one array by the file's own name.
  if (variable !== undefined && variable !== name.replace(/^.*[/\\]|\..*$/g, "")) {
    const fix = "if that array is the one meant, name no variable";
    throw new InputError("", `holds one array without a name, and so no variable ${quote(variable)}; ${fix}`);
  }
  return typeof content === "string" && isMatrixMarket(content) ? readMatrixMarket(content, limit) : content;
}

function checkNumbers(array: StoredArray, columns: number, isFault: (entry: number) => boolean): void {
  const k = array.data.findIndex(isFault);
  if (k < 0) return;
  const [row, column] = isSparse(array) ? [array.rows[k], array.columns[k]] : [Math.floor(k / columns), k % columns];
  throw new InputError(`row ${row + 1}, column ${column + 1}`, `is ${array.data[k]}; give a finite number`);
}

/** A matrix, or a vector (one dimension) or scalar (none) from NumPy. Its numbers may be infinite, as a bound may. */
export async function readMatrixFile(
  bytes: Uint8Array,
  name: string,
  variable?: string,
): Promise<StoredArray & { numbered?: Numbered }> {
  const content = await open(bytes, name, LIMITS.matrixEntries, { variable, howToName: 'set "variable" to' });
  const array = typeof content === "string" ? readDelimited(content, LIMITS.matrixEntries) : content;
  if (array.shape.includes(0)) throw new InputError("", "holds an empty matrix; save one with rows and columns");
  checkNumbers(array, array.shape[1] ?? 1, Number.isNaN);
  return array;
}

/** States, one after another. */
export async function readPointsFile(
  bytes: Uint8Array,
  name: string,
  wanted: Wanted,
  variable?: string,
): Promise<Float64Array> {
  const content = await open(bytes, name, LIMITS.pointEntries, {
    variable,
    howToName: `write ${name}:NAME, with NAME`,
  });
  if (typeof content === "string") return readDelimited(content, LIMITS.pointEntries, wanted).data;
  const array = toDense(content, LIMITS.pointEntries);
  const { shape, data } = array;
  const { length } = wanted.states;
  // A vector is one point, or for a single state a list of them.
  const isVector = shape.length < 2 || shape.includes(1);
  const fits = shape[1] === length || (isVector && (length === 1 || data.length === length));
  if (!fits && data.length > 0) {
    const fix = shape[0] === length ? "transpose it, so that it has" : "give it";
    throw new InputError(
      "",
      `has shape (${shape.join(", ")}); ${fix} a row for each point and a column for each of ${listNames(wanted.states)}`,
    );
  }
  checkNumbers(array, length, (entry) => !Number.isFinite(entry));
  return data;
}
