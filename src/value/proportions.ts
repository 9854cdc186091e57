// A tolerance on the distance ρ is a share of the target's width in each direction, and in a wide direction that is a
// long way. This measures by how much, and gives a box or a polytope a gauge that is as fine on every face.
import { SingularValueDecomposition } from "ml-matrix";
import type { Target } from "../problem/model.js";
import { mapSchedule } from "../problem/schedule.js";
import { retarget } from "../quadrature/retarget.js";
import type { Subsystem } from "../quadrature/structure.js";
import { remember } from "../remember.js";

/** Lengths in the states' own units. A row's depth is how far a state moves to change that row by 1. */
export interface Proportions {
  readonly deepest: number;
  /** The least depth. A flat face is judged at least as finely as a half-space, whose depth is 1. */
  readonly finest: number;
  /** An error in ρ that is this share of the tolerance misplaces the boundary by at most the tolerance times `finest`. */
  readonly sharpness: number;
}

/** Unit rows with a smaller singular value than this are dependent. */
const DEPENDENT = 1e-13;

function measure({ rows, norm }: Target): Proportions {
  const live = rows.filter((row) => row.some(Boolean));
  if (live.length === 0) return { deepest: 1, finest: 1, sharpness: 1 };
  const depths = live.map((row) => 1 / Math.hypot(...row));
  const deepest = Math.max(...depths);
  const finest = Math.min(...depths, norm === "euclidean" ? Infinity : 1);
  // Rows that are nearly parallel make a set long, however equal their depths.
  const spreads = new SingularValueDecomposition(
    live.map((row, i) => row.map((entry) => entry * depths[i])),
    { autoTranspose: true, computeLeftSingularVectors: false, computeRightSingularVectors: false },
  ).diagonal.filter((spread) => spread > DEPENDENT);
  const corner = norm === "euclidean" ? 1 : Math.sqrt(spreads.length);
  return { deepest, finest, sharpness: ((finest / deepest) * Math.min(...spreads)) / Math.max(...spreads) / corner };
}

const measured = new WeakMap<Target, Proportions>();

export function proportionsOf(target: Target): Proportions {
  return remember(measured, target, () => measure(target));
}

/** Whether each row of the target stands for a face, or a pair of them, that can be stretched alone. */
export function rowsAreFaces({ norm, generators }: Target): boolean {
  return norm !== "euclidean" && !generators;
}

/** A face of a box or a polytope, on which the new gauge less 1 is `stretch` · (`sign` · the old row − 1). */
export interface Face {
  readonly row: number;
  readonly sign: number;
  readonly stretch: number;
}

export interface Evened {
  readonly subsystem: Subsystem;
  readonly faces: readonly Face[];
}

function even(subsystem: Subsystem, depth: number): Evened {
  const { rows, offset, shift, excess, norm } = subsystem.target;
  const faces = rows.flatMap((entries, row) => {
    const stretch = entries.some(Boolean) ? Math.max(1, 1 / (Math.hypot(...entries) * depth)) : 1;
    return (norm === "largest" ? [1, -1] : [1]).map((sign) => ({ row, sign, stretch }));
  });
  const stretched = (matrix: Target["rows"]): number[][] =>
    faces.map(({ row, sign, stretch }) => matrix[row].map((entry) => sign * stretch * entry));
  const target: Target = {
    rows: stretched(rows),
    offset: faces.map(({ row, sign, stretch }, face) => 1 + stretch * (excess?.[face] ?? sign * offset[row] - 1)),
    shift: shift && mapSchedule(shift, stretched),
    norm: "positive",
  };
  const origins = faces.map(({ row }) => row);
  return { subsystem: retarget(subsystem, target, origins), faces };
}

const evenedAt = new WeakMap<Subsystem, Map<number, Evened>>();

/** The subsystem of the same box or polytope, with a gauge in which no face is deeper than `depth`. */
export function evened(subsystem: Subsystem, depth: number): Evened {
  const known = remember(evenedAt, subsystem, () => new Map<number, Evened>());
  return remember(known, depth, () => even(subsystem, depth));
}

/** Faces up to this many times deeper than the finest cost a search less than twice the rows would. */
export const MOST_UNEVEN = 256;

/** For questions that only the target's boundary decides: the subsystem, evened if its faces are very uneven. */
export function wellProportioned(subsystem: Subsystem): Subsystem {
  const { target } = subsystem;
  if (!rowsAreFaces(target)) return subsystem;
  const { deepest, finest } = proportionsOf(target);
  return deepest > MOST_UNEVEN * finest ? evened(subsystem, finest).subsystem : subsystem;
}
