// Lays out minimax jobs for shaders/minimax.wgsl, sends again those that pause, and reads the results. Whatever a
// driver returns becomes admissible inputs and valid cuts, since bounds are proved from them.
import { remember } from "../../remember.js";
import { type Cut, DOWN, UP } from "../../transcription/cuts.js";
import { project } from "../../transcription/projection.js";
import type { Dual, Minimax, MinimaxJob } from "../minimax.js";
import { SUBMISSION_COST } from "./connection.js";
import type { Work } from "./device.js";
import { LAPS, type MinimaxTable, minimaxTable, ROOM } from "./minimax-table.js";
import { clamp, type Mirror } from "./mirror.js";

/** The numbers before the start in a job, before the cuts in a result, and before the direction of a cut in each. */
const [JOB_HEAD, RESULT_HEAD, CUT_HEAD, FOUND_HEAD] = [8, 3, 4, 3];
const [PAUSED, DONE] = [1, 2];
/** Submissions after which a job is left to float64. */
const MOST_INSTALMENTS = 24;
/** Numbers in the tables of one submission. */
const JOINED_NUMBERS = 2 ** 22;
/** The same in its working memory. */
const WORKING_NUMBERS = 2 ** 23;

interface Pending {
  place: number;
  job: MinimaxJob;
  table: MinimaxTable;
  dual: Dual;
}

/** The outputs that a cut of this mesh may mix. One on a box's face has a single output. */
function rankOf({ mesh: { part } }: MinimaxJob): number {
  let rank = 1;
  for (const sets of [part.limits, part.obstacles])
    for (const { norm, width } of sets) if (norm === "euclidean" && width > rank) rank = width;
  return rank;
}

function writeCut(rows: Float32Array, at: number, { sample, first, base, direction }: Cut, rank: number): void {
  let skipped = 0;
  while (direction[skipped] === 0) skipped++;
  rows[at + 1] = sample;
  rows[at + 2] = first + skipped;
  rows[at + 3] = base;
  for (let i = skipped; i < direction.length && i - skipped < rank; i++)
    rows[at + CUT_HEAD + i - skipped] = direction[i];
}

function joinTables(pending: readonly Pending[]): { tables: Mirror; starts: Map<MinimaxTable, number> } {
  const starts = new Map<MinimaxTable, number>();
  let length = 0;
  for (const { table } of pending) {
    if (starts.has(table)) continue;
    starts.set(table, length / 4);
    length += table.data.length;
  }
  if (starts.size === 1) return { tables: pending[0].table, starts };
  const data = new Float32Array(length);
  for (const [table, start] of starts) data.set(table.data, 4 * start);
  return { tables: { data, rewritten: [] }, starts };
}

function workOf(pending: readonly Pending[], rank: number): Work {
  const cutLength = CUT_HEAD + rank;
  let [stride, groups, cells, stateGroups] = [0, 0, 0, 0];
  for (const { job, table, dual } of pending) {
    stride = Math.max(stride, JOB_HEAD + 4 * table.stateGroups + (dual.cuts.length + job.pins.length) * cutLength);
    groups = Math.max(groups, table.groups);
    stateGroups = Math.max(stateGroups, table.stateGroups);
    cells = Math.max(cells, job.mesh.steps.length);
  }
  const { CUTS } = ROOM;
  const contact = 3 + Math.ceil(rank / 4) + pending[0].table.inputs.SPAN;
  const entries = CUTS * contact + (CUTS * (CUTS + 1)) / 2 + stateGroups + 3 * groups;
  const { tables, starts } = joinTables(pending);
  const jobs = new Float32Array(pending.length * stride);
  for (const [k, { job, table, dual }] of pending.entries()) {
    const { state, pins } = job;
    let at = k * stride;
    jobs[at++] = starts.get(table) as number;
    jobs[at++] = clamp(job.floor);
    jobs[at++] = clamp(job.ceiling);
    jobs[at++] = job.tolerance;
    jobs[at++] = dual.smoothing;
    jobs[at++] = dual.cuts.length;
    jobs[at++] = pins.length;
    jobs[at++] = entries;
    for (let j = 0; j < state.length; j++) jobs[at + j] = clamp(state[j]);
    jobs[at + state.length] = 1;
    at += 4 * table.stateGroups;
    for (let r = 0; r < dual.cuts.length; r++, at += cutLength) {
      jobs[at] = dual.weights[r];
      writeCut(jobs, at, dual.cuts[r], rank);
    }
    for (let r = 0; r < pins.length; r++, at += cutLength) writeCut(jobs, at, pins[r], rank);
  }
  const shared = { RANK: rank, WIDTH: 1, DEGREE: 1, STEPPED: 0, CELLS: 0, BARE: 0 };
  const constants = { ...shared, ...pending[0].table.inputs, CUTS, LAPS };
  const results = new Float64Array(pending.length * (RESULT_HEAD + CUTS * (FOUND_HEAD + rank) + 4 * groups));
  const program = { shader: "minimax", uniform: false, constants } as const;
  return { program, count: pending.length, slices: 1, tolerance: 0, tables, cells, jobs, results, memory: 4 * entries };
}

