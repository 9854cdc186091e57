// Delimited text as people save it: its lines, their cells, and the separator between them.
// Papa Parse does not split on runs of spaces, as numpy.savetxt and save -ascii need, and it guesses the separator
// without regard to decimal commas.
import { InputError } from "../../errors.js";

export interface Line {
  /** Counted from 1. */
  number: number;
  text: string;
  comment: boolean;
}

/** " " stands for any run of white space. Where two fit equally, the earlier is taken. */
export const SEPARATORS = ["\t", ";", "|", " ", ","] as const;
export type Separator = (typeof SEPARATORS)[number];

/** A line that opens with a spreadsheet's #N/A or ##### is a row with a fault, and no comment. */
const COMMENT = /^\s*(?:%|\/\/|#(?!N\/A|N\/B|DIV\/0!|[A-Z]+[!?](?:[,;\t]|$)|NV[,;\t]|#+[,;\t]))|^"?sep=.{0,3}$/;
/** Blank lines, rows of bare separators, and the rule under a Markdown header. */
const EMPTY = /^[\s,;|"]*$|^[\s|:+]*[-=]{3}[-=\s|:+]*$/;
const MOST_LINES_IN_CELL = 32;
const LONGEST_LINE = 2 ** 20;

/** Whether the line ends inside a quoted cell. A quote in the middle of a cell, as in 5", opens none. */
function endsInQuotes(line: string): boolean {
  return line.includes('"') && /(?:^|[,;\t|])"[^"]*$/.test(line) && line.split('"').length % 2 === 0;
}

/** The lines that hold something. A quoted cell may run over a few line ends. */
export function* linesOf(text: string): Generator<Line> {
  const endOf = (from: number): number => {
    const end = text.indexOf("\n", from);
    return end < 0 ? text.length : end;
  };
  for (let [from, number] = [0, 1]; from < text.length; number++) {
    let end = endOf(from);
    const line = { number, text: text.slice(from, end), comment: false };
    line.comment = COMMENT.test(line.text);
    if (!line.comment && endsInQuotes(line.text)) {
      for (let [extra, stop] = [1, end]; extra <= MOST_LINES_IN_CELL && stop < text.length; extra++) {
        const next = text.slice(stop + 1, endOf(stop + 1));
        stop += 1 + next.length;
        if (next.split('"').length % 2 === 1) continue;
        // Only a quote that ends its cell closes it: otherwise the rows between would be lost.
        if (/^(?:[^"]|"")*"\s*(?:$|[,;|\t])/.test(next))
          [line.text, end, number] = [text.slice(from, stop), stop, number + extra];
        break;
      }
    }
    if (line.text.length > LONGEST_LINE) {
      throw new InputError(`line ${line.number}`, `is longer than ${LONGEST_LINE} characters; put each row on a line`);
    }
    if (!EMPTY.test(line.text)) yield line;
    from = end + 1;
  }
}

/** A separator within the quotes that open a cell is part of the cell. */
function splitQuoted(line: string, separator: Separator): string[] {
  const separates = (at: number): boolean => line[at] === separator || (separator === " " && line[at] === "\t");
  const cells: string[] = [];
  for (let at = 0; at < line.length; at++) {
    while (line[at] === " " || (separator === " " && line[at] === "\t")) at++;
    const from = at;
    // A doubled quote closes one quoted stretch and opens the next.
    while (line[at] === '"') at = line.indexOf('"', at + 1) + 1 || line.length;
    while (at < line.length && !separates(at)) at++;
    const cell = line.slice(from, at).trim();
    cells.push(/^".*"$/s.test(cell) ? cell.slice(1, -1).replaceAll('""', '"').trim() : cell);
  }
  return cells;
}

/** The line's cells, trimmed and unquoted, without the empty ones at its end or a trailing "# comment". */
export function splitCells(line: string, separator: Separator): string[] {
  const comment = line.includes('"') ? -1 : line.search(/[^,;|\s][ \t]{1,64}#(?: |$)(?![,;|\t]| *$)/);
  let text = comment < 0 ? line : line.slice(0, comment + 1);
  // MATLAB ends the rows of a matrix with a semicolon.
  if (separator === " ") text = text.trim().replace(/;$/, "");
  const cells = text.includes('"')
    ? splitQuoted(text, separator)
    : text.split(separator === " " ? /[ \t]+/ : separator).map((cell) => cell.trim());
  while (cells.at(-1) === "") cells.pop();
  // A Markdown table has a bar before its first cell too.
  return separator === "|" && cells[0] === "" ? cells.slice(1) : cells;
}
