import { createHash } from "node:crypto";
import {
  copyFileSync,
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { checkpointMap, defineProblem } from "../../src/node/index.js";
import { scratch } from "../scratch.js";
import { grid, hopf, PROBLEM, report, start } from "./hopf.js";

const spec = JSON.parse(readFileSync(PROBLEM, "utf8"));
const hashOf = (path) => createHash("sha256").update(readFileSync(path)).digest("hex");
const entries = (directory) => (existsSync(directory) ? readdirSync(directory) : []);
const tilesIn = (directory) => entries(directory).filter((name) => name.startsWith("tile-"));
const contents = (directory) => entries(directory).map((name) => [name, hashOf(join(directory, name))]);

/** Starts the command and sends it a signal once `ready` holds. */
async function stopWhen(args, ready, signal) {
  const { child, ended } = start(args);
  while (!ready() && child.exitCode === null) await setTimeout(1);
  child.kill(signal);
  return ended;
}

test("killed at several points, a map goes on from its tiles and ends as an unbroken run does", async () => {
  const path = scratch();
  const job = ["map", PROBLEM, ...grid(512), "--time", "1,2", "--backend", "gpu"];
  const outputs = (stem) => [
    "--out",
    ...["csv", "npy", "mat", "json", "svg"].map((extension) => path(`${stem}.${extension}`)),
  ];
  const resumable = [...job, "--checkpoint", path("tiles"), ...outputs("resumed")];
  const tileCount = () => tilesIn(path("tiles")).length;

  expect((await stopWhen(resumable, () => existsSync(path("tiles")), "SIGKILL")).signal).toBe("SIGKILL");
  expect((await stopWhen(resumable, () => tileCount() >= 10, "SIGKILL")).signal).toBe("SIGKILL");
  const interrupted = await stopWhen(resumable, () => tileCount() >= 25, "SIGINT");
  expect(interrupted).toMatchObject({
    status: 130,
    stdout: "",
    stderr: expect.stringContaining("finished tiles are kept"),
  });
  const kept = tileCount();
  expect(kept).toBeLessThan(64);
  expect((await report([...job, "--checkpoint", path("tiles")])).kept).toBe(kept * 8192);

  const writing = () => entries(path()).some((name) => name.endsWith(".partial"));
  expect((await stopWhen(resumable, writing, "SIGTERM")).status).toBe(143);
  expect(entries(path())).toEqual(["tiles"]);
  await stopWhen(resumable, writing, "SIGKILL");
  expect(existsSync(path("resumed.csv"))).toBe(false);

  expect(await report(resumable)).toMatchObject({ solves: 0, unconverged: 0, backend: "gpu" });
  await report([...job, ...outputs("unbroken")]);
  for (const extension of ["csv", "npy", "mat", "json", "svg"]) {
    expect(hashOf(path(`resumed.${extension}`)), extension).toBe(hashOf(path(`unbroken.${extension}`)));
  }
});

test("shards run at the same time, share nothing and leave nothing to the assembly", async () => {
  const path = scratch({ "p.json": JSON.parse(readFileSync("test/reference/integrator-chain.json", "utf8")).problem });
  const { states = ["x1", "x2", "x3"] } = JSON.parse(readFileSync(path("p.json"), "utf8"));
  const axes = [21, 17, 13].flatMap((count, i) => [`--${"xyz"[i]}`, `${states[i]}=-1:1:${count}`]);
  const job = ["map", path("p.json"), ...axes, "--time", "1,2", "--backend", "gpu"];
  const stored = [...job, "--checkpoint", path("tiles"), "--out", path("a.npy"), path("a.ply")];
  const shards = await Promise.all([0, 1, 2].map((i) => report([...stored, "--shard", `${i}/3`])));
  expect(Math.min(...shards.map(({ solves }) => solves))).toBeGreaterThan(0);
  expect(shards.flatMap(({ verdicts }) => Object.values(verdicts)).reduce((a, b) => a + b)).toBe(2 * 21 * 17 * 13);
  expect(existsSync(path("a.npy"))).toBe(false);
  expect((await report(stored)).solves).toBe(0);
  await report([...job, "--out", path("b.npy"), path("b.ply")]);
  expect([hashOf(path("a.npy")), hashOf(path("a.ply"))]).toEqual([hashOf(path("b.npy")), hashOf(path("b.ply"))]);
});

test("a write that fails gives a clear error, and leaves the good file and the tiles", async () => {
  const path = scratch({ "map.npy": "good" });
  const job = [
    "map",
    PROBLEM,
    ...grid(64),
    "--backend",
    "cpu",
    "--checkpoint",
    path("tiles"),
    "--out",
    path("map.npy"),
  ];
  // A limit on file size fails a write half way, as a full disk does, and needs no privileges.
  const limited = (kibibytes) => hopf(job, { before: `ulimit -f ${kibibytes}` });
  expect(await limited(2)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/tile-000000.bin: could not be written/),
  });
  expect(entries(path("tiles"))).toEqual(["manifest.json"]);
  expect(await limited(8)).toMatchObject({ status: 1, stderr: expect.stringMatching(/map.npy: could not be written/) });
  expect(readFileSync(path("map.npy"), "utf8")).toBe("good");
  expect(entries(path())).toEqual(["map.npy", "tiles"]);
  expect((await report(job)).solves).toBe(0);
});

