// Seeded random problems with steps, moving centres, jumps and zonotopes.
import { dice, randomProblem } from "./support.js";

const mapTable = (table, change) => (table.times ? { ...table, values: table.values.map(change) } : change(table));

/** The problem with `steps` steps of Euler's method in place of its dynamics. */
export function stepped(spec, steps) {
  const dt = spec.horizon / steps;
  const scaled = (value) => (Array.isArray(value) ? value.map(scaled) : dt * value);
  const system = Object.fromEntries(Object.entries(spec.system).map(([key, table]) => [key, mapTable(table, scaled)]));
  const A = mapTable(system.A, (rows) => rows.map((row, i) => row.with(i, row[i] + 1)));
  return { ...spec, system: { ...system, A, dt } };
}

/** A random problem in which some of the centres and the drift move and jump, at multiples of a tenth of the horizon. */
export function movingProblem(seed, options) {
  const { spec, points } = randomProblem(seed, options);
  const { vector, matrix, pick } = dice(seed + 1000);
  const times = [0.1, 0.4, 0.4, 0.8].map((share) => share * spec.horizon);
  const path = (first) => ({ times, values: times.map((_, k) => (k ? vector(first.length, 0.5) : first)) });
  const vary = (set, size, scale) => {
    const zonotope = { type: "zonotope", generators: matrix(size + 1, size, scale), output: set.output };
    const shape = pick([set, set, JSON.parse(JSON.stringify(zonotope))]);
    return shape.vertices ? shape : pick([shape, { ...shape, center: path(shape.center ?? vector(size, 0.3)) }]);
  };
  const columns = (schedule) => (schedule.times ? schedule.values[0] : schedule)[0].length;
  const { system } = spec;
  const moving = {
    ...spec,
    system: { ...system, ...pick([{}, { c: path(vector(columns(system.A), 0.3)) }]) },
    control: vary(spec.control, columns(system.B), 0.5),
    ...(spec.disturbance && { disturbance: vary(spec.disturbance, columns(system.D), 0.2) }),
    target: vary(spec.target, options.rank, 0.4),
  };
  return { spec: moving, points };
}
