// Keeps a device open, splits work into short submissions, and recovers from lost devices and failed allocations.
import { InputError } from "../../errors.js";
import type { Submission } from "../backend.js";
import { GpuFailure } from "../backend.js";
import { Device, OutOfMemory, WORKGROUP, type Work } from "./device.js";
import { MOST_ROWS, ROW_ENTRIES } from "./program.js";

export interface Listener {
  signal?: AbortSignal;
  warn(message: string): void;
}

/** Multiply-adds in one submission: a fraction of a second on a software adapter. Windows resets a GPU after two seconds. */
export const SUBMISSION_COST = 2e9;
const MOST_JOBS = 2 ** 16;
const MOST_ATTEMPTS = 3;

function firstLine(error: unknown): string {
  return (error instanceof Error ? error.message : String(error)).trim().split("\n")[0] || "no reason given";
}

export class Connection {
  private opening?: Promise<Device>;
  private current?: Device;
  /** Falls after a failed allocation. */
  private mostJobs = MOST_JOBS;

  constructor(
    private readonly requestAdapter: () => Promise<object | null>,
    private readonly onSubmission: ((submission: Submission) => void) | undefined,
  ) {}

  /** The adapter's name, once a device has been opened. */
  get adapter(): string | undefined {
    return this.current?.name;
  }

  open(): Promise<Device> {
    this.opening ??= this.requestAdapter()
      .then(async (adapter) => {
        if (!adapter) throw new Error("no WebGPU adapter was found");
        this.current = await Device.open(adapter as GPUAdapter, this.onSubmission);
        return this.current;
      })
      .catch((error: unknown) => {
        throw error instanceof InputError ? error : new GpuFailure(firstLine(error), { cause: error });
      });
    return this.opening;
  }

  /** Runs all the jobs. `cost` is a guess at the multiply-adds in one. */
  async run(work: Work, cost: number, listener: Listener): Promise<void> {
    const device = await this.open();
    if (work.tables.data.length > 4 * ROW_ENTRIES * MOST_ROWS)
      throw new GpuFailure("the time cells do not fit in a GPU texture");
    const bytes = (4 * Math.max(work.jobs.length, work.results.length)) / work.count;
    const fitting = Math.min(SUBMISSION_COST / cost, device.largestBuffer / bytes - WORKGROUP);
    let next = 0;
    const drain = async (): Promise<void> => {
      while (next < work.count) {
        const from = next;
        // Whole workgroups where one fits, so that a job has the same neighbours however the batch is split.
        const most = Math.max(1, Math.floor(Math.min(fitting, this.mostJobs)));
        next += most < WORKGROUP ? most : most - (most % WORKGROUP);
        await this.attempt(part(work, from, Math.min(next, work.count)), listener).catch((error: unknown) => {
          next = work.count;
          throw error;
        });
      }
    };
    // Two submissions in flight, so that one is read back while the other computes.
    const outcomes = await Promise.allSettled(this.onSubmission ? [drain()] : [drain(), drain()]);
    for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
  }

  private async attempt(work: Work, listener: Listener): Promise<void> {
    for (let attempts = 1; ; attempts++) {
      listener.signal?.throwIfAborted();
      const device = await this.open();
      try {
        return await device.run(work);
      } catch (error) {
        listener.signal?.throwIfAborted();
        // A failed mapping or host allocation is a RangeError.
        if ((error instanceof OutOfMemory || error instanceof RangeError) && work.count > WORKGROUP)
          return this.halve(work, listener);
        if (attempts === MOST_ATTEMPTS)
          throw new GpuFailure(`the GPU keeps failing (${firstLine(error)})`, { cause: error });
        if (this.current !== device) continue;
        listener.warn(`the GPU device was lost or failed (${firstLine(error)}); retrying on a new one`);
        this.close();
      }
    }
  }

  private async halve(work: Work, listener: Listener): Promise<void> {
    const half = WORKGROUP * Math.ceil(work.count / (2 * WORKGROUP));
    this.mostJobs = Math.min(this.mostJobs, half);
    listener.warn("the GPU could not allocate a buffer; retrying with smaller batches");
    await this.attempt(part(work, 0, half), listener);
    await this.attempt(part(work, half, work.count), listener);
  }

  close(): void {
    const { opening } = this;
    if (this.current) this.current.destroy();
    else opening?.then((device) => device.destroy()).catch(() => {});
    this.opening = undefined;
    this.current = undefined;
  }
}

function part(work: Work, from: number, to: number): Work {
  const [jobStride, resultStride] = [work.jobs.length / work.count, work.results.length / work.count];
  const jobs = work.jobs.subarray(from * jobStride, to * jobStride);
  return { ...work, count: to - from, jobs, results: work.results.subarray(from * resultStride, to * resultStride) };
}
