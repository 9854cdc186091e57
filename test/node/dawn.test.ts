// A system on which Dawn's binary cannot be loaded, which Node plays when told to load no addons.
import { expect, test } from "vitest";
import { grid, hopf, PROBLEM, report } from "../cli/hopf.js";
import { scratch } from "../scratch.js";

const options = { env: { ...process.env, NODE_OPTIONS: "--no-addons" } };
const NEEDS = /Dawn binary cannot be loaded: it needs .*, and the loader says ".+"/;

test("devices says what Dawn needs", async () => {
  const { status, stdout, stderr } = await hopf(["devices"], options);
  expect([status, stderr]).toEqual([0, ""]);
  expect(stdout).toMatch(NEEDS);
  expect(await report(["devices"], options)).toMatchObject({
    backend: "cpu",
    adapters: [],
    advice: expect.stringMatching(NEEDS),
  });
});

test("auto goes on with the CPU and says why, and gpu is an error", async () => {
  const job = ["map", PROBLEM, ...grid(96), "--quantity", "time", "--out", scratch()("map.npy")];
  const { status, stderr } = await hopf([...job, "--backend", "gpu"], options);
  expect(status).toBe(1);
  expect(stderr).toMatch(NEEDS);
  expect(await report(job, options)).toMatchObject({
    backend: "cpu",
    unconverged: 0,
    warnings: [expect.stringMatching(NEEDS)],
  });
});
