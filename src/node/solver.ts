import type { Solver, SolverOptions } from "../solver.js";
import { createSolver as createPortableSolver } from "../solver.js";
import { requestAdapter } from "./dawn.js";

/** A solver that finds its adapter through Dawn. */
export function createSolver(options: SolverOptions = {}): Solver {
  return createPortableSolver({ ...options, requestAdapter: options.requestAdapter ?? (() => requestAdapter()) });
}
