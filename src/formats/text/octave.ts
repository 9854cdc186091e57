// Octave's text format, which its `save` writes by default: comments give each variable's name, type and size.
// The fields of a struct and the elements of a cell follow it as variables of their own.
import { checkEntries, damaged, type NumberArray, product } from "../binary.js";
import { checkNonzeros, columnsOf, fromEntries, type SparseArray } from "../sparse.js";
import { type Content, columnMajor, notAMatrix, notOneStruct, notReal, type Workspace } from "../variables.js";
import { numbersIn } from "./words.js";

const HEADING = /^[#%] name: (.*)\n[#%] type: (?:global )?(.*)$/gm;
const TYPES = /(?:matrix|scalar|range|bool|struct|cell|string)$/;
const EPSILON = 3 * Number.EPSILON;

class Entry {
  /** The index of the first entry after this one and those that it holds. */
  next = 0;

  constructor(
    readonly name: string,
    readonly type: string,
    private readonly text: string,
    private readonly from: number,
    private readonly to: number,
  ) {}

  get body(): string {
    return this.text.slice(this.from, this.to);
  }

  /** The whole number in a comment such as "# rows: 2", if there is one. */
  optional(key: string): number | undefined {
    const found = new RegExp(`^[#%] ${key}: *(\\d+)`, "m").exec(this.body);
    return found ? Number(found[1]) : undefined;
  }

  size(key: string): number {
    const size = this.optional(key);
    if (size === undefined) throw damaged(`"# ${key}" is missing`);
    return size;
  }

  /** The sizes on the line after "# ndims", which stands in place of rows and columns. */
  get dimensions(): number[] | undefined {
    return /^[#%] ndims:.*\n *(\d[\d ]{0,400})$/m.exec(this.body)?.[1].trim().split(/ +/).map(Number);
  }

  get shape(): number[] {
    return this.dimensions ?? [this.size("rows"), this.size("columns")];
  }

  /** How many of the entries after it are its own. */
  get members(): number {
    if (this.type === "cell") return product(this.shape);
    if (this.type === "lazy_index") return 1;
    return /struct$|^class$|^function handle$/.test(this.type) ? (this.optional("length") ?? 0) : 0;
  }

  numbers(count: number): Float64Array {
    return numbersIn(this.text, this.from, this.to, count);
  }
}

/** A table with such comments above it is told apart by a type that is none of Octave's. */
export function isOctaveText(text: string): boolean {
  const head = text.slice(0, 2000);
  const [first] = head.matchAll(HEADING);
  return /^# Created by Octave.*\n(?:# name:|$)/.test(head) || TYPES.test(first?.[2].trim() ?? "");
}

function readRange(entry: Entry, limit: number): NumberArray {
  const [base, end, step] = entry.numbers(3);
  // With no step, the second number is the length.
  const length = step === 0 ? end : Math.max(0, Math.floor(((end - base) / step) * (1 + EPSILON) + EPSILON) + 1);
  if (!Number.isInteger(length) || length < 0) throw damaged("a range has no length");
  checkEntries([1, length], limit);
  const data = new Float64Array(length).map((_, k) => base + k * step);
  if ((data[length - 1] - end) * step > 0) data[length - 1] = end;
  return { shape: [1, length], data };
}

function readSparse(entry: Entry, limit: number): SparseArray {
  const isPermutation = entry.type === "permutation matrix";
  const shape = isPermutation ? [entry.size("size"), entry.size("size")] : entry.shape;
  const isListed = entry.type.startsWith("sparse");
  const count = isListed ? entry.size("nnz") : Math.min(...shape);
  checkNonzeros(count, limit);
  if (isListed) return fromEntries(shape, columnsOf(entry.numbers(3 * count), 3), 1, limit);
  const numbers = entry.numbers(count);
  const counting = numbers.map((_, k) => k + 1);
  if (!isPermutation) return fromEntries(shape, [counting, counting, numbers], 1, limit);
  const places = /^[#%] orient: c/m.test(entry.body) ? [numbers, counting] : [counting, numbers];
  return fromEntries(shape, [...places, numbers.map(() => 1)], 1, limit);
}

function readContent(entries: readonly Entry[], index: number, limit: number): Content {
  const entry = entries[index];
  const { type } = entry;
  if (type === "scalar struct") return workspaceOf(entries, index + 1, entry.next, limit);
  if (type === "lazy_index") return readContent(entries, index + 1, limit);
  if (type === "struct") throw notOneStruct();
  if (type.includes("complex")) throw notReal();
  if (/^(?:sparse|permutation)|diagonal/.test(type)) return readSparse(entry, limit);
  if (type.endsWith("range")) return readRange(entry, limit);
  if (type.endsWith("scalar") || type === "bool") return { shape: [1, 1], data: entry.numbers(1) };
  if (!type.endsWith("matrix")) throw notAMatrix();
  const { shape, dimensions } = entry;
  if (shape.length < 2) throw damaged("a matrix has no valid size");
  if (dimensions) return columnMajor(shape, limit, (count) => entry.numbers(2 + count).subarray(2));
  checkEntries(shape, limit);
  return { shape, data: entry.numbers(product(shape)) };
}

function workspaceOf(entries: readonly Entry[], from: number, to: number, limit: number): Workspace {
  const variables: Workspace = new Map();
  for (let index = from; index < to; index = entries[index].next) {
    const own = index;
    variables.set(entries[own].name, () => readContent(entries, own, limit));
  }
  return variables;
}

export function openOctaveText(text: string, limit: number): Workspace {
  const headings = [...text.matchAll(HEADING)];
  const entries = headings.map(({ 0: heading, 1: name, 2: type, index }, k) => {
    const end = headings[k + 1]?.index ?? text.length;
    return new Entry(name.trim(), type.trim(), text, index + heading.length, end);
  });
  // From the last back, so that each entry's members know their own ends.
  for (let index = entries.length - 1; index >= 0; index--) {
    let next = index + 1;
    for (let left = entries[index].members; left > 0; left--) {
      if (next === entries.length) throw damaged("a struct or a cell lacks some of its members");
      next = entries[next].next;
    }
    entries[index].next = next;
  }
  return workspaceOf(entries, 0, entries.length, limit);
}
