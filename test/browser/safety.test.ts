// Obstacles, driving and one's own problem: with WebGPU and without, on a desk and on a phone.
import { describe, expect, test } from "vitest";
import { writeLink } from "../../demo/link.js";
import { drawnPoints, pixelOf, useBrowser, windowOf } from "./visit.js";

const SCREENS = { desk: {}, phone: { viewport: { width: 360, height: 700 }, hasTouch: true, isMobile: true } };

const BRAKING = `# A car and a wall
states: [x, v]
system: { A: [[0, 1], [0, 0]], B: [[0], [1]] }
control: { type: box, radius: [2] }
within: [{ type: box, radius: [4], output: [[0, 1]] }]
obstacles: [{ type: box, min: [1], max: [3], output: [[1, 0]] }]
horizon: 3
`;

/** A finger on a phone, and else the mouse. Places are in state coordinates. */
async function handOn(page, screen) {
  const session = await page.context().newCDPSession(page);
  const touch = (type, touchPoints) => session.send("Input.dispatchTouchEvent", { type, touchPoints });
  const move = async (place, pressing) => {
    const [x, y] = await pixelOf(page, place);
    if (screen === "phone") return touch(pressing ? "touchStart" : "touchMove", [{ x, y }]);
    await page.mouse.move(x, y);
    if (pressing) await page.mouse.down();
  };
  return {
    press: (place) => move(place, true),
    move,
    lift: () => (screen === "phone" ? touch("touchEnd", []) : page.mouse.up()),
  };
}

/** How far the drawn boundary is from the curve on which full braking stops the car just at a wall. */
async function brakingError(page, wall) {
  const approach = (await drawnPoints(page, '[data-level="0"]')).filter(
    ([x, v]) => x < wall + 0.5 && v > 0.5 && v < 3.3,
  );
  return approach.length > 5 ? Math.max(...approach.map(([x, v]) => Math.abs(x + (v * v) / 4 - wall))) : Infinity;
}

