// Values in discrete time, against those of the continuous system that was sampled.
import { createSolver, defineProblem, type ProblemSpec } from "hopf-reach";
import { Matrix } from "ml-matrix";
import { distanceOf } from "./measure.js";
import type { Session } from "./session.js";
import { timeValues } from "./values.js";
import { CHAIN, DOUBLE_INTEGRATOR, QUADROTOR, SPRINGS } from "./workloads.js";

const STEPS = 100;
const TAYLOR_TERMS = 20;

/** The system with its control held over each step, from the series of the exponential of [A B c; 0]. */
function sampled(spec: ProblemSpec): ProblemSpec {
  const { A, B, c = A.map(() => 0) } = spec.system as { A: number[][]; B: number[][]; c?: number[] };
  const dt = spec.horizon / STEPS;
  const top = A.map((row, i) => [...row, ...B[i], c[i]]);
  const size = top[0].length;
  const rates = Matrix.zeros(size, size).setSubMatrix(top, 0, 0).mul(dt);
  let flow = Matrix.eye(size);
  for (let order = TAYLOR_TERMS; order >= 1; order--) flow = rates.mmul(flow).div(order).add(Matrix.eye(size));
  const rows = flow.to2DArray().slice(0, A.length);
  const columns = (from: number, to: number): number[][] => rows.map((row) => row.slice(from, to));
  const system = { A: columns(0, A.length), B: columns(A.length, -1), c: columns(-1, size).flat(), dt };
  return { ...spec, system };
}

export async function discrete(session: Session): Promise<void> {
  const { signal, quick } = session.options;
  for (const workload of [DOUBLE_INTEGRATOR, CHAIN, QUADROTOR, SPRINGS].slice(0, quick ? 1 : undefined)) {
    const smooth = await session.case(workload);
    const problem = defineProblem(sampled(workload.spec));
    const exact = await createSolver({ backend: "cpu", tolerance: 1e-6 }).values(problem, smooth.points);
    const stepped = { ...smooth, problem, reference: exact.value.map(distanceOf) };
    for (const backend of ["gpu", "cpu"] as const) {
      const batch = session.size(Math.max(200, (backend === "gpu" ? 0.1 : 0.04) * workload.largest));
      const microseconds: number[] = [];
      for (const given of [smooth, stepped]) {
        const row = {
          section: "discrete time",
          solver: `${backend}, ${given === smooth ? "continuous" : `${STEPS} steps`}`,
        };
        const timed = await timeValues(session, given, batch, row, (points) =>
          session.solver(backend).values(given.problem, points, { signal }),
        );
        microseconds.push(timed.microseconds);
      }
      const ratio = microseconds[1] / microseconds[0];
      session.claim(`${workload.name}, ${backend}: ${STEPS} steps' time over continuous`, ratio, "at most", 2);
    }
  }
}
