import { lstatSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { readMatrixFile } from "../../src/formats/arrays/read-array.js";
import { mapToCsv, saveFile, saveMap, saveTable } from "../../src/node/index.js";
import { scratch } from "../scratch.js";

test("a failure part of the way leaves the earlier file, and nothing else", async () => {
  const path = scratch({ "a.txt": "good" });
  function* content() {
    yield "half";
    throw new Error("stopped");
  }
  await expect(saveFile(path("a.txt"), content())).rejects.toThrow("stopped");
  await expect(saveFile(path("a.txt"), "new", { signal: AbortSignal.abort() })).rejects.toThrow();
  expect(readFileSync(path("a.txt"), "utf8")).toBe("good");
  expect(readdirSync(path())).toEqual(["a.txt"]);
});

test("a link is written through", async () => {
  const path = scratch({ "a.txt": "old" });
  symlinkSync(path("a.txt"), path("link.txt"));
  await saveFile(path("link.txt"), "new");
  expect(lstatSync(path("link.txt")).isSymbolicLink()).toBe(true);
  expect(readFileSync(path("a.txt"), "utf8")).toBe("new");
});

test("a table keeps every digit in each format, and its headings stay text", async () => {
  const path = scratch();
  const pair = [0.1 + 0.2, -1e-300, 3, 4, 5, 6];
  const columns = [
    { name: "pair", data: pair, headings: ["=cmd()", 'a,"b"'] },
    { name: "flag", data: Uint8Array.of(1, 0, 1) },
  ];
  for (const name of ["t.csv", "t.npy", "t.mat"]) await saveTable(path(name), { count: 3, columns });
  const read = async (name, variable) => [...(await readMatrixFile(readFileSync(path(name)), name, variable)).data];
  expect(readFileSync(path("t.csv"), "utf8").split("\n")[0]).toBe(`'=cmd(),"a,""b""",flag`);
  for (const name of ["t.csv", "t.npy"]) expect(await read(name)).toEqual([0.1 + 0.2, -1e-300, 1, 3, 4, 0, 5, 6, 1]);
  expect(await read("t.mat", "pair")).toEqual(pair);
});

test("a map's CSV has a row for each node, however its parts are cut", async () => {
  const path = scratch();
  const axis = (state, count) => ({ state, from: 0, to: count - 1, count });
  const slice = { x: axis("a", 2), y: axis("b", 3), z: axis("c", 2), at: {}, times: [0.5, 1], quantity: "value" };
  const part = (from, to) => ({
    values: Float64Array.from({ length: to - from }, (_, i) => from + i),
    converged: new Uint8Array(to - from).fill(1),
    target: new Int16Array(to - from),
  });
  const text = [...mapToCsv({ slice, ...part(0, 24) })].join("");
  const lines = text.split("\n");
  expect([lines[0], lines[4], lines[24]]).toEqual([
    "time,a,b,c,value,converged,target,verdict",
    "0.5,0,1,1,3,1,0,0",
    "1,1,2,1,23,1,0,0",
  ]);
  await saveMap(path("m.csv"), { slice, parts: () => [part(0, 5), part(5, 17), part(17, 24)] });
  expect(readFileSync(path("m.csv"), "utf8")).toBe(text);
});
