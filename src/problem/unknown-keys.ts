// What to tell someone who wrote a key that the schema lacks. Such a key usually carries a part of the model, so the
// advice says where that part goes, or that it cannot be had: merely removing it would pose another problem.

type Advice = readonly [key: RegExp, detail: string];

const OUTPUTS = 'put the matrix under "outputs" for `hopf range`, or under a set\'s "output" to bound C x';
const CONSTRAINTS = 'list sets to stay inside under "within", and sets to stay out of under "obstacles"';

/** For the top level of a problem and its `system`. Keys are matched in lower case, without "_", "-" and spaces. */
const MODEL: readonly Advice[] = [
  [
    /^(dt|ts|discrete|isdiscrete|sampl(e|ing)(time|period)|timestep)$/,
    "for a discrete-time model give its step as system.dt; a continuous one has none",
  ],
  [/^(input|control|u)(constraints?|bounds?|limits?|set|min|max)?s?$/, 'bound the input by a set under "control"'],
  [/^(disturbance|w)(constraints?|bounds?|limits?|set|min|max)?s?$/, 'bound it by a set under "disturbance"'],
  [/constraint|invariant|obstacle|^(within|avoid|unsafe|safe|keepout)(sets?)?$|^x(min|max)$/, CONSTRAINTS],
  [
    /^(x0|start|init|initial(set|states?))$/,
    'give states with --points or --start, or for `hopf range` a set "initial"',
  ],
  [/^(t|tf|tmax|tend|tfinal|time|duration|timehorizon|finaltime)$/, 'give the length of time as "horizon"'],
  [/^(targets|targetset|goalset)$/, 'give one set as "target", or several as {"type": "union", "of": [...]}'],
  [/^(statenames?|names)$/, 'list the names under "states"'],
  [/^(sys|model|plant|ss)$/, 'put A and B under "system"'],
  [/^(dynamics|f|nonlinear)$/, 'give linear dynamics as A and B under "system"; `linearize` approximates others'],
  [/^(runningcost|cost|q|r)$/, 'running costs are not supported; a bound on the input goes under "control"'],
  [/^e$/, "descriptor systems are not supported; if E is invertible, give E⁻¹A as A and E⁻¹B as B"],
  [/delay/, "delays are not supported; add states for them (Padé, or past inputs with system.dt)"],
  [/noise/, 'random noise is not supported; give its bounds as "disturbance", with system.D'],
  [/^(modes|guards?)$/, "hybrid systems are not supported; switches at known times can be a table of A"],
];

const TOP: readonly Advice[] = [
  [/^[abd]$/, 'put it under "system"'],
  [/^(tol|tolerance|backend|method|feedback)$/, "it is a flag of the command, and an option of the solver"],
  [/^c$/, `a constant drift is system.c; for an output matrix, ${OUTPUTS}`],
];

const SYSTEM: readonly Advice[] = [
  [/^outputs?$/, OUTPUTS],
  [/^(states|horizon|target|initial|feedthrough|goal)$/, 'put it beside "system", not inside it'],
];

const SET: readonly Advice[] = [
  [/^(lb|lo|low|lower|ub|hi|high|upper|bounds|limits)$/, 'give a box its "min" and "max"'],
  [/^(a|b|h)$/, 'give the polytope A x ≤ b as "normals" (A) and "offsets" (b)'],
  [/^(p|q|matrix)$/, 'give an ellipsoid its "shape"; for xᵀ P x ≤ 1 that is the inverse of P'],
];

const SCENARIO: readonly Advice[] = [
  [/^(dt|ts|step|sampletime|timestep)$/, 'give the time between control steps as "period"'],
  [/^(x0|initial|initialstate)$/, 'give the first state as "start"'],
];

/** Whether one letter added, dropped or changed, or two swapped, makes one word of the other. */
function isSlip(a: string, b: string): boolean {
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  const agree = (i: number, j: number): boolean => a.slice(at + i) === b.slice(at + j);
  return agree(1, 1) || agree(1, 0) || agree(0, 1) || (a[at] === b[at + 1] && a[at + 1] === b[at] && agree(2, 2));
}

function adviceAmong(known: readonly string[]): readonly Advice[] {
  if (known.includes("system")) return [...TOP, ...MODEL];
  if (known.includes("A")) return [...SYSTEM, ...MODEL];
  if (known.includes("type")) return SET;
  return known.includes("dwell") ? SCENARIO : [];
}

/** @param known The keys that may stand in its place. */
export function explainKey(key: string, known: readonly string[]): string {
  // C is not a misspelt c, the drift.
  if (key === "C" && known.includes("c")) return `is not a part of "system"; ${OUTPUTS}`;
  if (key === "C" && known.includes("output")) return 'unknown key; write "output"';
  const bare = key.toLowerCase().replace(/[_ -]/g, "");
  const meant =
    known.find((name) => name.toLowerCase() === bare) ??
    known.find((name) => name.length > 3 && isSlip(bare, name.toLowerCase()));
  if (meant) return `unknown key; write "${meant}"`;
  const advice = adviceAmong(known).find(([pattern]) => pattern.test(bare))?.[1];
  if (advice) return `unknown key; ${advice}`;
  return `unknown key; use one of ${known.filter((name) => name !== "$schema").join(", ")}`;
}
