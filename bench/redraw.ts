// How soon the demo answers a hand: a dragged obstacle, against the time slider on the same system with no obstacle.
import type { Page } from "playwright-core";
import { writeLink } from "../demo/link.js";
import lane from "../examples/lane.json";
import { type BenchmarkReport, claim, median, type Row } from "./measure.js";

const MOVES = 30;
/** The first moves are left out: the page fits its grid to its speed in them. */
const SETTLING = 6;
const VIEW = {
  x: { state: "x", from: -9, to: 8 },
  y: { state: "y", from: -5, to: 5 },
  at: { vx: 6 },
};

/** Starts to time the page, from its next input to the picture after that. */
function armClock(): void {
  const delay = new Promise<number>((resolve) => {
    const start = ({ timeStamp }: Event): void => {
      const observer = new MutationObserver(() => {
        observer.disconnect();
        resolve(performance.now() - timeStamp);
      });
      observer.observe(document.querySelector("#figure") as Element, { childList: true });
    };
    for (const type of ["pointermove", "input"]) addEventListener(type, start, { capture: true, once: true });
  });
  Object.assign(globalThis, { delay });
}

async function timeMoves(page: Page, workload: string, move: (step: number) => Promise<void>): Promise<Row> {
  const delays: number[] = [];
  for (let step = 1; step <= MOVES; step++) {
    await page.evaluate(armClock);
    await move(step);
    delays.push(await page.evaluate<number>("delay"));
  }
  const [adapter, rate] = await page.locator("#engine, #rate").allTextContents();
  return {
    ...{ section: "redraw", workload, solver: "demo", adapter: adapter.replace("WebGPU on ", ""), batch: 1 },
    ...{ microseconds: 1000 * median(delays.slice(SETTLING)), runs: MOVES - SETTLING, error: null, accurate: true },
    note: `${/\d+ × \d+ nodes/.exec(rate)}, the grid that the page chose while moving`,
  };
}

export async function redraws(page: Page, site: string): Promise<Pick<BenchmarkReport, "rows" | "claims">> {
  const open = async (problem: object): Promise<void> => {
    await page.goto("about:blank");
    await page.goto(site + writeLink({ ...VIEW, text: JSON.stringify(problem) }));
    await page.waitForSelector("#stage[data-progress=sharp]", { timeout: 120_000 });
  };
  await open({ ...lane, obstacles: undefined });
  const slider = page.getByRole("slider", { name: "Time T" });
  const sliding = await timeMoves(page, "lane, time slider", (step) => slider.fill(String((300 - step) / 100)));
  await open(lane);
  await page.locator("[data-obstacle]").first().hover({ force: true });
  const { x = 0, y = 0, width = 0, height = 0 } = (await page.locator("[data-obstacle]").first().boundingBox()) ?? {};
  await page.mouse.down();
  const dragging = await timeMoves(page, "lane, obstacle dragged", (step) =>
    page.mouse.move(x + width / 2 + 4 + 3 * step, y + height / 2),
  );
  await page.mouse.up();
  const ratio = dragging.microseconds / sliding.microseconds;
  return {
    rows: [sliding, dragging],
    claims: [
      claim("a redraw while an obstacle is dragged, over one for the time slider with none", ratio, "at most", 5),
    ],
  };
}
