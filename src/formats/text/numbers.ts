// Numbers as people write them, with either decimal mark.
import { InputError } from "../../errors.js";
import { quote } from "../decoding.js";

export type Mark = "." | ",";

const PLAIN = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;
const written = (decimal: string, group: string): RegExp =>
  new RegExp(
    `^[+-]?(?:(?:\\d+|[1-9]\\d{0,2}(?:[${group}_]\\d{3})+)(?:[${decimal}]\\d*)?|[${decimal}]\\d+)(?:e[+-]?\\d+)?$`,
  );
const WRITTEN = { ".": written(".", ","), ",": written(",", ".") };
const MISSING = /^[+-]?(?:nan|inf|infinity|∞|na|n\/a|null|none|#\S+)$/i;
const LONGEST_NUMBER = 400;
const INFINITE = /^[+-]?inf(?:inity)?$/i;

/** A number as a program writes it, which may be infinite or missing; undefined for anything else. */
export function readPlain(word: string): number | undefined {
  if (PLAIN.test(word)) return Number(word);
  if (INFINITE.test(word)) return word[0] === "-" ? -Infinity : Infinity;
  if (/^[+-]?nan?$/i.test(word)) return Number.NaN;
  const exponent = word.replace(/[dD]/, "e");
  return PLAIN.test(exponent) ? Number(exponent) : undefined;
}

/** Evens out typographic minus signs, full-width digits, Fortran's exponent, and the spaces that group thousands. */
function tidy(cell: string): string {
  return cell
    .replace(/[\u00a0\u2009\u202f'’]/g, "_")
    .replace(/[\uff0b-\uff19]/g, (character) => character.normalize("NFKC"))
    .replace(/[−–]/g, "-")
    .replace(/[EdD]/, "e");
}

/** The cell's number under one decimal mark, or NaN. */
function readWith(cell: string, mark: Mark): number {
  const text = cell.length > LONGEST_NUMBER || cell.includes("_") ? "" : tidy(cell);
  if (!WRITTEN[mark].test(text)) return Number.NaN;
  return Number(mark === "." ? text.replace(/[,_]/g, "") : text.replace(/[._]/g, "").replace(",", "."));
}

export function isNumber(cell: string): boolean {
  return !Number.isNaN(readWith(cell, ".")) || !Number.isNaN(readWith(cell, ","));
}

/** Whether the cell is a number, or what programs write in place of one. */
export function standsForNumber(cell: string): boolean {
  return isNumber(cell) || MISSING.test(cell);
}

/** How one file writes its numbers. */
export interface Notation {
  mark: Mark;
  /** Some cell, such as 1,234.5, shows that the other mark groups thousands. */
  grouped: boolean;
  /** Some cell can be read with this mark alone. */
  proven: boolean;
  /** Whether inf is a number. */
  infinite?: boolean;
}

/** The notation that the cells show. A point is decimal unless some cell proves that a comma is. */
export function findNotation(cells: Iterable<string>): Notation {
  const notation: Notation = { mark: ".", grouped: false, proven: false };
  for (const cell of cells) {
    const marks = cell.match(/[.,]/g)?.length ?? 0;
    if (marks === 0 || (notation.proven && marks === 1)) continue;
    const [point, comma] = [readWith(cell, "."), readWith(cell, ",")].map((value) => !Number.isNaN(value));
    if (point === comma) continue;
    if (!notation.proven) Object.assign(notation, { mark: point ? "." : ",", proven: true });
    if (marks > 1 && point === (notation.mark === ".")) return { ...notation, grouped: true };
  }
  return notation;
}

function explain(cell: string, { mark }: Notation): string {
  if (cell === "") return "is empty; fill it in or remove the row";
  if (Number.isNaN(readWith(cell, mark)) && isNumber(cell)) {
    const [own, others] = mark === "." ? ["comma", "point"] : ["point", "comma"];
    return `${quote(cell)} has a decimal ${own} where other cells have a ${others}; use one throughout`;
  }
  return `${quote(cell)} is not a finite number; write one such as -1.5 or 2e-3, or remove the row`;
}

/** The cell's finite number. `place` says where the cell is, for a message. */
export function readNumber(cell: string, notation: Notation, place: () => string): number {
  const plain = notation.mark === "." && PLAIN.test(cell);
  const value = plain ? Number(cell) : readWith(cell, notation.mark);
  if (!Number.isFinite(value)) {
    if (notation.infinite && INFINITE.test(cell)) return readPlain(cell) as number;
    throw new InputError(place(), explain(cell, notation));
  }
  if (plain || notation.grouped || !cell.includes(notation.mark === "." ? "," : ".")) return value;
  const readings = `${readWith(cell, ".")} or ${readWith(cell, ",")}`;
  throw new InputError(
    place(),
    `${quote(cell)} may be ${readings}; save the file with decimal points and no thousands separators`,
  );
}
