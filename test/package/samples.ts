// Runs the fenced blocks of a page, in order and in one directory.
//   js, ts       an ES module; ts is type-checked first
//   sh           run by bash -e, without the lines that install, build or submit
//   python, matlab   run with the package's client; a .png that the code names must be written
//   name=FILE    after any language: the block is written to that file
//   json, yaml   with "system" and "horizon" at the top level: must be a valid problem
//   skip         after any language: left alone
import { statSync } from "node:fs";
import { join } from "node:path";
import { loadProblem } from "../../src/node/index.js";
import { compile, NODE_OPTIONS, PYTHON, run, writeFiles } from "./project.js";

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

/** @param project Has the package installed, and its Python client in python/. */
export async function runSample({ language, words, code, line }, directory, project) {
  const bin = join(project, "node_modules/.bin");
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
  const client = {
    python: [`PYTHONPATH=${join(project, "python")}`, "MPLBACKEND=agg", PYTHON, file],
    matlab: [
      ...["octave-cli", "--norc", "--path", join(project, "node_modules/hopf-reach/clients/matlab")],
      ...["--eval", `set(0, "defaultfigurevisible", "off"); source ${file}`],
    ],
  }[language];
  if (client) {
    await run(directory, "env", ["HOPF=", ...client], [bin]);
    for (const picture of code.match(/[\w-]+\.png/g) ?? []) statSync(join(directory, picture));
  }
  if (language === "sh") {
    const script = code.replaceAll("\\\n", " ").replace(/^(npm|pip|git|cd|sudo|sbatch) .*$/gm, "");
    await run(directory, "bash", ["-e", "-o", "pipefail", "-c", script], [bin]);
  }
}
