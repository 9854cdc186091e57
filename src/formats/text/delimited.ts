// Reads a table of numbers from delimited text.
import { InputError } from "../../errors.js";
import { plural } from "../../problem/fields.js";
import { checkEntries, type NumberArray } from "../binary.js";
import { linesOf, splitCells } from "./cells.js";
import { checkComment, findLayout, type Layout, type Numbered, type Wanted } from "./find-table.js";
import { findNotation, type Notation, readNumber } from "./numbers.js";

/** The rows are walked rather than kept, since as strings they take many times the room of their numbers. */
function* rowsOf(text: string, layout: Layout, wanted?: Wanted): Generator<{ line: number; cells: string[] }> {
  for (const line of linesOf(text)) {
    if (line.number < layout.start || line.text === layout.header) continue;
    if (line.comment && wanted) checkComment(line, layout, wanted);
    if (!line.comment) yield { line: line.number, cells: splitCells(line.text, layout.separator) };
  }
}

function notationOf(text: string, layout: Layout): Notation {
  function* cells(): Generator<string> {
    for (const row of rowsOf(text, layout)) for (const column of layout.columns) yield row.cells[column] ?? "";
  }
  const commasInCells = text.includes(layout.separator === "," ? '"' : ",");
  return findNotation(commasInCells ? cells() : []);
}

/** At most `limit` numbers, as rows by columns. Those of a matrix may be infinite, and those of points may not. */
export function readDelimited(text: string, limit: number, wanted?: Wanted): NumberArray & { numbered?: Numbered } {
  const layout = findLayout(text, wanted);
  const { columns, width, separator } = layout;
  const notation = { ...notationOf(text, layout), infinite: !wanted };
  let data = new Float64Array(1024 * columns.length);
  let count = 0;
  for (const { line, cells } of rowsOf(text, layout, wanted)) {
    // Where white space separates, an empty cell leaves no trace and would shift those after it.
    if (cells.length > width || (cells.length < width && (separator === " " || cells.length <= Math.max(...columns)))) {
      const fix = cells.length < width ? "fill in the missing cell" : "remove the extra cells";
      const commas = cells.length > width && separator === "," ? ", or with decimal commas separate by semicolons" : "";
      throw new InputError(
        `line ${line}`,
        `has ${plural(cells.length, "cell")} where the table has ${width}; ${fix}${commas}`,
      );
    }
    if ((count + 1) * columns.length > limit) checkEntries([count + 1, columns.length], limit);
    if (count * columns.length === data.length) {
      const larger = new Float64Array(2 * data.length);
      larger.set(data);
      data = larger;
    }
    for (const [j, column] of columns.entries()) {
      data[count * columns.length + j] = readNumber(
        cells[column],
        notation,
        () => `line ${line}, column ${column + 1}`,
      );
    }
    count++;
  }
  return { shape: [count, columns.length], data: data.subarray(0, count * columns.length), numbered: layout.numbered };
}
