// A mesh as the table that shaders/minimax.wgsl reads, where the shader has room for it.
import { SHAPE_CODES } from "../../quadrature/table.js";
import { remember } from "../../remember.js";
import { outputRow } from "../../transcription/flight.js";
import type { Mesh } from "../../transcription/mesh.js";
import { clamp, type Mirror } from "./mirror.js";

/** With more than these a Newton step would pass the limit on laps, or the shader would be slow to compile. */
export const ROOM = { GROUPS: 512, CUTS: 40, SPAN: 4, RANK: 12 };
/** Loop laps after which an invocation pauses, and the most in one flight. llvmpipe allows 65,535 in all. */
export const LAPS = 24_000;

export interface MinimaxTable extends Mirror {
  /** The shader's constants that describe the inputs. */
  readonly inputs: { SHAPE: number; SPAN: number; COLUMNS: number };
  /** Numbers from one cell's inputs to the next's, and the groups of four that hold them all. */
  readonly stride: number;
  readonly groups: number;
  readonly stateGroups: number;
}

function build(mesh: Mesh): MinimaxTable | null {
  const { part, steps, margins } = mesh;
  const { controls, controlWidth, limits, outputs } = part;
  const states = part.states.length;
  const packed = controls.every(({ shape }) => shape === SHAPE_CODES.interval);
  const span = packed ? 1 : Math.ceil(controlWidth / 4);
  const stride = packed ? controlWidth : 4 * span;
  const groupsTo = (sample: number): number => Math.ceil((sample * stride) / 4);
  const [groups, stateGroups] = [groupsTo(steps.length), Math.ceil((states + 1) / 4)];
  const rows = (steps.length + 1) * outputs;
  const fits = groups <= ROOM.GROUPS && span <= ROOM.SPAN && rows * ((stateGroups + groups / 2) / 4 + 4) <= LAPS;
  if (!fits || (!packed && controls.length > 1)) return null;

  const index = 1 + limits.length;
  const length = mesh.times.reduce((sum, _, sample) => sum + outputs * (stateGroups + groupsTo(sample)), index + rows);
  const data = new Float32Array(4 * length);
  data.set([steps.length, outputs, limits.length, stateGroups]);
  for (const [k, { first, width, norm, terminal }] of limits.entries())
    data.set([first, width, Number(norm === "positive"), Number(terminal)], 4 * (1 + k));
  for (let place = 0, at = index + rows; place < rows; place++) {
    const sample = Math.floor(place / outputs);
    const row = outputRow(mesh, sample, place % outputs);
    data.set([at, groupsTo(sample), clamp(margins[place])], 4 * (index + place));
    for (let j = 0; j <= states; j++) data[4 * at + j] = clamp(row[j]);
    at += stateGroups;
    for (let cell = 0, from = states + 1; cell < sample; cell++)
      for (let c = 0; c < controlWidth; c++) data[4 * at + cell * stride + c] = clamp(row[from++]);
    at += groupsTo(sample);
  }
  const inputs = {
    SHAPE: packed ? SHAPE_CODES.interval : controls[0].shape,
    SPAN: span,
    COLUMNS: packed ? 4 : controlWidth,
  };
  return { data, rewritten: [], inputs, stride, groups, stateGroups };
}

const tables = new WeakMap<Mesh, MinimaxTable | null>();

export function minimaxTable(mesh: Mesh): MinimaxTable | null {
  return remember(tables, mesh, () => build(mesh));
}
