/** JSON with each row of numbers on one line. */
export function formatProblem(value: unknown, indent = ""): string {
  if (value === null || typeof value !== "object") return JSON.stringify(value);
  const entries = Object.entries(value).filter(([, entry]) => entry !== undefined);
  const list = Array.isArray(value);
  const inner = `${indent}  `;
  const parts = entries.map(([key, entry]) => (list ? "" : `${JSON.stringify(key)}: `) + formatProblem(entry, inner));
  const flat = list ? `[${parts.join(", ")}]` : `{ ${parts.join(", ")} }`;
  const isRow = list && entries.every(([, entry]) => typeof entry !== "object");
  if (isRow || indent.length + flat.length < 40) return flat;
  return `${list ? "[" : "{"}\n${inner}${parts.join(`,\n${inner}`)}\n${indent}${list ? "]" : "}"}`;
}
