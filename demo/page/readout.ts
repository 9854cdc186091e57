// The lines under the figure: the value at the cursor, and the clicked trajectory's inputs.
import { exampleOf } from "../gallery.js";
import type { PathSummary, Reading } from "../protocol.js";
import { ask } from "./client.js";
import { byId, create, formatNumber, newestOnly } from "./dom.js";
import { current, type State } from "./store.js";

const MOST_INPUTS = 9;

function facts({ view, opened }: State, point: [number, number], reading: Reading): [string, string][] {
  const { value, lower, upper, time } = reading;
  const bound = (end: number): string => (Number.isNaN(end) ? "unknown" : formatNumber(end, 5));
  const side = time !== undefined ? "" : value <= 0 ? " (inside)" : " (outside)";
  const list: [string, string][] = [
    [`${view.x.state}, ${view.y.state}`, point.map((entry) => formatNumber(entry)).join(", ")],
    [
      time === undefined ? "value φ" : "value φ at T",
      formatNumber(value, 5) + (reading.converged ? side : " (unconverged)"),
    ],
    ["bounds", `${bound(lower)} to ${bound(upper)}`],
    ["kind", reading.kind],
    ["verdict", reading.verdict],
  ];
  if (time !== undefined) {
    const [name, never] = opened.targetCount > 0 ? ["minimum time", "not reached"] : ["first violation", "none by T"];
    const first = Number.isNaN(time) ? never : formatNumber(time);
    list.push([name, reading.timeConverged ? first : `${first} (undecided)`]);
  }
  if (opened.targetCount > 1) list.push([exampleOf(view.example)?.member ?? "target", String(reading.member + 1)]);
  return list;
}

export const readAt = newestOnly(async (point: [number, number] | undefined) => {
  const state = current();
  // A view that cannot be solved is reported by its picture.
  const reading = point && (await ask("read", state.view, point).catch(() => undefined));
  const items = point && reading ? facts(state, point, reading) : [];
  byId("reading").replaceChildren(
    ...items.map(([name, fact]) => create("div", {}, create("dt", {}, name), create("dd", {}, fact))),
  );
});

function sparkline({ name, samples }: PathSummary["inputs"][number], stepped: boolean): HTMLElement {
  const [least, most] = [Math.min(...samples), Math.max(...samples)];
  const top = Math.max(-least, most) || 1;
  const svg = byId<HTMLTemplateElement>("sparkline").content.cloneNode(true) as DocumentFragment;
  const spans = stepped ? samples.length : samples.length - 1;
  const points = samples.flatMap((sample, k) =>
    (stepped ? [k, k + 1] : [k]).map((edge) => `${(100 * edge) / spans},${-sample / top}`),
  );
  svg.querySelector("polyline")?.setAttribute("points", points.join(" "));
  const [from, to] = [least, most].map((end) => formatNumber(Math.abs(end) < 1e-6 * top ? 0 : end, 2));
  return create(
    "li",
    {},
    create("span", {}, `${name}(t)`),
    svg,
    create("small", {}, from === to ? from : `${from} to ${to}`),
  );
}

export function showPath(path: PathSummary | undefined): void {
  byId("verdict").textContent = path?.verdict ?? "Click or tap the picture to choose a start.";
  byId("inputs").replaceChildren(
    ...(path?.inputs.slice(0, MOST_INPUTS).map((input) => sparkline(input, path.stepped)) ?? []),
  );
}
