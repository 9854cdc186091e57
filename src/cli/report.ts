// Results as JSON and as readable text.
import type { Kind, Report } from "../node/index.js";
import { printable, warn } from "./terminal.js";

/** The keys that every `--json` object has. */
export function reportOf({ backend, adapter, refined, unconverged, warnings }: Report): Report {
  return { backend, adapter, refined, unconverged, warnings };
}

/** One JSON object, in pieces, with `results` last and a row to a line. NaN becomes null. */
export function* jsonText(head: object, results?: Iterable<object>): Generator<string> {
  if (!results) {
    yield `${JSON.stringify(head)}\n`;
    return;
  }
  yield JSON.stringify({ ...head, results: [] }).slice(0, -2);
  let separator = "\n";
  for (const row of results) {
    yield separator + JSON.stringify(row);
    separator = ",\n";
  }
  yield "\n]}\n";
}

/** Six significant digits, and a dash for a number that there is none of. */
export function formatNumber(value: number): string {
  if (Number.isNaN(value)) return "-";
  const rounded = Number(value.toPrecision(6));
  const size = Math.abs(rounded);
  return size !== 0 && (size < 1e-4 || size >= 1e9) ? rounded.toExponential() : String(rounded);
}

/** A whole number with commas. `toLocaleString` would take longer to load its tables than a small map takes to solve. */
export function grouped(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function counted(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** Rows under their headings, in right-aligned columns. `row` is called twice for each, so that none is kept. */
export function* tableText(
  headings: readonly string[],
  count: number,
  row: (index: number) => readonly (string | number)[],
): Generator<string> {
  const cells = (index: number): string[] =>
    (index < 0 ? headings : row(index)).map((cell) =>
      typeof cell === "number" ? formatNumber(cell) : printable(cell),
    );
  const widths = headings.map(() => 0);
  for (let i = -1; i < count; i++)
    for (const [j, cell] of cells(i).entries()) widths[j] = Math.max(widths[j], cell.length);
  for (let i = -1; i < count; i++)
    yield `${cells(i)
      .map((cell, j) => cell.padStart(widths[j]))
      .join("  ")}\n`;
}

/** Such as "on llvmpipe (3 finished on the CPU)". */
export function engineText({ backend, adapter, refined }: Pick<Report, "backend" | "adapter" | "refined">): string {
  if (backend === "cpu") return "on the CPU";
  return `on ${printable(adapter ?? "the GPU")}${refined ? ` (${grouped(refined)} finished on the CPU)` : ""}`;
}

/** Puts a report's fallbacks and unconverged points on standard error. */
export function warnOf({ warnings, unconverged }: Report): void {
  for (const warning of warnings) warn(warning);
  if (unconverged > 0) {
    warn(
      `${counted(unconverged, "point")} did not meet the tolerance, though any bounds and verdicts still hold; "converged" marks them in JSON rows, .csv and .mat`,
    );
  }
}

const RELATIONS: Readonly<Record<Exclude<Kind, "exact">, string>> = {
  lower: "a lower bound on",
  upper: "an upper bound on",
  estimate: "an estimate of",
};

/** A sentence to add to a summary, unless the answer is exact. */
export function kindText(kind: Kind): string {
  if (kind === "exact") return "";
  return ` The Hopf value is only ${RELATIONS[kind]} the feedback game's. Add --feedback for bounds on both sides.`;
}

/** Puts that sentence on standard error, for a run that prints no summary. */
export function warnOfKind(kind: Kind): void {
  if (kind !== "exact") warn(kindText(kind).trim());
}

export function wroteText(outputs: readonly string[]): string {
  return outputs.map((path) => `Wrote ${printable(path)}\n`).join("");
}
