// The feedback controller's time per step for teams of several sizes, in the planar pursuit's closed loop.
import { createSolver, type Scenario } from "hopf-reach";
import tailChase from "../examples/tail-chase.json";
import { type Claim, claim, type Row } from "./measure.js";

const TEAM_SIZES = [1, 2, 8, 32];
/** Teams are compared over the same first steps of the chase. */
const STEPS = 600;
const WARM_UP_STEPS = 50;

/** The example's pursuers, multiplied and spread evenly over the same bearings. */
function chaseBy(count: number): Scenario {
  const [{ range, bearing }] = tailChase.pursuit.pursuers;
  const width = 2 * (180 - bearing);
  const pursuers = Array.from({ length: count }, (_, i) => ({
    range,
    bearing: bearing + (width * i) / Math.max(1, count - 1),
  }));
  return { pursuit: { ...tailChase.pursuit, pursuers } };
}

/** The mean time of a step in milliseconds, the vehicles' motion included. A median would hide the steps that search. */
async function stepTime(count: number): Promise<number> {
  const stop = new AbortController();
  const stamps: number[] = [];
  const onProgress = (): void => {
    if (stamps.push(performance.now()) > WARM_UP_STEPS + STEPS) stop.abort();
  };
  await createSolver({ backend: "cpu" })
    .simulate(chaseBy(count), { signal: stop.signal, onProgress })
    .catch((error) => (stop.signal.aborted ? undefined : Promise.reject(error)));
  return (stamps[WARM_UP_STEPS + STEPS] - stamps[WARM_UP_STEPS]) / STEPS;
}

/** Rows for 1, 2, 8 and 32 pursuers and for the whole two-pursuer example, with the claims that they bear on. */
export async function controlSteps(): Promise<{ rows: Row[]; claims: Claim[] }> {
  const common = { section: "control step", solver: "controller", adapter: "CPU", error: null };
  const began = performance.now();
  const run = await createSolver({ backend: "cpu" }).simulate(chaseBy(2));
  const elapsed = performance.now() - began;
  const steps = run.times.length;
  const speed = (1000 * run.times[steps - 1]) / elapsed;

  const times: number[] = [];
  for (const count of TEAM_SIZES) times.push(await stepTime(count));
  const rows = TEAM_SIZES.map((count, k) => ({
    ...common,
    workload: `${count} pursuer${count > 1 ? "s" : ""}`,
    batch: STEPS,
    microseconds: 1000 * times[k],
    runs: 1,
    accurate: true,
    note: `${4 * count} states`,
  }));
  const whole = {
    ...common,
    workload: "tail chase, whole loop",
    batch: steps,
    microseconds: (1000 * elapsed) / steps,
    runs: 1,
    accurate: run.captured && run.unconverged === 0,
    note: `miss ${run.missDistance.toFixed(2)} m`,
  };
  const powers = times
    .slice(1)
    .map((time, k) => Math.log(time / times[k]) / Math.log(TEAM_SIZES[k + 1] / TEAM_SIZES[k]));
  return {
    rows: [...rows, whole],
    claims: [
      claim("two pursuers: simulated time over the time that the loop takes", speed, "at least", 1),
      claim("control step: steepest power of the number of pursuers", Math.max(...powers), "at most", 2),
    ],
  };
}
