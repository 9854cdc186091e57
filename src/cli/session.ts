// The solver's life within one command, and Ctrl-C.
import { constants } from "node:os";
import { createSolver, InputError, type Solver, type SolverOptions } from "../node/index.js";
import { Interrupted } from "./interrupted.js";
import type { CommonFlags } from "./options.js";
import { tell, warn } from "./terminal.js";

/** How long work may take to stop by itself and remove its unfinished file. */
const GRACE_MS = 2000;

export function solverOptions({ backend, method, tolerance, feedback }: CommonFlags): SolverOptions {
  return { backend, method, tolerance, feedback, onWarning: warn };
}

/** The library names the fields of its arguments; on the command line, these are flags. */
const FLAGS = /^(x|y|z|at|time|clock|quantity|tolerance|method|backend|shard)(?:s\b|\b)/;

/** A fault found while solving, attributed to the flag or else the problem file that it comes from. */
export function attributed(error: unknown, problemPath: string): unknown {
  if (!(error instanceof InputError) || error.file || !error.field || error.field.startsWith("--")) return error;
  const flag = FLAGS.exec(error.field)?.[1];
  return flag ? new InputError(`--${flag}`, error.detail) : error.inFile(problemPath);
}

/** Runs work on a solver made from the flags, and releases its device so that the process can end. */
export async function withSolver<Result>(
  flags: CommonFlags,
  problemPath: string,
  work: (solver: Solver) => Promise<Result>,
): Promise<Result> {
  let solver: Solver | undefined;
  try {
    solver = createSolver(solverOptions(flags));
    return await work(solver);
  } catch (error) {
    throw attributed(error, problemPath);
  } finally {
    solver?.dispose();
  }
}

/**
 * Runs work that writes files, with Ctrl-C and SIGTERM turned into its signal. At any other time they end the process
 * at once, which no handler could do in the middle of a long computation.
 * @param advice What the user is told of the work's state.
 */
export async function interruptible<Result>(
  work: (signal: AbortSignal) => Promise<Result>,
  advice = "no file was left half written",
): Promise<Result> {
  const controller = new AbortController();
  const listen = (action: "on" | "off"): void => {
    for (const name of ["SIGINT", "SIGTERM"] as const) process[action](name, stop);
  };
  function stop(name: "SIGINT" | "SIGTERM"): void {
    const reason = new Interrupted(`interrupted; ${advice}`, 128 + constants.signals[name]);
    controller.abort(reason);
    setTimeout(() => {
      tell(`hopf: ${reason.message}`);
      process.exit(reason.status);
    }, GRACE_MS).unref();
  }
  listen("on");
  try {
    const result = await work(controller.signal);
    controller.signal.throwIfAborted();
    return result;
  } catch (error) {
    throw controller.signal.reason ?? error;
  } finally {
    listen("off");
  }
}