function readCut({ job, dual }: Pending, results: Float64Array, at: number): Cut | undefined {
  const tag = results[at + 2];
  if (tag >= 0) return tag < dual.cuts.length ? dual.cuts[tag] : job.pins[tag - dual.cuts.length];
  const { part, steps } = job.mesh;
  const [limit, sample] = [part.limits[-1 - tag], results[at + 1]];
  if (!limit || !steps[sample - 1] || (limit.terminal && sample < steps.length)) return undefined;
  const { first, width, norm } = limit;
  if (width === 1)
    return { sample, first, base: 0, direction: norm === "positive" || results[at + FOUND_HEAD] > 0 ? UP : DOWN };
  const direction = Array.from(results.subarray(at + FOUND_HEAD, at + FOUND_HEAD + width));
  const length = Math.hypot(...direction) * (1 + 1e-15);
  return length > 0 && length < 2
    ? { sample, first, base: 0, direction: direction.map((entry) => entry / length) }
    : undefined;
}

function readDual(pending: Pending, results: Float64Array, row: number, rank: number): Dual | undefined {
  const [smoothing, count] = [results[row + 1], results[row + 2]];
  const [cuts, weights]: [Cut[], number[]] = [[], []];
  let total = 0;
  for (let r = 0, at = row + RESULT_HEAD; r < Math.min(count, ROOM.CUTS); r++, at += FOUND_HEAD + rank) {
    const cut = readCut(pending, results, at);
    if (!cut || !(results[at] > 0 && results[at] < 2)) return undefined;
    cuts.push(cut);
    weights.push(results[at]);
    total += results[at];
  }
  for (let r = 0; r < weights.length; r++) weights[r] /= total;
  return smoothing > 1e-20 && smoothing < 1e20 ? { cuts, weights, smoothing } : undefined;
}

function readInputs({ job, table }: Pending, results: Float64Array, from: number): Float64Array {
  const { part, steps } = job.mesh;
  const width = part.controlWidth;
  const inputs = new Float64Array(steps.length * width);
  for (let cell = 0; cell < steps.length; cell++) {
    for (let c = 0; c < width; c++)
      inputs[cell * width + c] = Math.max(-1, Math.min(1, results[from + cell * table.stride + c] || 0));
    if (table.inputs.SHAPE > 0) project(table.inputs.SHAPE, inputs, cell * width, width);
  }
  return inputs;
}

/** Jobs that one shader serves, with tables that fit in one submission. */
function batchesOf(pending: readonly Pending[]): { rank: number; pending: Pending[] }[] {
  const byTable = new Map<MinimaxTable, Pending[]>();
  for (const each of pending) remember(byTable, each.table, () => []).push(each);
  const batches: { key: string; numbers: number; rank: number; pending: Pending[] }[] = [];
  for (const [table, own] of byTable) {
    // Neighbours wait for each other's loops, whose lengths go with the cuts.
    own.sort((a, b) => a.dual.cuts.length - b.dual.cuts.length);
    const rank = rankOf(own[0].job);
    const key = `${rank} ${table.inputs.SHAPE} ${table.inputs.COLUMNS}`;
    // Many jobs fill a submission by themselves, and their table then stays on the device.
    const numbers = own.length >= 256 ? JOINED_NUMBERS : table.data.length;
    const open = batches.find((batch) => batch.key === key && batch.numbers + numbers <= JOINED_NUMBERS);
    if (open) [open.numbers, open.pending] = [open.numbers + numbers, open.pending.concat(own)];
    else batches.push({ key, numbers, rank, pending: own });
  }
  return batches;
}

/** An answer for each job; none for one that the shader has no room for. One that it gives up on comes back as it was. */
export async function solveMinimax(
  jobs: readonly MinimaxJob[],
  submit: (work: Work, cost: number) => Promise<void>,
): Promise<(Minimax | undefined)[]> {
  const answers = new Array<Minimax | undefined>(jobs.length).fill(undefined);
  let pending: Pending[] = [];
  for (const [place, job] of jobs.entries()) {
    const table = rankOf(job) <= ROOM.RANK && job.dual.cuts.length <= ROOM.CUTS && minimaxTable(job.mesh);
    if (table) pending.push({ place, job, table, dual: job.dual });
  }
  for (let instalment = 1; pending.length > 0; instalment++) {
    const batches = batchesOf(pending);
    pending = [];
    for (const { rank, pending: own } of batches) {
      const work = workOf(own, rank);
      await submit(work, Math.max(40 * rank * LAPS, (SUBMISSION_COST * (work.memory ?? 0)) / WORKING_NUMBERS));
      const { results } = work;
      const stride = results.length / own.length;
      for (const [k, each] of own.entries()) {
        const status = results[k * stride];
        const dual = status === PAUSED || status === DONE ? readDual(each, results, k * stride, rank) : undefined;
        if (dual && status === PAUSED && instalment < MOST_INSTALMENTS) {
          pending.push({ ...each, dual });
          continue;
        }
        const { cuts, weights, smoothing } = dual ?? each.dual;
        const inputs = readInputs(each, results, k * stride + RESULT_HEAD + ROOM.CUTS * (FOUND_HEAD + rank));
        answers[each.place] = { cuts, weights, smoothing, inputs, rough: true };
      }
    }
  }
  return answers;
}
