// Mouse, touch and wheel on an element, as drags, zooms, taps and hovers.

export type Pixel = [x: number, y: number];

export interface Gestures {
  /** Whether a gesture may start here. */
  covers(at: Pixel): boolean;
  /** What lay under `from` now lies under `to`, enlarged by `factor`. */
  move(from: Pixel, to: Pixel, factor: number): void;
  /** The first finger or button goes down, and the last comes up. */
  press?(at: Pixel): void;
  release?(): void;
  tap?(at: Pixel): void;
  hover?(at: Pixel | undefined): void;
}

/** A press that strays by fewer pixels than this is a tap. */
const TAP_SLACK = 5;

export function watchGestures(element: HTMLElement, gestures: Gestures): void {
  const pressed = new Map<number, Pixel>();
  let dragging = false;
  const pixelOf = (event: MouseEvent): Pixel => [event.clientX, event.clientY];
  const grip = (): { middle: Pixel; spread: number } => {
    const [a, b = a] = pressed.values();
    return { middle: [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2], spread: Math.hypot(a[0] - b[0], a[1] - b[1]) || 1 };
  };
  element.addEventListener("pointerdown", (event) => {
    if (event.button !== 0 || !gestures.covers(pixelOf(event))) return;
    element.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, pixelOf(event));
    dragging = pressed.size > 1;
    if (!dragging) gestures.press?.(pixelOf(event));
  });
  element.addEventListener("pointermove", (event) => {
    const [from, to] = [pressed.get(event.pointerId), pixelOf(event)];
    if (!from) return gestures.hover?.(gestures.covers(to) ? to : undefined);
    dragging ||= Math.hypot(to[0] - from[0], to[1] - from[1]) > TAP_SLACK;
    if (!dragging) return;
    const before = grip();
    pressed.set(event.pointerId, to);
    const after = grip();
    gestures.move(before.middle, after.middle, after.spread / before.spread);
  });
  for (const type of ["pointerup", "pointercancel"] as const) {
    element.addEventListener(type, (event) => {
      if (!pressed.delete(event.pointerId)) return;
      if (type === "pointerup" && !dragging) gestures.tap?.(pixelOf(event));
      if (pressed.size === 0) gestures.release?.();
    });
  }
  element.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && gestures.hover?.(undefined));
  const onWheel = (event: WheelEvent): void => {
    if (!gestures.covers(pixelOf(event))) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    gestures.move(pixelOf(event), pixelOf(event), Math.exp(-Math.max(-200, Math.min(200, pixels)) / 500));
  };
  element.addEventListener("wheel", onWheel, { passive: false });
}

/** The arrow keys as steps to the right and up. */
export const ARROWS: Readonly<Record<string, Pixel | undefined>> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, 1],
  ArrowDown: [0, -1],
};

export const ZOOM_KEYS: Readonly<Record<string, number | undefined>> = { "+": 1.4, "=": 1.4, "-": 1 / 1.4 };
