// The entry for browsers and bundlers. Nothing below it imports from Node.
export type * from "./api.js";
export { InputError } from "./errors.js";
export { parseProblem } from "./formats/document.js";
export { mapToCsv } from "./formats/map-csv.js";
export { surfacesToPly } from "./formats/ply.js";
export { type LevelSets, traceLevelSets } from "./map/adaptive.js";
export { createSketcher, type Level, type Sketch, type Surface, sketchMap } from "./map/sketch.js";
export { type MapFigureOptions, mapFigure } from "./plot/map-figure.js";
export { type SimulationFigureOptions, simulationFigure } from "./plot/simulation-figure.js";
export { defineProblem, type Problem } from "./problem/problem.js";
export { type ProblemSpec, problemJsonSchema } from "./problem/schema.js";
export type { Simulation } from "./simulate/loop.js";
export type { Scenario } from "./simulate/scenario.js";
export { type PursuitOptions, pursuitProblem } from "./simulate/team.js";
export { type Controller, type ControllerOptions, type ControlStep, createController } from "./solve/controller.js";
export { createSolver } from "./solver.js";
