// Nets into one channel the blocks of input that act along the same directions, as the target sees them.
import { Matrix, SingularValueDecomposition } from "ml-matrix";
import { InputError } from "../errors.js";
import type { Model, Rows, Schedule } from "../problem/model.js";
import { jumpsIn, mapSchedule, tableSchedule } from "../problem/schedule.js";
import { type Channel, isZero, MATCH, multiply, type Wiring } from "./channels.js";
import type { Flow } from "./flow.js";

/** A target with the states that can influence it. `A` and `rows` are in those states. */
export interface Reduced {
  readonly states: readonly number[];
  readonly A: Schedule;
  readonly rows: Rows;
  flow(end: number): Flow;
}

/** A block sweeps the channel's set times `strength`, when its own input is `turn` times the channel's. */
interface Match {
  strength: number;
  turn: Rows;
}

const FUNCTION_SAMPLES = 64;
const FLOW_SAMPLES = 256;

function match(wantedRows: Rows, givenRows: Rows): Match | undefined {
  const [wanted, given] = [wantedRows, givenRows].map((rows) => new Matrix(rows as number[][]));
  const strength = given.norm() / wanted.norm();
  if (!(strength > 0 && strength < Infinity)) return undefined;
  const turn = new SingularValueDecomposition(given, { autoTranspose: true }).solve(wanted).mul(strength);
  const turned = given.mmul(turn);
  const faults = [Matrix.sub(turned, Matrix.mul(wanted, strength)), turned.mmul(turn.transpose()).sub(given)];
  return faults.every((fault) => fault.norm() <= MATCH * given.norm())
    ? { strength, turn: turn.to2DArray() }
    : undefined;
}

/** Compares the columns themselves at the times that decide it, with each row scaled so that units do not matter. */
function matchInStates(a: Schedule, b: Schedule, horizon: number): Match | undefined {
  const samples = a.tabulated && b.tabulated ? 0 : FUNCTION_SAMPLES;
  const times = [
    0,
    ...a.knots,
    ...b.knots,
    ...Array.from({ length: samples }, (_, k) => horizon * ((k * Math.SQRT2) % 1)),
  ];
  const jumps = [...jumpsIn(a.knots), ...jumpsIn(b.knots)];
  const [left, right] = [a, b].map((schedule) => [
    ...times.flatMap((time) => schedule.at(time)),
    ...jumps.flatMap((time) => schedule.at(time, "before")),
  ]);
  const sizes = left.map((row) => Math.hypot(...row));
  if (right.some((row, i) => row.some(Boolean) !== sizes[i] > 0)) return undefined;
  const scaled = (rows: Rows): Rows => rows.map((row, i) => row.map((entry) => entry / (sizes[i] || 1)));
  return match(scaled(left), scaled(right));
}

/** The target's rows at many times to go: all that it sees of a column. None if the flow cannot be had. */
function viewOf({ A, flow: flowTo }: Reduced, horizon: number): Rows {
  try {
    const flow = flowTo(horizon);
    const { from, length } = flow.pieceAt(horizon);
    const ends = flow.ends.filter((end) => end <= from + length);
    const stride = Math.ceil((8 * ends.length) / FLOW_SAMPLES) / 8;
    return Array.from({ length: Math.floor(ends.length / stride) }, (_, k) => {
      const piece = Math.floor(k * stride);
      const start = ends[piece - 1] ?? 0;
      return Matrix.from1DArray(
        flow.at(0).length / A.rows,
        A.rows,
        flow.at(start + (ends[piece] - start) * ((k * Math.SQRT2) % 1)),
      ).to2DArray();
    }).flat();
  } catch (error) {
    if (error instanceof InputError) return [];
    throw error;
  }
}

export function netChannels(
  model: Model,
  reduced: Reduced,
  horizon: number,
): { channels: Channel[]; wiring: Wiring[] } {
  const channels: Channel[] = [];
  const wiring: Wiring[] = [];
  let view: Rows | undefined;

  /** Columns that differ in state space look alike to a target that, say, reads only the difference of two vehicles. */
  const matchInView = (a: Schedule, b: Schedule): Match | undefined => {
    if (!(a.constant && b.constant && reduced.A.constant && reduced.rows.length < reduced.A.rows && horizon > 0))
      return undefined;
    // After as many steps as there are states, the target sees nothing new.
    view ??= viewOf(reduced, model.dt ? model.dt * reduced.A.rows : horizon);
    return view.length ? match(multiply(view, a.samples[0]), multiply(view, b.samples[0])) : undefined;
  };

  for (const role of ["control", "disturbance"] as const) {
    const { matrix, set, scale } = model[role];
    const sign = role === model.minimiser ? 1 : -1;
    const rows = mapSchedule(matrix, (sample) => reduced.states.map((state) => sample[state]));
    for (const [block, { shape, generators }] of set.blocks.entries()) {
      const columns = mapSchedule(rows, (sample) => multiply(sample, generators));
      if (isZero(columns) || !generators.flat().some(Boolean)) continue;
      const joined = channels.some((channel, index) => {
        if (shape === "simplex" || channel.shape === "simplex") return false;
        const plain = matchInStates(channel.columns, columns, horizon);
        const opposed = channel.terms.some(({ strength }) => strength * sign < 0);
        const found = plain ?? (opposed ? matchInView(channel.columns, columns) : undefined);
        if (!found) return false;
        const terms = [...channel.terms, { strength: sign * found.strength, scale }];
        const residues = plain ? [] : [{ columns: residueOf(channel.columns, columns, found), scale }];
        channels[index] = { ...channel, terms, residues: [...channel.residues, ...residues] };
        return wiring.push({ channel: index, role, block, generators: multiply(generators, found.turn) });
      });
      if (joined) continue;
      wiring.push({ channel: channels.length, role, block, generators });
      channels.push({ shape, columns, terms: [{ strength: sign, scale }], residues: [] });
    }
  }
  return { channels, wiring };
}

/** The block's constant columns less those that the channel stands in with. */
function residueOf(channel: Schedule, block: Schedule, { strength, turn }: Match): Schedule {
  const standIn = multiply(
    channel.samples[0],
    turn[0].map((_, j) => turn.map((row) => strength * row[j])),
  );
  return tableSchedule([0], [block.samples[0].map((row, i) => row.map((entry, j) => entry - standIn[i][j]))]);
}
