// Chooses the back end for each call, and falls back to the CPU where that is allowed.
import type { Report, SolverOptions } from "../api.js";
import { type Backends, GpuFailure } from "./backend.js";
import { CpuBackend } from "./cpu/cpu-backend.js";
import { Connection } from "./gpu/connection.js";
import { GpuBackend } from "./gpu/gpu-backend.js";
import { FRESH } from "./scratch.js";

// Work is counted in solves of a double integrator, each of which takes the CPU under a microsecond.
/** Less than this is done before a device could be opened and a shader compiled. */
const WORTH_OPENING = 2 ** 16;
/** Less than this is done before an open device could answer. */
const WORTH_DISPATCHING = 2 ** 10;
/** This much pays for a shader made for one shape of table. */
const WORTH_SPECIALIZING = 2 ** 15;

export class BackendChoice {
  private readonly connection: Connection;
  private readonly closing = new AbortController();

  constructor(
    private readonly options: SolverOptions,
    requestAdapter: () => Promise<object | null>,
  ) {
    this.connection = new Connection(requestAdapter, options.onSubmission);
  }

  /** Runs a task, which returns how many points it refined, on the back end that suits its `work`. */
  async run(
    work: number,
    given: AbortSignal | undefined,
    task: (backends: Backends, signal: AbortSignal) => Promise<number>,
  ): Promise<Omit<Report, "unconverged">> {
    const { backend: wanted = "auto", specialize = true, onWarning, onSubmission } = this.options;
    const signal = given ? AbortSignal.any([given, this.closing.signal]) : this.closing.signal;
    signal.throwIfAborted();
    const warnings: string[] = [];
    const warn = (message: string): void => {
      if (warnings.includes(message)) return;
      warnings.push(message);
      onWarning?.(message);
    };
    const cpu = new CpuBackend(signal);
    const worthwhile = work >= (this.connection.adapter ? WORTH_DISPATCHING : WORTH_OPENING);
    if (wanted === "gpu" || (wanted === "auto" && worthwhile)) {
      try {
        const { name } = await this.connection.open();
        const backend = new GpuBackend(this.connection, { signal, warn }, specialize && work >= WORTH_SPECIALIZING);
        const refined = await task({ backend, cpu, overlap: !onSubmission, scratch: FRESH, warn }, signal);
        return { backend: "gpu", adapter: this.connection.adapter ?? name, refined, warnings };
      } catch (error) {
        if (!(error instanceof GpuFailure)) throw error;
        if (wanted === "gpu") throw new Error(`${error.message}; use the back end "auto" or "cpu"`, { cause: error });
        warn(`${error.message}; solving on the CPU instead`);
      }
    }
    await task({ backend: cpu, cpu, overlap: false, scratch: FRESH, warn }, signal);
    return { backend: "cpu", adapter: null, refined: 0, warnings };
  }

  close(): void {
    this.closing.abort(new Error("this solver has been disposed; create a new one"));
    this.connection.close();
  }
}
