// The members of a union as convex parts: each member's distance is convex in the start, and its costate is a plane's slope.
import { Scratch } from "../backend/scratch.js";
import { columnsOf, type States } from "../batch/states.js";
import { clearanceOf } from "../value/boundary.js";
import { type Question, type Run, solveMembers } from "../value/values.js";
import type { ConvexParts, Planes } from "./convex-parts.js";

function planesOf({ member, jobs, solution, slacks, first, count }: Run, states: States): Planes {
  const { map, subsystem } = jobs.quadratures[0];
  const { rank, stateCount } = subsystem;
  const { direction, search } = solution;
  const width = states.varying.length;
  const [lower, upper, slope] = [count, count, count * width].map((length) => new Float64Array(length));
  for (let point = 0, job = first; point < count; point++, job++) {
    lower[point] = Math.max(0, solution.lower[job] - slacks[job]);
    upper[point] = search?.settled[job] === 0 ? Infinity : solution.upper[job] + slacks[job];
  }
  for (const [state, column] of columnsOf(states, member).entries()) {
    for (let point = 0; point < count && column >= 0; point++) {
      for (let i = 0; i < rank && lower[point] > 0; i++)
        slope[point * width + column] += direction[(first + point) * rank + i] * map[i * stateCount + state];
    }
  }
  const clearance = clearanceOf(subsystem.target);
  return { target: member.index, lower, slope, upper, searched: search !== undefined, clearance };
}

export function hopfParts(question: Question): ConvexParts {
  return async (engine, states) => {
    const scratch = new Scratch();
    const runs = await solveMembers({ ...engine, scratch }, question, states, false);
    const parts = runs.map((run) => planesOf(run, states));
    let refined = 0;
    for (let point = 0; point < states.count; point++) {
      let flag = 0;
      for (let k = 0; k < runs.length; k++) flag |= runs[k].solution.refined[runs[k].first + point];
      refined += flag;
    }
    scratch.release();
    return { parts, refined };
  };
}
