// What examples/slurm asks of Slurm, whose commands are stood in for. scripts/check-slurm.sh runs it on the real one.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, dirname, resolve } from "node:path";
import { describe, expect, test } from "vitest";
import { listAdapters } from "../../src/node/index.js";
import { scratch } from "../scratch.js";
import { COMMAND, grid, PROBLEM } from "./hopf.js";

const [{ driver }] = await listAdapters();
const CONFINED = "TaskPlugin = task/cgroup\nConstrainDevices        = yes";

function run(script, flags, variables = {}) {
  const path = scratch();
  const commands = {
    hopf: `exec "${process.execPath}" "${COMMAND}" "$@"`,
    sbatch: 'echo "sbatch $*" >>calls; echo 7',
    scontrol: 'if [[ $1 == show ]]; then echo "$CONFIG"; else echo "scontrol $*" >>calls; fi',
  };
  for (const [name, body] of Object.entries(commands))
    writeFileSync(path(name), `#!/usr/bin/env bash\n${body}\n`, { mode: 0o755 });
  writeFileSync(path("calls"), "");
  const cwd = dirname(path("calls"));
  const { HOPF_ADAPTER: _, ...inherited } = process.env;
  const slurm = { SLURM_ARRAY_JOB_ID: "7", SLURM_ARRAY_TASK_ID: "0", CONFIG: CONFINED };
  const env = { ...inherited, ...slurm, HOPF: path("hopf"), PATH: cwd + delimiter + process.env.PATH, ...variables };
  const job = [resolve("examples/slurm", script), "2", PROBLEM, ...grid(20), "--checkpoint", "tiles", ...flags];
  const { status, stderr } = spawnSync("bash", job, { cwd, env, encoding: "utf8" });
  return { status, stderr, calls: readFileSync(path("calls"), "utf8"), solved: existsSync(path("tiles")) };
}

describe.skipIf(process.platform === "win32")("the Slurm recipe", () => {
  test("gives each shard a GPU, or a node where GPUs are not confined, and none for the CPU", () => {
    expect(readFileSync("examples/slurm/shard.sbatch", "utf8")).toContain("\n#SBATCH --gres=gpu:1\n");
    expect(run("submit.sh", []).calls).toMatch(/^sbatch --parsable --array=0-1 \S+shard.sbatch/);
    expect(run("submit.sh", [], { CONFIG: "TaskPlugin = task/none" }).calls).toContain("0-1 --exclusive");
    expect(run("submit.sh", ["--backend=cpu"]).calls).toContain("0-1 --gres=none");
  });

  test("takes no software adapter unasked, and does not requeue for want of an adapter", () => {
    const unasked = run("shard.sbatch", ["--backend", "gpu"], driver === "hardware" ? { HOPF_ADAPTER: "none" } : {});
    expect(unasked).toMatchObject({ status: 3, calls: "", solved: false });
    expect(unasked.stderr).toContain("--backend cpu");
    expect(run("shard.sbatch", [], { HOPF_ADAPTER: driver })).toMatchObject({ status: 0, calls: "", solved: true });
    expect(run("shard.sbatch", ["--backend", "cpu"])).toMatchObject({ status: 0, calls: "", solved: true });
  });

  test("requeues a crash, but not for ever", () => {
    const crash = (restarts) =>
      run("shard.sbatch", ["--backend", "cpu"], { HOPF: "false", SLURM_RESTART_COUNT: restarts });
    expect(crash("9")).toMatchObject({ status: 1, calls: "scontrol requeue 7_0\n" });
    expect(crash("10")).toMatchObject({ status: 1, calls: "" });
  });
});
