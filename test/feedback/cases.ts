// Games whose distances are known to within an interval, from a float64 alternating integral on fixed directions.
import { readFileSync } from "node:fs";
import { defineProblem } from "../../src/node/index.js";
import { distance } from "../support.js";

export function caseOf(name) {
  const { problem: spec, ...rest } = JSON.parse(
    readFileSync(new URL(`../fixtures/feedback/${name}.json`, import.meta.url), "utf8"),
  );
  return { ...rest, spec, problem: defineProblem(spec) };
}

/** The bounds on each point's distance. */
export const boundsOf = ({ lower, upper }) => Array.from(lower, (least, i) => [distance(least), distance(upper[i])]);
