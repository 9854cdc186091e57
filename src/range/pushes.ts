// How far the inputs can push the outputs in given directions: the part of a forward problem that a back end evaluates.
import type { Backends } from "../backend/backend.js";
import { CUT_SHORT } from "../batch/jobs.js";
import { packTable, type Table, type TableCell } from "../quadrature/table.js";

/** The share of the tolerance that each of the cells and the sampling of round inputs may spend. */
export const FINE_SHARE = 0.01;

/** A table in units of its own extent, so that float32 serves outputs of any size. */
export interface ScaledTable {
  table: Table;
  units: number[];
}

export interface Push {
  point: number[];
  /** The most by which direction · point can differ from the greatest possible. */
  error: number;
}

export function scaledTable(rank: number, cells: readonly TableCell[]): ScaledTable {
  const units = [...packTable(rank, cells).extent];
  const scaled = cells.map((cell) => ({
    ...cell,
    coefficients: cell.coefficients.map((entry, k) => entry / (units[(k >> 2) % rank] || 1)),
  }));
  return { table: packTable(rank, scaled), units };
}

export class Pusher {
  /** Whether the CPU has had to finish a job. */
  refined = false;

  constructor(
    private readonly backends: Backends,
    readonly tolerance: number,
  ) {}

  async push(tables: readonly ScaledTable[], jobs: readonly { table: number; direction: number[] }[]): Promise<Push[]> {
    if (jobs.length === 0) return [];
    const { backend, cpu, warn } = this.backends;
    const { rank } = tables[0].table;
    const weighed = jobs.map(({ table, direction }) => direction.map((entry, i) => entry * tables[table].units[i]));
    const lengths = weighed.map((direction) => Math.hypot(...direction));
    const batch = {
      tables: tables.map(({ table }) => table),
      count: jobs.length,
      points: Float64Array.from(weighed.flatMap((direction, k) => direction.map((entry) => entry / (lengths[k] || 1)))),
      table: Uint32Array.from(jobs, ({ table }) => table),
    };
    let found = await backend.support(batch, FINE_SHARE * this.tolerance);
    if (backend !== cpu && jobs.some((_, k) => !(found[k * (rank + 1) + rank] >= 0))) {
      warn(CUT_SHORT);
      this.refined = true;
      found = await cpu.support(batch, FINE_SHARE * this.tolerance);
    }
    const precision = backend.name === "gpu" ? 2 ** -24 : 2 ** -53;
    return jobs.map((job, k) => {
      const { table, units } = tables[job.table];
      const rounding = 4 * precision * (6 + Math.sqrt(table.cells));
      return {
        point: units.map((unit, i) => unit * found[k * (rank + 1) + i]),
        error: lengths[k] * (found[k * (rank + 1) + rank] + rounding),
      };
    });
  }

  /** For one output: the least and the greatest displacement that each list of cells allows. */
  async spread(lists: readonly (readonly TableCell[])[]): Promise<{ low: number; high: number; error: number }[]> {
    const jobs = lists.flatMap((_, table) => [-1, 1].map((sign) => ({ table, direction: [sign] })));
    const pushes = await this.push(
      lists.map((cells) => scaledTable(1, cells)),
      jobs,
    );
    return lists.map((_, k) => {
      const [down, up] = [pushes[2 * k], pushes[2 * k + 1]];
      return { low: down.point[0], high: up.point[0], error: Math.max(down.error, up.error) };
    });
  }
}

/** Runs work on the chosen back end, and again in float64 if float32 could not meet the tolerance. */
export async function certified<Answer extends { converged: boolean }>(
  backends: Backends,
  tolerance: number,
  work: (pusher: Pusher) => Promise<Answer>,
): Promise<[Answer, refined: boolean]> {
  const pusher = new Pusher(backends, tolerance);
  const answer = await work(pusher);
  if (answer.converged || backends.backend === backends.cpu) return [answer, pusher.refined];
  return [await work(new Pusher({ ...backends, backend: backends.cpu }, tolerance)), true];
}
