// Runs a planar pursuit scenario from seeded starts near its own, and counts the captures.
// Usage, after `npm run build`: node scripts/perturbed-starts.mjs SCENARIO [STARTS] [key=value ...]
// A key is `disturbance` or one of the scenario's `pursuit` numbers, as in maxSpeed=1e4.
import { createSolver, loadDocument } from "../dist/node.js";

/** Each pursuer's range moves by up to this share, and its bearing and heading by up to so many degrees. */
const SPREAD = { range: 0.01, bearing: 2, heading: 1 };

const [path, starts = 50, ...settings] = process.argv.slice(2);
if (!path) {
  console.error("usage: node scripts/perturbed-starts.mjs SCENARIO [STARTS] [key=value ...]");
  process.exit(2);
}
const scenario = await loadDocument(path);
for (const [key, value] of settings.map((setting) => setting.split("="))) {
  if (key === "disturbance") scenario.disturbance = value;
  else scenario.pursuit[key] = Number(value);
}

// Park and Miller's generator, between −1 and 1.
let state = 12345;
function jitter() {
  state = (state * 48271) % 2147483647;
  return (2 * state) / 2147483647 - 1;
}

function moved(pursuer) {
  const bearing = pursuer.bearing + SPREAD.bearing * jitter();
  const heading = (pursuer.heading ?? bearing - 180) + SPREAD.heading * jitter();
  return { ...pursuer, range: pursuer.range * (1 + SPREAD.range * jitter()), bearing, heading };
}

const solver = createSolver();
const runs = [];
for (let seed = 1; seed <= Number(starts); seed++) {
  const pursuit = { ...scenario.pursuit, pursuers: scenario.pursuit.pursuers.map(moved) };
  const { captured, missDistance, time, reachable } = await solver.simulate({ ...scenario, pursuit, seed });
  runs.push({ captured, missDistance, time, fellBack: reachable.includes(0) });
}
solver.dispose();

const count = (key) => runs.filter((run) => run[key]).length;
console.log(`${[path, ...settings].join(" ")}: ${count("captured")} of ${runs.length} captured`);
console.log(`  ${count("fellBack")} used proportional navigation`);
for (const key of ["missDistance", "time"]) {
  const sorted = runs.map((run) => run[key]).sort((a, b) => a - b);
  const [least, median, most] = [0, sorted.length >> 1, -1].map((k) => sorted.at(k).toFixed(3));
  console.log(`  ${key}: least ${least}, median ${median}, most ${most}`);
}