describe.each([
  ["gpu", true],
  ["cpu", false],
])("on the %s", (backend, webgpu) => {
  const visit = useBrowser({ webgpu });
  // The filter and the simulation run on the CPU in any case, so each screen tries them beside one engine.
  const other = webgpu ? "phone" : "desk";

  test.each(Object.keys(SCREENS))("the safe set follows a dragged obstacle, on a %s", async (screen) => {
    const axes = { x: { state: "x", from: -6, to: 4 }, y: { state: "v", from: -5, to: 5 } };
    const page = await visit(writeLink({ text: BRAKING, ...axes }), SCREENS[screen]);
    await expect.poll(() => brakingError(page, 1)).toBeLessThan(0.1);
    expect(await page.getAttribute("[data-backend]", "data-backend")).toBe(backend);
    expect(await page.textContent("[data-legend]")).toMatch(/proved safe.*proved unsafe.*obstacle/);
    const hand = await handOn(page, screen);
    await hand.press([2, 0]);
    for (const x of [1, 0]) await hand.move([x, 0]);
    await expect.poll(() => brakingError(page, -1)).toBeLessThan(0.1);
    await hand.lift();
    expect(await windowOf(page)).toEqual([-6, 4, -5, 5]);
    await expect.poll(() => page.inputValue("#editor")).toMatch(/^# A car.*min: \[-(1|0\.9\d|1\.0\d)\]/s);
  });

  test(`the robot is driven at a wall and touches it only with the filter off, on a ${other}`, async () => {
    const page = await visit("#example=yard", SCREENS[other]);
    await page.waitForSelector("#robot");
    await page.evaluate(() => {
      globalThis.log = [];
      const clearance = document.getElementById("clearance");
      const record = () => log.push([Number(clearance.textContent), document.body.dataset.driving]);
      new MutationObserver(record).observe(clearance, { childList: true });
    });
    const hand = await handOn(page, other);
    const steer = () => (other === "phone" ? hand.press([-7.55, -1]) : page.keyboard.down("ArrowLeft"));
    await steer();
    await page.waitForFunction(() => log.filter(([clearance]) => clearance < 0.3).length > 15);
    const log = await page.evaluate(() => globalThis.log);
    expect([log[0][1], log.at(-1)[1], await page.textContent("#touches")]).toEqual(["passing", "intervening", "0"]);
    expect(await page.getAttribute("#robot .trail.filtered", "d")).not.toBe("");
    await page.evaluate(() => document.getElementById("filtered").click());
    await expect.poll(() => page.textContent("#touches")).not.toBe("0");
  });

  test(`a pasted problem is fitted, simulated and shared, on a ${other}`, async () => {
    const page = await visit("#example=double-integrator", SCREENS[other]);
    await page.waitForSelector("#figure svg");
    await page.evaluate((text) => {
      const clipboardData = new DataTransfer();
      clipboardData.setData("text", text);
      dispatchEvent(new ClipboardEvent("paste", { clipboardData }));
    }, BRAKING);
    await page.waitForSelector("[data-obstacle]");
    const fitted = await windowOf(page);
    expect(fitted.map((end, k) => Math.abs(end) < 10 && Math.sign(k % 2 ? end - 3 : end) === (k % 2 ? 1 : -1))).toEqual(
      [true, true, true, true],
    );
    await page.check("#panel-view");
    await page.getByLabel("x from").fill("-300");
    await page.keyboard.press("Enter");
    await expect.poll(async () => (await windowOf(page))[0]).toBe(-300);
    await page.click("#fit");
    await expect.poll(() => windowOf(page)).toEqual(fitted);
    await page.locator("#plot").scrollIntoViewIfNeeded();
    await page.mouse.click(...(await pixelOf(page, [-1, 2])));
    await page.click("#simulate");
    await expect.poll(() => page.textContent("#title")).toBe("Your scenario");
    await page.getByRole("slider", { name: "Time t" }).press("End");
    await page.click("#copy-link");
    const shared = await visit(page.url(), SCREENS[other]);
    await shared.waitForSelector("[data-path]", { state: "attached" });
    const path = await drawnPoints(shared, "[data-path]");
    expect([path[0], Math.max(...path.map(([x]) => x)) < 1]).toEqual([
      [expect.closeTo(-1, 0), expect.closeTo(2, 0)],
      true,
    ]);
    expect(await shared.inputValue("#editor")).toBe(await page.inputValue("#editor"));
  });

  test(`the keyboard reaches every control and moves an obstacle, on a ${other}`, async () => {
    const page = await visit("#example=lane&start=-8,0&time=0.1", SCREENS[other]);
    await page.waitForSelector("[data-obstacle]");
    for (const panel of ["problem", "view"]) {
      await page.press(`[name=panel]:checked`, "ArrowRight");
      expect(await page.isChecked(`#panel-${panel}`)).toBe(true);
      const count = await page.evaluate(() => {
        const controls = document.querySelectorAll(
          "a, button, select, textarea, [tabindex], input:not([type=radio]), :checked[type=radio]",
        );
        globalThis.unreached = new Set([...controls].filter((each) => each.checkVisibility() && !each.disabled));
        addEventListener("focusin", ({ target }) => unreached.delete(target));
        return unreached.size;
      });
      for (let presses = 0; presses < count + 4; presses++) await page.keyboard.press("Tab");
      expect([count > 30, await page.evaluate(() => [...unreached].map((each) => each.outerHTML))]).toEqual([true, []]);
    }
    const top = async () => Math.max(...(await drawnPoints(page, '[data-obstacle="0"]')).map(([, y]) => y));
    const before = await top();
    for (let presses = 0; presses < 5; presses++) await page.getByRole("slider", { name: "Shift y" }).press("ArrowUp");
    await expect.poll(top).toBeCloseTo(before + 0.5, 1);
  });
});
