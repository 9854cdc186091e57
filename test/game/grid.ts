// A small semi-Lagrangian solver of the feedback game in two states, which shares nothing with the Hopf formula.

/** Solves dx/dt = A x + B u + D d for |u| ≤ 1 and |d| ≤ 1, and returns the distance √(value + 1) as a function. `limit` is a gauge that counts at every time. */
export function solveOnGrid({ A, B, D, gauge, horizon, goal, half, limit = () => 0 }, cells) {
  const size = cells + 1;
  const coordinate = (i) => half * ((2 * i) / cells - 1);
  const read = (values, x, y) => {
    const u = Math.max(0, Math.min(cells - 1e-9, ((x / half + 1) * cells) / 2));
    const v = Math.max(0, Math.min(cells - 1e-9, ((y / half + 1) * cells) / 2));
    const at = Math.floor(u) * size + Math.floor(v);
    const near = values[at] + (v % 1) * (values[at + 1] - values[at]);
    return near + (u % 1) * (values[at + size] + (v % 1) * (values[at + size + 1] - values[at + size]) - near);
  };
  const steps = cells / 10;
  const length = horizon / steps;
  const sign = goal === "avoid" ? -1 : 1;
  let values = Float64Array.from({ length: size * size }, (_, k) =>
    Math.max(...[gauge, limit].map((each) => each(coordinate(Math.floor(k / size)), coordinate(k % size)))),
  );
  for (let step = 0; step < steps; step++) {
    const later = values;
    values = later.map((_, k) => {
      const x = coordinate(Math.floor(k / size));
      const y = coordinate(k % size);
      let best = Infinity;
      for (let u = -1; u <= 1; u += 0.5) {
        let worst = -Infinity;
        for (let d = -1; d <= 1; d++) {
          const dx = length * (A[0][0] * x + A[0][1] * y + B[0] * u + D[0] * d);
          const dy = length * (A[1][0] * x + A[1][1] * y + B[1] * u + D[1] * d);
          const nextX = x + dx + (length / 2) * (A[0][0] * dx + A[0][1] * dy);
          const nextY = y + dy + (length / 2) * (A[1][0] * dx + A[1][1] * dy);
          worst = Math.max(worst, sign * read(later, nextX, nextY));
        }
        best = Math.min(best, worst);
      }
      return Math.max(sign * best, limit(x, y));
    });
  }
  return ([x, y]) => read(values, x, y);
}
