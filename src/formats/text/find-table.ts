// Finds the table in delimited text: its separator, its first row, and the columns that hold the wanted numbers.
import { InputError } from "../../errors.js";
import { plural } from "../../problem/fields.js";
import { listNames } from "../decoding.js";
import { type Line, linesOf, SEPARATORS, type Separator, splitCells } from "./cells.js";
import { areUnits, namesNothing, requireColumns, stateFinder, withoutUnits } from "./header.js";
import { isNumber, standsForNumber } from "./numbers.js";

/** The columns that a file should have. A matrix has no such wish. */
export interface Wanted {
  states: readonly string[];
  /** False if the problem leaves its states unnamed, so that any header will do. */
  named: boolean;
  onWarning?: (message: string) => void;
}

/**
 * A first row of 0, 1, 2, …, which is what pandas writes above unnamed columns. It stands "apart" where every number
 * below it has a decimal mark or an exponent, and is "alike" otherwise.
 */
export type Numbered = "apart" | "alike";

export interface Layout {
  separator: Separator;
  /** The line of the first row of numbers; Infinity if there is none. */
  start: number;
  columns: number[];
  /** The most cells that a row may have. */
  width: number;
  /** The header's text, which is skipped where joined files repeat it. */
  header?: string;
  numbered?: Numbered;
}

interface Header {
  line: Line;
  cells: string[];
  found: number[][];
}

/** Lines of each kind, comments and others, that the layout is judged from. */
const SAMPLE_LINES = 200;
const SAMPLE_CHARACTERS = 2 ** 19;
/** Words with only spaces between them may well be a sentence. */
const HARD_SEPARATOR = /[,;\t|]/;

function sampleOf(text: string): Line[] {
  const comments: Line[] = [];
  const others: Line[] = [];
  let characters = 0;
  for (const line of linesOf(text)) {
    if (!line.comment) characters += line.text.length;
    (line.comment ? comments : others).push(line);
    // The last comments are kept: a header is the one just above the numbers.
    if (comments.length > SAMPLE_LINES) comments.splice(others.length ? -1 : 0, 1);
    if (others.length >= SAMPLE_LINES || characters > SAMPLE_CHARACTERS) break;
  }
  return [...comments, ...others].sort((a, b) => a.number - b.number);
}

/** The separator that turns most of the lines into rows of at least `least` numbers. */
function chooseSeparator(lines: Line[], least: number, width?: number): Separator {
  const scores = SEPARATORS.map((separator) =>
    lines.reduce((score, { text }) => {
      const cells = splitCells(text, separator);
      const numbers = cells.filter(standsForNumber).length;
      // One cell such as 1,5 is more likely two, unless a header says otherwise.
      const lone = cells.length === 1 && cells[0].includes(",") && !text.includes('"');
      if (numbers < least) return score + numbers / least / (lone ? 4 : 2);
      return score + (lone ? 0.75 : 1) + numbers / cells.length + (cells.length === width ? 1 : 0);
    }, 0),
  );
  return SEPARATORS[scores.indexOf(Math.max(...scores))];
}

