// Closed-loop runs of scenarios: simulated once, then drawn up to any time.
import { InputError, type Scenario, type Simulation, type SimulationFigureOptions, simulationFigure } from "hopf-reach";
import type { DrawRequest, Opened, Picture } from "../protocol.js";
import { type Source, tidy, type View } from "../view.js";
import { cpu } from "./engine.js";
import { formatProblem } from "./format.js";

export interface Animation {
  scenario: Scenario;
  run: Simulation;
  milliseconds: number;
}

const MOST_KEPT = 4;
const MOST_SHOWN_NUMBERS = 8;
const animations = new Map<string, Animation>();

/** The run that a source was opened as, unless it is a problem. */
export function animationOf({ example, text }: Source): Animation | undefined {
  return animations.get(text ?? example);
}

async function simulate(scenario: Scenario, signal: AbortSignal, onShare: (share: number) => void): Promise<Animation> {
  if ("problem" in scenario && typeof scenario.problem === "string") {
    const fix = "open that file together with this one, or put its contents here";
    throw new InputError("problem", `is in the file ${JSON.stringify(scenario.problem)}; ${fix}`);
  }
  const started = performance.now();
  let told = 0;
  const onProgress = (done: number, total: number): void => {
    if (done / total < told + 0.02) return;
    told = done / total;
    onShare(told);
  };
  const run = await cpu.simulate(scenario, { signal, onProgress });
  return { scenario, run, milliseconds: performance.now() - started };
}

export async function openAnimation(
  source: Source,
  scenario: Scenario,
  signal: AbortSignal,
  onShare: (share: number) => void,
): Promise<Omit<Opened, "text">> {
  const key = source.text ?? source.example;
  const animation = animationOf(source) ?? (await simulate(scenario, signal, onShare));
  animations.delete(key);
  animations.set(key, animation);
  for (const old of [...animations.keys()].slice(0, -MOST_KEPT)) animations.delete(old);
  const { problem, times, positions } = animation.run;
  const states = [...new Set([...problem.states, "time"])];
  const end = times[times.length - 1];
  return {
    description: scenario.description ?? "",
    states,
    ranges: states.map(() => [-1, 1]),
    horizon: tidy(end + end / 1000, end),
    targetCount: problem.targetCount,
    obstacleCount: 0,
    resizable: { control: false, disturbance: false, target: false },
    run: { problemText: positions ? undefined : formatProblem(problem.spec) },
  };
}

export function frameFigure({ run }: Animation, view: View, options: SimulationFigureOptions): string {
  const axes = run.positions ? {} : { x: view.x.state, y: view.y.state, equal: view.equal };
  return simulationFigure(run, { ...options, ...axes, until: view.time });
}

function pursuitCommentary(run: Simulation, time: number, sample: number): string {
  const outcome = `${run.captured ? "Captured" : "Missed"} at t = ${run.time.toFixed(2)} s`;
  if (time >= run.time) return `${outcome}, with a miss distance of ${run.missDistance.toFixed(2)} m.`;
  if (!run.reachable[sample])
    return "The linear model promises no capture from here, so the pursuers fall back on proportional navigation.";
  return `Pursuer ${run.leader[sample] + 1} holds the minimum: the linear model promises a capture in ${run.timeToGo[sample].toFixed(1)} s.`;
}

/** The state and the inputs at a sample. */
function numbersAt({ problem, times, states, control, disturbance }: Simulation, sample: number): string {
  const rowOf = (rows: Float64Array): string => {
    const width = rows.length / times.length;
    const row = Array.from(rows.subarray(sample * width, (sample + 1) * width), (entry) =>
      Number(entry.toPrecision(3)),
    );
    return row.slice(0, MOST_SHOWN_NUMBERS).join(", ").replaceAll("-", "−") + (width > MOST_SHOWN_NUMBERS ? ", …" : "");
  };
  const parts = { [problem.states.slice(0, MOST_SHOWN_NUMBERS).join(", ")]: states, control, disturbance };
  return Object.entries(parts)
    .flatMap(([name, rows]) => (rows.length > 0 ? [`${name} = ${rowOf(rows)}`] : []))
    .join(" · ");
}

export function animationFrame(animation: Animation, { serial, view, width, height, theme }: DrawRequest): Picture {
  const { run, milliseconds } = animation;
  const { backend, adapter, refined, unconverged, times } = run;
  const rate = (1000 * times.length) / milliseconds;
  const sample = Math.max(
    0,
    times.findLastIndex((each) => each <= view.time),
  );
  return {
    serial,
    sharp: true,
    svg: frameFigure(animation, view, { width, height, theme }),
    commentary: run.positions ? pursuitCommentary(run, view.time, sample) : numbersAt(run, sample),
    engine: { backend, adapter, refined, unconverged, rate, notice: "", size: `${times.length} control steps` },
  };
}
