// The protocol of `hopf serve`, as a client in any language sees it.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { expect, onTestFinished, test } from "vitest";
import { plainJson } from "../../src/cli/serve/arrays.js";
import { linesOf } from "../../src/cli/serve/lines.js";
import { Problems } from "../../src/cli/serve/problems.js";
import { scratch } from "../scratch.js";
import { COMMAND, hopf, PROBLEM, report } from "./hopf.js";

const SPEC = JSON.parse(readFileSync(PROBLEM, "utf8"));
const values = (params, head) => ({
  method: "values",
  params: { problem: PROBLEM, points: [[3, 2]], ...params },
  ...head,
});

/** The replies to requests that are all sent at once. */
async function replies(requests, flags = []) {
  const input = requests
    .map((request) => (typeof request === "string" ? request : JSON.stringify(request)))
    .join("\r\n");
  const { status, stdout, stderr } = await hopf(["serve", ...flags], { input });
  expect(status, stderr).toBe(0);
  return stdout
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line));
}

test("it answers as the command does, in order, and ends with its input", async () => {
  const time = {
    id: "b",
    method: "times",
    params: {
      problem: SPEC,
      points: [
        [0.5, 0],
        [9, 0],
      ],
    },
  };
  const [first, second, hello] = await replies(
    [values({}, { id: 1 }), "", time, { method: "hello" }],
    ["--backend", "gpu"],
  );
  const [row] = (await report(["value", PROBLEM, "--points", "-", "--backend", "gpu"], { input: "3,2" })).results;
  expect(first).toMatchObject({
    id: 1,
    result: { backend: "gpu", value: [row.value], gradient: [row.gradient], control: [row.control], converged: [true] },
  });
  expect(second).toMatchObject({ id: "b", result: { time: [expect.any(Number), null], target: [0, -1] } });
  expect(hello.result.protocol).toBe(1);
  expect(existsSync(hello.result.directory)).toBe(false);
});

test("each bad request gets an error, and the server lives on", async () => {
  const packed = (more) => values({ points: { dtype: "float64", shape: [1, 2], ...more } });
  const cases = [
    ["{", /not JSON/],
    ["null", /not an object/],
    [`{"method": "values", "params": {"problem": ${"[".repeat(1e5)}${"]".repeat(1e5)}}}`, /nested/],
    [{ method: "toString" }, /method: is unknown; give one of hello, values/],
    [values({}, { protocol: 2, novelty: 1 }), /protocol: is not 1/],
    [values({}, { cwd: PROBLEM }), /cwd/],
    [{ method: "values", params: 3 }, /params/],
    [{ method: "values" }, /problem: is not a problem/],
    [values({ problem: "-" }), /does not exist/],
    [values({ problem: { ...SPEC, horizon: -1 } }), /problem: horizon/],
    [values({ points: undefined }), /points: is missing/],
    [values({ points: [[1, 2, 3]] }), /points\[0\]: has 3/],
    [values({ points: [1, 2, 3, 4] }), /give a row of 2/],
    [values({ tiem: 1 }), /tiem/],
    [packed({ base64: "AAAA" }), /has 3 bytes; give 16/],
    [packed({ file: "absent" }), /is not a file/],
    [packed({ shape: [1e9, 1e9, 0] }), /at most/],
    [{ method: "map", params: { problem: PROBLEM, x: ["x", 0, 1] } }, /x: is not an axis/],
    [{ method: "step", params: { handle: 1 } }, /handle: is not open/],
    [{ method: "hello", params: { tolerance: 7 } }, /tolerance/],
  ];
  const answers = await replies([...cases.map(([request]) => request), values()]);
  expect(answers.slice(0, -1).map(({ error }) => error)).toMatchObject(
    cases.map(([, pattern]) => ({ kind: "input", message: expect.stringMatching(pattern) })),
  );
  expect(answers.at(-1).result.converged).toEqual([true]);
});

test("a pipe is refused, since reading it would hold the server up", async () => {
  const path = scratch();
  const system = { ...SPEC.system, A: { file: "pipe" } };
  const requests = [values({ problem: "pipe" }), values({ points: "pipe" }), values({ problem: { ...SPEC, system } })];
  const input = requests.map((request) => JSON.stringify(request)).join("\n");
  const { stdout } = await hopf(["serve"], { input, cwd: path(), before: "mkfifo pipe" });
  expect(stdout.match(/is a pipe or a device/g)).toHaveLength(3);
});

test("large arrays travel as files, with every digit", async () => {
  const server = spawn(process.execPath, [COMMAND, "serve", "--backend", "cpu"]);
  onTestFinished(() => void server.kill("SIGKILL"));
  const lines = createInterface(server.stdout)[Symbol.asyncIterator]();
  const ask = async (request) => {
    server.stdin.write(`${JSON.stringify(request)}\n`);
    return JSON.parse((await lines.next()).value).result;
  };
  const file = scratch()("points");
  writeFileSync(
    file,
    Float64Array.from({ length: 10_000 }, (_, i) => 3 * Math.sin(i)),
  );
  const points = { dtype: "float64", shape: [5000, 2], file };
  const listed = await ask(values({ points }));
  const { value, converged } = await ask(values({ points }, { packed: true }));
  expect([...new Float64Array(new Uint8Array(readFileSync(value.file)).buffer)]).toEqual(listed.value);
  expect(converged).toEqual({ dtype: "bool", shape: [5000], base64: Buffer.alloc(5000, 1).toString("base64") });
  server.stdin.end();
  await once(server, "close");
  expect([existsSync(value.file), existsSync(file)]).toEqual([false, true]);
});

test("a repeated problem is the same object, until a file that it reads changes", async () => {
  const path = scratch();
  const problems = new Problems(path());
  const spec = { ...SPEC, system: { ...SPEC.system, B: { file: path("B.csv") } } };
  writeFileSync(path("problem.json"), JSON.stringify(spec));
  for (const given of [spec, path("problem.json")]) {
    writeFileSync(path("B.csv"), "0\n1\n");
    const first = await problems.get(given);
    expect(await problems.get(structuredClone(given))).toBe(first);
    writeFileSync(path("B.csv"), "0\n2\n");
    expect((await problems.get(given)).spec.system.B).toEqual([[0], [2]]);
  }
});

test("plain replies keep infinities, and write NaN as null", () => {
  const text = plainJson({ row: Float64Array.of(Infinity, -Infinity, NaN), absent: undefined });
  expect(JSON.parse(text)).toEqual({ row: [Infinity, -Infinity, null] });
});

test("a line that is too long is passed over, however the input is cut", async () => {
  const bytes = Buffer.from("aü\ntoo long\nb");
  for (let cut = 0; cut <= bytes.length; cut++) {
    const lines = [];
    for await (const line of linesOf([bytes.subarray(0, cut), bytes.subarray(cut)], 4)) lines.push(line);
    expect(lines).toEqual(["aü", null, "b"]);
  }
});
