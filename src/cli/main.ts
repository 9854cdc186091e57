// The `hopf` command: its subcommands, and how a failure becomes a message and an exit status.
import { Command, CommanderError } from "commander";
import { version } from "../../package.json";
import { InputError } from "../errors.js";
import { Interrupted } from "./interrupted.js";
import { examples } from "./options.js";
import { tell } from "./terminal.js";

const [FAILURE, BAD_INPUT] = [1, 2];

/** In the order of the help. A command's code is loaded only if it is to be run or listed. */
const COMMANDS: Readonly<Record<string, () => Promise<(program: Command) => void>>> = {
  value: async () => (await import("./points.js")).addValue,
  time: async () => (await import("./points.js")).addTime,
  map: async () => (await import("./map.js")).addMap,
  simulate: async () => (await import("./simulate.js")).addSimulate,
  range: async () => (await import("./range.js")).addRange,
  serve: async () => (await import("./serve.js")).addServe,
  devices: async () => (await import("./devices.js")).addDevices,
};

function commandsFor(first = ""): string[] {
  if (first === "--version" || first === "-V") return [];
  return Object.hasOwn(COMMANDS, first) ? [first] : Object.keys(COMMANDS);
}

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

// A reader such as `head` may leave early, and that is no failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  process.exit(error.code === "EPIPE" ? 0 : reportFailure(new Error(`standard output: ${error.message}`)));
});
// A long run must outlive the terminal or log that its warnings go to.
process.stderr.on("error", () => undefined);

async function main(): Promise<void> {
  for (const name of commandsFor(process.argv[2])) (await COMMANDS[name]())(program);
  await program.parseAsync();
}

// The status is set rather than exited with, so that piped output is written to its end.
main().catch((error) => {
  process.exitCode = reportFailure(error);
});
