// Everything that decides what the page shows, and so everything that a link holds.

export type Range = [from: number, to: number];

export interface ViewAxis {
  state: string;
  from: number;
  to: number;
}

/** Which problem is open: the user's `text` if there is any, and else the gallery's example. */
export interface Source {
  example: string;
  pursuers: number;
  text?: string;
}

/** How far an obstacle has been moved along one state. */
export interface Move {
  obstacle: number;
  state: string;
  by: number;
}

export interface View extends Source {
  x: ViewAxis;
  y: ViewAxis;
  /** Present in the 3-D view alone. */
  z?: ViewAxis;
  /** The states on no axis; those left out are 0. */
  at: Record<string, number>;
  /** The time to go, or the clock of an animation. */
  time: number;
  quantity: "value" | "time";
  /** Whether to draw the level sets of three earlier times too. */
  earlier: boolean;
  /** Whether to colour by the member of the union that holds the minimum. */
  members: boolean;
  /** Whether to answer for the feedback game. */
  feedback: boolean;
  /** Whether a unit is as long on both axes. */
  equal: boolean;
  moves: Move[];
  /** Factors on the sizes of the problem's sets. With no target, the last is that of the obstacles. */
  control: number;
  disturbance: number;
  target: number;
  /** Where the drawn trajectory starts, on the x and y axes. */
  start?: [number, number];
  /** The 3-D view's azimuth and elevation in degrees, and its zoom. */
  camera: [number, number, number];
}

export const MOST_PURSUERS = 8;
export const FACTOR_RANGES = { control: [0, 3], disturbance: [0, 3], target: [0.1, 4] } satisfies Record<string, Range>;

export function clamp(value: number, [from, to]: Range): number {
  return Math.min(to, Math.max(from, value));
}

export function axesOf({ x, y, z }: View): ViewAxis[] {
  return z ? [x, y, z] : [x, y];
}

export function heldAt({ at }: View, state: string): number {
  return Object.hasOwn(at, state) ? at[state] : 0;
}

/** Rounds to the power of ten that is about `span` / `steps`, so that labels and links stay short. */
export function tidy(value: number, span: number, steps = 1000): number {
  const unit = 10 ** Math.floor(Math.log10(Math.abs(span) / steps));
  return unit > 0 ? Number((Math.round(value / unit) * unit).toPrecision(15)) : value;
}

/** The nearest time that a problem with steps of `dt`, if it has any, can be asked about. */
export function onSteps(time: number, dt?: number): number {
  return dt ? Number((Math.round(time / dt) * dt).toPrecision(15)) : time;
}

/** Whether float64 can still tell an axis's nodes apart. */
export function isDrawable({ from, to }: ViewAxis): boolean {
  return to - from > Math.max(1e-12, 1e-9 * Math.abs(from)) && Math.max(-from, to) < 1e15;
}
