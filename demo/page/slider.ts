// A slider with its name and a box for an exact number.
import { clamp, type Range } from "../view.js";
import { create } from "./dom.js";

export interface SliderOptions {
  label: string;
  range: Range;
  step?: number;
  /** Whether a typed number may lie beyond the slider's ends. */
  open?: boolean;
  unit?: string;
  onInput(value: number): void;
}

export interface Slider {
  element: HTMLElement;
  show(value: number): void;
}

let count = 0;

export function createSlider({ label, range, step, open, unit, onInput }: SliderOptions): Slider {
  const [from, to] = range;
  const id = `slider-${++count}`;
  const fine = step ?? Number(`1e${Math.floor(Math.log10((to - from || 1) / 100))}`);
  const bar = create("input", { id, type: "range", min: String(from), max: String(to), step: String(fine) });
  const box = create("input", { type: "number", step: step === 1 ? "1" : "any", ariaLabel: `${label}, as a number` });
  let shown = from;
  // The last step stands for the end, which need not be a whole number of steps away.
  bar.addEventListener("input", () => onInput(to - bar.valueAsNumber < 0.99 * fine ? to : bar.valueAsNumber));
  box.addEventListener("change", () => {
    const typed = step === 1 && !open ? Math.round(box.valueAsNumber) : box.valueAsNumber;
    const value = Number.isFinite(typed) ? clamp(typed, open ? [-1e15, 1e15] : range) : shown;
    // What is shown is the value as it was taken, which may differ.
    box.value = String(shown);
    onInput(value);
  });
  const name = create("label", { htmlFor: id, title: label }, label);
  return {
    element: create("div", { className: "slider" }, name, bar, create("span", {}, unit ?? "", box)),
    show(value) {
      // Left alone while unchanged, so that a number being typed survives other changes.
      if (value === shown && box.value !== "") return;
      shown = value;
      bar.value = box.value = String(value);
    },
  };
}
