// The driving scene's robot, its trail and its commands, drawn over the figure.
import type { DriveStep } from "../protocol.js";
import { byId } from "./dom.js";

const MOST_TRAIL_STEPS = 160;
/** The length of an arrow for each unit of acceleration, in units of position. */
const ARROW_SCALE = 0.4;

const marks = byId<HTMLTemplateElement>("robot-marks").content.querySelector("g") as SVGGElement;
let trail: DriveStep[] = [];

function arrow([x, y]: number[], [toX, toY]: number[]): string {
  if (Math.hypot(toX - x, toY - y) < 9) return "";
  const angle = Math.atan2(toY - y, toX - x);
  const barbs = [-0.5, 0.5].map((turn) => `${toX - 8 * Math.cos(angle + turn)} ${toY - 8 * Math.sin(angle + turn)}`);
  return `M${x} ${y}L${toX} ${toY}M${barbs[0]}L${toX} ${toY}L${barbs[1]}`;
}

/** Puts the marks on the figure that is there now, if the scene is open. */
export function drawRobot(): void {
  const frame = byId("figure").querySelector<SVGRectElement>("[data-window]");
  const last = trail.at(-1);
  if (!frame || !last || document.body.dataset.driving === undefined) {
    marks.remove();
    return;
  }
  const [left, right, bottom, top] = String(frame.dataset.window).split(" ").map(Number);
  const box = frame.getBBox();
  const pixelOf = ([x, y]: number[]): number[] => [
    box.x + ((x - left) / (right - left)) * box.width,
    box.y + ((top - y) / (top - bottom)) * box.height,
  ];
  const here = pixelOf(last.state);
  const pushOf = (push: number[]): string =>
    arrow(here, pixelOf(push.map((entry, k) => last.state[k] + ARROW_SCALE * entry)));
  const trailOf = (intervened: boolean): string =>
    trail
      .map((step, k) =>
        k > 0 && step.intervened === intervened ? `M${pixelOf(trail[k - 1].state)}L${pixelOf(step.state)}` : "",
      )
      .join("");
  const shapes = [trailOf(false), trailOf(true), pushOf(last.wanted), last.intervened ? pushOf(last.control) : ""];
  for (const [k, d] of shapes.entries()) marks.children[k].setAttribute("d", d);
  marks.lastElementChild?.setAttribute("transform", `translate(${here})`);
  if (marks.parentNode !== frame.parentNode) frame.after(marks);
}

export function addStep(step: DriveStep, afresh = false): void {
  // A robot that stands against a wall keeps its trail.
  const standing =
    trail.length > 1 && [0, 1].every((k) => Math.abs(step.state[k] - trail[trail.length - 2].state[k]) < 0.02);
  trail = afresh ? [step] : [...trail.slice(-MOST_TRAIL_STEPS, standing ? -1 : undefined), step];
  drawRobot();
}
