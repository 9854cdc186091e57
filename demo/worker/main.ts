// The worker: all parsing, solving and plotting happens here, so the page never waits for it.
import { InputError, mapToCsv, parseDocument, surfacesToPly } from "hopf-reach";
import type { Call, FileKind, News, Operations, Progress, Reply } from "../protocol.js";
import { animationFrame, animationOf, frameFigure, openAnimation } from "./animation.js";
import { fitWindow } from "./fit.js";
import { formatProblem } from "./format.js";
import { locate } from "./locate.js";
import { draw, figureOf, finished } from "./painter.js";
import { openProblem, problemOf, stateAt, textOf } from "./problems.js";
import { read } from "./reading.js";
import { rewrite } from "./rewrite.js";
import { isScenario, joinFiles, scenarioFrom } from "./scenarios.js";

const TYPES = { svg: "image/svg+xml", csv: "text/csv", json: "application/json", ply: "application/octet-stream" };

function blobOf(kind: FileKind, ...parts: BlobPart[]): Blob {
  return new Blob(parts, { type: TYPES[kind] });
}

let opening = new AbortController();

const operations: Operations = {
  async open(source) {
    opening.abort();
    opening = new AbortController();
    const [text, { signal }] = [textOf(source), opening];
    const tell = (share: number): void => postMessage({ share } satisfies Progress);
    try {
      const document = await parseDocument(text);
      return {
        text,
        ...(await (isScenario(document) ? openAnimation(source, document, signal, tell) : openProblem(source))),
      };
    } catch (error) {
      if (error instanceof InputError) return { fault: await locate(error, text) };
      throw error;
    }
  },

  async draw(request) {
    const animation = animationOf(request.view);
    if (animation) postMessage({ picture: animationFrame(animation, request) } satisfies News);
    else draw(request, (news) => postMessage(news));
  },

  read,
  rewrite,
  join: joinFiles,

  async scenario(view) {
    const problem = await problemOf(view);
    return scenarioFrom(problem, stateAt(problem, view, view.start ?? [0, 0]));
  },

  async fit(view) {
    const problem = await problemOf(view);
    const axes = [view.x, view.y].map(({ state }) => problem.states.indexOf(state));
    return fitWindow(problem, stateAt(problem, view, [0, 0]), axes, view.time);
  },

  async save(kind, view) {
    const animation = animationOf(view);
    if (animation)
      return blobOf(kind, kind === "svg" ? frameFigure(animation, view, {}) : formatProblem(animation.scenario));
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
