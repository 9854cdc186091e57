// `hopf serve`: its flags.
import { type Command, Option } from "commander";
import { InputError } from "../node/index.js";
import { examples, feedbackOption, withSolverFlags } from "./options.js";
import { serve } from "./serve/server.js";

function parsePid(text: string): number {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text);
  throw new InputError("--parent", `${JSON.stringify(text)} is not a process id; give a whole number above 0`);
}

export function addServe(program: Command): void {
  withSolverFlags(program.command("serve"))
    .description("keep one solver alive, and answer a JSON request on each line of standard input")
    .addOption(feedbackOption())
    .addOption(
      new Option("--parent <pid>", "end when this process does, even in the middle of a solve").argParser(parsePid),
    )
    .addHelpText(
      "after",
      examples(`echo '{"method": "values", "params": {"problem": "problem.json", "points": [[1, 0]]}}' | hopf serve`),
    )
    .action(serve);
}
