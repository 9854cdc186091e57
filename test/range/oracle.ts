// The forward set's support function by brute force, from the problem as it is written.

const dot = (a, b) => a.reduce((sum, entry, i) => sum + entry * b[i], 0);
const times = (row, matrix) => matrix[0].map((_, j) => row.reduce((sum, entry, i) => sum + entry * matrix[i][j], 0));

function support(set, direction, scale = 1) {
  if (set.vertices) return Math.max(...set.vertices.map((vertex) => dot(vertex, direction)));
  const center = set.center ? dot(set.center, direction) : 0;
  if (set.type === "box") return center + scale * dot(set.radius, direction.map(Math.abs));
  if (set.type === "ball") return center + scale * set.radius * Math.hypot(...direction);
  return center + scale * Math.sqrt(dot(times(direction, set.shape), direction));
}

/** The greatest direction · x(time), by Runge–Kutta steps of the adjoint and the trapezoidal rule. */
export function farthest(spec, direction, time, steps = 1000) {
  const { A, B, D, c } = spec.system;
  const at = (matrix, clock) => (typeof matrix === "function" ? matrix(clock) : matrix);
  const scaleAt = (set, clock) => set.scale?.polynomial.reduceRight((sum, entry) => sum * clock + entry, 0);
  const push = (matrix, set, row, clock) =>
    set ? support(set, times(row, at(matrix, clock)), scaleAt(set, clock)) : 0;
  const gain = (row, clock) =>
    push(B, spec.control, row, clock) + push(D, spec.disturbance, row, clock) + (c ? dot(row, c) : 0);
  const length = time / steps;
  let [row, total] = [direction, 0];
  for (let k = 0; k < steps; k++) {
    const clock = time - k * length;
    const slope = (along, share) =>
      times(
        row.map((entry, i) => entry + share * length * along[i]),
        at(A, clock - share * length),
      );
    const first = slope(row, 0);
    const second = slope(first, 0.5);
    const third = slope(second, 0.5);
    const fourth = slope(third, 1);
    const next = row.map((entry, i) => entry + (length * (first[i] + 2 * second[i] + 2 * third[i] + fourth[i])) / 6);
    total += (length * (gain(row, clock) + gain(next, clock - length))) / 2;
    row = next;
  }
  return total + support(spec.initial, row);
}
