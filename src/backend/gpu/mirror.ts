// Float32 copies of the host's tables, for shaders to read.
import type { Intervals } from "../backend.js";

/** float32's range, short of infinity, whose handling WGSL leaves open. The shaders give up on numbers this large. */
export const CLAMP = 1e30;

export function clamp(value: number): number {
  return Math.abs(value) > CLAMP ? Math.sign(value) * CLAMP : value;
}

export function narrow(source: Float64Array, into: Float32Array = new Float32Array(source.length)): Float32Array {
  for (let i = 0; i < source.length; i++) into[i] = clamp(source[i]);
  return into;
}

/** Tables that may grow. `rewritten` lists each place that has changed after it was added, in order. */
export interface Mirror {
  data: Float32Array;
  readonly rewritten: number[];
}

interface TreeMirror extends Mirror {
  room: Float32Array;
  readonly degree: number;
}

const trees = new WeakMap<Intervals["rewritten"], TreeMirror>();

/**
 * A tree's copy, brought up to date at the cost of what has changed. Work that is still waiting sees the newer tree,
 * so a tree of a higher degree, which needs another shader, gets another copy.
 */
export function mirrorTree({ data, rewritten, degree }: Intervals): Mirror {
  let mirror = trees.get(rewritten);
  if (mirror?.degree !== degree) {
    mirror = { data: new Float32Array(), room: new Float32Array(), rewritten: [], degree };
    trees.set(rewritten, mirror);
  }
  if (mirror.room.length < data.length) {
    mirror.room = new Float32Array(2 * data.length);
    mirror.room.set(mirror.data);
  }
  narrow(data.subarray(mirror.data.length), mirror.room.subarray(mirror.data.length));
  mirror.data = mirror.room.subarray(0, data.length);
  for (const at of rewritten.slice(mirror.rewritten.length)) {
    mirror.data[at] = clamp(data[at]);
    mirror.rewritten.push(at);
  }
  return mirror;
}
