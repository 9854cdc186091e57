// The page with WebGPU, without it, and when it is lost.
import { describe, expect, test } from "vitest";
import { expectCurve, PLAIN, sharp, slider, useBrowser } from "./visit.js";

const backendOf = (page) => page.getAttribute("[data-backend]", "data-backend");

describe.each([
  ["gpu", true],
  ["cpu", false],
])("on the %s", (backend, webgpu) => {
  const visit = useBrowser({ webgpu });

  test("it opens on the right curves, names its engine, and follows the sliders", async () => {
    const page = await sharp(await visit("#example=double-integrator"));
    expect(await backendOf(page)).toBe(backend);
    expect(await page.textContent("#rate")).toMatch(/\d.* solves a second/);
    expect(await page.textContent("#engine-notice")).toMatch(webgpu ? /^$/ : /WebGPU is not available.*CPU/);
    for (const time of [0.5, 1, 1.5, 2]) await expectCurve(page, time);
    await page.uncheck("#earlier");
    await slider(page, "Time T").fill("1.2");
    await slider(page, "Control").fill("1.5");
    await slider(page, "Target").fill("2");
    await expectCurve(await sharp(page), 1.2, { force: 1.5, radius: 0.5 });
  });

  test("a change is drawn coarse first, and overtakes the work before it", async () => {
    const page = await sharp(await visit(PLAIN));
    await page.evaluate(() => {
      globalThis.grids = [];
      const rate = document.getElementById("rate");
      const record = () =>
        grids.push([document.querySelector("[data-time]").dataset.time, Number(/(\d+) ×/.exec(rate.textContent)[1])]);
      new MutationObserver(record).observe(rate, { childList: true });
      const bar = document.querySelector("#time [type=range]");
      for (const time of [1.8, 1.6, 1.4, 1]) Object.assign(bar, { value: time }).dispatchEvent(new Event("input"));
    });
    await sharp(page);
    const grids = await page.evaluate(() => globalThis.grids);
    const [time, finest] = grids.at(-1);
    expect(time).toBe("1");
    expect(grids.filter(([, count]) => count === finest)).toHaveLength(1);
    expect(grids[0][1]).toBeLessThan(finest);
  });
});

describe("with WebGPU", () => {
  const visit = useBrowser({ webgpu: true });

  test.each(["double-integrator&earlier=0", "pursuit&pursuers=2"])(
    "no slider compiles a shader: %s",
    async (example) => {
      const page = await sharp(await visit(`#example=${example}`, { viewport: { width: 400, height: 700 } }));
      const [worker] = page.workers();
      await worker.evaluate(() => {
        globalThis.calls = { compiles: 0, passes: 0 };
        for (const name of [
          "createShaderModule",
          "createComputePipeline",
          "createComputePipelineAsync",
          "createCommandEncoder",
        ]) {
          const original = GPUDevice.prototype[name];
          GPUDevice.prototype[name] = function (...given) {
            calls[name === "createCommandEncoder" ? "passes" : "compiles"]++;
            return original.apply(this, given);
          };
        }
      });
      const moves = { "Time T": ["0", "0.1", "1.7"], Target: ["0.1", "3"], Control: ["0", "0.1", "3"] };
      for (const [name, values] of Object.entries(moves)) {
        for (const value of values) {
          const before = await page.$("#figure svg");
          await slider(page, name).fill(value);
          await before.waitForElementState("hidden");
        }
      }
      const { compiles, passes } = await worker.evaluate(() => globalThis.calls);
      expect(passes).toBeGreaterThan(5);
      expect(compiles).toBe(0);
    },
  );

  test("when every device is lost, it says so and carries on with the CPU", async () => {
    const page = await sharp(await visit(PLAIN));
    await page.workers()[0].evaluate(() => {
      const original = GPUDevice.prototype.createCommandEncoder;
      GPUDevice.prototype.createCommandEncoder = function () {
        this.destroy();
        return original.call(this);
      };
    });
    await slider(page, "Time T").fill("1");
    await expectCurve(await sharp(page), 1);
    expect(await backendOf(page)).toBe("cpu");
    expect(await page.textContent("#engine-notice")).toMatch(/WebGPU stopped working.*CPU/);
  });
});
