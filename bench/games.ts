// Games: what a disturbance costs a whole map, and how wide the feedback bounds are above two dimensions.
import { join } from "node:path";
import { defineProblem, type ProblemSpec } from "hopf-reach";
import { distanceOf, median, type Timing, time } from "./measure.js";
import { inFolder, wholeMap } from "./process.js";
import type { Session } from "./session.js";
import { drawPoints } from "./workloads.js";

const box = (...radius: number[]) => ({ type: "box" as const, radius });
const matrix = (rows: number, columns: number, entries: Record<string, number>): number[][] =>
  Array.from({ length: rows }, (_, i) => Array.from({ length: columns }, (_, j) => entries[`${i}${j}`] ?? 0));

/** A chain of integrators whose control is the last rate, and whose disturbance adds to the one before. */
function chainGame(rank: number, disturbance: number, horizon: number): ProblemSpec {
  const links = Object.fromEntries(Array.from({ length: rank - 1 }, (_, i) => [`${i}${i + 1}`, 1]));
  const [B, D] = [1, 2].map((back) => matrix(rank, 1, { [`${rank - back}0`]: 1 }));
  const system = { A: matrix(rank, rank, links), B, D };
  return { system, control: box(1), disturbance: box(disturbance), target: { type: "ball", radius: 0.6 }, horizon };
}

/** A planar quadrotor in a side wind: x, z, pitch, and their rates. `thrusts` are the columns of B. */
function quadrotorGame(thrusts: Record<string, number>, radius: number[]): ProblemSpec {
  const A = matrix(6, 6, { "03": 1, "14": 1, "25": 1, "32": -9.81 });
  const system = { A, B: matrix(6, 2, thrusts), D: matrix(6, 1, { "30": 1 }) };
  const target = box(0.3, 0.3, 0.15, 0.4, 0.4, 0.6);
  return { system, control: box(...radius), disturbance: box(0.8), target, horizon: 1.5 };
}

const GUST = chainGame(2, 0.55, 2.5);
/** With thrust and torque as inputs it falls into parts of rank 4 and 2. With two rotors it is one of rank 6. */
const WINDY = quadrotorGame({ "40": 1, "51": 1 }, [4, 10]);
const ROTORS = quadrotorGame({ "40": 1, "41": 1, "50": -5, "51": 5 }, [2, 2]);

function still({ system: { D: _D, ...system }, disturbance: _disturbance, ...rest }: ProblemSpec): ProblemSpec {
  return { ...rest, system };
}

function timeMap(spec: ProblemSpec, flags: string[], once: boolean): Promise<Timing<{ megabytes: number }>> {
  return inFolder((folder) => time(() => wholeMap(folder, spec, ["--out", join(folder, "map.npy"), ...flags]), once));
}

export async function gameMaps(session: Session): Promise<void> {
  const { quick = false } = session.options;
  const [small, large] = quick ? [4, 4] : [100, 512];
  const quadrotor = ["--x", `x1=-4:4:${small}`, "--y", `x4=-5:5:${small}`];
  const gust = ["--x", `x1=-4:4:${large}`, "--y", `x2=-3:3:${large}`];
  const coarse = ["--feedback", "--tolerance", "0.01"];
  const maps: [string, ProblemSpec, string[], string[], number][] = [
    ["planar quadrotor, 100² map in a wind", WINDY, quadrotor, [], 5],
    ["planar quadrotor, 100² feedback map at 0.01", WINDY, quadrotor, coarse, 15],
    ["gust, 512² feedback map", GUST, gust, ["--feedback"], 5],
    ["gust, 512² feedback map at 0.01", GUST, gust, coarse, 5],
  ];
  for (const [name, spec, axes, flags, aim] of maps) {
    const calm = await timeMap(still(spec), axes, quick);
    const { milliseconds, result } = await timeMap(spec, [...axes, ...flags], quick);
    session.claim(`${name}: time over the map with no disturbance`, milliseconds / calm.milliseconds, "at most", aim);
    session.claim(`${name}: peak memory in MB`, result.megabytes, "at most", 600);
  }
}

/** Starts whose Hopf distance is above this are plainly lost, and are left out of the counts. */
const NEAR = 2;

export async function feedbackWidths(session: Session): Promise<void> {
  const games: [number, ProblemSpec, number[]][] = [
    [3, chainGame(3, 0.35, 2), [1.5, 1, 1]],
    [4, WINDY, [2.5, 1, 0.3, 3, 1, 1]],
    [6, ROTORS, [2.5, 1, 0.3, 3, 1, 1]],
  ];
  for (const [rank, spec, spread] of games) {
    const problem = defineProblem(spec);
    const drawn = drawPoints({ center: spread.map(() => 0), spread }, session.size(400));
    const { lower: hopf } = await session.solver("cpu").values(problem, drawn);
    const rows = Array.from(hopf, (_, k) => drawn.subarray(k * spread.length, (k + 1) * spread.length));
    const points = rows.filter((_, k) => distanceOf(hopf[k]) <= NEAR).slice(0, 64);
    const { lower, upper, verdict } = await session.solver("cpu").values(problem, points, { feedback: true });
    const widths = Array.from(lower, (least, k) => distanceOf(upper[k]) - distanceOf(least));
    const unknown = verdict.filter((code) => code === 0).length / points.length;
    session.claim(`feedback at rank ${rank}: median width of the bounds`, median(widths), "at most", 0.5);
    session.claim(`feedback at rank ${rank}: percentage of near starts that are unknown`, 100 * unknown, "at most", 50);
  }
}
