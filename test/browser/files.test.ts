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
  await expectCurve(await sharp(page), 2);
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
  expect([header, rows.length > 20_000]).toEqual(["time,x,v,value,converged,target", true]);
  for (const row of rows.filter((_, k) => k % 997 === 0)) {
    const [time, x, v, value] = row.split(",").map(Number);
    const truth = doubleIntegratorDistance([x, v], time, 0.5);
    expect(Math.abs(Math.sqrt(value + 1) - truth)).toBeLessThan(1e-3 * Math.max(1, truth));
  }
  const { description, ...problem } = spec;
  expect(JSON.parse(await download(page, "Problem"))).toEqual({ ...problem, target: { type: "ball", radius: 0.5 } });
});
