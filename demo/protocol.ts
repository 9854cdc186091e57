// What the page and its worker say to each other.
import type { Kind, Surface } from "hopf-reach";
import type { Range, Source, View } from "./view.js";

/** What the page needs to know of the open problem. */
export interface Opened {
  text: string;
  description: string;
  states: readonly string[];
  /** For each state, a range in which it matters. */
  ranges: Range[];
  horizon: number;
  /** In discrete time, the length of a step. */
  dt?: number;
  targetCount: number;
  obstacleCount: number;
  /** Whether there is a feedback value to ask for, besides the Hopf value. */
  game?: boolean;
  /** Whether the goal is `avoid`, which speaks of one time alone. */
  avoiding?: boolean;
  /** Present for a scenario. The planar pursuit has no problem of its own to show. */
  run?: { problemText?: string };
  resizable: { control: boolean; disturbance: boolean; target: boolean };
}

export type Constraint = "within" | "obstacles";

export interface NamedText {
  name: string;
  text: string;
}

/** What is wrong with a problem's text, and where: `line` counts from 1, and `span` holds offsets into the text. */
export interface Fault {
  message: string;
  line?: number;
  span?: Range;
}

export interface DrawRequest {
  serial: number;
  view: View;
  width: number;
  height: number;
  theme: "light" | "dark";
  useGpu: boolean;
}

export interface EngineStatus {
  backend: "gpu" | "cpu";
  adapter: string | null;
  /** Why the engine is not the one asked for, or what it has recovered from. */
  notice: string;
  /** Solves a second. */
  rate: number;
  /** How much was solved, in words. */
  size: string;
  refined: number;
  unconverged: number;
}

export interface PathSummary {
  verdict: string;
  inputs: { name: string; samples: number[] }[];
  /** Whether each sample is held for a step of discrete time. */
  stepped: boolean;
}

export interface Picture {
  serial: number;
  /** False while a finer one is on its way. */
  sharp: boolean;
  engine: EngineStatus;
  svg?: string;
  /** The set's surface, then the target's. */
  surfaces?: Surface[];
  path?: PathSummary;
  /** What is happening in an animation. */
  commentary?: string;
}

export interface Reading {
  value: number;
  lower: number;
  upper: number;
  converged: boolean;
  kind: Kind;
  member: number;
  /** What is proved of the state, in words. */
  verdict: string;
  /** In a time map; NaN if the target is not reached. */
  time?: number;
  timeConverged?: boolean;
}

/** For how long the driving scene holds each command, in seconds. */
export const DRIVE_PERIOD = 0.05;

export interface DriveRequest {
  view: View;
  /** x, y, vx and vy. */
  state: number[];
  /** Where the visitor wants to go; full speed from a length of 1. */
  heading: number[];
  filtered: boolean;
}

export interface DriveStep {
  state: number[];
  wanted: number[];
  control: number[];
  intervened: boolean;
  safe: boolean;
  touched: boolean;
  clearance: number;
}

export type FileKind = "svg" | "csv" | "ply" | "json";

export interface Operations {
  open(source: Source): Promise<Opened | { fault: Fault }>;
  /** Pictures follow as news, coarse to fine, until the next request. */
  draw(request: DrawRequest): Promise<void>;
  read(view: View, point: [number, number]): Promise<Reading>;
  /** The x and y ranges that frame the set. */
  fit(view: View): Promise<Range[]>;
  /** The problem's text with the obstacles where they have been moved to, and with one more constraint if asked. */
  rewrite(view: View, added?: Constraint): Promise<string>;
  /** The text of a scenario that starts where the drawn trajectory does. */
  scenario(view: View): Promise<string>;
  /** The text to open for files that were chosen together, which may name one that was opened before. */
  join(files: NamedText[], opened: NamedText[]): Promise<string>;
  /** A file of the view, once it is sharp. */
  save(kind: FileKind, view: View): Promise<Blob>;
}

export interface Call {
  id: number;
  operation: keyof Operations;
  parameters: unknown[];
}

export type News = { picture: Picture } | { serial: number; failure: string };
/** How much of a simulation is done. */
export type Progress = { share: number };
export type Reply = { id: number; result?: unknown; error?: string };
