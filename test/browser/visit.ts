// A visitor's view of the demo. Every test also fails on a console error or a request to another origin.
import { readFileSync } from "node:fs";
import type { Browser } from "playwright-core";
import { afterAll, afterEach, beforeAll, expect, inject } from "vitest";
import { launchChromium } from "../../scripts/chromium.mjs";
import { doubleIntegratorDistance } from "../map/fields.js";

/** The double integrator at one time, which is the cheapest picture. */
export const PLAIN = "#v=1&example=double-integrator&earlier=0";

/** Starts a browser for the file's tests, and gives the function that opens a page in it. */
export function useBrowser(options) {
  let browser: Browser;
  const troubles = [];
  beforeAll(async () => {
    browser = await launchChromium(options);
  });
  afterAll(() => browser?.close());
  afterEach(async () => {
    await Promise.all(browser.contexts().map((context) => context.close()));
    expect(troubles.splice(0)).toEqual([]);
  });
  return async (address = "", settings = {}) => {
    const site = inject("site");
    const context = await browser.newContext({ viewport: { width: 1200, height: 720 }, ...settings });
    context.setDefaultTimeout(60_000);
    context.on("console", (message) => message.type() === "error" && troubles.push(message.text()));
    context.on("weberror", (error) => troubles.push(String(error.error())));
    context.on("request", (request) => {
      const url = request.url().replace(/^blob:/, "");
      if (!url.startsWith("data:") && new URL(url).origin !== new URL(site).origin) troubles.push(`request to ${url}`);
    });
    const page = await context.newPage();
    await page.goto(new URL(address, site).href);
    return page;
  };
}

export async function sharp(page) {
  await page.waitForSelector("#stage:not([data-progress=drawing])");
  expect(await page.textContent("#failure")).toBe("");
  return page;
}

/** The window that the axes show: x from and to, then y. */
export async function windowOf(page) {
  return (await page.getAttribute("[data-window]", "data-window")).split(" ").map(Number);
}

/** The points of the matching paths, in state coordinates. */
export function drawnPoints(page, selector) {
  return page.evaluate((selector) => {
    const frame = document.querySelector("[data-window]");
    const [left, right, bottom, top] = frame.dataset.window.split(" ").map(Number);
    const box = frame.getBBox();
    return [...document.querySelectorAll(selector)].flatMap((path) =>
      [...path.getAttribute("d").matchAll(/[ML](\S+) (-?[\d.]+)/g)].map(([, x, y]) => [
        left + ((x - box.x) / box.width) * (right - left),
        top + ((y - box.y) / box.height) * (bottom - top),
      ]),
    );
  }, selector);
}

export async function pixelOf(page, [x, y]) {
  const [left, right, bottom, top] = await windowOf(page);
  const box = await page.evaluate(() => document.querySelector("[data-window]").getBoundingClientRect().toJSON());
  return [box.x + ((x - left) / (right - left)) * box.width, box.y + ((y - top) / (bottom - top)) * box.height];
}

/** Checks the double integrator's drawn level set against the closed form, to a fiftieth of the target's radius. */
export async function expectCurve(page, time, { radius = 0.25, force = 1 } = {}) {
  const points = await drawnPoints(page, `[data-level="0"][data-time="${time}"]`);
  expect(points.length).toBeGreaterThan(50);
  const distances = points.map(([x, v]) => doubleIntegratorDistance([x / force, v / force], time, radius / force));
  expect(Math.max(...distances.map((distance) => Math.abs(distance - 1)))).toBeLessThan(0.02);
}

export function slider(page, name) {
  return page.getByRole("slider", { name, exact: true });
}

export async function download(page, name) {
  const [file] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("button", { name, exact: true }).click(),
  ]);
  return readFileSync(await file.path());
}

/** Types over the editor's text and waits until the problem is open. */
export async function enterProblem(page, spec) {
  const description = `problem ${JSON.stringify(spec).length}`;
  await page.check("#panel-problem");
  await page.fill("#editor", JSON.stringify({ ...spec, description }, null, 1));
  await expect.poll(() => page.textContent("#note")).toBe(description);
  await sharp(page);
}
