// From a problem as written to a checked, immutable one.
import { InputError } from "../errors.js";
import { LIMITS } from "../limits.js";
import { checkSteps, type Timing } from "./clock.js";
import { checkLength, checkLimit, readMatrix, type Size } from "./fields.js";
import {
  type InitialSet,
  isConstrained,
  type Model,
  type Player,
  type Role,
  type Rows,
  type Schedule,
  type Target,
} from "./model.js";
import { normalizeProblem } from "./normalize.js";
import { checkScale, mapSchedule, readColumn, readScale, readSchedule, tableSchedule } from "./schedule.js";
import { type MovingVectorSpec, type ProblemSpec, problemSchema, type TargetSpec } from "./schema.js";
import { compactFormOf, withCompactForm } from "./sets/compact.js";
import { kindOf, type SetSpec } from "./sets/index.js";
import { dot } from "./sets/kind.js";
import { readLarge } from "./sparse.js";
import { validate } from "./validate.js";

/** A checked problem. Make one with `defineProblem`. */
export interface Problem {
  /** The problem as it was given. */
  readonly spec: ProblemSpec;
  readonly states: readonly string[];
  readonly controlCount: number;
  readonly disturbanceCount: number;
  /** The members of the union, with nested unions flattened; 0 for a forward problem. */
  readonly targetCount: number;
  /** Whether there is a set under `within` or `obstacles`. */
  readonly constrained: boolean;
  readonly goal: "reach" | "avoid";
  readonly horizon: number;
  /** The length of a step, in discrete time. */
  readonly dt?: number;
}

const models = new WeakMap<Problem, Model>();

export function modelOf(problem: Problem): Model {
  const model = models.get(problem);
  if (!model) throw new InputError("problem", "was not made by defineProblem; pass its description through that first");
  return model;
}

function readStates(names: readonly string[] | undefined, size: Size): readonly string[] {
  if (!names) return Array.from({ length: size.count }, (_, i) => `x${i + 1}`);
  checkLength(names, { ...size, reason: "one per row of system.A" }, "states", "name");
  const seen = new Set<string>();
  const repeat = names.findIndex((name) => seen.size === seen.add(name).size);
  if (repeat >= 0)
    throw new InputError(`states[${repeat}]`, `repeats "${names[repeat]}"; give each state its own name`);
  return names;
}

/** A set as it stands at its centre's first listed time, and if the centre moves, how far it is from there. */
function readMotion(
  spec: { type: string; center?: MovingVectorSpec },
  size: Size,
  field: string,
  timing: Timing,
): { fixed: SetSpec; shift?: Schedule } {
  const { center } = spec;
  if (!center || Array.isArray(center)) return { fixed: spec as SetSpec };
  const path = readColumn(center, `${field}.center`, timing, size);
  const [first] = center.values;
  const shift = mapSchedule(path, (column) => column.map(([entry], i) => [entry - first[i]]));
  return { fixed: { ...spec, center: first } as SetSpec, ...(shift.samples.flat(2).some(Boolean) && { shift }) };
}

function readPlayer(spec: ProblemSpec, role: Role, states: Size, timing: Timing): Player {
  const letter = role === "control" ? "B" : "D";
  const [matrixSpec, setSpec] = [spec.system[letter], spec[role]];
  const scale = readScale(setSpec?.scale, `${role}.scale`, timing);
  if (!matrixSpec && !setSpec) {
    return { matrix: tableSchedule([0], [new Array(states.count).fill([])]), set: { center: [], blocks: [] }, scale };
  }
  if (!matrixSpec)
    throw new InputError(`system.${letter}`, `is missing; give the matrix by which the ${role} moves the state`);
  if (!setSpec) {
    const note = role === "control" ? "" : ' (the D of y = C x + D u is "feedthrough", and not system.D)';
    throw new InputError(role, `is missing; give the set that bounds the input of system.${letter}${note}`);
  }
  const matrix = readSchedule(matrixSpec, `system.${letter}`, timing, states);
  checkLimit(matrix.columns, LIMITS.inputs, `system.${letter}`, "columns");
  const size = { count: matrix.columns, reason: `one per column of system.${letter}` };
  const { fixed, shift } = readMotion(setSpec, size, role, timing);
  const set = kindOf(fixed).input(fixed, size, role);
  checkLimit(set.blocks.length, LIMITS.inputs, `${role}.generators`, "rows");
  for (const { generators } of set.blocks)
    checkLimit(generators[0].length, LIMITS.inputWidth, role, "axes or vertices");
  checkScale(scale, spec.horizon, `${role}.scale`);
  return { matrix, set, shift, scale };
}