/** The ways to read a line as a header. numpy.savetxt writes it as a comment, and with any separator. */
function readings({ text, comment }: Line): string[][] {
  const bare = comment ? text.replace(/^\s*(?:#+|%+|\/\/) ?(?:(?:columns|fields|states) ?[:=])?/i, "") : text;
  return SEPARATORS.flatMap((separator) => [
    splitCells(bare, separator),
    ...(separator === " " && bare !== withoutUnits(bare) ? [splitCells(withoutUnits(bare), separator)] : []),
  ]);
}

/** The line above the numbers that names the most states. A comment must name them all, and be no sentence. */
function findHeader(above: Line[], states: readonly string[], width: number): Header | undefined {
  const find = stateFinder(states);
  let [best, bestScore]: [Header | undefined, number] = [undefined, 0];
  for (const line of above) {
    for (const cells of readings(line)) {
      const found = find(cells);
      const named = found.filter(({ length }) => length > 0).length;
      const fits = cells.length === width;
      if (named === 0 || (line.comment && !(named === states.length && (fits || named === cells.length)))) continue;
      // "Samples of x and v" is a title.
      if (!fits && width > 0 && cells.length > Math.max(named, width) && !HARD_SEPARATOR.test(line.text)) continue;
      const score = 4 * named + (line.comment ? 0 : 2) + (fits ? 1 : 0);
      // Of equals, the last comment is nearest to the numbers, and the first header is above all of them.
      if (score > bestScore || (score === bestScore && line.comment))
        [best, bestScore] = [{ line, cells, found }, score];
    }
  }
  return best;
}

/** Whether the first column numbers the rows from 0 or 1, or labels them. Fewer than `least` numbers prove nothing. */
function hasIndex(rows: string[][], least = 1): boolean {
  const counts = (first: number): boolean =>
    rows.length >= least && rows.every(([cell], i) => isNumber(cell) && Number(cell) === first + i);
  return counts(0) || counts(1) || rows.every(([cell]) => /^\p{L}/u.test(cell) && !standsForNumber(cell));
}

function range(from: number, to: number): number[] {
  return Array.from({ length: to - from }, (_, i) => from + i);
}

function layoutByName(header: Header, sample: Line[], { states, onWarning }: Wanted): Layout {
  const columns = requireColumns(header.found, states, header.cells, header.line.number);
  const lines = sample.filter(({ number, comment }) => !comment && number > header.line.number);
  const separator = chooseSeparator(lines, states.length, header.cells.length);
  const rows = lines.map(({ text }) => splitCells(text, separator));
  const skipped = rows.length > 1 && areUnits(columns.map((column) => rows[0][column] ?? "")) ? 1 : 0;
  if (skipped) onWarning?.(`line ${lines[0].number} is taken for units, which are not converted`);
  const body = rows.slice(skipped);
  // R and pandas print row names under no heading. With commas, the extra cell could be half of a number.
  const shift =
    separator !== "," && body.every(({ length }) => length === header.cells.length + 1) && hasIndex(body) ? 1 : 0;
  return {
    separator,
    start: lines[skipped]?.number ?? Number.POSITIVE_INFINITY,
    columns: columns.map((column) => column + shift),
    width: header.cells.length + shift,
    header: header.line.text,
  };
}

function numberedIn([first, ...others]: string[][]): Numbered | undefined {
  if (others.length === 0 || first.some((cell, i) => cell !== String(i))) return undefined;
  return others.every((row) => row.every((cell) => /[.,e]|inf/i.test(cell))) ? "apart" : "alike";
}

/** @param heading The line just above the numbers, if it is no comment. */
function layoutByPosition(lines: Line[], heading: Line | undefined, separator: Separator, wanted?: Wanted): Layout {
  const rows = lines.map(({ text }) => splitCells(text, separator));
  const width = rows[0].length;
  // pandas heads its index with nothing and unnamed columns with their numbers.
  if (rows[0][0] === "" && width > 1 && rows[0].slice(1).every((cell, i) => cell === String(i))) {
    if (rows.length === 1) return { separator, start: Number.POSITIVE_INFINITY, columns: [], width };
    return layoutByPosition(lines.slice(1), lines[0], separator, wanted);
  }
  const cells = heading ? splitCells(heading.text, separator) : [];
  const headed = heading !== undefined && cells.length === width;
  const count = wanted?.states.length;
  if (wanted && headed && !namesNothing(cells)) {
    if (wanted.named) requireColumns([[]], wanted.states, cells, heading.number);
    wanted.onWarning?.(`the problem does not name its states, so the columns ${listNames(cells)} are taken in order`);
  }
  const blankCorner = headed && cells[0] === "";
  const indexed = blankCorner || (width - 1 === count && hasIndex(rows, headed ? 1 : 3));
  if (indexed && !headed) wanted?.onWarning?.("the first column is taken for an index");
  const columns = range(indexed ? 1 : 0, width);
  if (wanted && columns.length !== count) {
    const commas =
      separator === "," && width > wanted.states.length ? " (with decimal commas, a header settles it)" : "";
    throw new InputError(
      `line ${lines[0].number}`,
      `has ${plural(columns.length, "column")}; give ${count}, one for each of ${listNames(wanted.states)}${commas}`,
    );
  }
  const numbered = headed ? undefined : numberedIn(rows);
  const layout = { separator, start: lines[0].number, columns, width, numbered };
  if (!wanted || numbered !== "apart") return layout;
  // Whatever writes a whole number as 2.0 would have written the first row so too.
  if (rows.some((row) => row.some((cell) => /^-?\d+[.,]0$/.test(cell)))) {
    wanted.onWarning?.(
      `line ${layout.start} is taken for pandas' header; if it is a point, write it with decimal points`,
    );
    return { ...layout, start: lines[1].number };
  }
  wanted.onWarning?.(`line ${layout.start} is read as a point; if it is pandas' header, save with header=False`);
  return layout;
}

/** A row of numbers, sound or not, as against a title, a header or a line of "key, value" details. */
function isRow(cells: string[], least: number): boolean {
  const numbers = cells.filter(standsForNumber).length;
  const words = cells.filter(Boolean).length - numbers;
  return numbers >= least || (numbers > 0 && words <= Math.max(1, numbers));
}

/**
 * A comment with a word for each column, some of them states, is a header with a stray name. The columns are still
 * taken in order, but only if the states that it does name are in their places.
 */
function checkPartialHeader(line: Line, { columns, width }: Layout, { states, onWarning }: Wanted): void {
  const find = stateFinder(states);
  for (const cells of readings(line)) {
    if (cells.length !== width && cells.length !== columns.length) continue;
    const found = find(cells);
    if (found.every(({ length }) => length === 0) || found.every(({ length }) => length === 1)) continue;
    const placeOf = (state: number): number => (cells.length === width ? columns[state] : state);
    if (found.some((places, state) => places.some((place) => place !== placeOf(state)))) {
      requireColumns(found, states, cells, line.number, "or reword the comment if it is no header");
    }
    onWarning?.(`line ${line.number} names the columns ${listNames(cells)}, which are taken for ${listNames(states)}`);
    return;
  }
}

export function findLayout(text: string, wanted?: Wanted): Layout {
  const sample = sampleOf(text);
  const lines = sample.filter(({ comment }) => !comment);
  const least = wanted?.states.length ?? 1;
  const separator = chooseSeparator(lines, least);
  const rows = lines.map((line) => splitCells(line.text, separator));
  // A header may stand below details such as "Run,3", but not below a row that holds nothing but numbers.
  const solid = rows.findIndex((cells) => cells.length >= least && cells.every(isNumber));
  const above = sample.filter(({ number }) => solid < 0 || number < lines[solid].number);
  const header = wanted && findHeader(above, wanted.states, (rows[solid] ?? rows.at(-1))?.length ?? 0);
  if (header) return layoutByName(header, sample, wanted);
  // A broken first row, such as "about 1, 2" or "1;2" in a file of commas, must be refused, not skipped as a title.
  const opensWithNumber = (line: Line): boolean =>
    /^[\s"(]*[-+−]?[.,]?\d[^\p{L}]*(?:e[^\p{L}]*)*$/iu.test(line.text.slice(0, 200));
  const first = lines.findIndex((line, i) => isRow(rows[i], wanted ? least : 2) || opensWithNumber(line));
  if (first >= 0) {
    const layout = layoutByPosition(lines.slice(first), lines[first - 1], separator, wanted);
    const comments = sample.filter(({ comment, number }) => comment && number < layout.start);
    const headers = comments.filter((line) => line === comments.at(-1) || HARD_SEPARATOR.test(line.text));
    if (wanted) for (const line of headers) checkPartialHeader(line, layout, wanted);
    return layout;
  }
  if (lines.length === 0) return { separator, start: Number.POSITIVE_INFINITY, columns: [], width: 0 };
  const heading = wanted ? `, under an optional header of ${listNames(wanted.states)}` : "";
  throw new InputError(
    `line ${lines[0].number}`,
    `starts no table of numbers; write a row of numbers on each line${heading}`,
  );
}

/** Refuses a commented header further down, as joined files have, that would make the rows after it mean otherwise. */
export function checkComment(line: Line, layout: Layout, wanted: Wanted): void {
  const [{ columns, width }, { states }] = [layout, wanted];
  const text = line.text.toLowerCase();
  if (!states.some((state) => text.includes(state.toLowerCase()))) return;
  if (HARD_SEPARATOR.test(text)) checkPartialHeader(line, layout, { ...wanted, onWarning: undefined });
  if (findHeader([line], states, width)?.found.some(([column], i) => column !== columns[i])) {
    throw new InputError(
      `line ${line.number}`,
      "names the states in another order than the rows above have; use one order",
    );
  }
}
