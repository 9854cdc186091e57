// A request's points: a file, lists or a packed array.
import * as z from "zod";
import { readStates } from "../../batch/states.js";
import { LIMITS } from "../../limits.js";
import { InputError, loadPoints, type Problem } from "../../node/index.js";
import { validate } from "../../problem/validate.js";
import { isPacked, Shaped, unpack } from "./arrays.js";
import { ordinaryFile } from "./problems.js";

const pointsSchema = z.strictObject({ points: z.union([z.array(z.array(z.number())), z.array(z.number())]) });

function listedPoints(given: unknown, width: number): Shaped {
  const { points } = validate(pointsSchema, { points: typeof given === "number" ? [given] : given });
  if (!Array.isArray(points[0])) return new Shaped(Float64Array.from(points as number[]), [points.length]);
  return new Shaped(readStates(points, width).values, [points.length, width]);
}

/** The states, and the shape in which they were laid out. A flat list is one state, unless a state is one number. */
export async function readPoints(
  given: unknown,
  problem: Problem,
  directory: string,
  warn: (message: string) => void,
): Promise<{ flat: Float64Array; rows: readonly number[] }> {
  const width = problem.states.length;
  if (typeof given === "string") {
    const flat = await loadPoints(ordinaryFile(given), problem, warn);
    return { flat, rows: [flat.length / width] };
  }
  const { data, shape } = isPacked(given)
    ? unpack(given, "points", directory, LIMITS.pointEntries)
    : listedPoints(given, width);
  const flat = data as Float64Array;
  if (shape.length > 1 && shape.at(-1) === width) return { flat, rows: shape.slice(0, -1) };
  if (flat.length === 0 || (shape.length < 2 && (width === 1 || flat.length === width))) {
    return { flat, rows: [flat.length / width] };
  }
  throw new InputError(
    "points",
    `has the shape ${shape.join(" by ") || 1}; give a row of ${width} numbers for each point, one per state`,
  );
}
