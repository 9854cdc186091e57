// The time slider and its play button.
import { clamp, tidy } from "../view.js";
import { byId } from "./dom.js";
import { createSlider, type Slider } from "./slider.js";
import { say } from "./status.js";
import { current, type State, subscribe, update } from "./store.js";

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

/** Says so if the time is past the horizon, or is not the one that was `asked` for. */
export function noteTime({ view: { time }, opened: { run, horizon, dt } }: State, asked: number): void {
  const notes = [
    asked < 0 && "A time cannot be negative.",
    run && asked > horizon && `The run ends at t = ${horizon}.`,
    dt &&
      asked > 0 &&
      Math.abs(asked - time) > 1e-6 * dt &&
      `Time goes in steps of ${dt}, so ${asked} is taken as ${time}.`,
    !run &&
      time > horizon &&
      `T = ${time} is past the problem's horizon of ${horizon}. Its tables, if any, hold their last values.`,
  ];
  say("time-note", notes.filter(Boolean).join(" "));
}

export function startClock(): void {
  let slider: Slider;
  byId("play").addEventListener("click", () => (frame === undefined ? play() : pause()));
  subscribe(({ view, opened }, before) => {
    if (opened !== before?.opened) {
      pause();
      slider = createSlider({
        label: opened.run ? "Time t" : "Time T",
        range: [0, opened.horizon],
        step: opened.dt,
        open: true,
        onInput(time) {
          pause();
          update({ time: clamp(time, [0, opened.run ? opened.horizon : Infinity]) });
          noteTime(current(), time);
        },
      });
      byId("time").replaceChildren(slider.element);
    }
    slider.show(view.time);
    if (opened !== before?.opened || view.time !== before.view.time) noteTime({ view, opened }, view.time);
  });
}
