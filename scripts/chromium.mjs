// Starts the machine's own Chromium or Chrome, headless, for the browser tests and the benchmark.
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

const NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome", "chrome.exe"];
const OFF_PATH = [
  "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
  "C:\\Program Files\\Google\\Chrome\\Application\\chrome.exe",
];

function findChromium() {
  const { CHROME_PATH, PATH = "" } = process.env;
  const onPath = NAMES.flatMap((name) => PATH.split(delimiter).map((folder) => join(folder, name)));
  const found = (CHROME_PATH ? [CHROME_PATH] : [...onPath, ...OFF_PATH]).find((path) => existsSync(path));
  if (!found) throw new Error("No Chromium was found. Install it, or set CHROME_PATH to its executable.");
  return found;
}

/**
 * A Playwright browser. With `webgpu`, pages get the hardware's adapter, or SwiftShader if there is none; without it
 * they get no adapter at all.
 */
export function launchChromium({ webgpu = true } = {}) {
  const gpu = webgpu
    ? ["--enable-unsafe-webgpu", "--enable-gpu"]
    : ["--disable-gpu", "--disable-features=WebGPUService"];
  return chromium.launch({ executablePath: findChromium(), args: ["--disable-quic", ...gpu] });
}
