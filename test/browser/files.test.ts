// What goes into the page and comes out of it: edits, dropped files, links and downloads.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { doubleIntegratorDistance } from "../map/fields.js";
import {
  download,
  drawnPoints,
  enterProblem,
  expectCurve,
  PLAIN,
  pixelOf,
  sharp,
  slider,
  useBrowser,
  windowOf,
} from "./visit.js";

const visit = useBrowser({ webgpu: false });
const read = (path) => readFileSync(new URL(path, import.meta.url), "utf8");
const spec = JSON.parse(read("../../examples/double-integrator.json"));

test("a bad edit is marked at its field and keeps the picture; a good one redraws", async () => {
  const page = await sharp(await visit(PLAIN));
  await page.check("#panel-problem");
  const text = await page.inputValue("#editor");
  for (const [edited, message, marked] of [
    [text.replace("0.25", "-1"), /^Line \d+: target\.radius: is -1/, '"radius": -1'],
    [text.replace('"horizon"', '"horizont"'), /horizont: unknown key/, '"horizont": 2'],
    [text.replace('"horizon":', '"horizon"'), /^Line \d+: /, '"horizon" 2'],
    [text.replace("[0, 0]", "[0, 900]"), /overflow/, ""],
  ]) {
    await page.fill("#editor", edited);
    await expect
      .poll(async () => [await page.textContent("#fault"), await page.textContent("#marks")])
      .toEqual([expect.stringMatching(message), marked ? expect.stringContaining(edited) : expect.anything()]);
    if (marked) expect(await page.textContent("#marks mark")).toContain(marked);
    await expectCurve(await sharp(page), 2);
  }
  await page.fill("#editor", text.replace("0.25", "0.5"));
  await page.waitForSelector("#fault", { state: "hidden" });
  await expectCurve(await sharp(page), 2, { radius: 0.5 });
});

test("a dropped YAML file gets a window that frames its set", async () => {
  const page = await sharp(await visit(PLAIN));
  const text = `system: {A: [[0, 1], [0, 0]], B: [[0], [1]]}
control: {type: box, radius: [400]}
target: {type: ball, radius: 100}
horizon: 2`;
  const dataTransfer = await page.evaluateHandle((text) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([text], "big.yaml"));
    return transfer;
  }, text);
  await page.dispatchEvent("main", "drop", { dataTransfer });
  await expect.poll(() => page.textContent("#title")).toBe("Your problem");
  await expectCurve(await sharp(page), 2, { radius: 100, force: 400 });
  for (const end of await windowOf(page)) expect(Math.abs(Math.abs(end) - 1400)).toBeLessThan(500);
});

