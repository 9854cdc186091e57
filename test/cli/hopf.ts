// Runs the built command as a user would.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { resolve } from "node:path";
import { text } from "node:stream/consumers";
import { expect, onTestFinished } from "vitest";

export const PROBLEM = resolve("examples/double-integrator.json");
export const COMMAND = resolve("dist/cli.js");

/** @param options.before Shell commands that set up the process, such as a ulimit. */
export function start(args, { input = "", before, ...options } = {}) {
  const command = [process.execPath, COMMAND, ...args];
  const [program, ...rest] = before ? ["bash", "-c", `${before}; exec "$@"`, "bash", ...command] : command;
  const child = spawn(program, rest, options);
  onTestFinished(() => void child.kill("SIGKILL"));
  child.stdin.on("error", () => undefined).end(input);
  const ended = Promise.all([text(child.stdout), text(child.stderr), once(child, "close")]).then(
    ([stdout, stderr, [status, signal]]) => ({ stdout, stderr, status, signal }),
  );
  return { child, ended };
}

export const hopf = (args, options) => start(args, options).ended;

/** The --json object of a run that must succeed. */
export async function report(args, options) {
  const { status, stdout, stderr } = await hopf([...args, "--json"], options);
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

export const grid = (xCount, yCount = xCount) => ["--x", `x=-3:3:${xCount}`, "--y", `v=-3:3:${yCount}`];
