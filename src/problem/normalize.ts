// A problem as other languages write it, in the one form that the schema takes. MATLAB's jsonencode drops the brackets
// of columns, rows and lists of one, and writes [] for a field that is not set; NumPy and .mat files add brackets.
// What fits no rule is passed on as it is, for the schema to refuse.
import { InputError } from "../errors.js";
import { LIMITS } from "../limits.js";

/** Gives a value its usual form. */
type Rule = (value: unknown) => unknown;
type Fields = Record<string, unknown>;

function isFields(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);
}

/** A typed array is a list too. */
function listed(value: unknown): unknown {
  if (!ArrayBuffer.isView(value)) return value;
  // Array.from is many times slower, which a large model would notice.
  const numbers = value as Float64Array;
  const list = new Array<number>(numbers.length);
  for (let i = 0; i < list.length; i++) list[i] = numbers[i];
  return list;
}

function lengthOf(value: unknown): number | undefined {
  return Array.isArray(value) ? value.length : undefined;
}

/** The object with its rules applied, and without those of their keys that hold []. */
export function withRules(value: unknown, rules: Readonly<Record<string, Rule>>): unknown {
  if (!isFields(value)) return value;
  const entries = Object.entries(value).flatMap(([key, entry]) => {
    if (!Object.hasOwn(rules, key) || entry === undefined) return [[key, entry]];
    return lengthOf(entry) === 0 ? [] : [[key, rules[key](entry)]];
  });
  return Object.fromEntries(entries);
}

export const asWord: Rule = (value) => (typeof value === "string" ? value.trim().toLowerCase() : value);

export function asListOf(rule: Rule): Rule {
  return (value) => (isFields(value) ? [rule(value)] : Array.isArray(value) ? value.map(rule) : value);
}

/** A number, a row or a column as a flat list. */
export const asVector: Rule = (given) => {
  const value = listed(given);
  if (typeof value === "number") return [value];
  if (!Array.isArray(value) || typeof value[0] !== "object") return value;
  const rows = value.map(listed);
  if (!rows.every(Array.isArray)) return rows;
  if (rows.length === 1) return rows[0];
  return rows.every(({ length }) => length === 1) ? rows.map(([entry]) => entry) : rows;
};

export const asNumber: Rule = (value) => {
  const list = asVector(value);
  return Array.isArray(list) && list.length === 1 ? list[0] : value;
};

export const asScale: Rule = (value) => withRules(value, { polynomial: asVector, times: asVector, values: asVector });

/** @param isColumn Whether a flat list is a column rather than a row. */
function asMatrix(isColumn: boolean): Rule {
  return (given) => {
    const value = listed(given);
    if (typeof value === "number") return [[value]];
    if (isFields(value) && "shape" in value) {
      return Object.fromEntries(Object.entries(value).map(([key, list]) => [key, asVector(list)]));
    }
    if (!Array.isArray(value)) return value;
    if (typeof value[0] !== "number") return value.map(listed);
    return isColumn ? value.map((entry) => [entry]) : [value];
  };
}

/** A value under `rule`, or a table of them over time. */
function asTableOf(rule: Rule): Rule {
  return (value) => {
    if (!isFields(value) || !("times" in value)) return rule(value);
    const times = asVector(value.times);
    const values = listed(value.values);
    const isBare = lengthOf(times) === 1 && values !== undefined && lengthOf(values) !== 1;
    const list = isBare ? [values] : values;
    return { ...value, times, values: Array.isArray(list) ? list.map(rule) : list };
  };
}

/** The rows and columns of a matrix, or of a table's first. Those of a function of time are not known. */
function shapeOf(matrix: unknown): unknown[] {
  if (Array.isArray(matrix)) return [matrix.length, lengthOf(matrix[0])];
  if (!isFields(matrix)) return [];
  return Array.isArray(matrix.shape) ? matrix.shape : Array.isArray(matrix.values) ? shapeOf(matrix.values[0]) : [];
}

/** @param dimension That of the space in which the set lies before any `output`, if it is known. */
function asSet(dimension: unknown): Rule {
  const rule: Rule = (given) => {
    const set = withRules(given, { type: asWord, output: asMatrix(dimension === 1) });
    if (!isFields(set)) return set;
    const asPoints = asMatrix((shapeOf(set.output)[0] ?? dimension) === 1);
    // jsonencode writes an infinite bound as null.
    const asBounds: Rule = (value) => (value === null ? [null] : asVector(value));
    return withRules(set, {
      radius: set.type === "box" ? asVector : asNumber,
      center: asTableOf(asVector),
      min: asBounds,
      max: asBounds,
      shape: asPoints,
      vertices: asPoints,
      generators: asPoints,
      normals: asPoints,
      offsets: asVector,
      normal: asVector,
      offset: asNumber,
      depth: asNumber,
      scale: asScale,
      of: asListOf(rule),
    });
  };
  return rule;
}

export function checkNesting(value: unknown, depth = 1): void {
  if (value === null || typeof value !== "object" || ArrayBuffer.isView(value)) return;
  if (depth > LIMITS.nesting) throw new InputError("", `is nested more than ${LIMITS.nesting} levels deep; flatten it`);
  const children = Array.isArray(value) ? value : Object.values(value);
  for (let i = 0; i < children.length; i++) if (typeof children[i] === "object") checkNesting(children[i], depth + 1);
}

/** The number of states settles whether a flat list is a row or a column, so A is read first. */
export function normalizeProblem(description: unknown): unknown {
  checkNesting(description);
  if (!isFields(description) || !isFields(description.system)) return description;
  const withA = withRules(description.system, { A: asTableOf(asMatrix(false)) }) as Fields;
  const states = shapeOf(withA.A)[0];
  const asInputMatrix = asTableOf(asMatrix(states !== 1));
  const rules = { B: asInputMatrix, D: asInputMatrix, c: asTableOf(asVector), dt: asNumber };
  const system = withRules(withA, rules) as Fields;
  const asStateSet = asSet(states);
  const problem = withRules(description, {
    states: (names) => (typeof names === "string" ? [names] : names),
    system: () => system,
    control: asSet(shapeOf(system.B)[1]),
    disturbance: asSet(shapeOf(system.D)[1]),
    target: asStateSet,
    initial: asStateSet,
    within: asListOf(asStateSet),
    obstacles: asListOf(asStateSet),
    goal: asWord,
    horizon: asNumber,
    outputs: asMatrix(states === 1),
  }) as Fields;
  const asFeedthrough = asMatrix((shapeOf(problem.outputs)[0] ?? states) !== 1);
  return withRules(problem, {
    feedthrough: (value) => withRules(value, { control: asFeedthrough, disturbance: asFeedthrough }),
  });
}
