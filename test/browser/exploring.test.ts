// Moving about in the pictures. None of this depends on the engine, so it runs on the CPU.
import { expect, test } from "vitest";
import { EXAMPLES } from "../../demo/gallery.js";
import { doubleIntegratorDistance } from "../map/fields.js";
import { download, drawnPoints, expectCurve, PLAIN, pixelOf, sharp, slider, useBrowser, windowOf } from "./visit.js";

const visit = useBrowser({ webgpu: false });
const numbersIn = (text) =>
  text
    .replaceAll("−", "-")
    .match(/-?[\d.]+/g)
    .map(Number);

async function reading(page) {
  await page.waitForSelector("#reading dd");
  return page.locator("#reading dd").allTextContents();
}

test("hovering reads the value, its bounds and its kind", async () => {
  const page = await sharp(await visit(PLAIN));
  await page.mouse.move(...(await pixelOf(page, [1, 1])));
  const [place, value, bounds, kind] = await reading(page);
  const [[lower, upper], truth] = [numbersIn(bounds), doubleIntegratorDistance(numbersIn(place), 2) ** 2 - 1];
  for (const entry of numbersIn(place)) expect(entry).toBeCloseTo(1, 1);
  expect(numbersIn(value)[0] / truth).toBeCloseTo(1, 2);
  // The bounds are shown to five digits.
  expect([lower - 1e-3 <= truth, truth <= upper + 1e-3, kind]).toEqual([true, true, "exact"]);
});

test("a click draws the optimal trajectory from there into the target", async () => {
  const page = await sharp(await visit(PLAIN));
  await page.mouse.click(...(await pixelOf(page, [-1, 0.1])));
  const path = await drawnPoints(await sharp(page), "[data-path]");
  expect(Math.hypot(path[0][0] + 1, path[0][1] - 0.1)).toBeLessThan(0.03);
  expect(Math.hypot(...path.at(-1))).toBeLessThan(0.25);
  expect(await page.textContent("#verdict")).toContain("Ends in the target");
  await page.click("#clear-path");
  expect(await drawnPoints(await sharp(page), "[data-path]")).toEqual([]);
});

test("dragging pans, the wheel zooms about the pointer, and Fit frames the set again", async () => {
  const page = await sharp(await visit(PLAIN));
  const [from, to] = [await pixelOf(page, [0, 0]), await pixelOf(page, [1, -1])];
  await page.mouse.move(...from);
  await page.mouse.down();
  await page.mouse.move(...to, { steps: 3 });
  await page.mouse.up();
  await page.mouse.wheel(0, -200);
  await expect.poll(async () => (await windowOf(await sharp(page)))[0]).toBeGreaterThan(-3.5);
  for (const [k, pixel] of (await pixelOf(page, [0, 0])).entries()) expect(Math.abs(pixel - to[k])).toBeLessThan(2);
  await expectCurve(page, 2);
  await page.click("#fit");
  await expect.poll(async () => (await windowOf(page))[1]).toBeGreaterThan(2.6);
  for (const end of await windowOf(page)) expect(Math.abs(Math.abs(end) - 3.2)).toBeLessThan(0.9);
});

test("the keyboard alone reads values, draws a trajectory, zooms and plays", async () => {
  const page = await sharp(await visit(PLAIN));
  const focused = () => page.evaluate(() => document.activeElement.id);
  for (let presses = 0; presses < 30 && (await focused()) !== "plot"; presses++) await page.keyboard.press("Tab");
  for (const key of ["ArrowLeft", "ArrowLeft", "Enter", "+"]) await page.keyboard.press(key);
  expect((await drawnPoints(await sharp(page), "[data-path]"))[0][0]).toBeCloseTo(-0.35, 2);
  expect((await reading(page))[1]).toContain("inside");
  const [left, right] = await windowOf(page);
  expect(right - left).toBeCloseTo(5, 2);
  for (const key of ["Tab", "Space"]) await page.keyboard.press(key);
  const time = async () => Number(await page.getAttribute("[data-time]", "data-time"));
  await expect.poll(time).toBeLessThan(2);
  const early = await time();
  await expect.poll(time).toBeGreaterThan(early);
});

test("axes can be chosen and other states slid; the 3-D view is loaded only when asked for", async () => {
  const page = await sharp(await visit("#example=quadrotor"));
  await page.selectOption("#axis-x", "z");
  await page.selectOption("#axis-y", "vz");
  const ceiling = async () =>
    Math.max(
      ...(await drawnPoints(await sharp(page), '[data-level="0"]'))
        .filter(([z]) => Math.abs(z) < 0.2)
        .map(([, vz]) => vz),
    );
  const level = await ceiling();
  await slider(page, "yaw").fill("0.8");
  expect(await ceiling()).toBeLessThan(level - 0.03);
  const loaded = () =>
    page.evaluate(() => performance.getEntriesByType("resource").some(({ name }) => name.includes("surface")));
  expect(await loaded()).toBe(false);
  await page.check("#show-surface");
  const triangles = Number(await (await sharp(page)).getAttribute("#surface canvas", "data-triangles"));
  expect([await loaded(), triangles > 500]).toEqual([true, true]);
  expect(Number(/element face (\d+)/.exec((await download(page, "PLY")).toString("latin1"))[1])).toBeGreaterThanOrEqual(
    triangles,
  );
  const before = await download(page, "PNG");
  await page.press("#surface", "ArrowLeft");
  expect(before.equals(await download(page, "PNG"))).toBe(false);
});

test("a team's map names each pursuer that holds the minimum", async () => {
  const page = await visit("#example=pursuit&pursuers=1");
  await slider(page, "Pursuers").fill("8");
  await expect
    .poll(() => page.locator("[data-legend] text").allTextContents())
    .toEqual(expect.arrayContaining([1, 2, 3, 4, 5, 6, 7, 8].map((k) => `pursuer ${k}`)));
});

test("the paper's example plays through to a capture", async () => {
  const page = await visit("#example=tail-chase");
  await expect.poll(() => page.textContent("#outcome"), { timeout: 90_000 }).toMatch(/holds the minimum/);
  await page.getByRole("button", { name: "Pause" }).click();
  const early = await drawnPoints(await sharp(page), '[data-path="evader"]');
  await slider(page, "Time t").press("End");
  expect((await drawnPoints(await sharp(page), '[data-path="evader"]')).length).toBeGreaterThan(early.length);
  expect(await page.textContent("#outcome")).toMatch(/^Captured at t = (19|20)\./);
  expect(JSON.parse(await download(page, "Problem")).pursuit.pursuers).toHaveLength(2);
});

test("every example draws at phone width, in the dark, with nothing cut off", async () => {
  // It opens on the second example, because a tap on the one that is already drawn redraws nothing.
  const page = await visit(`#v=1&example=${EXAMPLES[1].id}`, {
    viewport: { width: 360, height: 700 },
    colorScheme: "dark",
    hasTouch: true,
  });
  for (const { title, animated } of EXAMPLES) {
    const before = await page.waitForSelector("#figure svg");
    await page.getByRole("link", { name: title }).tap();
    await expect.poll(() => page.textContent("#title")).toBe(title);
    await before.waitForElementState("hidden");
    await page.waitForSelector(animated ? "[data-path]" : '[data-level="0"]', { state: "attached" });
    expect(await page.evaluate(() => document.documentElement.scrollWidth), title).toBeLessThanOrEqual(360);
  }
  const paper = () => page.getAttribute("#figure svg > rect", "fill");
  expect(await paper()).toBe("#161a20");
  await page.tap("#theme");
  await expect.poll(paper).toBe("#ffffff");
});
