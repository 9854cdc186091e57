// The clients' own tests, each in its language.
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { resolve } from "node:path";
import { expect, test } from "vitest";
import { COMMAND } from "../cli/hopf.js";
import { scratch } from "../scratch.js";

function run(program, args) {
  const TMPDIR = scratch()();
  const env = { ...process.env, TMPDIR, HOPF: COMMAND, PYTHONPATH: resolve("clients/python") };
  const result = spawnSync(program, args, { env, encoding: "utf8", timeout: 100_000 });
  return { ...result, left: readdirSync(TMPDIR) };
}

test("the Python client", () => {
  const python = process.env.PYTHON ?? "/usr/bin/python3";
  const { status, stderr, left } = run(python, ["-B", "test/interop/python_client.py"]);
  expect(status, stderr).toBe(0);
  expect(left).toEqual([]);
});

test("the MATLAB client, on Octave", () => {
  const script = ["--norc", "--path", resolve("clients/matlab"), "test/interop/octave_client.m"];
  const { stdout, stderr, left } = run("octave-cli", script);
  expect(stdout, stderr).toBe("passed\n");
  expect(left).toEqual([]);
});
