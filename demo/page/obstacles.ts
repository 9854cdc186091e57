// Moving obstacles: by dragging them in the plot, or with sliders.
import { type Move, tidy, type View } from "../view.js";
import { byId } from "./dom.js";
import type { Pixel } from "./gestures.js";
import { createSlider, type Slider } from "./slider.js";
import { current, subscribe, update } from "./store.js";

const chosen = byId<HTMLSelectElement>("obstacle");

function shiftOf({ moves }: View, obstacle: number, state: string): number {
  return moves.find((move) => move.obstacle === obstacle && move.state === state)?.by ?? 0;
}

function setShifts(shifts: Move[]): void {
  const isKept = (move: Move): boolean =>
    !shifts.some(({ obstacle, state }) => obstacle === move.obstacle && state === move.state);
  update({ moves: [...current().view.moves.filter(isKept), ...shifts.filter(({ by }) => by !== 0)] });
}

/** The number of the obstacle that is drawn at a pixel. */
export function obstacleAt(at: Pixel): number | undefined {
  const shape = document.elementsFromPoint(...at).find((element) => element.hasAttribute("data-obstacle"));
  return shape && Number(shape.getAttribute("data-obstacle"));
}

/** Takes hold of an obstacle. The function puts it at shares of the window's sides from where it was taken. */
export function grabObstacle(obstacle: number): (shares: number[]) => void {
  const { view } = current();
  chosen.selectedIndex = obstacle;
  return (shares) =>
    setShifts(
      [view.x, view.y].map(({ state, from, to }, k) => {
        return { obstacle, state, by: tidy(shiftOf(view, obstacle, state) + shares[k] * (to - from), to - from, 200) };
      }),
    );
}

export function startObstacles(): void {
  let sliders: [state: string, slider: Slider][] = [];
  const show = (): void => {
    for (const [state, slider] of sliders) slider.show(shiftOf(current().view, chosen.selectedIndex, state));
  };
  chosen.addEventListener("change", show);
  subscribe(({ view, opened }, before) => {
    const fresh = opened !== before?.opened;
    for (const id of ["obstacles", "drag-hint"]) byId(id).hidden = opened.obstacleCount === 0;
    if (fresh)
      chosen.replaceChildren(
        ...Array.from({ length: opened.obstacleCount }, (_, k) => new Option(`obstacle ${k + 1}`)),
      );
    if (fresh || view.x.state !== before.view.x.state || view.y.state !== before.view.y.state) {
      sliders = [view.x, view.y].map(({ state, from, to }) => {
        const reach = tidy(to - from, to - from, 1);
        const onInput = (by: number): void => setShifts([{ obstacle: chosen.selectedIndex, state, by }]);
        return [state, createSlider({ label: `Shift ${state}`, range: [-reach, reach], open: true, onInput })];
      });
      byId("shifts").replaceChildren(...sliders.map(([, { element }]) => element));
    }
    show();
  });
}
