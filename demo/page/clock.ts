// The time slider and its play button.
import { isAnimated } from "../gallery.js";
import { tidy } from "../view.js";
import { byId } from "./dom.js";
import { createSlider, type Slider } from "./slider.js";
import { current, subscribe, update } from "./store.js";

const PLAY_MILLISECONDS = 8000;

let frame: number | undefined;

function showPlaying(playing: boolean): void {
  byId("play").ariaLabel = playing ? "Pause" : "Play";
  byId("play").classList.toggle("playing", playing);
}

export function pause(): void {
  if (frame !== undefined) cancelAnimationFrame(frame);
  frame = undefined;
  showPlaying(false);
}

export function play(): void {
  pause();
  const { view, opened } = current();
  const { horizon } = opened;
  const [from, started] = [view.time < 0.995 * horizon ? view.time : 0, performance.now()];
  const step = (): void => {
    const time = tidy(from + (horizon * (performance.now() - started)) / PLAY_MILLISECONDS, horizon, 500);
    update({ time: Math.min(horizon, time) });
    if (time < horizon) frame = requestAnimationFrame(step);
    else pause();
  };
  showPlaying(true);
  step();
}

export function startClock(): void {
  let slider: Slider;
  byId("play").addEventListener("click", () => (frame === undefined ? play() : pause()));
  subscribe(({ view, opened }, before) => {
    if (opened !== before?.opened) {
      pause();
      slider = createSlider({
        label: isAnimated(view) ? "Time t" : "Time T",
        range: [0, opened.horizon],
        onInput(time) {
          pause();
          update({ time });
        },
      });
      byId("time").replaceChildren(slider.element);
    }
    slider.show(view.time);
  });
}
