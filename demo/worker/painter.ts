// Draws the newest view, coarse at once and then finer, for as long as it stays the newest.
import { type MapFigureOptions, mapFigure, type Problem, type Sketch, sketchMap } from "hopf-reach";
import { exampleOf } from "../gallery.js";
import type { DrawRequest, News } from "../protocol.js";
import type { View } from "../view.js";
import { type Solved, solveMap, withOutlines } from "./engine.js";
import { nextNodes, Pace, type Pass } from "./pace.js";
import { type Path, pathOf } from "./path.js";
import { lastOnly, problemOf, sliceOf } from "./problems.js";
import { warmUp } from "./warm-up.js";

const REST_MILLISECONDS = 150;

export interface Drawing extends Solved, Pass {
  problem: Problem;
  sketch: Sketch;
  /** All that the map depends on. */
  key: string;
  sharp: boolean;
  path?: Path;
}

let waiting: DrawRequest | undefined;
let lastAsked = 0;
let running: Promise<void> | undefined;
let current: { request: DrawRequest; controller: AbortController; shown: boolean } | undefined;
let drawing: Drawing | undefined;

const lastPace = lastOnly<Pace>();
const lastWarmUp = lastOnly<Promise<unknown>>();

function workOf({ view, useGpu }: DrawRequest): string {
  return JSON.stringify([
    view.example,
    view.pursuers,
    view.text,
    view.quantity,
    view.earlier,
    view.feedback,
    !view.z,
    useGpu,
  ]);
}

/** The fewest and the most nodes worth solving. */
function nodeLimits({ spec }: Problem, { view, width, height }: DrawRequest): [number, number] {
  const share = spec.obstacles?.length ? 0.3 : 1;
  return view.z
    ? [share * 10 ** 3, 64 ** 3]
    : [share * 20 ** 2, Math.min(400 ** 2, Math.max(160 ** 2, (width * height) / 3.5))];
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
  // A safety picture is about verdicts, and the band shows where those are in doubt. The status line counts the rest.
  const doubts = problem.constrained && !view.earlier ? [] : sketch.doubts;
  // Round obstacles, a map stops improving a value once its verdict is known, so its shades would be blotchy.
  const shade = problem.spec.obstacles?.length && view.quantity === "value" ? "none" : "quantity";
  return mapFigure(
    problem,
    { ...sketch, doubts, kind: map.kind },
    {
      shade: view.members && problem.targetCount > 1 ? "member" : shade,
      memberNames: Array.from({ length: problem.targetCount }, (_, k) => `${noun} ${k + 1}`),
      path: path?.drawn,
      equal: view.equal,
      ...options,
    },
  );
}

/** Ends when no request has come for a while, or at once when one does. */
function rest(signal: AbortSignal): Promise<unknown> {
  return new Promise((resolve) => {
    setTimeout(resolve, lastAsked + REST_MILLISECONDS - performance.now());
    signal.addEventListener("abort", resolve);
  });
}

async function paint(request: DrawRequest, signal: AbortSignal, tell: (news: News) => void): Promise<void> {
  const { view, serial, width, height, theme, useGpu } = request;
  const problem = await problemOf(view);
  const path = await pathOf(problem, view);
  const [work, [fewest, most]] = [workOf(request), nodeLimits(problem, request)];
  const pace = lastPace([work], () => new Pace(!!problem.spec.obstacles?.length));
  const key = JSON.stringify([
    work,
    view.control,
    view.disturbance,
    view.target,
    view.moves,
    sliceOf(problem, view, [0, 0, 0]),
    most,
  ]);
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
    // A finer pass cannot be stopped at once, so it waits for a hand that may be moving to rest.
    if (before && !waiting) await rest(signal);
    if (before && waiting) return;
    const wanted = before ? nextNodes(before) : pace.firstNodes;
    const nodes = wanted > most / 1.5 ? most : Math.max(fewest, wanted);
    const settings = { useGpu: useGpu && pace.suitsGpu(!before), feedback: view.feedback, signal };
    const solved = await solveMap(problem, sliceOf(problem, view, countsFor(request, nodes)), settings);
    const pass = { nodes, milliseconds: solved.milliseconds, backend: solved.map.backend };
    pace.record(pass, !before);
    // A first pass may be mostly set-up, such as compiling, so it is never the last on grounds of time.
    const sharp = nodes === most || (!!before && nextNodes(pass) < 2 * nodes);
    const warm = lastWarmUp([work], () => warmUp(view, useGpu));
    if (sharp) await warm;
    // An engine too slow for the finest grid is too slow for the outline as well.
    const sketch = before && nodes === most ? await withOutlines(problem, solved.map, settings) : sketchMap(solved.map);
    show({ ...solved, ...pass, problem, sketch, key, sharp });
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
  [waiting, lastAsked] = [request, performance.now()];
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
