// The entry for browsers and bundlers. Nothing below it imports from Node.

export type { Report, Submission } from "./backend/backend.js";
export type { RunOptions } from "./batch/batches.js";
export type { Points } from "./batch/states.js";
export { type Controller, type ControllerOptions, type ControlStep, createController } from "./control/controller.js";
export {
  createSafetyFilter,
  type FilterStep,
  type SafetyFilter,
  type SafetyFilterOptions,
} from "./control/safety-filter.js";
export type { Trajectory } from "./control/trajectory.js";
export { InputError } from "./errors.js";
export { parseDocument, parseProblem } from "./formats/documents/document.js";
export { mapToCsv } from "./formats/results/map-csv.js";
export { surfacesToPly } from "./formats/results/ply.js";
export type { Kind } from "./game/kind.js";
export { type LevelSets, traceLevelSets } from "./map/adaptive.js";
export { type CurveSketch, createCurveSketcher } from "./map/curve.js";
export type { MapOptions, ReachMap } from "./map/dense.js";
export { createSketcher, type Level, type Sketch, type Surface, sketchMap } from "./map/sketch.js";
export type { AnySlice, Axis, FullSlice, Slice } from "./map/slice.js";
export { placeOutlines } from "./map/tube-outline.js";
export { type MapFigureOptions, mapFigure } from "./plot/map-figure.js";
export { projectionFigure, rangeFigure } from "./plot/range-figure.js";
export type { FigureOptions } from "./plot/sheet.js";
export { type SimulationFigureOptions, simulationFigure } from "./plot/simulation-figure.js";
export { type Linearization, linearize, type OperatingPoint } from "./problem/linearize.js";
export { defineProblem, type Problem } from "./problem/problem.js";
export { type ProblemSpec, problemJsonSchema } from "./problem/schema.js";
export type { Projection } from "./range/projection.js";
export type { OutputRange, Ranges } from "./range/range.js";
export type { Simulation } from "./simulate/loop.js";
export type { Scenario } from "./simulate/scenario.js";
export { type PursuitOptions, pursuitProblem } from "./simulate/team.js";
export type { Solver, SolverOptions } from "./solver.js";
export { createSolver } from "./solver.js";
export type { Times } from "./time/minimum-times.js";
export type { Values } from "./value/values.js";
