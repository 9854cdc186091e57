// Maps an example through WGSL, or on the CPU if no adapter can be found, and says where the picture is.
import { spawnSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { resolve } from "node:path";

const picture = resolve("out/double-integrator.png");
const slice = ["--x", "x=-6:6:512", "--y", "v=-3.5:3.5:512", "--time", "1,2,3"];
mkdirSync("out", { recursive: true });
const run = spawnSync(
  process.execPath,
  ["dist/cli.js", "map", "examples/double-integrator.json", ...slice, "--out", picture],
  { stdio: "inherit" },
);
if (run.status === 0) console.log(`\nThe picture is ${picture}`);
process.exit(run.status ?? 1);
