// JSON with comments and trailing commas. JSON.parse would let a repeated key replace the first in silence.
import { createScanner, printParseErrorCode, visit } from "jsonc-parser";
import { InputError } from "../../errors.js";
import { quote } from "../decoding.js";
import { checkDepth, checkKey, faultAt } from "./tree-checks.js";

const FIXES: Readonly<Record<string, string>> = {
  InvalidSymbol: "write finite numbers like 0.5 or 1e-3, text in straight double quotes, and comments after //",
  PropertyNameExpected: "write a key in double quotes here",
  ValueExpected: "write a value here",
  ColonExpected: "put a colon after the key",
  CommaExpected: "put a comma before it, or close the list or object above",
  CloseBraceExpected: "close the object with }",
  CloseBracketExpected: "close the list with ]",
  EndOfFileExpected: "remove what follows the closing brace",
  UnexpectedEndOfComment: "close the comment with */",
  UnexpectedEndOfString: "close the text with a double quote on the same line",
  UnexpectedEndOfNumber: "write digits after the point and in the exponent",
  InvalidEscapeCharacter: "write a backslash as \\\\, or use / in paths",
};

/** Each takes many times the memory of its text, unlike a number. */
const MOST_OBJECTS = 2 ** 20;
const LONGEST_LIST = 2 ** 18;

/** Python and MATLAB write Infinity, which JSON lacks. A number too large for float64 reads the same. */
function spellInfinity(text: string): string {
  if (!text.includes("Inf")) return text;
  const scanner = createScanner(text);
  const pieces: string[] = [];
  let from = 0;
  while (scanner.getPosition() < text.length) {
    scanner.scan();
    const [start, end] = [scanner.getTokenOffset(), scanner.getPosition()];
    if (!/^Inf(?:inity)?$/.test(text.slice(start, end))) continue;
    pieces.push(text.slice(from, start), "1e999");
    from = end;
  }
  return pieces.join("") + text.slice(from);
}

export function parseJson(source: string): unknown {
  // Text copied from a web page is indented with no-break spaces.
  const text = spellInfinity(source.replaceAll("\u00a0", " "));
  const root: unknown[] = [];
  const open: (unknown[] | Record<string, unknown>)[] = [root];
  let key = "";
  let objects = 0;
  const add = (value: unknown, offset: number): void => {
    if (typeof value !== "number" && ++objects > MOST_OBJECTS) {
      throw faultAt(text, offset, `brings the file above ${MOST_OBJECTS} lists, objects and texts; use fewer`);
    }
    const parent = open[open.length - 1];
    if (!Array.isArray(parent)) parent[key] = value;
    else if (parent.push(value) > LONGEST_LIST) {
      throw faultAt(text, offset, `has a list of more than ${LONGEST_LIST} entries; write a matrix as a list of rows`);
    }
  };
  const begin = (container: (typeof open)[number], offset: number): void => {
    checkDepth(open.length, text, offset);
    add(container, offset);
    open.push(container);
  };
  visit(
    text,
    {
      onObjectBegin: (offset) => begin({}, offset),
      onArrayBegin: (offset) => begin([], offset),
      onObjectEnd: () => void open.pop(),
      onArrayEnd: () => void open.pop(),
      onLiteralValue: add,
      onObjectProperty(name, offset) {
        checkKey(open[open.length - 1], name, text, offset);
        key = name;
      },
      onError(code, offset, length) {
        const fix = FIXES[printParseErrorCode(code)] ?? "correct it";
        if (length === 0) throw faultAt(text, offset, `the JSON ends too early; ${fix}`);
        throw faultAt(text, offset, `${quote(text.slice(offset, offset + length))} is not valid JSON here; ${fix}`);
      },
    },
    { allowTrailingComma: true, allowEmptyContent: true },
  );
  if (root.length === 0) throw new InputError("", "holds only comments; write the problem in it");
  return root[0];
}
