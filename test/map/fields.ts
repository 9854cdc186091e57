// Maps of known fields, for tests that need no solver.
import type { ReachMap } from "../../src/index.js";
import { axesOf, coordinate, shapeOf } from "../../src/map/slice.js";
import { countVerdicts } from "../../src/map/verdicts.js";

export const axis = (state, from, to, count) => ({ state, from, to, count });

/** `field(point, time)` gives ρ in a value map, and the minimum time in a time map. */
export function mapOf(given, field): ReachMap {
  const slice = { at: {}, times: [1], quantity: "value", ...given };
  const axes = axesOf(slice);
  const size = shapeOf(slice).reduce((a, b) => a * b);
  const values = Float64Array.from({ length: size }, (_, flat) => {
    const point: number[] = [];
    let rest = flat;
    for (const each of axes.toReversed()) {
      point.unshift(coordinate(each, rest % each.count));
      rest = Math.floor(rest / each.count);
    }
    return slice.quantity === "time" ? field(point) : field(point, slice.times[rest]) ** 2 - 1;
  });
  const verdict = Int8Array.from(values, (value) => (value <= (slice.quantity === "time" ? Infinity : 0) ? 1 : -1));
  const report = { backend: "cpu" as const, adapter: null, refined: 0, unconverged: 0, warnings: [], solves: size };
  return {
    ...report,
    slice,
    kind: "exact",
    values,
    converged: new Uint8Array(size).fill(1),
    target: new Int16Array(size),
    verdict,
    verdicts: countVerdicts(verdict),
    violations: false,
  };
}

/** ρ for x″ = u, |u| ≤ 1 and a ball of this radius: the widest gap between the origin and the end states, over directions. */
export function doubleIntegratorDistance([x, v], time, radius = 0.25) {
  const gap = (angle) => {
    const [a, b] = [Math.cos(angle), Math.sin(angle)];
    const end = a * time + b;
    const reach = end * b >= 0 ? (time * Math.abs(end + b)) / 2 : (b * b + end * end) / (2 * Math.abs(a));
    return a * (x + v * time) + b * v - reach;
  };
  let [best, widest] = [0, Number.NEGATIVE_INFINITY];
  for (let step = Math.PI / 32, span = 32; step > 1e-7; step /= 4, span = 4) {
    const middle = best;
    for (let k = -span; k <= span; k++) {
      if (gap(middle + k * step) > widest) [best, widest] = [middle + k * step, gap(middle + k * step)];
    }
  }
  return Math.max(0, widest) / radius;
}

/** The vertices of lines and the middles of their segments. */
export function pointsAlong(lines) {
  return lines.flatMap((line) =>
    line.flatMap(([x, y], k) =>
      k
        ? [
            [(x + line[k - 1][0]) / 2, (y + line[k - 1][1]) / 2],
            [x, y],
          ]
        : [[x, y]],
    ),
  );
}

export function signedArea(ring) {
  return ring.reduce((sum, [x, y], k) => sum + (ring.at(k - 1)[0] * y - x * ring.at(k - 1)[1]) / 2, 0);
}
