// Numbers as programs write them between white space, for the formats that say beforehand how many there are.
import { InputError } from "../../errors.js";
import { damaged } from "../binary.js";
import { lineAt, quote } from "../decoding.js";
import { readPlain } from "./numbers.js";

/** The numbers of the text between two offsets, of which there must be `count`. Comments, after # or %, are skipped. */
export function numbersIn(text: string, from: number, to: number, count: number): Float64Array {
  const numbers = new Float64Array(Math.min(count, to - from));
  const words = /[#%].*|\S+/g;
  words.lastIndex = from;
  let found = 0;
  for (let match = words.exec(text); match && match.index < to; match = words.exec(text)) {
    const [word] = match;
    if (word[0] === "#" || word[0] === "%") continue;
    const value = readPlain(word);
    if (value === undefined) {
      throw new InputError(`line ${lineAt(text, match.index)}`, `${quote(word)} is not a number; correct it`);
    }
    numbers[found++] = value;
  }
  if (found !== count) throw damaged(`it has ${found} numbers where its header says ${count}`);
  return numbers;
}
