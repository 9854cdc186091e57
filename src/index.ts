// The entry for browsers and bundlers. Nothing below it imports from Node.
export type * from "./api.js";
export { InputError } from "./errors.js";
export { parseProblem } from "./formats/document.js";
export { mapToCsv } from "./formats/map-csv.js";
export { defineProblem, type Problem } from "./problem/problem.js";
export { type ProblemSpec, problemJsonSchema } from "./problem/schema.js";
