// What the page says about itself: the engine, work under way, and anything that went wrong.
import type { EngineStatus } from "../protocol.js";
import { byId } from "./dom.js";

const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 2 });

/** Shows a message, or hides the line if there is none. `alert` lasts until the next problem, `failure` until the next picture. */
export function say(id: "alert" | "failure" | "engine-notice" | "time-note" | "range-fault", message = ""): void {
  if (byId(id).textContent !== message) byId(id).textContent = message;
  byId(id).hidden = !message;
}

const tasks = new Map<string, string>();

/** Says what is under way, or with no message that the task has ended. */
export function setBusy(task: "open" | "fit" | "draw", message = ""): void {
  tasks.set(task, message);
  const shown = tasks.get("open") || tasks.get("fit") || tasks.get("draw") || "";
  Object.assign(byId("busy"), { textContent: shown, hidden: !shown });
  byId("figure").ariaBusy = String(!!shown);
}

export function showEngine({ backend, adapter, notice, rate, size, refined, unconverged }: EngineStatus): void {
  const engine = byId("engine");
  engine.dataset.backend = backend;
  engine.textContent = backend === "gpu" ? `WebGPU on ${adapter}` : "CPU, in a worker";
  const parts = [`${compact.format(rate)} solves a second`, size];
  if (refined > 0) parts.push(`${refined} finished on the CPU`);
  if (unconverged > 0) parts.push(`${unconverged} values are approximate, though their verdicts hold`);
  byId("rate").textContent = parts.join(" · ");
  say("engine-notice", notice);
}
