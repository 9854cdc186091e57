// Holds the direction of imports among the folders of src/, type imports included.
import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { expect, test } from "vitest";

/** Each part may import only from those before it. docs/architecture.md says what each is for. */
const ORDER = [
  ...[
    "errors",
    "limits",
    "remember",
    "problem",
    "quadrature",
    "transcription",
    "backend",
    "batch",
    "convex",
    "game",
    "value",
    "time",
  ],
  ...["feedback", "safety", "method", "control", "map", "range", "simulate", "plot", "formats"],
  ...["solver", "index", "node", "cli"],
];

const root = new URL("../src/", import.meta.url);
const partOf = (path) => path.split(/[/.]/)[0];
const files = readdirSync(root, { recursive: true })
  .map((path) => path.replaceAll("\\", "/"))
  .filter((path) => path.endsWith(".ts"));
const imports = files.flatMap((from) =>
  [...readFileSync(new URL(from, root), "utf8").matchAll(/(?:from |import\(?) ?"(\.[^"]+)"/g)]
    .map(([, path]) => ({ from, to: posix.join(posix.dirname(from), path) }))
    .filter(({ to }) => !to.startsWith("..")),
);

test("every part of src/ has its place in the order", () => {
  expect(imports.length).toBeGreaterThan(files.length);
  expect(files.filter((path) => !ORDER.includes(partOf(path)))).toEqual([]);
});

test("no part imports from a later one", () => {
  expect(imports.filter(({ from, to }) => ORDER.indexOf(partOf(to)) > ORDER.indexOf(partOf(from)))).toEqual([]);
});

test("only src/backend sees inside the back ends", () => {
  expect(imports.filter(({ from, to }) => /^backend\/[cg]pu\//.test(to) && partOf(from) !== "backend")).toEqual([]);
});

test("no two sibling folders import from each other, by any chain", () => {
  const next = new Map();
  for (const { from, to } of imports) {
    const [a, b] = [from, to].map(posix.dirname);
    if (a !== b && b !== "." && posix.dirname(a) === posix.dirname(b)) next.set(a, [...(next.get(a) ?? []), b]);
  }
  const returnsTo = (folder) => {
    const seen = new Set(next.get(folder));
    for (const other of seen) for (const further of next.get(other) ?? []) seen.add(further);
    return seen.has(folder);
  };
  expect([...next.keys()].filter(returnsTo)).toEqual([]);
});
