// Tables of results, and their CSV.

/** A named quantity with one number, or one row of numbers, for each row of a table. */
export interface Column {
  name: string;
  data: ArrayLike<number>;
  /** For a vector quantity, a heading for each of its entries. */
  headings?: readonly string[];
}

export interface Table {
  count: number;
  columns: readonly Column[];
  /** Text about the whole table, such as the names of the states. Of the formats, only .mat keeps it. */
  notes?: Readonly<Record<string, readonly string[]>>;
}

/** Rows in one piece of streamed text. */
export const ROWS_AT_ONCE = 2048;

export function headingsOf(table: Table): string[] {
  return table.columns.flatMap(({ name, headings }) => headings ?? [name]);
}

export function widthOf(column: Column): number {
  return column.headings?.length ?? 1;
}

export function rowOf(table: Table, index: number): number[] {
  const row: number[] = [];
  for (const column of table.columns) {
    const width = widthOf(column);
    for (let j = 0; j < width; j++) row.push(column.data[index * width + j]);
  }
  return row;
}

/** A heading as a cell. A leading apostrophe keeps a spreadsheet from running it as a formula. */
function csvText(text: string): string {
  const inert = /^\s*[=+\-@]|^[\t\r]/.test(text) ? `'${text}` : text;
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

export function csvHeader(headings: readonly string[]): string {
  return `${headings.map(csvText).join(",")}\n`;
}

/** Numbers keep every digit. A missing one is "NaN", which NumPy, pandas and MATLAB all read. */
export function* tableToCsv(table: Table): Generator<string> {
  yield csvHeader(headingsOf(table));
  for (let from = 0; from < table.count; from += ROWS_AT_ONCE) {
    let text = "";
    for (let i = from; i < Math.min(table.count, from + ROWS_AT_ONCE); i++) text += `${rowOf(table, i).join(",")}\n`;
    yield text;
  }
}
