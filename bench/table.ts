// Rows and claims as cells of text, for a terminal or a page.
import type { Claim, Row } from "./measure.js";

export const ROW_HEADINGS = [
  "section",
  "workload",
  "solver",
  "adapter",
  "batch",
  "µs each",
  "per second",
  "runs",
  "error",
  "note",
];
export const CLAIM_HEADINGS = ["claim", "measured", "target", "holds"];

export function rounded(value: number): string {
  return Number(value.toPrecision(3)).toLocaleString("en-US", { maximumSignificantDigits: 3 });
}

export function rowCells(row: Row): string[] {
  const { section, workload, solver, adapter, batch, microseconds, runs, error, accurate, note } = row;
  const measured = `${error?.toExponential(1) ?? ""}${accurate ? "" : " (wrong)"}`;
  return [
    section,
    workload,
    solver,
    adapter,
    batch.toLocaleString("en-US"),
    rounded(microseconds),
    rounded(1e6 / microseconds),
    `${runs}`,
    measured,
    note,
  ];
}

export function claimCells({ claim, measured, bound, target, holds }: Claim): string[] {
  return [claim, rounded(measured), `${bound} ${rounded(target)}`, holds ? "yes" : "NO"];
}

const ROW_WIDTHS = [13, 25, 22, 32, 10, 8, 11, 4, 7, 0];
const CLAIM_WIDTHS = [82, 9, 15, 0];

function line(cells: string[], widths: number[]): string {
  return cells
    .map((cell, i) => cell.padEnd(widths[i]))
    .join("  ")
    .trimEnd();
}

/** One line of the terminal's table; with no row, its headings. */
export function rowLine(row?: Row): string {
  return line(row ? rowCells(row) : ROW_HEADINGS, ROW_WIDTHS);
}

export function claimLines(claims: readonly Claim[]): string {
  return claims.length
    ? ["", ...[CLAIM_HEADINGS, ...claims.map(claimCells)].map((cells) => line(cells, CLAIM_WIDTHS))].join("\n")
    : "";
}
