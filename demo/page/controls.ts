// The side panel: held states, the sizes of the sets, and what the colours show.
import { exampleOf } from "../gallery.js";
import { axesOf, FACTOR_RANGES, heldAt, MOST_PURSUERS, tidy, type View } from "../view.js";
import { byId } from "./dom.js";
import { createSlider, type Slider } from "./slider.js";
import { axisFor, current, open, type State, subscribe, update } from "./store.js";

const FACTORS = { control: "Control", disturbance: "Disturbance", target: "Target", obstacles: "Obstacles" } as const;

function showSurface(wanted: boolean): void {
  const { view, opened } = current();
  const free = opened.states.filter((name) => name !== view.x.state && name !== view.y.state);
  const preferred = opened.states[exampleOf(view.example)?.depth ?? 2];
  const factor = (exampleOf(view.example)?.spread ?? 1) ** (wanted ? 1 : -1);
  const [x, y] = [view.x, view.y].map(({ state, from, to }) => {
    const growth = ((to - from) * (factor - 1)) / 2;
    return { state, from: tidy(from - growth, to - from, 1e4), to: tidy(to + growth, to - from, 1e4) };
  });
  update({ x, y, z: wanted ? axisFor(opened, free.includes(preferred) ? preferred : free[0]) : undefined });
}

function startSizes(): void {
  const sliders = (Object.keys(FACTORS) as (keyof typeof FACTORS)[]).map((name) => {
    const key = name === "obstacles" ? "target" : name;
    const options = { label: FACTORS[name], range: FACTOR_RANGES[key], step: 0.01, unit: "×" };
    return { name, key, ...createSlider({ ...options, onInput: (factor) => update({ [key]: factor }) }) } as const;
  });
  const team = createSlider({
    label: "Pursuers",
    range: [1, MOST_PURSUERS],
    step: 1,
    onInput(pursuers) {
      const { at, ...view } = current().view;
      open({ ...view, pursuers });
    },
  });
  byId("sizes").append(...sliders.map(({ element }) => element));
  byId("team").append(team.element);
  subscribe(({ view, opened }) => {
    for (const { name, key, element, show } of sliders) {
      element.hidden = !opened.resizable[key] || name === (opened.targetCount > 0 ? "obstacles" : "target");
      show(view[key]);
    }
    byId("team").hidden = !exampleOf(view.example)?.pursuers;
    team.show(view.pursuers);
  });
}

function startStates(): void {
  let sliders: Slider[] = [];
  subscribe(({ view, opened }, before) => {
    const { states, ranges } = opened;
    if (opened !== before?.opened) {
      sliders = states.map((label, k) => {
        const onInput = (value: number): void => update({ at: { ...current().view.at, [label]: value } });
        return createSlider({ label, range: ranges[k], open: true, onInput });
      });
      byId("held").replaceChildren(...sliders.map(({ element }) => element));
    }
    const shown = axesOf(view).map(({ state }) => state);
    for (const [k, slider] of sliders.entries()) {
      slider.element.hidden = shown.includes(states[k]);
      slider.show(heldAt(view, states[k]));
    }
    byId("held-group").hidden = states.length === shown.length;
  });
}

function startChoices(): void {
  const choices: [id: string, isOn: (view: View) => boolean, set: (on: boolean) => void][] = [
    ["show-value", (view) => view.quantity === "value", () => update({ quantity: "value" })],
    ["show-time", (view) => view.quantity === "time", () => update({ quantity: "time" })],
    ["show-slice", (view) => !view.z, () => showSurface(false)],
    ["show-surface", (view) => !!view.z, () => showSurface(true)],
    ["earlier", (view) => view.earlier, (earlier) => update({ earlier })],
    ["members", (view) => view.members, (members) => update({ members })],
    ["feedback", (view) => view.feedback, (feedback) => update({ feedback })],
    ["equal", (view) => view.equal, (equal) => update({ equal })],
  ];
  const input = (id: string): HTMLInputElement => byId(id);
  for (const [id, , set] of choices) input(id).addEventListener("change", () => set(input(id).checked));
  subscribe(({ view, opened }: State) => {
    for (const [id, isOn] of choices) input(id).checked = isOn(view);
    const flat = opened.states.length < 3;
    input("show-surface").disabled = flat;
    byId("surface-choice").title = flat ? "Needs a problem with three states or more" : "";
    byId("earlier-choice").hidden = !!view.z || view.quantity === "time";
    byId("members-choice").hidden = !!view.z || opened.targetCount < 2;
    byId("feedback-choice").hidden = !opened.game;
    byId("avoid-note").hidden = !opened.avoiding;
    byId("time-noun").textContent = opened.targetCount > 0 ? " to reach" : " to a violation";
    input("show-time").ariaLabel = `Time${byId("time-noun").textContent}`;
    byId("member-noun").textContent = exampleOf(view.example)?.member ?? "target";
  });
}

export function startControls(): void {
  startSizes();
  startStates();
  startChoices();
}
