// The Hamiltonian shader against the device's limit: a bare loop of the multiply-adds that a sum over equal cells needs.
import { defineProblem, type Submission } from "hopf-reach";
import { claim, median, time } from "./measure.js";
import type { Session } from "./session.js";
import { DEFAULT_PATH } from "./values.js";
import { CHAIN, DOUBLE_INTEGRATOR, repeatRows, type Workload } from "./workloads.js";

/** Each workload's rank, and the fewest equal cells that meet the tolerance, which the peers' rows show. */
const SUMS: [Workload, number, number][] = [
  [DOUBLE_INTEGRATOR, 2, 64],
  [CHAIN, 4, 256],
];
const JOBS = 2 ** 16;

/** Σ sign(g · q) g, written out with every g a constant: no loop, no table, nothing but the arithmetic. */
function bareLoop(rank: number, cells: number): string {
  const vector = `vec${rank}f`;
  const terms = Array.from({ length: cells }, (_, k) => {
    const g = `${vector}(${Array.from({ length: rank }, (_, i) => Math.sin(1 + k * rank + i).toFixed(6))})`;
    return `sum += select(-1.0, 1.0, dot(${g}, q) > 0.0) * ${g};`;
  });
  return `@group(0) @binding(0) var<storage, read_write> rows: array<${vector}>;
    @compute @workgroup_size(64) fn main(@builtin(global_invocation_id) id: vec3u) {
      let q = rows[id.x]; var sum = ${vector}(); ${terms.join("\n")} rows[id.x] = sum;
    }`;
}

/** Milliseconds for one submission, with its upload and readback. */
async function timeBareLoop(
  device: GPUDevice,
  rank: number,
  cells: number,
  quick?: boolean,
): Promise<{ milliseconds: number; runs: number }> {
  const [mapRead, copySource, copyTarget, storage] = [0x1, 0x4, 0x8, 0x80];
  const directions = new Float32Array(JOBS * rank).map((_, i) => Math.sin(i));
  const size = directions.byteLength;
  const buffer = device.createBuffer({ size, usage: storage | copySource | copyTarget });
  const readback = device.createBuffer({ size, usage: mapRead | copyTarget });
  const pipeline = device.createComputePipeline({
    layout: "auto",
    compute: { module: device.createShaderModule({ code: bareLoop(rank, cells) }) },
  });
  const group = device.createBindGroup({
    layout: pipeline.getBindGroupLayout(0),
    entries: [{ binding: 0, resource: { buffer } }],
  });
  return time(async () => {
    device.queue.writeBuffer(buffer, 0, directions);
    const encoder = device.createCommandEncoder();
    const pass = encoder.beginComputePass();
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, group);
    pass.dispatchWorkgroups(JOBS / 64);
    pass.end();
    encoder.copyBufferToBuffer(buffer, 0, readback, 0, size);
    device.queue.submit([encoder.finish()]);
    await readback.mapAsync(mapRead);
    new Float64Array(new Float32Array(readback.getMappedRange()));
    readback.unmap();
  }, quick);
}

/** The time per job in the given shader's larger submissions, as the solver reports them. */
async function timeShader(session: Session, workload: Workload, shader: Submission["shader"]): Promise<number> {
  const { points, problem } = await session.case(workload);
  const submissions: Submission[] = [];
  const solver = session.options.createSolver({
    backend: "gpu",
    onSubmission: (submission) => submissions.push(submission),
  });
  // With the goal turned round, the search does nothing on the GPU but evaluate the Hamiltonian.
  const solved = shader === "support" ? defineProblem({ ...workload.spec, goal: "avoid" }) : problem;
  const batch = repeatRows(points, problem.states.length, session.size(2 * JOBS));
  await solver.values(solved, batch);
  submissions.length = 0;
  const { adapter } = await solver.values(solved, batch).finally(() => solver.dispose());
  const largest = Math.max(...submissions.map(({ jobs }) => jobs));
  const runs = submissions.filter((each) => each.shader === shader && each.jobs >= largest / 2);
  const microseconds = median(runs.map(({ milliseconds, jobs }) => (1000 * milliseconds) / jobs));
  const alone = median(
    runs.map(({ shaderMilliseconds, milliseconds }) => (shaderMilliseconds ?? Number.NaN) / milliseconds),
  );
  const share = Number.isNaN(alone)
    ? "with transfer (no timestamp queries)"
    : `${Math.round(100 * alone)}% shader, the rest transfer`;
  const name = shader === "support" ? "Hamiltonian shader" : `${DEFAULT_PATH} shader`;
  const row = {
    section: "device limit",
    workload: workload.name,
    solver: name,
    adapter: adapter ?? "CPU",
    batch: largest,
  };
  session.add({
    ...row,
    microseconds,
    runs: runs.length,
    error: null,
    accurate: true,
    note: `${runs[0].cells} cubic cell; ${share}`,
  });
  return microseconds;
}

export async function deviceLimit(session: Session): Promise<void> {
  const { requestAdapter = () => navigator.gpu.requestAdapter({ powerPreference: "high-performance" }), quick } =
    session.options;
  for (const [workload, rank, cells] of SUMS.slice(0, quick ? 1 : undefined)) {
    await timeShader(session, workload, "fused");
    const hamiltonian = await timeShader(session, workload, "support");
    const device = await ((await requestAdapter()) as GPUAdapter).requestDevice();
    const { milliseconds, runs } = await timeBareLoop(device, rank, cells, quick).finally(() => device.destroy());
    const microseconds = (1000 * milliseconds) / JOBS;
    const note = `${cells} equal cells; ${((2 * rank * cells) / microseconds / 1000).toPrecision(2)} G multiply-adds/s, with transfer`;
    const row = {
      section: "device limit",
      workload: workload.name,
      solver: "bare loop",
      adapter: session.report.adapter,
    };
    session.add({ ...row, batch: JOBS, microseconds, runs, error: null, accurate: true, note });
    session.report.claims.push(
      claim(
        `${workload.name}: Hamiltonian shader's rate as a percentage of the bare loop's`,
        (100 * microseconds) / hamiltonian,
        "at least",
        50,
      ),
    );
  }
}
