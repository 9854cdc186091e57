// One device with its pipelines and buffers, both of which are reused. It runs a submission or throws.
import { remember } from "../../remember.js";
import { adapterName } from "../adapter-name.js";
import type { Submission } from "../backend.js";
import { Lane, USAGE } from "./lane.js";
import type { Mirror } from "./mirror.js";
import { type Program, sourceOf } from "./program.js";

export const WORKGROUP = 64;

export interface Work {
  program: Program;
  count: number;
  /** Invocations for each job. */
  slices: number;
  tolerance: number;
  /** The pieces that one invocation may take, as shaders/hamiltonian.wgsl counts them. Default: any number. */
  budget?: number;
  /** Numbers of working memory for each job, if the shader has any. */
  memory?: number;
  tables: Mirror;
  /** The most cells in any table. */
  cells: number;
  jobs: Float32Array;
  /** Receives the results. */
  results: Float64Array;
}

const ULP = 2 ** -23;
/** Two sums and two products, then what they round to. Any other direction than to nearest gets one of each wrong. */
const ROUNDING_PROBE = [
  [1, 1, 1.25, 1.75],
  [0.25 * ULP, 0.75 * ULP, 1 + ULP, 1 + ULP],
  [1, 1 + ULP, 1.25 + ULP, 1.75 + 2 * ULP],
].flat();

/** `Parameters` in shaders/common.wgsl. */
function parametersOf({ count, tolerance, jobs, results, budget = 2 ** 30 }: Work): Float32Array {
  const parameters = Float32Array.of(0, 0, 0, 0, 0, tolerance, 0, 0, ...ROUNDING_PROBE);
  new Uint32Array(parameters.buffer).set([count, 2, jobs.length / count, results.length / count, budget]);
  return parameters;
}

export class OutOfMemory extends Error {}

export class Device {
  lost = false;
  private readonly pipelines = new Map<string, Promise<GPUComputePipeline>>();
  private readonly idle: Lane[] = [];

  private constructor(
    private readonly device: GPUDevice,
    readonly name: string,
    private readonly onSubmission?: (submission: Submission) => void,
  ) {
    device.lost.then(() => {
      this.lost = true;
    });
  }

  static async open(adapter: GPUAdapter, onSubmission?: (submission: Submission) => void): Promise<Device> {
    const timed = onSubmission && adapter.features.has("timestamp-query");
    const device = await adapter.requestDevice({ requiredFeatures: timed ? ["timestamp-query"] : [] });
    return new Device(device, adapterName(adapter), onSubmission);
  }

  get largestBuffer(): number {
    return this.device.limits.maxStorageBufferBindingSize;
  }

  private pipeline(program: Program): Promise<GPUComputePipeline> {
    return remember(this.pipelines, JSON.stringify(program), async () => {
      this.device.pushErrorScope("validation");
      const module = this.device.createShaderModule({ label: program.shader, code: sourceOf(program) });
      const error = await this.device.popErrorScope();
      if (error) throw new Error(error.message);
      return this.device.createComputePipelineAsync({ layout: "auto", compute: { module } });
    });
  }

  /** Uploads and submits. Returns the buffer that will hold the results, followed by two timestamps. */
  private submit(lane: Lane, pipeline: GPUComputePipeline, work: Work): GPUBuffer {
    const { device } = this;
    const { program, count, tables, jobs, results } = work;
    const { uniform, storage, copySource, copyTarget, mapRead, queryResolve } = USAGE;
    const output = lane.buffer("results", 4 * results.length, storage | copySource);
    const resources = [
      { buffer: lane.filled("parameters", parametersOf(work), uniform) },
      program.uniform ? { buffer: lane.sharedTable(tables) } : lane.tableTexture(tables),
      { buffer: lane.filled("jobs", jobs, storage) },
      { buffer: output },
    ];
    const memory = 4 * (work.memory ?? 0) * WORKGROUP * Math.ceil(count / WORKGROUP);
    if (memory > 0) resources.push({ buffer: lane.buffer("memory", memory, storage) });
    const readback = lane.buffer("readback", stampsAt(results) + 16, mapRead | copyTarget);

    if (device.features.has("timestamp-query")) lane.queries ??= device.createQuerySet({ type: "timestamp", count: 2 });
    const querySet = lane.queries;
    const encoder = device.createCommandEncoder();
    const pass = encoder.beginComputePass(
      querySet ? { timestampWrites: { querySet, beginningOfPassWriteIndex: 0, endOfPassWriteIndex: 1 } } : {},
    );
    const entries = resources.map((resource, binding) => ({ binding, resource }));
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }));
    pass.dispatchWorkgroups(Math.ceil(count / WORKGROUP), work.slices);
    pass.end();
    encoder.copyBufferToBuffer(output, 0, readback, 0, 4 * results.length);
    if (querySet) {
      const stamps = lane.buffer("timestamps", 16, queryResolve | copySource);
      encoder.resolveQuerySet(querySet, 0, 2, stamps, 0);
      encoder.copyBufferToBuffer(stamps, 0, readback, stampsAt(results), 16);
    }
    device.queue.submit([encoder.finish()]);
    return readback;
  }

  async run(work: Work): Promise<void> {
    const pipeline = await this.pipeline(work.program);
    const lane = this.idle.pop() ?? new Lane(this.device);
    const began = performance.now();
    try {
      this.device.pushErrorScope("validation");
      this.device.pushErrorScope("out-of-memory");
      let readback: GPUBuffer | undefined;
      try {
        readback = this.submit(lane, pipeline, work);
      } finally {
        await throwScopedErrors(this.device);
      }
      const bytes = stampsAt(work.results) + 16;
      await readback.mapAsync(USAGE.mapRead, 0, bytes);
      const mapped = readback.getMappedRange(0, bytes);
      work.results.set(new Float32Array(mapped, 0, work.results.length));
      const [from, to] = new BigInt64Array(mapped, bytes - 16, 2);
      readback.unmap();
      if (this.lost) throw new Error("the device was lost");
      this.idle.push(lane);
      this.onSubmission?.({
        shader: work.program.shader,
        jobs: work.count,
        cells: work.cells,
        milliseconds: performance.now() - began,
        shaderMilliseconds: lane.queries ? Number(to - from) / 1e6 : null,
      });
    } catch (error) {
      lane.destroy();
      throw error;
    }
  }

  destroy(): void {
    this.lost = true;
    for (const lane of this.idle.splice(0)) lane.destroy();
    this.device.destroy();
  }
}

function stampsAt(results: Float64Array): number {
  return 8 * Math.ceil(results.length / 2);
}

async function throwScopedErrors(device: GPUDevice): Promise<void> {
  const [memory, validation] = await Promise.all([device.popErrorScope(), device.popErrorScope()]);
  if (memory) throw new OutOfMemory(memory.message);
  if (validation) throw new Error(validation.message);
}
