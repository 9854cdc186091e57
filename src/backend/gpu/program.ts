// Assembles a shader from the .wgsl files and its constants.
import common from "../../../shaders/common.wgsl?raw";
import fused from "../../../shaders/fused.wgsl?raw";
import hamiltonian from "../../../shaders/hamiltonian.wgsl?raw";
import highest from "../../../shaders/highest.wgsl?raw";
import textureMemory from "../../../shaders/memory-texture.wgsl?raw";
import uniformMemory from "../../../shaders/memory-uniform.wgsl?raw";
import minimax from "../../../shaders/minimax.wgsl?raw";
import newton from "../../../shaders/newton.wgsl?raw";
import scan from "../../../shaders/scan.wgsl?raw";
import ball from "../../../shaders/sets/ball.wgsl?raw";
import interval from "../../../shaders/sets/interval.wgsl?raw";
import response from "../../../shaders/sets/response.wgsl?raw";
import simplex from "../../../shaders/sets/simplex.wgsl?raw";
import support from "../../../shaders/support.wgsl?raw";
import table from "../../../shaders/table.wgsl?raw";
import type { Submission } from "../backend.js";

const SHARED = [common, table, interval, ball, simplex, response, hamiltonian].join("\n");
const ENTRIES = { fused, newton, support, scan, highest, minimax };

/** Entries of a table in uniform memory: the 16 KB that every adapter has. */
export const UNIFORM_ENTRIES = 1024;
/** Entries in a row of the texture that holds other tables, and the rows that every adapter allows. */
export const ROW_ENTRIES = 2048;
export const MOST_ROWS = 4096;

export interface Program {
  shader: Submission["shader"];
  uniform: boolean;
  /** See shaders/common.wgsl. */
  constants: Record<string, number | readonly number[]>;
  /** Constants whose loops stay loops, because unrolling them would make the shader too long. */
  rolled?: readonly string[];
}

const COUNTED_LOOP = /for \(var (\w+) = 0; \1 < (\w+); \1\+\+\) \{/;

/**
 * Writes out each loop with a known count. Arrays indexed only by constants live in registers on every driver, and
 * written-out loops do not count toward a driver's limit on iterations.
 */
function unroll(code: string, known: Program["constants"]): string {
  const found = COUNTED_LOOP.exec(code);
  if (!found) return code;
  const [head, index, bound] = found;
  const open = found.index + head.length;
  let close = open;
  for (let depth = 1; depth > 0; close++) depth += code[close] === "{" ? 1 : code[close] === "}" ? -1 : 0;
  const body = code.slice(open, close);
  const count = Number(known[bound] ?? bound);
  const loop = Number.isNaN(count)
    ? head + unroll(body, known)
    : Array.from(
        { length: count },
        (_, k) => `{ const ${index} = ${k}; ${unroll(body, { ...known, [index]: k })}`,
      ).join("\n");
  return code.slice(0, found.index) + loop + unroll(code.slice(close), known);
}

export function sourceOf({ shader, uniform, constants, rolled = [] }: Program): string {
  const declarations = Object.entries({ ...constants, UNIFORM_ENTRIES, ROW_ENTRIES }).map(
    ([name, value]) => `const ${name} = ${typeof value === "number" ? value : `array(${value})`};`,
  );
  const known = Object.fromEntries(Object.entries(constants).filter(([name]) => !rolled.includes(name)));
  const code = [SHARED, uniform ? uniformMemory : textureMemory, ENTRIES[shader]].join("\n").replace(/\/\/.*/g, "");
  return [...declarations, unroll(code, known)].join("\n");
}
