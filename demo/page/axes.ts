// The axes: which state is on each, and its range.
import { axesOf, isDrawable, type ViewAxis } from "../view.js";
import { byId } from "./dom.js";
import { say } from "./status.js";
import { axisFor, current, subscribe, update } from "./store.js";

const AXES = ["x", "y", "z"] as const;
type Key = (typeof AXES)[number];

/** Puts a state on an axis. If another axis has it, the two swap. */
function chooseAxis(key: Key, name: string): void {
  const { view, opened } = current();
  const other = AXES.find((each) => view[each]?.state === name);
  update({
    start: undefined,
    ...(other ? { [other]: view[key], [key]: view[other] } : { [key]: axisFor(opened, name) }),
  });
}

/** A range that will not do is left in its boxes, since the other end may be typed next. */
function typeRange(key: Key, boxes: HTMLInputElement[]): void {
  const [from, to] = boxes.map((box) => box.valueAsNumber);
  const axis = { ...(current().view[key] as ViewAxis), from, to };
  const usable = isDrawable(axis);
  say("range-fault", usable ? "" : `Give ${axis.state} two numbers, the first below the second.`);
  if (usable) update({ [key]: axis });
}

export function startAxes(): void {
  for (const [k, key] of AXES.entries()) {
    const select = byId<HTMLSelectElement>(`axis-${key}`);
    const boxes = ["from", "to"].map((end) => byId<HTMLInputElement>(`${key}-${end}`));
    select.addEventListener("change", () => chooseAxis(key, select.value));
    for (const box of boxes) box.addEventListener("change", () => typeRange(key, boxes));
    subscribe(({ view, opened }, before) => {
      if (opened !== before?.opened) select.replaceChildren(...opened.states.map((name) => new Option(name, name)));
      const axis = axesOf(view)[k];
      if (!axis) return;
      select.value = axis.state;
      if (axis === before?.view[key]) return;
      for (const [end, box] of boxes.entries()) {
        const value = end ? axis.to : axis.from;
        if (box.valueAsNumber !== value) box.value = String(value);
        box.ariaLabel = `${axis.state} ${end ? "to" : "from"}`;
      }
      say("range-fault");
    });
  }
}
