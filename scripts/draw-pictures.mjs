// Draws the demo's picture for the README, and the lane's for the manual, into docs/images. Run `npm run build` first.
import { execFileSync } from "node:child_process";
import { createServer } from "vite";
import { launchChromium } from "./chromium.mjs";

const flags = [
  ...["--x", "x=-9:8:170", "--y", "y=-5:5:100", "--at", "vx=6", "--path", "x=-8,y=1", "--tolerance", "0.02"],
  ...["--xlabel", "x (m)", "--ylabel", "y (m)", "--title", "Where a car at 6 m/s can still keep clear"],
  ...["--equal", "--shade", "none", "--backend", "cpu"],
];
const command = ["dist/cli.js", "map", "examples/lane.json", ...flags, "--out", "docs/images/lane.png"];
execFileSync(process.execPath, command, { stdio: "inherit" });

const server = await createServer({
  configFile: "demo/vite.config.ts",
  logLevel: "warn",
  server: { host: "127.0.0.1", port: 0 },
});
const browser = await launchChromium({ webgpu: false });
try {
  await server.listen();
  const page = await browser.newPage({ viewport: { width: 1280, height: 794 } });
  page.setDefaultTimeout(120_000);
  await page.goto(`${server.resolvedUrls.local[0]}#example=yard`);
  await page.waitForSelector("#robot");
  await page.keyboard.down("ArrowRight");
  await page.waitForSelector("[data-driving=intervening]");
  // The picture sharpens once the robot has come to rest against the far wall.
  await page.waitForFunction(() => document.querySelector("#robot circle").getBoundingClientRect().x > 815);
  await page.waitForSelector("[data-driving=intervening] #stage[data-progress=sharp]");
  await page.screenshot({ path: "docs/images/demo.png", clip: { x: 0, y: 0, width: 1280, height: 790 } });
} finally {
  await browser.close();
  await server.close();
}
