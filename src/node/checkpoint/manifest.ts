// The manifest, which says whose tiles a directory holds.
import { createHash, type Hash } from "node:crypto";
import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { toleranceSchema } from "../../batch/settings.js";
import { InputError } from "../../errors.js";
import type { AnySlice, FullSlice } from "../../map/slice.js";
import type { Problem } from "../../problem/problem.js";
import type { SolverOptions } from "../../solver.js";
import { createFile, saveFile, writeFault } from "../write.js";
import { readTile, type Tiling, tileCount, tileNodesFor } from "./tile.js";

const FORMAT = "hopf-reach checkpoint";
const VERSION = 1;
const FILE_NAME = "manifest.json";
const FUNCTION_SAMPLES = 257;

/** Everything that decides a map's numbers, each under the name that a message calls it by. */
type Job = Record<string, unknown>;

interface Manifest {
  format: string;
  version: number;
  job: Job;
  tileNodes: number;
}

/** Hashes data whatever the order of its keys. A function of time stands for its values across the horizon. */
function digest(hash: Hash, data: unknown, horizon: number): Hash {
  if (typeof data === "function") {
    const times = Array.from({ length: FUNCTION_SAMPLES }, (_, k) => horizon * ((k * Math.SQRT2) % 1));
    for (const time of times) digest(hash, data(time), horizon);
    return hash;
  }
  if (data === null || typeof data !== "object" || typeof (data as unknown[])[0] === "number") {
    return hash.update(JSON.stringify(data));
  }
  hash.update("{");
  for (const [key, value] of Object.entries(data).sort(([a], [b]) => (a < b ? -1 : 1))) {
    if (value !== undefined) digest(hash.update(`${JSON.stringify(key)}:`), value, horizon).update(",");
  }
  return hash.update("}");
}

function hashOf(data: unknown, horizon = 0): string {
  return digest(createHash("sha256"), data, horizon).digest("hex");
}

export function describeJob(problem: Problem, slice: FullSlice<AnySlice>, options: SolverOptions): Job {
  const { $schema: _schema, description: _description, ...spec } = problem.spec;
  return {
    problem: hashOf(
      { ...spec, states: problem.states, goal: problem.goal },
      Math.max(problem.horizon, (slice.clock ?? 0) + Math.max(...slice.times)),
    ),
    x: slice.x,
    y: slice.y ?? null,
    z: slice.z ?? null,
    at: Object.fromEntries(Object.entries(slice.at).filter(([, value]) => value !== 0)),
    times: slice.times,
    quantity: slice.quantity,
    tolerance: toleranceSchema.parse(options.tolerance),
    backend: options.backend ?? "auto",
    method: options.method ?? "auto",
    // Absent when off, so that such a job keeps the identity that its stored tiles carry.
    ...(slice.clock ? { clock: slice.clock } : {}),
    ...(options.feedback ? { feedback: true } : {}),
  };
}

function refuse(directory: string, detail: string): InputError {
  return new InputError(
    "",
    `${detail}, or name another checkpoint directory; nothing in this one was changed`,
    directory,
  );
}

/** The manifest, or undefined if there is none or it is damaged. */
async function readManifest(directory: string): Promise<Manifest | undefined> {
  let manifest: Manifest | null;
  try {
    manifest = JSON.parse(await readFile(join(directory, FILE_NAME), "utf8"));
  } catch (error) {
    if (error instanceof SyntaxError || (error as NodeJS.ErrnoException).code === "ENOENT") return undefined;
    throw error;
  }
  if (manifest?.format !== FORMAT) return undefined;
  if (manifest.version !== VERSION) {
    const versions = `has format version ${JSON.stringify(manifest.version)}, and this release reads ${VERSION}`;
    throw refuse(directory, `${versions}; finish it with the release that began it`);
  }
  return manifest.job && Number.isInteger(manifest.tileNodes) && manifest.tileNodes > 0 ? manifest : undefined;
}

function checkJob(directory: string, stored: Job, job: Job): void {
  const key = Object.keys({ ...job, ...stored }).find(
    (name) => hashOf(stored[name] ?? null) !== hashOf(job[name] ?? null),
  );
  if (!key) return;
  const shown = (setting: unknown = key === "clock" ? 0 : false): string => JSON.stringify(setting);
  const change = key === "problem" ? "a different problem" : `${key} ${shown(stored[key])}, not ${shown(job[key])}`;
  throw refuse(directory, `is the checkpoint of another job, with ${change}; repeat that job's command`);
}

/** The directory's entries, without those that a file system or a killed writer leaves. */
async function listEntries(directory: string): Promise<string[]> {
  try {
    return (await readdir(directory)).filter((name) => !name.startsWith(".") && name !== "lost+found");
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === "ENOENT") return [];
    throw code === "ENOTDIR"
      ? new InputError("", "is not a directory; name one for the checkpoint", directory)
      : writeFault(directory, error);
  }
}

async function holdsTileOf(tiling: Tiling): Promise<boolean> {
  for (let index = 0; index < tileCount(tiling); index++) {
    if (typeof (await readTile(tiling, index)) === "object") return true;
  }
  return false;
}

export interface Checkpoint extends Tiling {
  /**
   * Marks the directory as this job's; shards may do so at the same time. It waits for the first finished tile, so
   * that a job which cannot run leaves nothing behind to refuse its corrected self.
   */
  claim(): Promise<void>;
}

/** Checks that a directory is empty or this job's. */
export async function openCheckpoint(
  directory: string,
  job: Job,
  nodes: number,
  warn: (message: string) => void,
): Promise<Checkpoint> {
  // Listed first: whoever has put a tile here by now put the manifest here before it.
  const entries = await listEntries(directory);
  const manifest = await readManifest(directory);
  const tiling = { directory, job: hashOf(job), nodes, tileNodes: manifest?.tileNodes ?? tileNodesFor(nodes) };
  const path = join(directory, FILE_NAME);
  const text = `${JSON.stringify({ format: FORMAT, version: VERSION, job, tileNodes: tiling.tileNodes }, null, 2)}\n`;
  if (manifest) checkJob(directory, manifest.job, job);
  else if (entries.length > 0) {
    if (!(await holdsTileOf(tiling)))
      throw refuse(directory, "holds files that are not this job's checkpoint; move them");
    warn(`${path} was missing or damaged; the tiles are this job's, so it is written again`);
    await saveFile(path, text);
  }
  let claimed = manifest !== undefined;
  async function claim(): Promise<void> {
    if (claimed) return;
    await createFile(path, text);
    checkJob(directory, (await readManifest(directory))?.job ?? {}, job);
    claimed = true;
  }
  return { ...tiling, claim };
}
