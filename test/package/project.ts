// Projects outside the checkout that have the package installed.
import { execFile } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { promisify } from "node:util";

export const ROOT = resolve(".");
export const PYTHON = process.env.PYTHON ?? "/usr/bin/python3";

/** `npm run` puts the checkout's tools and settings in the environment, and a user's project has neither. */
function environment(extraPath) {
  const kept = Object.entries(process.env).filter(
    ([name]) => !/^(npm_(?!config_(registry|cache|userconfig))|NODE_(PATH|ENV)$|VITEST)/.test(name),
  );
  const path = process.env.PATH.split(delimiter).filter((entry) => !entry.includes("node_modules"));
  return { ...Object.fromEntries(kept), PATH: [...extraPath, ...path].join(delimiter) };
}

/** The standard output of a program that must succeed. */
export async function run(cwd, program, args, extraPath = []) {
  try {
    return (await promisify(execFile)(program, args, { cwd, env: environment(extraPath), maxBuffer: 2 ** 26 })).stdout;
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`);
  }
}

export function writeFiles(directory, files) {
  mkdirSync(directory, { recursive: true });
  for (const [name, content] of Object.entries(files)) {
    writeFileSync(join(directory, name), typeof content === "string" ? content : JSON.stringify(content));
  }
}

export async function install(directory, source) {
  writeFiles(directory, { "package.json": { name: "user-project", private: true, type: "module" } });
  await run(directory, "npm", ["install", "--prefer-offline", "--no-audit", "--no-fund", source]);
}

/** Runs one of the checkout's development tools in another directory. */
export const tool = (cwd, name, args) => run(cwd, join(ROOT, "node_modules/.bin", name), args);

/** Checks files strictly, the package's own declarations included. They are compiled beside their sources. */
export function compile(directory, files, options) {
  const compilerOptions = {
    strict: true,
    target: "es2022",
    typeRoots: [join(ROOT, "node_modules/@types")],
    ...options,
  };
  writeFiles(directory, { "tsconfig.json": { compilerOptions, files } });
  return tool(directory, "tsc", ["-p", "."]);
}

export const NODE_OPTIONS = { module: "nodenext", lib: ["es2023"], types: ["node"] };
