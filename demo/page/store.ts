// The page's state: the open problem and the view of it.
import { DEFAULT_EXAMPLE, exampleOf } from "../gallery.js";
import type { Fault, Opened } from "../protocol.js";
import { axesOf, clamp, onSteps, type View, type ViewAxis } from "../view.js";
import { ask } from "./client.js";
import { setBusy } from "./status.js";

export interface State {
  opened: Opened;
  view: View;
}

let state: State | undefined;
let latestOpening = 0;
const listeners: ((state: State, before?: State) => void)[] = [];

/** The controls that call this are inert until a problem is open. */
export function current(): State {
  return state as State;
}

export function subscribe(listener: (state: State, before?: State) => void): void {
  listeners.push(listener);
}

function commit(next: State): void {
  const before = state;
  state = next;
  for (const listener of listeners) listener(next, before);
}

export function update(changes: Partial<View>): void {
  if (!state) return;
  const view = { ...state.view, ...changes };
  commit({ ...state, view: { ...view, time: onSteps(view.time, state.opened.dt) } });
}

export function axisFor({ states, ranges }: Opened, name: string): ViewAxis {
  const [from, to] = ranges[states.indexOf(name)];
  return { state: name, from, to };
}

/** The given parts of a view, with the example's own or plain ones for the rest and for those that do not fit. */
function completeView(opened: Opened, given: Partial<View>): View {
  const { states, horizon } = opened;
  const example = exampleOf(given.example);
  const [x, y] = (example?.axes ?? [0, 1]).map((index) => axisFor(opened, states[index]));
  const defaults: View = {
    ...{ example: "", pursuers: 1, x, y, at: {}, time: horizon, quantity: "value", earlier: false },
    ...{ feedback: false, equal: false, moves: [] },
    ...{ members: opened.targetCount > 1, control: 1, disturbance: 1, target: 1, camera: [-120, 20, 1] },
    ...example?.view?.(states),
  };
  const view = { ...defaults, ...given };
  const names = axesOf(view).map((axis) => axis.state);
  const fits = names.every((name, k) => states.includes(name) && names.indexOf(name) === k);
  return {
    ...view,
    ...(fits ? {} : { x: defaults.x, y: defaults.y, z: undefined, start: undefined }),
    at: Object.fromEntries(Object.entries(view.at).filter(([name]) => states.includes(name))),
    // A run has an end, while a problem may be asked about any time.
    time: onSteps(clamp(view.time, [0, opened.run ? horizon : Infinity]), opened.dt),
  };
}

/**
 * Opens a problem. If it has a fault, that is returned and the old one stays.
 * @param carry Gives further parts of the view, once the new problem is known.
 */
export async function open(
  given: Partial<View>,
  carry?: (opened: Opened) => Partial<View>,
): Promise<Fault | undefined> {
  const opening = ++latestOpening;
  const example = given.text === undefined ? (exampleOf(given.example) ?? DEFAULT_EXAMPLE) : undefined;
  const pursuers = example?.pursuers ? (given.pursuers ?? example.pursuers) : 1;
  const source = { example: example?.id ?? "", pursuers, text: given.text };
  setBusy("open", "Opening…");
  const opened = await ask("open", source).catch((error: Error) => ({ fault: { message: error.message } }));
  if (opening !== latestOpening) return undefined;
  setBusy("open");
  if ("fault" in opened) return opened.fault;
  commit({ opened, view: completeView(opened, { ...given, ...carry?.(opened), ...source }) });
  return undefined;
}
