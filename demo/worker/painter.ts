// Draws the newest view, coarse at once and then finer, for as long as it stays the newest.
import { type MapFigureOptions, mapFigure, type Problem, type Sketch, sketchMap } from "hopf-reach";
import { exampleOf } from "../gallery.js";
import type { DrawRequest, News } from "../protocol.js";
import { clamp, type View } from "../view.js";
import { type Solved, solveMap } from "./engine.js";
import { type Path, pathOf } from "./path.js";
import { lastOnly, problemOf, sliceOf } from "./problems.js";
import { warmUp } from "./warm-up.js";

/** Time allowed for the first picture, which must keep up with a slider, and for the last. */
const FIRST_MILLISECONDS = 45;
const LAST_MILLISECONDS = 4000;
/** Each pass has up to this many times the nodes of the one before. */
const GROWTH = 7;

export interface Drawing extends Solved {
  problem: Problem;
  sketch: Sketch;
  /** All that the map depends on. */
  key: string;
  nodes: number;
  sharp: boolean;
  path?: Path;
}

let waiting: DrawRequest | undefined;
let running: Promise<void> | undefined;
let current: { request: DrawRequest; controller: AbortController; shown: boolean } | undefined;
let drawing: Drawing | undefined;
/** The number of nodes that the first pass can afford, for the kind of work that it was measured on. */
let pace = { work: "", nodes: 0 };

const lastWarmUp = lastOnly<Promise<unknown>>();

function workOf({ view, useGpu }: DrawRequest): string {
  return JSON.stringify([view.example, view.pursuers, view.text, view.quantity, view.earlier, !view.z, useGpu]);
}

/** The fewest and the most nodes worth solving. */
function nodeLimits({ view, width, height }: DrawRequest): [number, number] {
  return view.z ? [10 ** 3, 64 ** 3] : [20 ** 2, Math.min(400 ** 2, Math.max(160 ** 2, (width * height) / 3.5))];
}

function nextNodes({ nodes, milliseconds }: Pick<Drawing, "nodes" | "milliseconds">): number {
  return nodes * clamp(LAST_MILLISECONDS / milliseconds, [1.5, GROWTH]);
}

/** Odd, so that a window centred on a small set has a node in it. */
function countsFor({ view, width, height }: DrawRequest, nodes: number): number[] {
  const aspect = Math.sqrt(width / height);
  const counts = view.z
    ? [0, 1, 2].map(() => Math.cbrt(nodes))
    : [aspect, 1 / aspect].map((share) => share * Math.sqrt(nodes));
  return counts.map((count) => 2 * Math.ceil(count / 2) + 1);
}

export function figureOf({ problem, sketch, map, path }: Drawing, view: View, options: MapFigureOptions): string {
  const noun = exampleOf(view.example)?.member ?? "via target";
  return mapFigure(
    problem,
    { ...sketch, kind: map.kind },
    {
      shade: view.members && problem.targetCount > 1 ? "member" : "quantity",
      memberNames: Array.from({ length: problem.targetCount }, (_, k) => `${noun} ${k + 1}`),
      path: path?.drawn,
      ...options,
    },
  );
}

async function paint(request: DrawRequest, signal: AbortSignal, tell: (news: News) => void): Promise<void> {
  const { view, serial, width, height, theme, useGpu } = request;
  const problem = await problemOf(view);
  const path = await pathOf(problem, view);
  const [work, [fewest, most]] = [workOf(request), nodeLimits(request)];
  const key = JSON.stringify([work, view.control, view.disturbance, view.target, sliceOf(view, [0, 0, 0]), most]);
  const show = (shown: Drawing): void => {
    drawing = { ...shown, path };
    const content = view.z
      ? { surfaces: drawing.sketch.surfaces.toReversed() }
      : { svg: figureOf(drawing, view, { width, height, theme, title: "" }), path: path?.summary };
    tell({ picture: { serial, sharp: drawing.sharp, engine: drawing.status, ...content } });
  };
  if (drawing?.key === key) show(drawing);
  while (drawing?.key !== key || !drawing.sharp) {
    const before = drawing?.key === key ? drawing : undefined;
    if (before && waiting) return;
    const wanted = before ? nextNodes(before) : pace.work === work ? pace.nodes : fewest;
    const nodes = wanted > most / 1.5 ? most : Math.max(fewest, wanted);
    const solved = await solveMap(problem, sliceOf(view, countsFor(request, nodes)), useGpu, signal);
    const { milliseconds } = solved;
    if (!before) pace = { work, nodes: nodes * Math.min(4, FIRST_MILLISECONDS / milliseconds) };
    // A first pass may be mostly set-up, such as compiling, so it is never the last on grounds of time.
    const sharp = nodes === most || (!!before && nextNodes({ nodes, milliseconds }) < 2 * nodes);
    const warm = lastWarmUp([work], () => warmUp(view, useGpu));
    if (sharp) await warm;
    show({ ...solved, problem, sketch: sketchMap(solved.map), key, nodes, sharp });
  }
}

async function work(tell: (news: News) => void): Promise<void> {
  while (waiting) {
    const job = { request: waiting, controller: new AbortController(), shown: false };
    [current, waiting] = [job, undefined];
    try {
      await paint(job.request, job.controller.signal, (news) => {
        job.shown = true;
        tell(news);
      });
    } catch (error) {
      if (!job.controller.signal.aborted) tell({ serial: job.request.serial, failure: (error as Error).message });
    }
  }
  [current, running] = [undefined, undefined];
}

export function draw(request: DrawRequest, tell: (news: News) => void): void {
  waiting = request;
  // A first pass is left to finish, or a moving slider would never see a picture.
  if (current && (current.shown || workOf(current.request) !== workOf(request))) current.controller.abort();
  running ??= work(tell);
}

/** The picture on the page, once it has stopped sharpening. */
export async function finished(): Promise<Drawing> {
  await running;
  if (!drawing) throw new Error("there is no picture yet");
  return drawing;
}
