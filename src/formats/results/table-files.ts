// A table of results in each format that it can be saved in.

import { matHeader, matNumbers, matText } from "../arrays/mat-write.js";
import { npyHeader } from "../arrays/npy.js";
import { bytesOf, transpose } from "../binary.js";
import { headingsOf, ROWS_AT_ONCE, rowOf, type Table, tableToCsv, widthOf } from "./table.js";

/** One matrix with the CSV's columns. */
function* tableToNpy(table: Table): Generator<Uint8Array> {
  yield npyHeader([table.count, headingsOf(table).length]);
  for (let from = 0; from < table.count; from += ROWS_AT_ONCE) {
    const rows = Array.from({ length: Math.min(ROWS_AT_ONCE, table.count - from) }, (_, i) => rowOf(table, from + i));
    yield bytesOf(Float64Array.from(rows.flat()));
  }
}

/** The nearest name that MATLAB allows and that is not yet taken. */
function variableName(wanted: string, taken: Set<string>): string {
  const stem = wanted
    .replace(/\W/g, "_")
    .replace(/^(?![A-Za-z])/, "x")
    .slice(0, 56);
  let name = stem;
  for (let copy = 2; taken.has(name); copy++) name = `${stem}_${copy}`;
  taken.add(name);
  return name;
}

/** A variable for each quantity, with a row for each of the table's. */
function* tableToMat(table: Table): Generator<Uint8Array> {
  const taken = new Set<string>();
  yield matHeader();
  for (const column of table.columns) {
    const byColumns = transpose(Float64Array.from(column.data), widthOf(column), table.count);
    yield* matNumbers(variableName(column.name, taken), [table.count, widthOf(column)], byColumns);
  }
  for (const [name, texts] of Object.entries(table.notes ?? {})) yield* matText(variableName(name, taken), texts);
}

export const TABLE_WRITERS: Readonly<Record<string, (table: Table) => Iterable<string | Uint8Array>>> = {
  ".csv": tableToCsv,
  ".npy": tableToNpy,
  ".mat": tableToMat,
};
