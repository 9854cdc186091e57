// Peak memory of whole `hopf map --checkpoint` processes, which should not grow with the map.
import { execFile } from "node:child_process";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";

export interface CheckpointMemory {
  nodes: number;
  /** The process's largest resident set. */
  peakBytes: number;
  adapter: string | null;
}

const REPORT_PEAK = `process.on("exit", () => console.error("peak", process.resourceUsage().maxRSS))`;

async function measure(side: number): Promise<CheckpointMemory> {
  const directory = await mkdtemp(join(tmpdir(), "hopf-bench-"));
  try {
    const { stdout, stderr } = await promisify(execFile)(process.execPath, [
      ...["--import", `data:text/javascript,${encodeURIComponent(REPORT_PEAK)}`],
      ...["dist/cli.js", "map", "examples/double-integrator.json", "--backend", "gpu", "--json"],
      ...["--x", `x=-3:3:${side}`, "--y", `v=-3:3:${side}`, "--checkpoint", join(directory, "tiles")],
      ...["--out", join(directory, "map.npy"), "--out", join(directory, "levels.json")],
    ]);
    const { nodes, adapter } = JSON.parse(stdout);
    return { nodes, adapter, peakBytes: 1024 * Number(/^peak (\d+)$/m.exec(stderr)?.[1]) };
  } finally {
    await rm(directory, { recursive: true, force: true });
  }
}

/** Maps of 10^6 and 10^7 nodes, written as .npy and as a level set. Run it from the project's root, after a build. */
export async function checkpointMemory(): Promise<{ small: CheckpointMemory; large: CheckpointMemory; ratio: number }> {
  const small = await measure(1000);
  const large = await measure(3163);
  return { small, large, ratio: large.peakBytes / small.peakBytes };
}