describe("checkpointMap", () => {
  const axis = (state, count) => ({ state, from: -3, to: 3, count });
  const slice = { x: axis("x", 40), y: axis("v", 40) };
  const run = (directory, change = {}) =>
    checkpointMap(defineProblem({ ...spec, ...change.spec }), { ...slice, ...change.slice }, directory, {
      backend: "cpu",
      ...change.options,
    });

  test("solves damaged, missing and misplaced tiles again, and no others", async () => {
    const path = scratch();
    await run(path());
    const sound = contents(path());
    const tile = (index) => path(`tile-00000${index}.bin`);
    const flipped = readFileSync(tile(0));
    flipped[1000] ^= 1;
    writeFileSync(tile(0), flipped);
    truncateSync(tile(1), 100);
    truncateSync(tile(2), 0);
    copyFileSync(tile(5), tile(3));
    rmSync(tile(4));
    writeFileSync(path("manifest.json"), "{");
    const abandoned = path(".tile-000004.bin.0123456789ab.partial");
    writeFileSync(abandoned, "half");
    utimesSync(abandoned, 0, 0);
    const { solves, warnings } = await run(path());
    expect(solves).toBe(5 * 256);
    expect(warnings.filter((warning) => warning.includes("damaged"))).toHaveLength(5);
    expect(contents(path())).toEqual(sound);
  });

  test("refuses another job's directory and leaves it untouched", async () => {
    const path = scratch();
    await run(path(), { options: { shard: { index: 0, count: 2 } } });
    const before = contents(path());
    for (const [change, message] of [
      [{ spec: { target: { type: "ball", radius: 0.3 } } }, "a different problem"],
      [{ spec: { within: [{ type: "ball", radius: 9 }] } }, "a different problem"],
      [{ spec: { obstacles: [{ type: "ball", radius: 0.1 }] } }, "a different problem"],
      [{ slice: { y: axis("v", 41) } }, "with y "],
      [{ slice: { y: undefined } }, "with y "],
      [{ slice: { clock: 0.5, times: [2] } }, "clock 0, not 0.5"],
      [{ options: { feedback: true } }, "feedback false, not true"],
      [{ slice: { times: [1] } }, "times [2], not [1]"],
      [{ slice: { quantity: "time" } }, "quantity"],
      [{ options: { tolerance: 1e-4 } }, "tolerance 0.001, not 0.0001"],
      [{ options: { backend: "gpu" } }, "backend"],
    ]) {
      await expect(run(path(), change)).rejects.toMatchObject({
        name: "InputError",
        message: expect.stringContaining(message),
      });
    }
    expect(contents(path())).toEqual(before);
    const same = {
      spec: { description: "Reworded", goal: "reach" },
      slice: { times: [2] },
      options: { tolerance: 1e-3 },
    };
    expect((await run(path(), same)).solves).toBe(3 * 256);
  });

  test("refuses a directory of other files, and a later format", async () => {
    await expect(run(scratch({ "notes.txt": "" })())).rejects.toThrow("not this job's checkpoint");
    await expect(run(scratch({ "manifest.json": { name: "site" } })())).rejects.toThrow("not this job's checkpoint");
    const later = scratch({ "manifest.json": { format: "hopf-reach checkpoint", version: 2 } });
    await expect(run(later())).rejects.toThrow("format version 2");
  });

  test("a job that cannot run does not claim the directory", async () => {
    const path = scratch();
    await expect(run(path(), { spec: { target: undefined, initial: spec.target } })).rejects.toThrow("target");
    expect(entries(path())).toEqual([]);
  });

  test.each([
    ["reads", [], 0],
    ["finishes", ["tile-000001.bin"], 33],
  ])("%s a checkpoint of release 0.1.0, whose tiles have no verdicts", async (_, missing, solves) => {
    const path = scratch();
    cpSync("test/fixtures/checkpoint-1", path(), { recursive: true });
    for (const name of missing) rmSync(path(name));
    const map = await run(path(), { slice: { x: axis("x", 17), y: axis("v", 17), times: [0] } });
    expect(map).toMatchObject({ solves, kept: 289 - solves, warnings: [], verdicts: { yes: 1, no: 288, unknown: 0 } });
    const [values, verdict] = [[], []];
    for await (const part of map.parts()) {
      values.push(...part.values);
      verdict.push(...part.verdict);
    }
    expect(verdict).toEqual(values.map((value) => (value < 0 ? 1 : -1)));
    expect(values).toHaveLength(289);
    for (const [k, value] of values.entries()) {
      const distance = Math.hypot(Math.floor(k / 17) - 8, (k % 17) - 8) * (0.375 / 0.25);
      expect(Math.abs(Math.sqrt(value + 1) - distance)).toBeLessThan(1e-3 * Math.max(1, distance));
    }
  });
});
