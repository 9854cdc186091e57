// What keeps a server from outliving its client, or leaving files behind.
import { randomUUID } from "node:crypto";
import { rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { resolve } from "node:path";
import { Worker } from "node:worker_threads";

/** The path for a private directory, which is removed when the process ends by itself. */
export function nameDirectory(): string {
  const directory = resolve(tmpdir(), `hopf-serve-${randomUUID()}`);
  process.on("exit", () => rmSync(directory, { recursive: true, force: true }));
  return directory;
}

const WATCH = `
const { parent, directory } = require("node:worker_threads").workerData;
setInterval(() => {
  try {
    process.kill(parent, 0);
  } catch (error) {
    if (error.code !== "ESRCH") return;
    try {
      require("node:fs").rmSync(directory, { recursive: true, force: true });
    } finally {
      process.kill(process.pid, "SIGKILL");
    }
  }
}, 250);`;

/** Ends the process once another has ended. A thread watches, because a long solve never sees its input close. */
export function endWith(parent: number, directory: string): void {
  new Worker(WATCH, { eval: true, workerData: { parent, directory } }).unref();
}
