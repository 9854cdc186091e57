// Checks `hopf range` on two public benchmark models against extremes from an independent float64 integration.
// The models (SLICOT's building and ISS, set up as in ARCH-COMP) are other people's data, and are not in this repository.
// Usage, after `npm run build`: node scripts/check-models.mjs DIRECTORY [flags for hopf range]
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const ALLOWED = 0.002;
/** The extremes are known to four digits. */
const DIGITS = 2e-4;
/** The published verdicts: the output's size stays within `holds`, and exceeds `fails`. */
const MODELS = [
  { file: "building.json", output: 0, extremes: { max: 4.455e-3 }, holds: 5.1e-3, fails: 4e-3 },
  { file: "iss.json", output: 2, extremes: { min: -5.96e-4, max: 5.988e-4 }, holds: 7e-4, fails: 5e-4 },
];

const [directory, ...flags] = process.argv.slice(2);
if (!directory) {
  console.error("usage: node scripts/check-models.mjs DIRECTORY [flags for hopf range]");
  process.exit(2);
}
const command = fileURLToPath(new URL("../dist/cli.js", import.meta.url));

for (const { file, output, extremes, holds, fails } of MODELS) {
  const began = performance.now();
  const printed = execFileSync(process.execPath, [command, "range", join(directory, file), "--json", ...flags]);
  const { results, backend } = JSON.parse(printed);
  const row = results[output];
  const seconds = ((performance.now() - began) / 1000).toFixed(1);
  for (const [side, expected] of Object.entries(extremes)) {
    const [lower, upper, size] = [row[`${side}Lower`], row[`${side}Upper`], Math.abs(expected)];
    const sizes = [Math.abs(lower), Math.abs(upper)];
    const passed =
      row.converged &&
      Math.abs(row[side] - expected) <= ALLOWED * size &&
      lower <= expected + DIGITS * size &&
      upper >= expected - DIGITS * size &&
      Math.max(...sizes) <= holds &&
      Math.min(...sizes) > fails;
    const found = `${row[side].toExponential(4)} at t = ${row[`${side}Time`].toPrecision(4)}`;
    console.log(
      `${passed ? "ok  " : "FAIL"} ${file} ${side} ${row.name} = ${found}, expected ${expected.toExponential()} (${backend}, ${seconds} s)`,
    );
    if (!passed) process.exitCode = 1;
  }
}
