#!/usr/bin/env node
// The `hopf` command: its subcommands, and how a failure becomes a message and an exit status.
import { Command, CommanderError } from "commander";
import { version } from "../../package.json";
import { InputError } from "../node/index.js";
import { addDevices } from "./devices.js";
import { addMap } from "./map.js";
import { examples } from "./options.js";
import { addTime, addValue } from "./points.js";
import { addRange } from "./range.js";
import { addServe } from "./serve.js";
import { Interrupted } from "./session.js";
import { addSimulate } from "./simulate.js";
import { tell } from "./terminal.js";

const [FAILURE, BAD_INPUT] = [1, 2];

function reportFailure(error: unknown): number {
  // Commander has printed its own message, or the help that was asked for.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : BAD_INPUT;
  const text = error instanceof Error ? (process.env.HOPF_DEBUG ? error.stack : error.message) : error;
  tell(`hopf: ${text}`);
  if (error instanceof Interrupted) return error.status;
  return error instanceof InputError ? BAD_INPUT : FAILURE;
}

const program = new Command("hopf")
  .description("Reachable sets, minimum times and optimal controls for linear systems and games, on WebGPU.")
  .version(version)
  .exitOverride()
  .showHelpAfterError("Add --help for the flags and some examples.")
  .configureOutput({
    outputError: (text) => {
      const hint = text.includes("argument 'problem'") ? "; name it first, before the flags" : "";
      tell(text.trim().replace(/^error:/, "hopf:") + hint);
    },
  })
  .addHelpText(
    "after",
    `${examples(
      "hopf map problem.json --x x=-3:3:512 --y v=-3:3:512 --out reach.png",
      "hopf value problem.json --points points.csv",
      "hopf map --help",
    )}\n\nExit status: 0 done, 2 bad input, 1 any other failure.`,
  );

addValue(program);
addTime(program);
addMap(program);
addSimulate(program);
addRange(program);
addServe(program);
addDevices(program);

// A reader such as `head` may leave early, and that is no failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  process.exit(error.code === "EPIPE" ? 0 : reportFailure(new Error(`standard output: ${error.message}`)));
});
// A long run must outlive the terminal or log that its warnings go to.
process.stderr.on("error", () => undefined);

// The status is set rather than exited with, so that piped output is written to its end.
program.parseAsync().catch((error) => {
  process.exitCode = reportFailure(error);
});
