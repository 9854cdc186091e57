// Runs the fenced blocks of a page, in order and in one directory.
//   js, ts       an ES module; ts is type-checked first
//   sh           run by bash -e, without the lines that install, build or submit
//   name=FILE    after any language: the block is written to that file
//   json, yaml   with "system" and "horizon" at the top level: must be a valid problem
//   skip         after any language: left alone
import { join } from "node:path";
import { loadProblem } from "../../src/node/index.js";
import { compile, NODE_OPTIONS, run, writeFiles } from "./project.js";

export function samplesOf(markdown) {
  return [...markdown.matchAll(/^( *)```(\w+)(.*)\n([\s\S]*?)^\1```/gm)]
    .map((match) => ({
      language: match[2],
      words: match[3].trim().split(/\s+/),
      code: match[4].replaceAll(new RegExp(`^${match[1]}`, "gm"), ""),
      line: markdown.slice(0, match.index).split("\n").length,
    }))
    .filter(({ words }) => !words.includes("skip"));
}

/** @param bin The directory that holds the installed `hopf`. */
export async function runSample({ language, words, code, line }, directory, bin) {
  const name = words.find((word) => word.startsWith("name="))?.slice(5);
  const file = name ?? `line-${line}.${language}`;
  writeFiles(directory, { [file]: code });
  if (language === "json" || language === "yaml") {
    const isProblem = ["system", "horizon"].every((key) => new RegExp(`^(  "${key}"|${key}):`, "m").test(code));
    if (isProblem) await loadProblem(join(directory, file));
  }
  if (name) return;
  if (language === "ts") await compile(directory, [file], NODE_OPTIONS);
  if (language === "ts" || language === "js") await run(directory, process.execPath, [`line-${line}.js`]);
  if (language === "sh") {
    const script = code.replaceAll("\\\n", " ").replace(/^(npm|git|cd|sudo|sbatch) .*$/gm, "");
    await run(directory, "bash", ["-e", "-o", "pipefail", "-c", script], [bin]);
  }
}