test("a state name full of markup stays text: on the page, in a link and in the files", async () => {
  const page = await sharp(await visit(PLAIN));
  const states = ['=1+1</text><img src=x onerror="hacked=1">', "__proto__", "a:b&c=<script>hacked=1</script>"];
  const system = {
    A: [
      [0, 1, 0],
      [0, 0, 0],
      [0, 0, 0],
    ],
    B: [[0], [1], [0]],
  };
  await enterProblem(page, { ...spec, states, system });
  await page.check("#panel-view");
  await slider(page, states[2]).fill("0.1");
  await page.mouse.move(...(await pixelOf(await sharp(page), [0, 0])));
  await expect.poll(() => page.textContent("#reading")).toContain(states[0]);
  await page.click("#copy-link");
  await page.reload();
  await sharp(page);
  expect(await page.locator("#axis-x option").allTextContents()).toEqual(states);
  expect(await page.textContent("#figure")).toContain(`at ${states[2]} = 0.1`);
  expect(
    await page.evaluate(() => [
      globalThis.hacked,
      document.querySelectorAll("main img, aside img, body script").length,
    ]),
  ).toEqual([undefined, 0]);
  expect(String(await download(page, "SVG"))).not.toMatch(/<img|<script/);
  expect(String(await download(page, "CSV"))).not.toMatch(/(^|,)"?=/);
});

test("a shared link gives another visitor the same picture", async () => {
  const page = await sharp(await visit(PLAIN, { permissions: ["clipboard-read", "clipboard-write"] }));
  await enterProblem(page, { ...spec, horizon: 3 });
  await page.check("#panel-view");
  await slider(page, "Time T").fill("1.5");
  await slider(page, "Control").fill("0.8");
  await page.click("#zoom-in");
  await page.mouse.click(...(await pixelOf(await sharp(page), [0.5, -0.5])));
  await page.click("#copy-link");
  await page.waitForSelector("#copied:not(:empty)");
  const other = await sharp(await visit(await page.evaluate(() => navigator.clipboard.readText())));
  expect(await other.inputValue("#editor")).toBe(await page.inputValue("#editor"));
  expect(await windowOf(other)).toEqual(await windowOf(await sharp(page)));
  expect(await drawnPoints(other, "[data-path]")).toEqual(await drawnPoints(page, "[data-path]"));
  await expectCurve(other, 1.5, { force: 0.8 });
});

test("a stored link of version 1 opens; a damaged or newer one is explained", async () => {
  const link = read("../fixtures/share-link-1.txt").trim();
  const page = await sharp(await visit(link));
  expect(await windowOf(page)).toEqual([-2, 3, -2.5, 2]);
  await expectCurve(page, 1.5, { force: 0.8, radius: 0.5 });
  expect((await drawnPoints(page, "[data-path]"))[0].map(Math.round)).toEqual([1, -1]);
  for (const [bad, message] of [
    [link.slice(0, -30), "cut short"],
    ["#v=2", "newer version"],
    ["#x=x:1:1", '"x" has no usable range'],
    ["#example=nothing", 'no example "nothing"'],
  ]) {
    await page.evaluate((hash) => location.assign(hash), bad);
    await expect.poll(() => page.textContent("#alert")).toContain(message);
  }
  expect(await page.textContent("#title")).toBe("Keep clear");
});

test("a link to the collision example from when it had a target opens with that view, and that size of disc", async () => {
  const view =
    "x=x:-20:90&y=y:-22:22&at=vx:-20&earlier=0&members=0&camera=-120,20,1&control=1&disturbance=1&pursuers=1";
  const page = await visit(`#v=1&example=collision-avoidance&${view}&quantity=time&start=30,2&target=1.5&time=4`);
  await page.waitForSelector("[data-obstacle]");
  expect(await windowOf(page)).toEqual([-20, 90, -22, 22]);
  for (const point of await drawnPoints(page, "[data-obstacle]")) expect(Math.hypot(...point)).toBeCloseTo(15, 0);
  expect(await page.textContent("#verdict")).toMatch(/^There is no control that keeps every constraint up to t = 4/);
});

test("a scenario file opens with the problem file that it names, or says that it needs it", async () => {
  const page = await sharp(await visit(PLAIN));
  const file = (name, content) => ({
    name,
    mimeType: "application/json",
    buffer: Buffer.from(JSON.stringify(content)),
  });
  const scenario = file("run.json", { version: 1, problem: "models/cart.json", start: { x: -0.5 }, period: 0.02 });
  await page.setInputFiles("#file", scenario);
  await expect.poll(() => page.textContent("#fault")).toMatch(/"models\/cart.json"; open that file together/);
  await page.setInputFiles("#file", [file("cart.json", spec), scenario]);
  await expect.poll(() => page.textContent("#title")).toBe("Your scenario");
  await page.getByLabel("Time t, as a number").fill("50");
  await page.keyboard.press("Enter");
  expect(await page.textContent("#time-note")).toMatch(/^The run ends at t = 0\.9/);
  expect(Math.hypot(...(await drawnPoints(await sharp(page), "[data-path]")).at(-1))).toBeCloseTo(0.25, 1);
  await page.check("#panel-view");
  await page.click("#show-map");
  await page.waitForSelector('[data-level="0"]');
  await expectCurve(await sharp(page), 2);
});

test("a time past the horizon is honoured, and said to be so", async () => {
  const page = await sharp(await visit(`${PLAIN}&time=2.2`));
  await expectCurve(page, 2.2);
  expect(await page.textContent("#time-note")).toContain("past the problem's horizon of 2");
});

test("under the goal avoid, the page says that an answer speaks of one time", async () => {
  const page = await sharp(await visit(PLAIN));
  await enterProblem(page, { ...spec, goal: "avoid" });
  await page.mouse.click(...(await pixelOf(page, [0.1, 0.1])));
  await expect.poll(() => page.textContent("#verdict")).toMatch(/^Of one time alone/);
  expect(await page.isVisible("#avoid-note")).toBe(true);
});

test("the downloads hold the view as it stands", async () => {
  const page = await visit(`${PLAIN}&time=1&target=2`);
  await page.waitForSelector("#figure svg");
  expect(String(await download(page, "SVG"))).toMatch(/^<svg .*data-level="0" data-time="1"/s);
  const png = await download(page, "PNG");
  expect([png.toString("latin1", 1, 4), png.readUInt32BE(16), png.length > 20_000]).toEqual(["PNG", 1440, true]);
  const [header, ...rows] = String(await download(page, "CSV"))
    .trim()
    .split("\n");
  expect([header, rows.length > 20_000]).toEqual(["time,x,v,value,converged,target,verdict", true]);
  for (const row of rows.filter((_, k) => k % 997 === 0)) {
    const [time, x, v, value] = row.split(",").map(Number);
    const truth = doubleIntegratorDistance([x, v], time, 0.5);
    expect(Math.abs(Math.sqrt(value + 1) - truth)).toBeLessThan(1e-3 * Math.max(1, truth));
  }
  const { description, ...problem } = spec;
  expect(JSON.parse(await download(page, "Problem"))).toEqual({ ...problem, target: { type: "ball", radius: 0.5 } });
});
