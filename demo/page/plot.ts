// The two-dimensional figure, and moving about in it with a pointer or the keyboard.
import { clamp, isDrawable, tidy, type ViewAxis } from "../view.js";
import { byId } from "./dom.js";
import { isDriving, steerTo } from "./drive.js";
import { ARROWS, type Pixel, watchGestures, ZOOM_KEYS } from "./gestures.js";
import { grabObstacle, obstacleAt } from "./obstacles.js";
import { readAt } from "./readout.js";
import { current, subscribe, update } from "./store.js";

/** A place in the window, from 0 to 1 rightwards and upwards. */
type Share = [number, number];

const MIDDLE: Share = [0.5, 0.5];
let cursor: Share | undefined;
/** What follows the pointer in place of the window. */
let follow: ((at: Share) => void) | undefined;

function area(): DOMRect | undefined {
  const interactive = document.body.dataset.mode === "slice";
  return interactive ? byId("figure").querySelector("[data-window]")?.getBoundingClientRect() : undefined;
}

function shareOf([x, y]: Pixel): Share {
  const box = area();
  return box ? [(x - box.left) / box.width, (box.bottom - y) / box.height] : [-1, -1];
}

function pointOf(share: Share): [number, number] {
  const { x, y } = current().view;
  return [x, y].map(({ from, to }, k) => tidy(from + share[k] * (to - from), to - from)) as [number, number];
}

function moveWindow(from: Share, to: Share, factor: number): void {
  const { view } = current();
  const [x, y] = [view.x, view.y].map((axis, k): ViewAxis => {
    const span = (axis.to - axis.from) / factor;
    const start = axis.from + from[k] * (axis.to - axis.from) - to[k] * span;
    return { state: axis.state, from: tidy(start, span, 1e4), to: tidy(start + span, span, 1e4) };
  });
  if (isDrawable(x) && isDrawable(y)) update({ x, y });
}

export function zoomPlot(factor: number): void {
  moveWindow(MIDDLE, MIDDLE, factor);
}

/** `marked` draws a cross there, for a keyboard, which has no pointer of its own. */
function setCursor(share: Share | undefined, marked = false): void {
  cursor = share;
  const [mark, box, outer] = [byId("cursor"), area(), byId("plot").getBoundingClientRect()];
  mark.hidden = !(marked && share && box);
  if (share && box) {
    mark.style.translate = `${box.left - outer.left + share[0] * box.width}px ${box.bottom - outer.top - share[1] * box.height}px`;
  }
  readAt(share && !isDriving() ? pointOf(share) : undefined);
}

function onKey(event: KeyboardEvent): void {
  if (event.ctrlKey || event.metaKey || event.altKey || !area() || isDriving()) return;
  const [arrow, zoom, here] = [ARROWS[event.key], ZOOM_KEYS[event.key], cursor ?? MIDDLE];
  if (arrow && event.shiftKey) moveWindow([arrow[0] / 10, arrow[1] / 10], [0, 0], 1);
  else if (arrow) setCursor(here.map((share, k) => clamp(share + arrow[k] / 40, [0, 1])) as Share, true);
  else if (zoom) moveWindow(here, here, zoom);
  else if (event.key === "Enter" || event.key === " ") update({ start: pointOf(here) });
  else if (event.key === "Escape") update({ start: undefined });
  else return;
  event.preventDefault();
}

/** Swaps the figure in once its images are decoded; otherwise the heat layer would blink at every step. */
export async function showFigure(source: string, isWanted: () => boolean): Promise<void> {
  const svg = new DOMParser().parseFromString(source, "image/svg+xml").documentElement;
  const images = [...svg.querySelectorAll("image")].map(({ href }) =>
    Object.assign(new Image(), { src: href.baseVal }),
  );
  await Promise.allSettled(images.map((image) => image.decode()));
  if (!isWanted()) return;
  const figure = byId("figure");
  figure.replaceChildren(svg);
  // The legend may take a row more or less; what lies below must not jump under a dragging hand.
  figure.style.minHeight = `${figure.offsetHeight}px`;
}

export function startPlot(): void {
  const plot = byId("plot");
  watchGestures(plot, {
    covers: (at) => shareOf(at).every((share) => share >= 0 && share <= 1),
    press(at) {
      const [obstacle, origin] = [obstacleAt(at), shareOf(at)];
      if (obstacle !== undefined) {
        const put = grabObstacle(obstacle);
        follow = (share) => put(share.map((entry, k) => entry - origin[k]));
        setCursor(undefined);
      } else if (isDriving()) {
        follow = (share) => steerTo(pointOf(share));
        follow(origin);
      }
    },
    release() {
      follow = undefined;
      steerTo();
    },
    move: (from, to, factor) => (follow ? follow(shareOf(to)) : moveWindow(shareOf(from), shareOf(to), factor)),
    hover: (at) => setCursor(at && shareOf(at)),
    tap(at) {
      if (isDriving()) return;
      setCursor(shareOf(at));
      update({ start: pointOf(shareOf(at)) });
    },
  });
  // A finger that holds something must not scroll the page.
  plot.addEventListener("touchstart", (event) => follow && event.preventDefault(), { passive: false });
  plot.addEventListener("keydown", onKey);
  plot.addEventListener("focus", () => plot.matches(":focus-visible") && area() && setCursor(MIDDLE, true));
  plot.addEventListener("blur", () => setCursor(undefined));
  byId("clear-path").addEventListener("click", () => update({ start: undefined }));
  subscribe(({ opened, view }, before) => {
    if (opened !== before?.opened) byId("figure").style.minHeight = "";
    if (cursor) setCursor(opened === before?.opened && !view.z ? cursor : undefined, !byId("cursor").hidden);
  });
}
