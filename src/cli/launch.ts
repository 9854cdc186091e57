#!/usr/bin/env node
// Starts the command from the scripts that scripts/bundle-command.mjs builds, and from the bytecode that comes with them:
// parsing them would take longer than most commands do. V8 turns down bytecode from another version of Node, and parses.
import { createRequire } from "node:module";

// Importing a built-in module would load every lazy part of it.
const require = createRequire(import.meta.url);
const { existsSync, readFileSync }: typeof import("node:fs") = require("node:fs");
const { Script }: typeof import("node:vm") = require("node:vm");

/** Modules that are slow to load and seldom used. Each waits until one of its functions is. */
const DEFERRED = /^node:(child_process|crypto|stream\/consumers|zlib)$/;

const folder = import.meta.url.replace(/[^/]*$/, "command/");
const scripts = new Map<string, object>();

function runScript(name: string): object {
  const exports = {};
  scripts.set(name, exports);
  const source = new URL(name, folder);
  const bytecode = new URL(`${name}.bytecode`, folder);
  const cachedData = existsSync(bytecode) ? readFileSync(bytecode) : undefined;
  const script = new Script(readFileSync(source, "utf8"), { filename: source.href, cachedData });
  script.runInThisContext()(exports, load, (name: string) => import(/* @vite-ignore */ name), import.meta.url);
  return exports;
}

function load(name: string): object {
  if (name.startsWith("./")) return scripts.get(name) ?? runScript(name);
  return DEFERRED.test(name) ? new Proxy({}, { get: (_, key) => require(name)[key] }) : require(name);
}

load("./main.js");
