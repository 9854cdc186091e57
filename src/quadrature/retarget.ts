// The same subsystem with another target.
import type { Rows, Target } from "../problem/model.js";
import type { Subsystem } from "./structure.js";

/** Each row of the new target is a multiple of the old row that `origins` names: by default, the one in its place. */
export function retarget(subsystem: Subsystem, target: Target, origins = target.rows.map((_, i) => i)): Subsystem {
  return {
    ...subsystem,
    // A zonotope keeps its shape, so its rows may only be scaled alike.
    target: { ...target, generators: subsystem.target.generators },
    rank: origins.length,
    // Fitted cells are remembered by channel, so the new target needs channels of its own.
    channels: subsystem.channels.map((channel) => ({ ...channel })),
    factors: subsystem.factors.map(({ rows, channels }) => ({
      rows: origins.flatMap((origin, row) => (rows.includes(origin) ? [row] : [])),
      channels,
    })),
    influences: origins.map((origin) => subsystem.influences[origin]),
    flow: subsystem.flowsOf(target.rows),
  };
}

/** For integrating alone: the subsystem as any rows of its states see it. */
export function watching(subsystem: Subsystem, rows: Rows): Subsystem {
  const target = { rows, offset: rows.map(() => 0), norm: "euclidean" } as const;
  const states = rows[0].map((_, state) => state);
  return {
    ...retarget(
      subsystem,
      target,
      rows.map(() => 0),
    ),
    factors: [],
    influences: rows.map(() => states),
  };
}
