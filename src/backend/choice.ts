// Chooses the back end for each call, and falls back to the CPU where that is allowed.
import type { Structure } from "../quadrature/structure.js";
import { isSoftware } from "./adapter-name.js";
import type { Report, Submission } from "./backend.js";
import { type Backends, type Contest, GpuFailure, Outpaced } from "./backend.js";
import { CpuBackend } from "./cpu/cpu-backend.js";
import { Connection } from "./gpu/connection.js";
import { GpuBackend } from "./gpu/gpu-backend.js";
import { FRESH } from "./scratch.js";

export interface BackendOptions {
  /** `gpu` is WGSL or an error. `auto` (the default) takes the faster for each call, and the CPU if no adapter works. */
  backend?: "auto" | "gpu" | "cpu";
  /** Set to false to compile only shaders that serve every time and bound, as a slider needs. */
  specialize?: boolean;
  /** Told of every fallback and recovery as it happens. */
  onWarning?: (message: string) => void;
  /** Supplies the `GPUAdapter` in place of the built-in search. It is called again after a lost device. */
  requestAdapter?: () => Promise<object | null>;
  /** Told of every submission to the GPU. Submissions then run one at a time, so that their times mean something. */
  onSubmission?: (submission: Submission) => void;
}

// Work is counted in solves of a double integrator, each of which takes the CPU under a microsecond.
/** Less than this is done before a device could be opened and a shader compiled. */
const WORTH_OPENING = 2 ** 16;
/** Less than this is done before an open device could answer. */
const WORTH_DISPATCHING = 2 ** 10;
/** This much pays for a shader made for one shape of table. */
const WORTH_SPECIALIZING = 2 ** 15;

export interface Work {
  solves: number;
  /** The highest rank of any factor. */
  rank: number;
  /** Jobs take such different paths through the shader that a software adapter is slower than the CPU. */
  divergent?: boolean;
}

/** Above rank 4 a solve's cost grows no faster than the time to compile its shader, so it counts for no more. */
const MOST_WEIGHT = 4;

export function workOf({ groups }: Structure, points: number): Work {
  const work = { solves: 0, rank: 0 };
  for (const { subsystem, members } of groups) {
    const ranks = subsystem.factors.flatMap(({ rows, channels }) => (channels.length ? [rows.length] : []));
    work.solves +=
      points *
      members.length *
      Math.max(
        1,
        ranks.reduce((sum, rank) => sum + Math.min(MOST_WEIGHT, rank ** 2 / 4), 0),
      );
    work.rank = Math.max(work.rank, ...ranks);
  }
  return work;
}

export class BackendChoice {
  private readonly connection: Connection;
  private readonly contests: Contest["results"] = new Map();
  private readonly closing = new AbortController();

  constructor(
    private readonly options: BackendOptions,
    requestAdapter: () => Promise<object | null>,
  ) {
    this.connection = new Connection(requestAdapter, options.onSubmission);
  }

  /** Runs a task, which returns how many points it refined, on the back end that suits its `work`. */
  async run(
    work: Work,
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
    const worthwhile = work.solves >= (this.connection.adapter ? WORTH_DISPATCHING : WORTH_OPENING);
    if (wanted === "gpu" || (wanted === "auto" && worthwhile)) {
      try {
        const { name } = await this.connection.open();
        const backend = new GpuBackend(
          this.connection,
          { signal, warn },
          specialize && work.solves >= WORTH_SPECIALIZING,
        );
        // A software adapter shares the processor, so a race would gain little, and shards might not agree on its winner.
        if (wanted === "gpu" || (backend.fuses(work.rank) && !work.divergent) || !isSoftware(name)) {
          const contest = wanted === "auto" ? { jobs: work.solves / MOST_WEIGHT, results: this.contests } : undefined;
          const refined = await task({ backend, cpu, overlap: !onSubmission, contest, scratch: FRESH, warn }, signal);
          return { backend: "gpu", adapter: this.connection.adapter ?? name, refined, warnings };
        }
      } catch (error) {
        if (!(error instanceof GpuFailure || error instanceof Outpaced)) throw error;
        if (wanted === "gpu") throw new Error(`${error.message}; use the back end "auto" or "cpu"`, { cause: error });
        if (error instanceof GpuFailure) warn(`${error.message}; solving on the CPU instead`);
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

/** The CPU alone, for work on one state. */
export function cpuOnly(): Backends {
  const cpu = new CpuBackend();
  return { backend: cpu, cpu, overlap: false, scratch: FRESH, warn: () => {} };
}
