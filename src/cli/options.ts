// The flags that several commands share, and parsers for their values.
import { type Command, Option } from "commander";
import { InputError } from "../errors.js";
import type { SolverOptions } from "../node/index.js";

export interface CommonFlags extends Pick<SolverOptions, "backend" | "method" | "tolerance" | "feedback"> {
  json?: boolean;
  out?: string[];
}

/** Stricter than Number, which takes "" for 0 and "0x10" for 16. */
export function parseNumber(text: string, flag: string): number {
  const plain = text.trim().replaceAll("−", "-");
  if (/^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(plain) && Number.isFinite(Number(plain))) return Number(plain);
  throw new InputError(flag, `${JSON.stringify(text)} is not a finite number; write one such as 1.5 or 2e-3`);
}

export function parseTime(text: string): number {
  const time = parseNumber(text, "--time");
  if (time < 0) throw new InputError("--time", `is ${time}; give the time to go, 0 or more`);
  return time;
}

export function toleranceOption(description = "error allowed in the distance, relative above 1"): Option {
  return new Option("--tolerance <error>", `${description} (default: 0.001)`).argParser((text) => {
    const tolerance = parseNumber(text, "--tolerance");
    if (tolerance > 0 && tolerance < 1) return tolerance;
    throw new InputError("--tolerance", `is ${tolerance}; give a number above 0 and below 1, such as 1e-3`);
  });
}

export function jsonOption(): Option {
  return new Option("--json", "print one JSON object on standard output, and nothing else");
}

export function clockOption(): Option {
  return new Option("--clock <T0>", "the clock time at which the states are given (default: 0)").argParser((text) =>
    parseNumber(text, "--clock"),
  );
}

export function feedbackOption(): Option {
  return new Option("--feedback", "bound the feedback game, in which the control cannot see the disturbance coming");
}

/** Adds --backend, --method and --tolerance. */
export function withSolverFlags(command: Command): Command {
  return command
    .addOption(
      new Option("--backend <name>", "gpu is WGSL on a WebGPU adapter, or an error; cpu is float64")
        .choices(["auto", "gpu", "cpu"])
        .default("auto"),
    )
    .addOption(
      new Option("--method <name>", "the optimiser; auto takes the faster that fits")
        .choices(["auto", "newton", "fused"])
        .default("auto"),
    )
    .addOption(toleranceOption());
}

/** Adds those and --json. */
export function withCommonFlags(command: Command): Command {
  return withSolverFlags(command).addOption(jsonOption());
}

/** Text for `addHelpText("after", ...)`. */
export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ${line}`).join("\n")}`;
}
