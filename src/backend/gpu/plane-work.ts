// Lays out a batch of planes for shaders/highest.wgsl.
import type { PlaneBatch } from "../backend.js";
import type { Work } from "./device.js";
import { clamp, narrow } from "./mirror.js";

/** The constants that every shader's shared part needs. This one reads no cells. */
const CONSTANTS = { RANK: 2, WIDTH: 1, DEGREE: 1, CELLS: 0, BARE: 1, STEPPED: 0 };

export function planeWork({ sheaves, sheaf, count, points }: PlaneBatch): Work {
  const data = new Float32Array(sheaves.reduce((sum, { length }) => sum + length, 4));
  let at = 0;
  const starts = sheaves.map((planes) => {
    narrow(planes, data.subarray(at));
    at += planes.length;
    return (at - planes.length) / 4;
  });
  const jobs = new Float32Array(4 * count);
  for (let job = 0; job < count; job++) {
    jobs[4 * job] = clamp(points[2 * job]);
    jobs[4 * job + 1] = clamp(points[2 * job + 1]);
    jobs[4 * job + 2] = starts[sheaf[job]];
    jobs[4 * job + 3] = sheaves[sheaf[job]].length / 4;
  }
  return {
    program: { shader: "highest", uniform: false, constants: CONSTANTS },
    count,
    slices: 1,
    tolerance: 0,
    tables: { data, rewritten: [] },
    cells: sheaves.reduce((most, { length }) => Math.max(most, length / 4), 1),
    jobs,
    results: new Float64Array(2 * count),
  };
}
