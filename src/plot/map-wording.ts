// What a map's figure calls the things that it shows. That depends on what the problem asks.
import type { Kind } from "../game/kind.js";
import type { AnySlice, FullSlice } from "../map/slice.js";
import type { Problem } from "../problem/problem.js";
import type { LegendEntry } from "./legend.js";
import { formatNumber } from "./svg.js";

export interface Wording {
  title: string;
  /** What goes before the time of a level set. */
  level: string;
  /** The name of the mapped quantity, as it is drawn. */
  quantity: string;
  /** What it means for a state to be proved inside the set, and outside it. */
  yes: string;
  no: string;
  /** Whether φ is the value of the feedback game. */
  exact: boolean;
  notes: LegendEntry[];
  /** The clock times of the states in the map, and of the latest arrival. */
  clocks: { now: number; target: number };
}

const KIND_NOTES: Readonly<Record<Kind, string>> = {
  exact: "",
  lower: "φ is a lower bound on the feedback value",
  upper: "φ is an upper bound on the feedback value",
  estimate: "φ is an estimate of the feedback value",
};

const AVOID_NOTE = "a state outside the set is not thereby safe";

const MOST_HELD_STATES = 8;

/** Says where the slice lies in the states that are on no axis. */
function sliceNotes(problem: Problem, { x, y, z, at }: FullSlice<AnySlice>): LegendEntry[] {
  const hidden = problem.states.filter((name) => [x, y, z].every((axis) => axis?.state !== name));
  const held = (name: string): number => (Object.hasOwn(at, name) ? at[name] : 0);
  const named = hidden.filter((name) => hidden.length <= 3 || held(name) !== 0);
  if (named.length > MOST_HELD_STATES) return [{ label: `${hidden.length} other states held fixed` }];
  const labels = named.map((name, k) => `${k === 0 ? "at " : ""}${name} = ${formatNumber(held(name))}`);
  return [...labels, ...(named.length < hidden.length ? ["other states at 0"] : [])].map((label) => ({ label }));
}

const TUBE = { level: "tube, T ≤", quantity: "minimum time" };

/** For each question: the words of a value map, and those that a time map has instead. */
const QUESTIONS = {
  reach: {
    value: { title: "Backward reachable set", yes: "proved reachable", no: "proved unreachable" },
    time: { ...TUBE, title: "Minimum time to the target" },
  },
  avoid: {
    value: {
      title: "States that cannot avoid being in the target at T",
      yes: "proved to be hit",
      no: "proved to miss at T",
    },
    time: { ...TUBE, title: "Earliest time at which a hit can be forced" },
  },
  reachSafely: {
    value: { title: "States that can reach the target safely", yes: "proved to arrive safely", no: "proved not to" },
    time: { ...TUBE, title: "Minimum time to reach the target safely" },
  },
  staySafe: {
    value: { title: "States that can stay safe", yes: "proved safe", no: "proved unsafe" },
    time: { title: "How long a violation can be put off", level: "safe until T =", quantity: "time to a violation" },
  },
};

export function wordingOf(problem: Problem, slice: FullSlice<AnySlice>, kind: Kind = "exact"): Wording {
  const safety = problem.targetCount > 0 ? QUESTIONS.reachSafely : QUESTIONS.staySafe;
  const { value, time } = problem.constrained ? safety : QUESTIONS[problem.goal];
  const now = slice.clock ?? 0;
  const remarks = [
    now ? `from t = ${formatNumber(now)}` : "",
    KIND_NOTES[kind],
    problem.goal === "avoid" ? AVOID_NOTE : "",
  ].filter(Boolean);
  return {
    level: "T =",
    quantity: "distance √(φ + 1)",
    ...value,
    ...(slice.quantity === "time" && time),
    exact: kind === "exact",
    notes: [...sliceNotes(problem, slice), ...remarks.map((label) => ({ label }))],
    clocks: { now, target: now + Math.max(...slice.times) },
  };
}
