// Asks for a picture whenever the view changes, and shows what comes back.
import type { News } from "../protocol.js";
import { clamp, type View } from "../view.js";
import { ask, listen } from "./client.js";
import { byId, newestOnly } from "./dom.js";
import { showFigure, zoomPlot } from "./plot.js";
import { showPath } from "./readout.js";
import { say, setBusy, showEngine } from "./status.js";
import { axisFor, current, subscribe, update } from "./store.js";
import { currentTheme } from "./theme.js";

/** The views that were asked for and not yet overtaken by a later one's picture. */
const asked = new Map<number, View>();
let [serial, lastRequest] = [0, ""];
let surface: typeof import("./surface.js") | undefined;

export function surfaceView(): typeof surface {
  return surface;
}

function setProgress(progress: "drawing" | "sharp" | "failed"): void {
  byId("stage").dataset.progress = progress;
  setBusy("draw", progress === "drawing" && !current().opened.run ? "Solving…" : "");
}

export function redraw(): void {
  if (!current()) return;
  const { view } = current();
  const width = Math.max(280, byId("clock").clientWidth);
  // Beside the panels, the figure leaves room on the screen for what is above and below it.
  const height = Math.round(innerWidth < 760 ? 0.92 * width : clamp(innerHeight - 370, [340, 0.85 * width]));
  byId("frame").style.setProperty("--height", `${height}px`);
  if (view.z) surface?.render();
  const request = { width, height, theme: currentTheme(), useGpu: byId<HTMLInputElement>("use-gpu").checked };
  const { camera, text, ...solved } = view;
  const key = JSON.stringify([solved, request]) + text;
  if (key === lastRequest) return;
  if (!lastRequest.includes(JSON.stringify(request))) byId("figure").style.minHeight = "";
  lastRequest = key;
  asked.set(++serial, view);
  setProgress("drawing");
  ask("draw", { serial, view, ...request });
}

const onNews = newestOnly(async (news: News) => {
  const answered = "picture" in news ? news.picture.serial : news.serial;
  const view = asked.get(answered);
  for (const older of asked.keys()) if (older < answered) asked.delete(older);
  const isWanted = (): boolean =>
    asked.has(answered) && view?.example === current().view.example && !view.z === !current().view.z;
  if (!view || !isWanted()) return;
  try {
    if (!("picture" in news)) throw new Error(news.failure);
    const { svg, surfaces, path, engine, sharp, commentary } = news.picture;
    if (svg) await showFigure(svg, isWanted);
    if (surfaces) {
      surface ??= await import("./surface.js");
      surface.showSurfaces(surfaces, view);
    }
    showPath(path);
    byId("outcome").textContent = commentary ?? "";
    showEngine(engine);
    say("failure");
    if (answered !== serial) return;
    if (sharp) setProgress("sharp");
    else setBusy("draw", "Refining…");
  } catch (error) {
    say("failure", `This view cannot be drawn: ${(error as Error).message}`);
    if (answered === serial) setProgress("failed");
  }
});

async function fit(): Promise<void> {
  const { view, opened } = current();
  setBusy("fit", "Fitting…");
  const ranges = await ask("fit", view).finally(() => setBusy("fit"));
  if (opened !== current().opened) return;
  const [x, y] = [view.x, view.y].map(({ state }, k) => ({ state, from: ranges[k][0], to: ranges[k][1] }));
  update({ x, y, z: current().view.z && view.z && axisFor(opened, view.z.state) });
}

export function startStage(): void {
  listen({
    onNews,
    onProgress(share) {
      byId<HTMLProgressElement>("simulated").value = share;
      setBusy("open", `Simulating… ${Math.round(100 * share)}%`);
    },
    onCrash: (message) => say("alert", `The solver stopped: ${message}. Reload the page to go on.`),
  });
  subscribe(({ view, opened }, before) => {
    document.body.dataset.mode = opened.run ? "animation" : view.z ? "surface" : "slice";
    // An animation under its own title must not show the last example's picture, nor the other way round.
    if (opened !== before?.opened && (opened.run || before?.opened.run)) {
      byId("figure").replaceChildren();
      asked.clear();
      lastRequest = "";
    }
    redraw();
  });
  addEventListener("resize", redraw);
  new ResizeObserver(() => requestAnimationFrame(redraw)).observe(byId("clock"));
  byId("use-gpu").addEventListener("change", redraw);
  for (const [id, factor] of Object.entries({ "zoom-in": 1.4, "zoom-out": 1 / 1.4 })) {
    byId(id).addEventListener("click", () => (current().view.z ? surface?.orbit(0, 0, factor) : zoomPlot(factor)));
  }
  byId("fit").addEventListener("click", () =>
    fit().catch((error) => say("failure", `No window was found: ${error.message}`)),
  );
}
