// The driving scene: the visitor steers, and each command goes through the safety filter.
import { exampleOf } from "../gallery.js";
import { DRIVE_PERIOD, type DriveRequest, type DriveStep } from "../protocol.js";
import { heldAt } from "../view.js";
import { byId } from "./dom.js";
import { ARROWS } from "./gestures.js";
import { addStep, drawRobot } from "./robot-marks.js";
import { say } from "./status.js";
import { current, subscribe, update } from "./store.js";

const START: DriveStep = {
  ...{ state: [-5, -1, 0, 0], wanted: [0, 0], control: [0, 0] },
  ...{ intervened: false, safe: true, touched: false, clearance: 2 },
};
/** Slower than this, with nothing asked, the robot is at rest. */
const CREEP = 0.02;
const VELOCITY_SLACK = 0.45;
/** At a wall the filter steps in every other step or so, and its sign stays lit for this many. */
const LIT_STEPS = 5;

const filtered = byId<HTMLInputElement>("filtered");
const keys = new Set<string>();
let [last, touches, lit, running] = [START, 0, 0, false];
let goal: number[] | undefined;
let worker: Worker | undefined;

export function isDriving(): boolean {
  return document.body.dataset.driving !== undefined;
}

function heading(): number[] {
  if (goal) return goal.map((entry, k) => entry - last.state[k]);
  return [0, 1].map((k) => [...keys].reduce((sum, key) => sum + (ARROWS[key]?.[k] ?? 0), 0));
}

function askStep(request: DriveRequest): Promise<DriveStep> {
  worker ??= new Worker(new URL("../worker/drive.ts", import.meta.url), { type: "module" });
  const line = worker;
  line.postMessage(request);
  return new Promise((resolve, reject) => {
    line.onmessage = ({ data }) => ("error" in data ? reject(new Error(data.error)) : resolve(data));
    line.onerror = (event) => reject(new Error(event.message ?? "its worker could not be loaded"));
  });
}

function report(): void {
  const messages = {
    off: "Filter off",
    unsafe: "No input is proved safe: the filter does its best",
    intervening: "The filter steps in",
    passing: "Your command goes through",
  };
  const acting = lit > 0 ? "intervening" : "passing";
  const state = filtered.checked ? (last.safe ? acting : "unsafe") : "off";
  document.body.dataset.driving = state;
  byId("filter-state").textContent = messages[state];
  byId("clearance").textContent = last.clearance.toFixed(2);
  byId("touches").textContent = String(touches);
}

/** The picture is the slice at the robot's velocity, but for a slack that lets it sharpen while the robot trembles at a wall. */
function followVelocity(velocity: number[]): void {
  const { view } = current();
  const [vx, vy] = ["vx", "vy"].map((state, k) => {
    const shown = heldAt(view, state);
    return Math.abs(velocity[k] - shown) < VELOCITY_SLACK ? shown : Math.round(2 * velocity[k]) / 2 + 0;
  });
  update({ at: { vx, vy } });
}

/** Steps in real time, or more slowly if the filter needs longer, until the robot is at rest. */
async function run(): Promise<void> {
  if (running) return;
  running = true;
  try {
    while (isDriving() && Math.hypot(...heading(), ...last.state.slice(2)) > CREEP) {
      const { view, opened } = current();
      const pace = new Promise((resolve) => setTimeout(resolve, 1000 * DRIVE_PERIOD));
      const [step] = await Promise.all([
        askStep({ view, state: last.state, heading: heading(), filtered: filtered.checked }),
        pace,
      ]);
      if (!isDriving() || opened !== current().opened) continue;
      touches += Number(step.touched && !last.touched);
      [last, lit] = [step, step.intervened ? LIT_STEPS : lit - 1];
      report();
      addStep(step);
      followVelocity(step.state.slice(2));
    }
  } catch (error) {
    say("alert", `The safety filter stopped: ${(error as Error).message}.`);
  } finally {
    running = false;
  }
}

/** Heads for a place, or with none lets go. */
export function steerTo(place?: number[]): void {
  goal = place;
  run();
}

export function startDriving(): void {
  addEventListener("keydown", (event) => {
    const free =
      event.target === document.body || (event.target as Element).matches("a, button, #plot, [type=checkbox]");
    if (!isDriving() || !free || !ARROWS[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys.add(event.key);
    run();
  });
  addEventListener("keyup", (event) => keys.delete(event.key));
  addEventListener("blur", () => keys.clear());
  filtered.addEventListener("change", report);
  new MutationObserver(drawRobot).observe(byId("figure"), { childList: true });
  subscribe(({ view, opened }, before) => {
    const driving = exampleOf(view.example)?.drivable && view.x.state === "x" && view.y.state === "y" && !view.z;
    if (!driving) delete document.body.dataset.driving;
    else if (!isDriving() || opened !== before?.opened) {
      [last, touches, lit] = [START, 0, 0];
      report();
      addStep(START, true);
    }
  });
}
