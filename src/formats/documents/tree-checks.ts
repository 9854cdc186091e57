// What the JSON and YAML readers both check as they build plain data.
import { InputError } from "../../errors.js";
import { LIMITS } from "../../limits.js";
import { lineAt, quote } from "../decoding.js";

export function faultAt(text: string, offset: number, detail: string): InputError {
  return new InputError(`line ${lineAt(text, offset)}`, detail);
}

export function checkDepth(depth: number, text: string, offset: number): void {
  if (depth <= LIMITS.nesting) return;
  throw faultAt(text, offset, `is nested more than ${LIMITS.nesting} levels deep; flatten it`);
}

/** Refuses a key that would replace an earlier one, or the object's prototype. */
export function checkKey(object: object, key: string, text: string, offset: number): void {
  if (key === "__proto__") throw faultAt(text, offset, `has the unknown key ${quote(key)}; remove it`);
  if (Object.hasOwn(object, key)) throw faultAt(text, offset, `repeats the key ${quote(key)}; keep one of the two`);
}
