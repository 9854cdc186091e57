// Finds the field that an error names in the text that the user wrote.
import type { InputError } from "hopf-reach";
import type { Fault } from "../protocol.js";
import type { Range } from "../view.js";

type Path = (string | number)[];

export function isJson(text: string): boolean {
  return /^\s*[{/]/.test(text);
}

async function finderFor(text: string): Promise<(path: Path) => Range | undefined> {
  if (isJson(text)) {
    const { findNodeAtLocation, parseTree } = await import("jsonc-parser");
    const tree = parseTree(text);
    return (path) => {
      const node = tree && findNodeAtLocation(tree, path);
      const whole = node?.parent?.type === "property" ? node.parent : node;
      return whole && [whole.offset, whole.offset + whole.length];
    };
  }
  const { isNode, parseDocument } = await import("yaml");
  const document = parseDocument(text);
  return (path) => {
    const node = document.getIn(path, true);
    return isNode(node) && node.range ? [node.range[0], node.range[1]] : undefined;
  };
}

/** A field that is missing is shown at the nearest one around it. */
export async function locate(error: InputError, text: string): Promise<Fault> {
  const { message, field } = error;
  const line = Number(/^line (\d+)/.exec(field)?.[1]);
  if (line) {
    const lines = text.split("\n");
    const from = lines.slice(0, line - 1).reduce((sum, each) => sum + each.length + 1, 0);
    return { message: error.detail, line, span: [from, from + (lines[line - 1]?.length ?? 0)] };
  }
  const find = await finderFor(text);
  const path = [...field.matchAll(/\[(\d+)\]|[^.[]+/g)].map(([key, index]) => (index ? Number(index) : key));
  for (; path.length > 0; path.pop()) {
    const span = find(path);
    if (span) return { message, span, line: text.slice(0, span[0]).split("\n").length };
  }
  return { message };
}