function readTargets(spec: TargetSpec, states: Size, field: string, timing: Timing): Target[] {
  if (spec.type === "union") {
    checkLimit(spec.of.length, LIMITS.targets, `${field}.of`, "members");
    return spec.of.flatMap((member, i) => readTargets(member, states, `${field}.of[${i}]`, timing));
  }
  const output = spec.output && readMatrix(spec.output, `${field}.output`, undefined, states);
  const size = output
    ? { count: output.length, reason: `one per row of ${field}.output` }
    : { ...states, reason: `${states.reason}, or pick some states with "output"` };
  if (spec.type !== "halfspace" && spec.type !== "polytope") {
    checkLimit(size.count, LIMITS.rank, field, 'dimensions (an "output" matrix selects fewer)');
  }
  const { fixed, shift: moved } = readMotion(spec, size, field, timing);
  const target = kindOf(fixed).target(fixed, size, field);
  if (spec.type !== "zonotope") checkLimit(target.rows.length, LIMITS.rank, field, "facets");
  const placed = (form: Target): Target => {
    const rows = output
      ? form.rows.map((row) => output[0].map((_, j) => row.reduce((sum, entry, k) => sum + entry * output[k][j], 0)))
      : form.rows;
    const shift = moved && mapSchedule(moved, (column) => form.rows.map((row) => [-dot(row, column.flat())]));
    if (![...rows.flat(), ...form.offset, ...(shift?.samples.flat(2) ?? [])].every(Number.isFinite)) {
      throw new InputError(field, "is too small or too far away for float64; rescale the states");
    }
    return { ...form, rows, shift };
  };
  const compact = compactFormOf(target);
  return [compact === target ? placed(target) : withCompactForm(placed(target), placed(compact))];
}

function readConstraints(spec: ProblemSpec, key: "within" | "obstacles", states: Size, timing: Timing): Target[] {
  const sets = spec[key] ?? [];
  checkLimit(sets.length, LIMITS.constraints, key, "sets");
  if (sets.length > 0 && spec.goal === "avoid") {
    throw new InputError(key, 'cannot go with the goal "avoid"; remove "goal", and list the target under "obstacles"');
  }
  return sets.flatMap((set, i) => readTargets(set, states, `${key}[${i}]`, timing));
}

function readInitial(spec: SetSpec, states: Size): InitialSet {
  const kind = kindOf(spec);
  return (kind.initial ?? kind.input)(spec, states, "initial");
}

function readFeedthrough(spec: ProblemSpec, players: Record<Role, Player>, outputs: Size): Model["feedthrough"] {
  if (!spec.feedthrough) return undefined;
  if (!spec.initial) throw new InputError("feedthrough", 'is for the outputs of `hopf range`; give "initial" with it');
  const read = (role: Role): Rows | undefined => {
    const [given, field] = [spec.feedthrough?.[role], `feedthrough.${role}`];
    if (given && !spec[role])
      throw new InputError(field, `has no input to pass on; give "${role}" and its matrix in "system"`);
    return given && readMatrix(given, field, outputs, { count: players[role].matrix.columns, reason: "one per input" });
  };
  return { control: read("control"), disturbance: read("disturbance") };
}

function readModel(spec: ProblemSpec): Model {
  const timing = { horizon: spec.horizon, dt: spec.system.dt };
  checkSteps(spec.horizon, timing.dt, "horizon");
  const A = readLarge(spec.system.A, "system.A") ?? readSchedule(spec.system.A, "system.A", timing);
  if (!A.sparse) checkLimit(A.rows, LIMITS.states, "system.A", "states (a constant, sparse matrix may have more)");
  if (A.columns !== A.rows) throw new InputError("system.A", `is ${A.rows} by ${A.columns}; make it square`);
  const states = { count: A.rows, reason: "one per state" };
  const drift = readColumn(spec.system.c ?? new Array(A.rows).fill(0), "system.c", timing, states);
  const [within, obstacles] = (["within", "obstacles"] as const).map((key) =>
    readConstraints(spec, key, states, timing),
  );
  if (!spec.target && !spec.initial && within.length + obstacles.length === 0)
    throw new InputError("target", 'is missing; give one, or "within" or "obstacles", or "initial" for `hopf range`');
  const players = {
    control: readPlayer(spec, "control", states, timing),
    disturbance: readPlayer(spec, "disturbance", states, timing),
  };
  const targets = spec.target ? readTargets(spec.target, states, "target", timing) : [];
  checkLimit(targets.length, LIMITS.targets, "target", "members");
  const outputs = spec.outputs && readMatrix(spec.outputs, "outputs", undefined, states);
  return {
    A,
    drift,
    dt: timing.dt,
    ...players,
    minimiser: spec.goal === "avoid" ? "disturbance" : "control",
    targets,
    within,
    obstacles,
    initial: spec.initial && readInitial(spec.initial, states),
    outputs,
    feedthrough: readFeedthrough(spec, players, { count: outputs?.length ?? A.rows, reason: "one per output" }),
  };
}

/** Checks a problem, and throws an `InputError` that names the field and the fix if anything is wrong. */
export function defineProblem(description: ProblemSpec): Problem {
  const spec = validate(problemSchema, normalizeProblem(description));
  const model = readModel(spec);
  const problem: Problem = Object.freeze({
    spec,
    states: readStates(spec.states, { count: model.A.rows, reason: "" }),
    controlCount: model.control.matrix.columns,
    disturbanceCount: model.disturbance.matrix.columns,
    targetCount: model.targets.length,
    constrained: isConstrained(model),
    goal: spec.goal ?? "reach",
    horizon: spec.horizon,
    dt: model.dt,
  });
  models.set(problem, model);
  return problem;
}
