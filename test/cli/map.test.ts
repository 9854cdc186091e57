import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readMatrixFile } from "../../src/formats/arrays/read-array.js";
import { createSolver, loadProblem } from "../../src/node/index.js";
import { scratch } from "../scratch.js";
import { grid, hopf, PROBLEM, report } from "./hopf.js";

test("a map along one axis goes to every format, and through a checkpoint to the same files", async () => {
  const system = { A: [[-1]], B: [[1]] };
  const [control, target] = [1, 0.1].map((radius) => ({ type: "ball", radius }));
  const path = scratch({ "p.json": { states: ["x"], system, control, target, horizon: 2 } });
  const extensions = ["csv", "npy", "mat", "json", "svg"];
  const job = (stem) => [
    ...["map", path("p.json"), "--x", "x=-10:10:5001", "--time", "1,2", "--backend", "cpu"],
    ...["--out", ...extensions.map((extension) => path(`${stem}.${extension}`))],
  ];
  const edges = [1, 2].map((time) => 1.1 * Math.exp(time) - 1);
  const yes = edges.reduce((sum, edge) => sum + 2 * Math.floor(edge / 0.004) + 1, 0);
  const { solves, verdicts } = await report(job("a"));
  expect(solves).toBeLessThan(500);
  expect([verdicts.yes <= yes, verdicts.yes + verdicts.unknown >= yes, verdicts.unknown < 5]).toEqual([
    true,
    true,
    true,
  ]);
  expect(readFileSync(path("a.csv"), "utf8")).toMatch(/^time,x,value,converged,target,verdict\n1,-10,[\d.]+,1,0,-1\n/);
  expect(readFileSync(path("a.npy"), "latin1")).toContain("'shape': (2, 5001");
  const { data } = await readMatrixFile(readFileSync(path("a.mat")), "a.mat", "verdict");
  expect(data.filter((verdict) => verdict === 1)).toHaveLength(verdicts.yes);
  expect(JSON.parse(readFileSync(path("a.json"), "utf8")).levels).toEqual(
    edges.map((edge, k) => ({ time: k + 1, intervals: [[expect.closeTo(-edge, 2), expect.closeTo(edge, 2)]] })),
  );
  await report([...job("b"), "--checkpoint", path("tiles")]);
  for (const extension of extensions)
    expect(readFileSync(path(`b.${extension}`)).equals(readFileSync(path(`a.${extension}`))), extension).toBe(true);
});

test("a map too large to hold is written as it is solved, with the numbers of the whole one", async () => {
  const path = scratch();
  const outputs = ["--out", path("m.npy"), path("m.json")];
  const streamed = await report(["map", PROBLEM, ...grid(2100), "--backend", "cpu", ...outputs]);
  const [x, y] = ["x", "v"].map((state) => ({ state, from: -3, to: 3, count: 2100 }));
  const { values, solves, verdicts } = await createSolver({ backend: "cpu" }).map(await loadProblem(PROBLEM), { x, y });
  expect(streamed).toMatchObject({ solves, verdicts, unconverged: 0, backend: "cpu" });
  expect(readFileSync(path("m.npy")).subarray(-values.byteLength).equals(Buffer.from(values.buffer))).toBe(true);
  expect(JSON.parse(readFileSync(path("m.json"), "utf8")).levels[0].lines).toHaveLength(1);
});

test.each([
  ["m.json", "limit of 65536"],
  ["m.png", "limit of 200000000"],
])("a map of 100,000 nodes a side to %s is refused", async (name, message) => {
  const refusal = await hopf(["map", PROBLEM, ...grid(1e5), "--out", scratch()(name)]);
  expect(refusal).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});
