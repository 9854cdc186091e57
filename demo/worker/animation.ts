// The paper's two closed-loop runs: simulated once, then drawn up to any time.
import { type Scenario, type Simulation, type SimulationFigureOptions, simulationFigure } from "hopf-reach";
import headOn from "../../examples/head-on.json";
import tailChase from "../../examples/tail-chase.json";
import type { DrawRequest, Opened, Picture } from "../protocol.js";
import type { View } from "../view.js";
import { cpu } from "./engine.js";
import { formatProblem } from "./format.js";

const SCENARIOS: Readonly<Record<string, object>> = { "tail-chase": tailChase, "head-on": headOn };
const runs = new Map<string, { run: Simulation; milliseconds: number }>();

export function scenarioText(id: string): string {
  return formatProblem(SCENARIOS[id]);
}

export async function openAnimation(
  id: string,
  signal: AbortSignal,
  onShare: (share: number) => void,
): Promise<Opened> {
  if (!runs.has(id)) {
    const started = performance.now();
    let told = 0;
    const onProgress = (done: number, total: number): void => {
      if (done / total < told + 0.02) return;
      told = done / total;
      onShare(told);
    };
    const run = await cpu.simulate(SCENARIOS[id] as Scenario, { signal, onProgress });
    runs.set(id, { run, milliseconds: performance.now() - started });
  }
  const { problem, times } = runOf(id).run;
  return {
    ...{ text: scenarioText(id), description: "", states: problem.states, targetCount: problem.targetCount },
    ranges: problem.states.map(() => [-1, 1]),
    horizon: Math.ceil(100 * times[times.length - 1]) / 100,
    resizable: { control: false, disturbance: false, target: false },
  };
}

function runOf(id: string): { run: Simulation; milliseconds: number } {
  const found = runs.get(id);
  if (!found) throw new Error("its simulation has not finished");
  return found;
}

export function frameFigure({ example, time }: View, options: SimulationFigureOptions): string {
  return simulationFigure(runOf(example).run, { ...options, until: time });
}

function commentary(run: Simulation, time: number): string {
  const outcome = `${run.captured ? "Captured" : "Missed"} at t = ${run.time.toFixed(2)} s`;
  if (time >= run.time) return `${outcome}, with a miss distance of ${run.missDistance.toFixed(2)} m.`;
  const sample = Math.max(
    0,
    run.times.findLastIndex((each) => each <= time),
  );
  if (!run.reachable[sample])
    return "The linear model promises no capture from here, so the pursuers fall back on proportional navigation.";
  return `Pursuer ${run.leader[sample] + 1} holds the minimum: the linear model promises a capture in ${run.timeToGo[sample].toFixed(1)} s.`;
}

export function animationFrame({ serial, view, width, height, theme }: DrawRequest): Picture {
  const { run, milliseconds } = runOf(view.example);
  const { backend, adapter, refined, unconverged, times } = run;
  const rate = (1000 * times.length) / milliseconds;
  return {
    serial,
    sharp: true,
    svg: frameFigure(view, { width, height, theme }),
    commentary: commentary(run, view.time),
    engine: { backend, adapter, refined, unconverged, rate, notice: "", size: `${times.length} control steps` },
  };
}
