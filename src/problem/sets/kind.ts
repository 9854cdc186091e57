import type { Size } from "../fields.js";
import type { InitialSet, InputSet, Rows, Target } from "../model.js";

/** What a kind of set supplies: its form as an input set and as a target. */
export interface SetKind<Spec> {
  input(spec: Spec, size: Size, field: string): InputSet;
  /** Its form as an initial set, where that as an input set would grow with the square of the states. */
  initial?(spec: Spec, size: Size, field: string): InitialSet;
  target(spec: Spec, size: Size, field: string): Target;
}

export function dot(a: readonly number[], b: readonly number[]): number {
  return a.reduce((sum, entry, i) => sum + entry * b[i], 0);
}

export function diagonal(entries: readonly number[]): number[][] {
  return entries.map((entry, i) => entries.map((_, j) => (i === j ? entry : 0)));
}

/** The target whose gauge is the norm of rows · (x − center). */
export function centredTarget(rows: Rows, center: readonly number[], norm: Target["norm"]): Target {
  return { rows, offset: rows.map((row) => -dot(row, center)), norm };
}

/** The image of the unit ball. */
export function roundInput(generators: Rows, center: readonly number[]): InputSet {
  return { center, blocks: [{ shape: center.length === 1 ? "interval" : "ball", generators }] };
}
