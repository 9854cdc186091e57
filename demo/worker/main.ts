// The worker: all parsing, solving and plotting happens here, so the page never waits for it.
import { mapToCsv, surfacesToPly } from "hopf-reach";
import { isAnimated } from "../gallery.js";
import type { Call, FileKind, News, Operations, Progress, Reply } from "../protocol.js";
import { animationFrame, frameFigure, openAnimation, scenarioText } from "./animation.js";
import { cpu } from "./engine.js";
import { fitWindow } from "./fit.js";
import { formatProblem } from "./format.js";
import { draw, figureOf, finished } from "./painter.js";
import { openProblem, problemOf, stateAt } from "./problems.js";

const TYPES = { svg: "image/svg+xml", csv: "text/csv", json: "application/json", ply: "application/octet-stream" };

function blobOf(kind: FileKind, ...parts: BlobPart[]): Blob {
  return new Blob(parts, { type: TYPES[kind] });
}

let opening = new AbortController();

const operations: Operations = {
  open(source) {
    opening.abort();
    opening = new AbortController();
    if (!isAnimated(source)) return openProblem(source);
    return openAnimation(source.example, opening.signal, (share) => postMessage({ share } satisfies Progress));
  },

  async draw(request) {
    if (isAnimated(request.view)) postMessage({ picture: animationFrame(request) } satisfies News);
    else draw(request, (news) => postMessage(news));
  },

  async read(view, point) {
    const problem = await problemOf(view);
    const states = [stateAt(problem, view, point)];
    const { value, lower, upper, converged, kind, target } = await cpu.values(problem, states, { time: view.time });
    const reading = {
      value: value[0],
      lower: lower[0],
      upper: upper[0],
      converged: converged[0] === 1,
      kind,
      member: target[0],
    };
    if (view.quantity === "value") return reading;
    const first = await cpu.times(problem, states, { horizon: view.time });
    const member = first.target[0] < 0 ? reading.member : first.target[0];
    return { ...reading, member, time: first.time[0], timeConverged: first.converged[0] === 1 };
  },

  async fit(view) {
    const problem = await problemOf(view);
    const axes = [view.x, view.y].map(({ state }) => problem.states.indexOf(state));
    return fitWindow(problem, stateAt(problem, view, [0, 0]), axes, view.time);
  },

  async save(kind, view) {
    if (isAnimated(view)) return blobOf(kind, kind === "svg" ? frameFigure(view, {}) : scenarioText(view.example));
    if (kind === "json") return blobOf(kind, formatProblem((await problemOf(view)).spec), "\n");
    const drawing = await finished();
    if (kind === "csv") return blobOf(kind, ...mapToCsv(drawing.map));
    return blobOf(kind, kind === "ply" ? new Uint8Array(surfacesToPly(drawing.sketch)) : figureOf(drawing, view, {}));
  },
};

addEventListener("message", async ({ data: { id, operation, parameters } }: MessageEvent<Call>) => {
  const reply: Reply = { id };
  try {
    reply.result = await Reflect.apply(operations[operation], undefined, parameters);
  } catch (error) {
    reply.error = (error as Error).message;
  }
  postMessage(reply);
});
