// General convex solvers on the sampled problem. Everything that does not depend on the point is set up once.
import { createRequire } from "node:module";
import loadHighs from "highs";
import { compress, type Distance, type Sampled } from "./sampled.js";

export interface Peer {
  name: string;
  /** Accuracy settings to try, loosest first. */
  settings: number[];
  prepare(problem: Sampled, setting: number): Distance;
}

interface Scs {
  ScsSettings: new () => Record<string, number>;
  setDefaultSettings(settings: object): void;
  solve(data: object, cone: object, settings: object): { x: number[] };
}

/** The unknowns are u and z = y + G u, with the cost |z|²; or u and a bound on |y + G u| through a second-order cone. */
function scsPeer(scs: Scs, form: "QP" | "cone"): Peer {
  return {
    name: `scs-solver (${form})`,
    settings: [1e-3, 1e-4, 1e-5, 1e-6, 1e-7],
    prepare({ rank, columns }, accuracy) {
      const inputs = columns.length;
      const quadratic = form === "QP";
      // SCS orders its rows as equalities, the box (led by a 1), then cones.
      const [box, first] = quadratic ? [rank, 0] : [0, inputs + 2];
      const ofInputs = columns.map((column, k) =>
        [
          ...column.map((entry, i): [number, number] => [first + i, -entry]),
          [box + 1 + k, -1] as [number, number],
        ].sort((a, b) => a[0] - b[0]),
      );
      const others = quadratic
        ? columns[0].map((_, i): [number, number][] => [[i, 1]])
        : [[[inputs + 1, -1] as [number, number]]];
      const A = compress([...ofInputs, ...others]);
      const P = compress([...columns.map(() => []), ...others.map((_, i): [number, number][] => [[inputs + i, 1]])]);
      const n = inputs + others.length;
      const b = new Array(inputs + rank + (quadratic ? 1 : 2)).fill(0).with(box, 1);
      const c = new Array(n).fill(0).with(n - 1, quadratic ? 0 : 1);
      const cost = quadratic ? { P_x: P.values, P_i: P.indices, P_p: P.starts } : {};
      const data = { m: b.length, n, A_x: A.values, A_i: A.indices, A_p: A.starts, b, c, ...cost };
      const bounds = { bsize: inputs + 1, bu: columns.map(() => 1), bl: columns.map(() => -1) };
      const cone = quadratic ? { z: rank, l: 0, ...bounds } : { z: 0, l: 0, ...bounds, q: [rank + 1], qsize: 1 };
      const settings = new scs.ScsSettings();
      scs.setDefaultSettings(settings);
      Object.assign(settings, { epsAbs: accuracy, epsRel: accuracy, verbose: 0, maxIters: 20_000 });
      return (end) => {
        for (const [i, entry] of end.entries()) b[first + i] = entry;
        return Math.hypot(...scs.solve(data, cone, settings).x.slice(inputs));
      };
    },
  };
}

let loaded: ReturnType<typeof loadHighs> | undefined;

/** One model is kept, and only its right-hand side changes. */
export async function highsPeer(): Promise<Peer> {
  loaded ??= loadHighs();
  const highs = await loaded;
  return {
    name: "highs",
    // Its active-set method can cycle at the optimum, so the setting is its limit on iterations.
    settings: [25, 50, 100, 200, 400, 800, 3200],
    prepare({ rank, columns }, iterations) {
      const inputs = columns.length;
      const ends = columns[0].map((_, i): [number, number][] => [[i, 1]]);
      const size = { numCols: inputs + rank, numRows: rank };
      const upper = [...columns.map(() => 1), ...ends.map(() => Infinity)];
      const model = highs.createModel({
        ...size,
        colCost: upper.map(() => 0),
        colLower: upper.map((bound) => -bound),
        colUpper: upper,
        rowLower: ends.map(() => 0),
        rowUpper: ends.map(() => 0),
        matrix: {
          format: "csc",
          ...size,
          ...compress([...columns.map((column) => column.map((entry, i): [number, number] => [i, -entry])), ...ends]),
        },
        hessian: {
          format: "triangular",
          dimension: size.numCols,
          ...compress([...columns.map(() => []), ...ends.map((_, i): [number, number][] => [[inputs + i, 1]])]),
        },
      });
      model.options.set({ output_flag: false, qp_iteration_limit: iterations });
      return (end) => {
        for (const [i, entry] of end.entries()) model.changeRowBounds(i, entry, entry);
        try {
          model.run();
          return Math.hypot(...model.getSolution().colValue.subarray(inputs));
        } catch {
          // A solve that HiGHS gives up on counts as a wrong answer.
          return Number.NaN;
        }
      };
    },
  };
}

export async function scsPeers(): Promise<Peer[]> {
  const scs: Scs = await createRequire(import.meta.url)("scs-solver")();
  return [scsPeer(scs, "QP"), scsPeer(scs, "cone")];
}
