// Matches the cells of a header to the names of states.
import { InputError } from "../../errors.js";
import { listNames, quote } from "../decoding.js";

/** The names that pandas, R, MATLAB, Julia and spreadsheets give to columns that have none. */
const UNNAMED = /^(?:|Unnamed: \d+|(?:V|Var|Column ?|col_?)?\d+)$/i;
const UNIT = "(?:[kcmµμu]?(?:m|s|g|N|Nm|rad|V|A|W|Pa|Hz)|deg|°|ft|in|kt|kn|mph|h|min|sec|rpm|K|1|-|%|units?|unitless)";
const UNITS = new RegExp(
  `^(?:|\\[\\D*\\d?\\]|\\(\\D*\\d?\\)|${UNIT}(?:\\^?-?\\d|[²³])?(?:[/*· ]${UNIT}(?:\\^?-?\\d|[²³])?)*)$`,
);

/** Without a unit in brackets, as in "v (m/s)". */
export function withoutUnits(text: string): string {
  return text.replace(/ ?(?:\([^()]{0,40}\)|\[[^[\]]{0,40}\])/g, "");
}

/** The apostrophe is the one that guards a spreadsheet cell against being a formula. */
function folded(name: string): string {
  return name
    .normalize("NFKC")
    .trim()
    .replace(/^'(.*?)'?$/, "$1")
    .toLowerCase();
}

/** Ever looser ways to spell a cell and a state. The strictest one that finds a state decides. */
const SPELLINGS: readonly [(cell: string) => string, (state: string) => string][] = [
  [(cell) => cell.normalize(), (state) => state.normalize()],
  [(cell) => withoutUnits(cell).normalize(), (state) => state.normalize()],
  [folded, folded],
  [(cell) => folded(withoutUnits(cell)), folded],
];

/** A function that gives, for each state, the columns of a row that name it. */
export function stateFinder(states: readonly string[]): (cells: readonly string[]) => number[][] {
  const indices = SPELLINGS.map(([, spell]) => {
    const index = new Map<string, number[]>();
    for (const [i, state] of states.entries()) index.set(spell(state), [...(index.get(spell(state)) ?? []), i]);
    return index;
  });
  return (cells) => {
    const columns: number[][] = states.map(() => []);
    const taken = new Set<number>();
    for (const [level, [spell]] of SPELLINGS.entries()) {
      const open = columns.map(({ length }) => length === 0);
      for (const [column, cell] of cells.entries()) {
        const matches = taken.has(column) ? [] : (indices[level].get(spell(cell)) ?? []).filter((state) => open[state]);
        if (matches.length !== 1) continue;
        columns[matches[0]].push(column);
        taken.add(column);
      }
    }
    return columns;
  };
}

/** The one column of each state. */
export function requireColumns(
  found: number[][],
  states: readonly string[],
  cells: string[],
  line: number,
  otherwise = "or start the line with # if it is a title",
): number[] {
  return found.map((columns, i) => {
    if (columns.length === 1) return columns[0];
    const detail = columns.length
      ? `has ${columns.length} columns for the state ${quote(states[i])}; keep one`
      : `has no column for the state ${quote(states[i])} among ${listNames(cells)}; head the columns ${listNames(states)}, ${otherwise}`;
    const legacy = /\P{ASCII}/u.test(states[i]) ? " (and save the file as UTF-8)" : "";
    throw new InputError(`line ${line}`, detail + legacy);
  });
}

export function namesNothing(cells: readonly string[]): boolean {
  return cells.every((cell) => UNNAMED.test(cell));
}

export function areUnits(cells: readonly string[]): boolean {
  return (
    cells.some(Boolean) &&
    cells.every((cell) => cell.length < 40 && UNITS.test(cell) && /^$|^-$|[\p{L}°%]|-[\])]/u.test(cell))
  );
}
