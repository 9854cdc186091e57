// A validated problem in the form that the numerical code reads.

export type Rows = readonly (readonly number[])[];

/** At a jump, whether the value just before it or just after it is meant. */
export type Side = "before" | "after";

/** A matrix by columns, without its zeros: those of column j are the entries from starts[j] up to starts[j + 1]. */
export interface SparseMatrix {
  readonly starts: Int32Array;
  readonly rows: Int32Array;
  readonly entries: Float64Array;
}

/** A matrix as a function of clock time. */
export interface Schedule {
  readonly rows: number;
  readonly columns: number;
  readonly constant: boolean;
  /** Times at which the slope may jump, in order. One that is listed twice is a jump of the matrix itself. */
  readonly knots: readonly number[];
  /** Matrices whose nonzero entries and proportions stand for those at every time. */
  readonly samples: readonly Rows[];
  /** False for a user's function, of which `samples` are only samples. */
  readonly tabulated: boolean;
  /**
   * A state matrix too large to be dense, which refuses `samples` and `at`. With `states`, the schedule stands for the
   * whole system as seen in those states alone.
   */
  readonly sparse?: { matrix: SparseMatrix; states?: readonly number[] };
  /** `side` defaults to "after". */
  at(time: number, side?: Side): Rows;
}

/** A piecewise polynomial of clock time, never negative. */
export interface Scale {
  readonly knots: readonly number[];
  /** One more than `knots`: coefficients in rising powers of (time − origin). */
  readonly pieces: readonly { origin: number; coefficients: readonly number[] }[];
}

/** The unit sets from which every input set is built: [−1, 1], the unit ball and the probability simplex. */
export type Shape = "interval" | "ball" | "simplex";

/** center + Σ generators · (a point of the block's unit set). */
export interface InputSet {
  readonly center: readonly number[];
  readonly blocks: readonly { shape: Shape; generators: Rows }[];
}

/** An initial set. A box or a ball is given by its half-width along each state, and has no blocks. */
export interface InitialSet extends InputSet {
  readonly axes?: { shape: "interval" | "ball"; radii: readonly number[] };
}

export interface Player {
  readonly matrix: Schedule;
  readonly set: InputSet;
  /** If the set moves, a column that adds to its centre. Read the sum with `centerAt`. */
  readonly shift?: Schedule;
  readonly scale: Scale;
}

/** A convex target whose gauge is a norm of z = rows · x + offset: |z|₂, max |zᵢ|, or max(0, zᵢ). */
export interface Target {
  readonly rows: Rows;
  readonly offset: readonly number[];
  /** If the set moves, a column that adds to `offset`. Read the sum with `offsetAt`. */
  readonly shift?: Schedule;
  readonly norm: "euclidean" | "largest" | "positive";
  /**
   * For each face of a box or a polytope, z − 1 at the origin, which `offset` gives only roughly if the set is very wide.
   * Under "largest" each row has two faces, z and then −z.
   */
  readonly excess?: readonly number[];
  /** In the compact form of a zonotope: the unit set is that of these generators, and not the box that `norm` names. */
  readonly generators?: Rows;
}

export type Role = "control" | "disturbance";

export interface Model {
  readonly A: Schedule;
  /** A column. */
  readonly drift: Schedule;
  readonly control: Player;
  readonly disturbance: Player;
  readonly minimiser: Role;
  readonly targets: readonly Target[];
  /** Sets that the state must be inside, and outside, at every time. */
  readonly within: readonly Target[];
  readonly obstacles: readonly Target[];
  /** In discrete time, the length of a step; A, B, D and the drift then give the next state. */
  readonly dt?: number;
  readonly initial?: InitialSet;
  readonly outputs?: Rows;
  /** What each input adds to the outputs directly. */
  readonly feedthrough?: Readonly<Partial<Record<Role, Rows>>>;
}

export function isConstrained({ within, obstacles }: Model): boolean {
  return within.length + obstacles.length > 0;
}
