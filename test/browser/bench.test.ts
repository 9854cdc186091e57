import { describe, expect, test } from "vitest";
import { download, useBrowser } from "./visit.js";

describe("with WebGPU", () => {
  const visit = useBrowser({ webgpu: true });

  test("the benchmark page runs the suite, checks its accuracy and offers the report", async () => {
    const page = await visit("bench.html?autorun&quick");
    await page.waitForSelector("#report:not(:empty)", { state: "attached", timeout: 110_000 });
    const report = JSON.parse(await page.textContent("#report"));
    expect(report.error).toBeUndefined();
    expect(report.rows.filter(({ adapter }) => adapter !== "CPU").length).toBeGreaterThan(10);
    expect(report.rows.filter(({ accurate }) => !accurate)).toEqual([]);
    expect(report.rows.filter(({ microseconds }) => !(microseconds > 0))).toEqual([]);
    expect(await page.locator("#rows tbody tr").count()).toBe(report.rows.length);
    const rates = report.rows.filter(({ section }) => section === "values").map(({ microseconds }) => 1 / microseconds);
    const widths = await page
      .locator(".bar")
      .evaluateAll((bars) => bars.map(({ style }) => Number.parseFloat(style.width)));
    const order = (numbers) => [...numbers.keys()].sort((a, b) => numbers[a] - numbers[b]);
    expect([widths.length > 5, order(widths)]).toEqual([true, order(rates)]);
    expect(JSON.parse(await download(page, "Download JSON"))).toEqual(report);
  });
});

describe("without it", () => {
  const visit = useBrowser({ webgpu: false });

  test("the benchmark page says that there is nothing to measure", async () => {
    const page = await visit("bench.html");
    await page.click("#run");
    await expect.poll(() => page.textContent("#status")).toContain("no WebGPU adapter");
  });
});
