// What every section of the benchmark is given.
import type { Solver, SolverOptions } from "hopf-reach";
import { type BenchmarkReport, type Case, claim, prepare, type Row, type Timing, TOLERANCE } from "./measure.js";
import type { Workload } from "./workloads.js";

export interface SuiteOptions {
  createSolver(options: SolverOptions): Solver;
  /** Gives the `GPUAdapter` for the bare loop. Default: the browser's. */
  requestAdapter?: () => Promise<object | null>;
  /** Small batches: a check that everything runs, not a measurement. */
  quick?: boolean;
  /** The sections to run. Default: all. */
  sections?: readonly string[];
  signal?: AbortSignal;
  onRow?: (row: Row) => void;
}

export class Session {
  readonly report: BenchmarkReport = { adapter: "CPU", tolerance: TOLERANCE, rows: [], claims: [] };
  private readonly solvers = new Map<string, Solver>();
  private readonly cases = new Map<Workload, Promise<Case>>();

  constructor(readonly options: SuiteOptions) {}

  /** A solver that stays open, and so warm, for the whole run. */
  solver(backend: SolverOptions["backend"], method: SolverOptions["method"] = "auto"): Solver {
    const key = `${backend} ${method}`;
    if (!this.solvers.has(key)) this.solvers.set(key, this.options.createSolver({ backend, method }));
    return this.solvers.get(key) as Solver;
  }

  case(workload: Workload): Promise<Case> {
    if (!this.cases.has(workload)) this.cases.set(workload, prepare(workload, this.options.quick));
    return this.cases.get(workload) as Promise<Case>;
  }

  /** A batch size, cut down in a quick run. */
  size(count: number): number {
    return this.options.quick ? Math.min(count, Math.max(16, Math.round(count / 1000))) : count;
  }

  add(row: Row): Row {
    this.options.signal?.throwIfAborted();
    if (row.adapter !== "CPU") this.report.adapter = row.adapter;
    this.report.rows.push(row);
    this.options.onRow?.(row);
    return row;
  }

  claim(...stated: Parameters<typeof claim>): void {
    this.report.claims.push(claim(...stated));
  }

  /** Adds a row for timed calls of the solver. */
  record(
    row: Pick<Row, "section" | "workload" | "solver" | "batch" | "error"> & { note?: string },
    { milliseconds, runs, result }: Timing<{ adapter: string | null; refined: number; unconverged: number }>,
    allowed = TOLERANCE,
  ): Row {
    const refined = result.refined ? `${((100 * result.refined) / row.batch).toPrecision(2)}% refined` : "";
    const unconverged = result.unconverged ? `${result.unconverged} unconverged` : "";
    return this.add({
      ...row,
      adapter: result.adapter ?? "CPU",
      microseconds: (1000 * milliseconds) / row.batch,
      runs,
      accurate: (row.error ?? 0) <= allowed,
      note: [row.note, refined, unconverged].filter(Boolean).join("; "),
    });
  }

  dispose(): void {
    for (const solver of this.solvers.values()) solver.dispose();
  }
}
