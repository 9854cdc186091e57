// The flags that say which slice to map, and which share of it.
import { type Axis, InputError } from "../node/index.js";
import { parseNumber, parseTime } from "./options.js";

/** A state's name may hold any character, so it is whatever precedes the last "=". */
function splitName(text: string): [string, string] | undefined {
  const at = text.lastIndexOf("=");
  return at > 0 ? [text.slice(0, at), text.slice(at + 1)] : undefined;
}

export function parseAxis(text: string, flag: string): Axis {
  const [state, range] = splitName(text) ?? [];
  const numbers = range?.split(":") ?? [];
  if (state === undefined || numbers.length !== 3) {
    throw new InputError(flag, `${JSON.stringify(text)} is not an axis; write name=from:to:count, such as x=-3:3:512`);
  }
  const [from, to, count] = numbers.map((number) => parseNumber(number, flag));
  if (Number.isInteger(count) && count >= 2) return { state, from, to, count };
  throw new InputError(flag, `has a count of ${count}; write name=from:to:count, with a whole count of 2 or more`);
}

/** Takes "a=1" and "a=1,b=2". */
export function parseAt(texts: readonly string[], flag = "--at"): Record<string, number> {
  const held = new Map<string, number>();
  for (const text of texts.flatMap((list) => list.split(/(?<==[^=,]*),(?=.*=)/))) {
    const [state, value] = splitName(text) ?? [];
    if (state === undefined || value === undefined) {
      throw new InputError(flag, `${JSON.stringify(text)} gives no state a value; write name=value, such as z=0.5`);
    }
    if (held.has(state)) throw new InputError(flag, `gives ${JSON.stringify(state)} twice; keep one`);
    held.set(state, parseNumber(value, flag));
  }
  return Object.fromEntries(held);
}

/** A repeated flag adds to the list. */
export function parseTimes(text: string, earlier: number[] = []): number[] {
  return [...earlier, ...text.split(",").map(parseTime)];
}

export function parseShard(text: string): { index: number; count: number } {
  const [, index, count] = /^(\d+)\/(\d+)$/.exec(text)?.map(Number) ?? [];
  if (index < count) return { index, count };
  throw new InputError("--shard", `is ${JSON.stringify(text)}; write i/n with i from 0 to n - 1, such as 0/4`);
}
