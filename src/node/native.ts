// Two things that Node cannot do by itself, through the optional koffi package. Without it both do nothing.
import { closeSync, openSync } from "node:fs";
import { createRequire } from "node:module";
import { devNull } from "node:os";

interface Library {
  func(declaration: string): (...numbers: number[]) => number;
}

/** A library is unloaded when its object is collected. */
const libraries = new Map<string | null, Library | undefined>();

/** Loads a shared library for good, so that a later search for its name finds it. `null` is the process itself. */
export function loadLibrary(path: string | null): Library | undefined {
  if (!libraries.has(path)) {
    try {
      libraries.set(path, createRequire(import.meta.url)("koffi").load(path));
    } catch {
      libraries.set(path, undefined);
    }
  }
  return libraries.get(path);
}

/** Runs `action` with native code's standard error discarded, unless HOPF_DEBUG is set. */
export function quietly<Result>(action: () => Result): Result {
  const system = process.platform === "win32" || process.env.HOPF_DEBUG ? undefined : loadLibrary(null);
  if (!system) return action();
  const [duplicate, replace, close] = ["int dup(int)", "int dup2(int, int)", "int close(int)"].map((line) =>
    system.func(line),
  );
  const saved = duplicate(2);
  if (saved < 0) return action();
  const sink = openSync(devNull, "w");
  replace(sink, 2);
  try {
    return action();
  } finally {
    replace(saved, 2);
    close(saved);
    closeSync(sink);
  }
}
