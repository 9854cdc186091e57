// What each request does: a call of the library, with its arguments read and its result shaped.
import * as z from "zod";
import { version } from "../../../package.json";
import {
  createController,
  createSafetyFilter,
  createSolver,
  InputError,
  type Problem,
  type SafetyFilterOptions,
  type Scenario,
  type Slice,
  type Solver,
  type SolverOptions,
} from "../../node/index.js";
import { validate } from "../../problem/validate.js";
import { Shaped, toPlain } from "./arrays.js";
import { readPoints } from "./points.js";
import { Problems } from "./problems.js";
import { byNode, byRow } from "./shapes.js";

/** Raised when a request or a reply changes its meaning. New methods, options and fields do not raise it. */
export const PROTOCOL = 1;

type Params = Record<string, unknown>;
export type Method = (params: Params, warn: (message: string) => void) => Promise<object>;

/** A controller or a safety filter. */
interface Stepper {
  step: Method;
  reset?(): void;
}

/** The library passes over an option that it does not know. Here a misspelt one would change the answer in silence. */
const number = z.number().optional();
const shared = { clock: number, feedback: z.boolean().optional() };
const valuesSchema = z.strictObject({ ...shared, time: number });
const timesSchema = z.strictObject({ ...shared, horizon: number });
const trajectorySchema = z.strictObject({ ...shared, time: number, samples: number });
const rangeSchema = z.strictObject({ outputs: listOf(z.string()).optional() });
const projectSchema = z.strictObject({ x: z.string(), y: z.string(), times: listOf(z.number()).optional() });
const vector = listOf(z.number());
const stateSchema = z.strictObject({ state: vector });
const controlSchema = z.strictObject({ state: vector, clock: z.number() });
const filterSchema = z.strictObject({ state: vector, wanted: vector, clock: number });

/** Array languages have no list of one, and write a vector as a row or a column. */
function listOf<Entry extends z.ZodType>(entry: Entry): z.ZodType<z.infer<Entry>[]> {
  return z.preprocess((value) => (value === undefined ? value : [value].flat(2)), z.array(entry));
}

/** The slice, with an axis also taken as [state, from, to, count]. */
function sliceOf(given: Params): Slice {
  const slice = { ...given };
  for (const name of "xyz") {
    const axis = slice[name];
    if (axis === undefined || (typeof axis === "object" && !Array.isArray(axis))) continue;
    if (!Array.isArray(axis) || axis.length !== 4) {
      throw new InputError(name, "is not an axis; give the state's name, from, to and the count of nodes");
    }
    slice[name] = { state: axis[0], from: axis[1], to: axis[2], count: axis[3] };
  }
  if (slice.times !== undefined) slice.times = [slice.times].flat(2);
  return slice as unknown as Slice;
}

/** One solver, the problems that it is warm for, and the open controllers. */
export class Service {
  private solver: Solver;
  private readonly problems: Problems;
  private readonly steppers = new Map<unknown, Stepper>();
  private handles = 0;

  /** @param directory For the files of packed arrays. */
  constructor(
    private options: SolverOptions,
    private readonly directory: string,
  ) {
    this.solver = createSolver(options);
    this.problems = new Problems(directory);
  }

  readonly methods: Readonly<Record<string, Method>> = {
    hello: async (params) => {
      if (Object.keys(params).length > 0) {
        const options = { ...this.options, ...this.plain(params) };
        const solver = createSolver(options);
        this.solver.dispose();
        [this.solver, this.options] = [solver, options];
      }
      return { protocol: PROTOCOL, version, directory: this.directory };
    },

    values: async ({ problem: given, points, ...options }, warn) => {
      const problem = await this.problem(given);
      const { flat, rows } = await readPoints(points, problem, this.directory, warn);
      return byRow(await this.solver.values(problem, flat, validate(valuesSchema, this.plain(options))), rows, problem);
    },

    times: async ({ problem: given, points, ...options }, warn) => {
      const problem = await this.problem(given);
      const { flat, rows } = await readPoints(points, problem, this.directory, warn);
      return byRow(await this.solver.times(problem, flat, validate(timesSchema, this.plain(options))), rows, problem);
    },

    map: async ({ problem, feedback, ...slice }) =>
      byNode(
        await this.solver.map(
          await this.problem(problem),
          sliceOf(this.plain(slice)),
          validate(valuesSchema, { feedback }),
        ),
      ),

    trajectory: async ({ problem: given, state, ...options }) => {
      const problem = await this.problem(given);
      const start = validate(stateSchema, this.plain({ state })).state;
      const path = await this.solver.trajectory(problem, start, validate(trajectorySchema, this.plain(options)));
      return byRow(path, [path.times.length], problem);
    },

    range: async ({ problem, ...options }) =>
      this.solver.range(await this.problem(problem), validate(rangeSchema, this.plain(options))),

    project: async ({ problem, ...axes }) => {
      const projection = await this.solver.project(
        await this.problem(problem),
        validate(projectSchema, this.plain(axes)),
      );
      const sections = projection.sections.map(({ points, ...section }) => ({
        ...section,
        points: new Shaped(Float64Array.from(points.flat()), [points.length, 2]),
      }));
      return { ...projection, sections };
    },

    simulate: async ({ problem: given, ...settings }) => {
      const { start, ...rest } = this.plain(settings);
      const isNamed = typeof start === "object" && !Array.isArray(start);
      const scenario = { ...rest, problem: await this.problem(given), start: isNamed ? start : [start].flat(2) };
      const { problem, ...run } = await this.solver.simulate(scenario as Scenario);
      return byRow(run, [run.times.length], problem);
    },

    controller: async ({ problem, ...options }) => {
      const { tolerance, method, feedback } = this.options;
      const warnings: string[] = [];
      const onWarning = (message: string): number => warnings.push(message);
      const settings = { tolerance, method, feedback, onWarning, ...this.plain(options) };
      const controller = createController(await this.problem(problem), settings);
      return this.open({
        step: async (params, warn) => {
          const { state, clock } = validate(controlSchema, params);
          const step = await controller.step(state, clock);
          for (const message of warnings.splice(0)) warn(message);
          return step;
        },
        reset: controller.reset,
      });
    },

    safetyFilter: async ({ problem, ...options }) => {
      const settings = { tolerance: this.options.tolerance, ...this.plain(options) };
      const filter = createSafetyFilter(await this.problem(problem), settings as SafetyFilterOptions);
      return this.open({
        step: (params) => {
          const { state, wanted, clock } = validate(filterSchema, params);
          return filter.step(state, wanted, clock);
        },
      });
    },

    step: async ({ handle, ...params }, warn) => this.stepper(handle).step(this.plain(params), warn),

    reset: async ({ handle }) => {
      this.stepper(handle).reset?.();
      return {};
    },

    release: async ({ handle }) => ({ released: this.steppers.delete(handle) }),
  };

  dispose(): void {
    this.solver.dispose();
  }

  private plain(params: Params): Params {
    return toPlain(params, "", this.directory) as Params;
  }

  private problem(given: unknown): Promise<Problem> {
    if (typeof given === "string" || (typeof given === "object" && given !== null)) return this.problems.get(given);
    throw new InputError("problem", "is not a problem; give the path of a problem file, or what such a file holds");
  }

  private open(stepper: Stepper): object {
    this.steppers.set(++this.handles, stepper);
    return { handle: this.handles };
  }

  private stepper(handle: unknown): Stepper {
    const stepper = this.steppers.get(handle);
    if (stepper) return stepper;
    throw new InputError("handle", 'is not open; give one that "controller" or "safetyFilter" returned');
  }
}
