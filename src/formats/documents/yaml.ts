// YAML 1.2, with anchors and merge keys. The tree is converted here so that aliases cannot multiply it without bound.
import { isAlias, isScalar, isSeq, Lexer, type ParsedNode, Parser, parseDocument, type YAMLMap } from "yaml";
import { LIMITS } from "../../limits.js";
import { checkSize, quote } from "../decoding.js";
import { checkDepth, checkKey, faultAt } from "./tree-checks.js";

/** Plain data, with the number of values and of levels that it has once its aliases are written out. */
interface Converted {
  value: unknown;
  size: number;
  height: number;
}

interface Context {
  text: string;
  anchors: Map<string, Converted>;
}

/** The most values that a file within the size limit could spell out. */
const MOST_VALUES = LIMITS.yamlBytes / 2;

/** Composing recurses, so depth is checked first, on the parser's own stack. That also holds the document and a scalar. */
function checkNesting(text: string): void {
  const parser = new Parser();
  for (const lexeme of new Lexer().lex(text)) {
    // Stopping at the first stray token spares the composer an error object for each of the rest.
    for (const token of parser.next(lexeme)) {
      if (token.type === "error") throw faultAt(text, token.offset, `is not valid YAML: ${token.message}`);
    }
    checkDepth(parser.stack.length - 2, text, parser.offset);
  }
}

function toObject(map: YAMLMap.Parsed, children: Converted[], text: string): object {
  const object: Record<string, unknown> = {};
  const merged: unknown[] = [];
  for (const [i, { key }] of map.items.entries()) {
    const offset = (key ?? map).range[0];
    if (!isScalar(key)) throw faultAt(text, offset, "has a key that is not plain text; write it as `name: value`");
    const name = String(key.value);
    checkKey(object, name, text, offset);
    if (name === "<<") merged.push(children[i].value);
    else object[name] = children[i].value;
  }
  if (merged.flat().some((source) => !source || typeof source !== "object" || Array.isArray(source))) {
    throw faultAt(text, map.range[0], "merges something that is not a mapping; give << the alias of one");
  }
  // The mapping's own keys win, and after them those of the earlier source.
  return Object.fromEntries([object, ...merged.flat()].reverse().flatMap((source) => Object.entries(source as object)));
}

function expand(node: ParsedNode, context: Context): Converted {
  const { text, anchors } = context;
  if (isScalar(node)) return { value: node.value, size: 1, height: 0 };
  if (isAlias(node)) {
    const anchored = anchors.get(node.source);
    if (anchored) return anchored;
    throw faultAt(text, node.range[0], `the alias ${quote(node.source)} has no anchor that ends above it; define one`);
  }
  const members = isSeq(node) ? node.items : node.items.map(({ value }) => value);
  const children = members.map((member) => convert(member as ParsedNode | null, context));
  const size = children.reduce((sum, child) => sum + child.size, 1);
  const height = 1 + children.reduce((most, child) => Math.max(most, child.height), 0);
  checkDepth(height, text, node.range[0]);
  if (size > MOST_VALUES) {
    throw faultAt(text, node.range[0], `its aliases expand to more than ${MOST_VALUES} values; use fewer`);
  }
  return { value: isSeq(node) ? children.map(({ value }) => value) : toObject(node, children, text), size, height };
}

function convert(node: ParsedNode | null, context: Context): Converted {
  if (!node) return { value: null, size: 1, height: 0 };
  const converted = expand(node, context);
  if (node.anchor) context.anchors.set(node.anchor, converted);
  return converted;
}

export function parseYaml(source: string): unknown {
  checkSize(source.length, LIMITS.yamlBytes, "write it as JSON, or keep large matrices in .mat or .npy files");
  const text = source.replaceAll("\u00a0", " ");
  checkNesting(text);
  // The core schema keeps states called y and n from becoming booleans. The library's key check takes quadratic time.
  const options = { schema: "core", resolveKnownTags: false, uniqueKeys: false, prettyErrors: false };
  const document = parseDocument(text, options);
  const fault = document.errors[0] ?? document.warnings[0];
  if (fault?.code === "MULTIPLE_DOCS")
    throw faultAt(text, fault.pos[0], "starts a second document; keep one to a file");
  if (fault?.code === "TAG_RESOLVE_FAILED") {
    throw faultAt(text, fault.pos[0], "has a tag; write plain lists and numbers (in Python, dump array.tolist())");
  }
  if (fault) throw faultAt(text, fault.pos[0], `is not valid YAML: ${fault.message.slice(0, 160)}`);
  return convert(document.contents, { text, anchors: new Map() }).value;
}
