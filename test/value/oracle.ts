// The Hopf formula for a target with two outputs, by brute force: Runge–Kutta for the flow, the midpoint rule for the
// Hamiltonian (or in discrete time, plain sums) and a search over the circle. It shares no code with the solver.
const STEPS = 1500;
const ANGLES = 360;

const dot = (a, b) => a.reduce((sum, entry, i) => sum + entry * b[i], 0);
const times = (rows, matrix) =>
  rows.map((row) => matrix[0].map((_, j) => row.reduce((sum, entry, k) => sum + entry * matrix[k][j], 0)));
const mix = (a, b, share) => (Array.isArray(a) ? a.map((entry, i) => mix(entry, b[i], share)) : a + share * (b - a));
const add = (a, b, factor) => a.map((row, i) => row.map((entry, j) => entry + factor * b[i][j]));

export function lookUp(table, time) {
  if (typeof table === "function") return table(time);
  if (table.polynomial) return table.polynomial.reduce((sum, entry, k) => sum + entry * time ** k, 0);
  if (!table.times) return table;
  const next = table.times.findIndex((knot) => knot > time + 1e-12);
  if (next <= 0) return table.values.at(next);
  return mix(
    table.values[next - 1],
    table.values[next],
    (time - table.times[next - 1]) / (table.times[next] - table.times[next - 1]),
  );
}

export function centerOf(set, size, time = -Infinity) {
  if (set.center) return lookUp(set.center, time);
  return Array.from({ length: size }, (_, j) =>
    (set.vertices ?? [[]]).reduce((sum, vertex, _k, all) => sum + (vertex[j] ?? 0) / all.length, 0),
  );
}

/** The support function of the set about its centre. */
export function supportOf(set, center) {
  if (set.type === "zonotope") return (v) => set.generators.reduce((sum, row) => sum + Math.abs(dot(row, v)), 0);
  if (set.type === "box") return (v) => v.reduce((sum, entry, i) => sum + set.radius[i] * Math.abs(entry), 0);
  if (set.type === "ball") return (v) => set.radius * Math.sqrt(dot(v, v));
  if (set.type === "ellipsoid") return (v) => Math.sqrt(set.shape.reduce((sum, row, i) => sum + v[i] * dot(row, v), 0));
  const vertices = set.vertices ?? corners(set);
  return (v) => vertices.reduce((most, vertex) => Math.max(most, dot(vertex, v)), -Infinity) - dot(center, v);
}

function corners({ normals, offsets }) {
  const crossings = normals.flatMap(([a, b], i) =>
    normals
      .slice(0, i)
      .map(([c, d], j) => [
        (offsets[i] * d - b * offsets[j]) / (a * d - b * c),
        (a * offsets[j] - offsets[i] * c) / (a * d - b * c),
      ]),
  );
  return crossings.filter((point) => normals.every((normal, i) => dot(normal, point) <= offsets[i] + 1e-9));
}

/** Returns the distance as a function of the state. */
export function oracle(spec, time = spec.horizon, start = 0) {
  const { system, target } = spec;
  const states = lookUp(system.A, 0).length;
  const steps = system.dt ? Math.round(time / system.dt) : STEPS;
  const step = time / steps;
  const players = [
    [system.B, spec.control, spec.goal === "avoid" ? 1 : -1],
    [system.D, spec.disturbance, spec.goal === "avoid" ? -1 : 1],
  ].flatMap(([matrix, set, sign]) => {
    const center = set && centerOf(set, lookUp(matrix, 0)[0].length);
    return set ? [{ matrix, set, sign, center, support: supportOf(set, center), samples: [] }] : [];
  });
  let rows = target.output ?? [0, 1].map((i) => Array.from({ length: states }, (_, j) => Number(i === j)));
  const offset = centerOf(target, 2, start + time).map((entry) => -entry);
  const back = (clock, length) => {
    const slope = (at, late) => times(at, lookUp(system.A, clock - late));
    const first = slope(rows, 0);
    const second = slope(add(rows, first, length / 2), length / 2);
    const third = slope(add(rows, second, length / 2), length / 2);
    const fourth = slope(add(rows, third, length), length);
    rows = add(add(rows, add(first, fourth, 1), length / 6), add(second, third, 1), length / 3);
  };
  const gather = (clock, length) => {
    for (const i of [0, 1]) offset[i] += length * dot(lookUp(system.c ?? [], clock), rows[i]);
    for (const player of players) {
      const effect = times(rows, lookUp(player.matrix, clock));
      for (const i of [0, 1]) offset[i] += length * dot(effect[i], centerOf(player.set, player.center.length, clock));
      player.samples.push({ effect, weight: length * lookUp(player.set.scale ?? 1, clock) });
    }
  };
  for (let k = 0; k < steps; k++) {
    const late = start + time - k * step;
    if (system.dt) {
      gather(late - step, 1);
      rows = times(rows, lookUp(system.A, late - step));
    } else {
      back(late, step / 2);
      gather(late - step / 2, step);
      back(late - step / 2, step / 2);
    }
  }
  const size = supportOf(target, centerOf(target, 2));
  const along = (angle) => {
    const q = [Math.cos(angle), Math.sin(angle)];
    let play = 0;
    for (const { samples, support, sign } of players) {
      const v = [];
      for (const { effect, weight } of samples) {
        for (let j = 0; j < effect[0].length; j++) v[j] = sign * (q[0] * effect[0][j] + q[1] * effect[1][j]);
        play += sign * weight * support(v);
      }
    }
    return (end) => (dot(q, end) + play) / size(q);
  };
  const spacing = (2 * Math.PI) / ANGLES;
  const coarse = Array.from({ length: ANGLES }, (_, k) => along(k * spacing));
  return (state) => {
    const end = rows.map((row, i) => dot(row, state) + offset[i]);
    const heights = coarse.map((bound) => bound(end));
    const peaks = heights.flatMap((height, k) =>
      height >= heights.at(k - 1) && height > heights[(k + 1) % ANGLES] ? [k] : [],
    );
    const tops = peaks.map((k) => {
      let [middle, best] = [k * spacing, heights[k]];
      for (let reach = spacing / 2; reach > 1e-8; reach /= 2) {
        for (const angle of [middle - reach, middle + reach]) {
          const height = along(angle)(end);
          if (height > best) [middle, best] = [angle, height];
        }
      }
      return best;
    });
    return Math.max(0, ...tops);
  };
}
