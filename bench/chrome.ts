// `npm run bench:chrome [-- --quick | redraw]`: the suite in headless Chromium, through the demo's benchmark page, and
// then the demo's own redraws. `redraw` runs only those.
import { mkdir, writeFile } from "node:fs/promises";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { Browser, Page } from "playwright-core";
import { build, preview } from "vite";
import { type BenchmarkReport, TOLERANCE } from "./measure.js";
import { redraws } from "./redraw.js";
import { claimLines, rowLine } from "./table.js";

async function suite(page: Page, site: string): Promise<BenchmarkReport> {
  console.log("Running the benchmark in Chromium; on a software adapter this takes several minutes.");
  await page.goto(`${site}bench.html?autorun${process.argv.includes("--quick") ? "&quick" : ""}`);
  const finished = await page.waitForFunction(() => document.querySelector("#report")?.textContent?.trim(), undefined, {
    timeout: 3_600_000,
    polling: 1000,
  });
  const report: BenchmarkReport | { error: string } = JSON.parse(String(await finished.jsonValue()));
  if ("error" in report) throw new Error(report.error);
  return report;
}

const { launchChromium } = await import(pathToFileURL(resolve("scripts/chromium.mjs")).href);
const config = {
  configFile: "demo/vite.config.ts",
  logLevel: "warn",
  build: { outDir: resolve("out/bench-page"), emptyOutDir: true },
} as const;
await build(config);
const server = await preview({ ...config, preview: { host: "127.0.0.1", port: 0 } });
const browser: Browser = await launchChromium();
try {
  const [page, site] = [await browser.newPage(), String(server.resolvedUrls?.local[0])];
  const first = process.argv.includes("redraw") ? undefined : await suite(page, site);
  const { rows, claims } = await redraws(page, site);
  const report: BenchmarkReport = first
    ? { ...first, rows: [...first.rows, ...rows], claims: [...first.claims, ...claims] }
    : { adapter: rows[0].adapter, tolerance: TOLERANCE, rows, claims };
  console.log([rowLine(), ...report.rows.map(rowLine), claimLines(report.claims)].join("\n"));
  await mkdir("out", { recursive: true });
  await writeFile("out/bench-chrome.json", `${JSON.stringify(report, null, 2)}\n`);
  console.log("\nWrote out/bench-chrome.json");
  if (report.rows.some(({ accurate }) => !accurate)) process.exitCode = 1;
} finally {
  await browser.close();
  await server.close();
}
